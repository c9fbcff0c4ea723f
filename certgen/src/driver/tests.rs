use super::attempt::contain;
use super::{edits, largest_first, relative};
use optcert_checker::certificate::Edit;
use rand::rngs::SmallRng;
use rand::{Rng, SeedableRng};

#[test]
fn edits_rebuild_the_new_text() {
    let mut random = SmallRng::seed_from_u64(1);
    let mut text = || -> String {
        let pieces = ["a", "b\n", "é", "è\n", "\n", "same line\n"];
        (0..random.random_range(0..30))
            .map(|_| pieces[random.random_range(0..pieces.len())])
            .collect()
    };
    for _ in 0..2000 {
        let (old, new) = (text(), text());
        assert_eq!(Edit::apply(&edits(&old, &new), &old), Some(new));
    }
}

#[test]
fn edits_hold_only_what_is_new() {
    let edits = edits("one\n%a = add nsw i32\ntwo\n", "one\n%a = add nuw i32\ntwo\n");
    assert_eq!(edits.iter().map(|edit| &*edit.insert).collect::<String>(), "u");
}

#[test]
fn a_panic_costs_one_piece_of_work() {
    let work = |&n: &usize| contain(|| if n == 2 { panic!("at {n}") } else { n });
    let expected = [Ok(1), Err("internal error in the generator: at 2".into()), Ok(3)];
    assert_eq!(largest_first(&[1, 2, 3], |&n| n, work, None), expected);
}

#[test]
#[cfg(unix)]
fn paths_are_relative_to_the_certificates_real_folder() {
    let top = tempfile::tempdir().unwrap();
    let at = |path: &str| top.path().join(path);
    std::fs::create_dir_all(at("a/deep")).unwrap();
    std::os::unix::fs::symlink(at("a/deep"), at("link")).unwrap();
    assert_eq!(relative(&at("a/x.ll"), &at("x.cert")).unwrap(), "a/x.ll");
    assert_eq!(relative(&at("a/x.ll"), &at("a/x.cert")).unwrap(), "x.ll");
    assert_eq!(relative(&at("x.ll"), &at("link/x.cert")).unwrap(), "../../x.ll");
}
