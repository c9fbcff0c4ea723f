//! The tutorial's commands print what it shows.

use crate::{Folder, in_repository};

#[test]
fn the_tutorial_is_true() {
    let tutorial = std::fs::read_to_string(in_repository("docs/tutorial.md")).unwrap();
    let (folder, mut commands) = (Folder::with_example(), 0);
    for block in tutorial.split("```console").skip(1).map(|rest| rest.split("```").next().unwrap())
    {
        for exchange in block.replace("\\\n", "").split("\n$ ").skip(1) {
            let (command, shown) = exchange.split_once('\n').unwrap_or((exchange, ""));
            let run = folder.shell(&format!("optcert() {{ $OPTCERT \"$@\"; }}; {command} 2>&1"));
            assert!(run.status != 2 && run.status < 126, "{command}: {}", run.stdout);
            // The tutorial leaves things out where it has `…`, and may space them differently.
            let words = |text: &str| text.split_whitespace().collect::<Vec<_>>().join(" ");
            let printed = words(&run.stdout);
            let mut rest = printed.as_str();
            for piece in shown.split('…').map(words) {
                let found = rest.split_once(&piece);
                rest =
                    found.unwrap_or_else(|| panic!("{command}: no `{piece}` in\n{}", run.stdout)).1;
            }
            commands += 1;
        }
    }
    assert!(commands > 10);
}
