use super::*;
use crate::verdict::Failure;

fn sample() -> Certificate {
    let gap = Evidence::Gap { reason: "r".into(), line_and_column: Some((1, 300)) };
    let step =
        Step { pass: Some("p".into()), to: Target::After, evidence: [("f".into(), gap)].into() };
    Certificate {
        before: Input::File(File { path: "a.ll".into(), sha256: Digest([7; 32]) }),
        after: Some(Input::Inside { name: "b.ll".into(), text: String::new() }),
        object: None,
        chains: vec![Chain { functions: vec!["f".into()], steps: vec![step] }],
        lemmas: Vec::new(),
    }
}

fn body(certificate: &Certificate) -> Vec<u8> {
    bincode::serde::encode_to_vec(certificate, bincode::config::standard()).unwrap()
}

/// An envelope with a right checksum around anything.
fn seal(version: u32, length: usize, packed: &[u8]) -> Vec<u8> {
    let length = (length as u32).to_le_bytes();
    let mut bytes = [&MAGIC[..], &version.to_le_bytes(), &length, packed].concat();
    bytes.extend(Digest::of(&bytes).0);
    bytes
}

fn pack(body: &[u8]) -> Vec<u8> {
    miniz_oxide::deflate::compress_to_vec(body, 6)
}

fn refusal(bytes: &[u8]) -> String {
    match Certificate::from_bytes(bytes) {
        Err(Failure::Refused(why)) => why,
        other => panic!("{other:?}"),
    }
}

#[test]
fn the_body_has_the_bytes_that_the_format_page_gives() {
    let before = [&b"\x00\x04a.ll"[..], &[7; 32]].concat();
    let rest = b"\x01\x01\x04b.ll\x00\x00\x01\x01\x01f\x01\x01\x01p\x00\x01\x01f\x00\x01r\x01\x01\xfb\x2c\x01\x00";
    assert_eq!(body(&sample()), [&before[..], rest].concat());
    let bytes = sample().to_bytes().unwrap();
    assert_eq!(bytes[..12], *b"\x89OPTCERT\x01\0\0\0");
    assert_eq!(body(&Certificate::from_bytes(&bytes).unwrap()), body(&sample()));
}

#[test]
fn every_damaged_bit_and_every_other_length_is_refused() {
    let bytes = sample().to_bytes().unwrap();
    for at in 0..bytes.len() {
        let expected = if at < 8 { "not an optcert certificate" } else { "damaged" };
        for bit in 0..8 {
            let mut damaged = bytes.clone();
            damaged[at] ^= 1 << bit;
            assert!(refusal(&damaged).contains(expected));
        }
        assert!(refusal(&bytes[..at]).contains(expected));
    }
    assert!(refusal(&[&bytes[..], b"\n"].concat()).contains("checksum"));
}

#[test]
fn a_right_checksum_does_not_excuse_the_rest() {
    let body = body(&sample());
    let (length, packed) = (body.len(), pack(&body));
    let padded = [&body[..], &[0]].concat();
    let huge = b"\xfd\0\0\0\0\0\0\0\x01";
    let sealed = |body: &[u8]| seal(VERSION, body.len(), &pack(body));
    for (bytes, expected) in [
        (seal(2, length, &packed), "has format 2"),
        (seal(VERSION, length + 1, &packed), "does not inflate"),
        (seal(VERSION, length - 1, &packed), "does not inflate"),
        (seal(VERSION, length, &[&packed[..], &[0]].concat()), "does not inflate"),
        (seal(VERSION, u32::MAX as usize, &packed), "longer than the format allows"),
        (sealed(&vec![0; 1 << 20]), "longer than the format allows"),
        (sealed(&padded), "bytes follow"),
        (sealed(&body[..length - 1]), "ends early"),
        (sealed(&[&[0], &huge[..]].concat()), "ends early"),
        (sealed(&[0, 1, 0xFF]), "malformed"),
        (sealed(&[&body[..length - 1], huge].concat()), "ends early"),
        (sealed(&[9]), "variant index"),
    ] {
        let why = refusal(&bytes);
        assert!(why.contains(expected), "{why}, not {expected}");
    }
}

#[test]
fn a_body_that_deflates_too_well_is_padded() {
    let text = ";".repeat(1 << 20);
    let certificate =
        Certificate { before: Input::Inside { name: "a.ll".into(), text }, ..sample() };
    let bytes = certificate.to_bytes().unwrap();
    assert!(bytes.len() < (1 << 20) / 60);
    assert_eq!(body(&Certificate::from_bytes(&bytes).unwrap()), body(&certificate));
}

fn with_steps(last: Vec<hoare::Step>) -> Certificate {
    let mut certificate = sample();
    let derivation = Box::new(hoare::Derivation { through: Vec::new(), last });
    certificate.chains[0].steps[0].evidence.insert("f".into(), Evidence::Hoare(derivation));
    certificate
}

#[test]
fn a_body_may_not_weigh_much_more_than_its_file() {
    let certificate = with_steps(vec![hoare::Step::A1 { side: hoare::Side::After }; 500_000]);
    let body = body(&certificate);
    let padded = [[0, 0, 0, 0xFF, 0xFF].repeat(body.len() / 64 / 5), pack(&body)].concat();
    assert!(refusal(&seal(VERSION, body.len(), &padded)).contains("more memory than its size"));
    assert!(Certificate::from_bytes(&certificate.to_bytes().unwrap()).is_ok());
}

#[test]
fn a_deep_claim_is_refused_on_a_small_stack() {
    let claim = hoare::Test::Call("deep".into(), [].into());
    let body = body(&with_steps(vec![hoare::Step::R1 { claim, reason: Vec::new() }]));
    let (start, end) = body.split_at(body.windows(4).position(|it| it == b"deep").unwrap() - 2);
    let negated = |times| {
        let body = [start, &vec![3; times], end].concat();
        seal(VERSION, body.len(), &miniz_oxide::deflate::compress_to_vec(&body, 0))
    };
    assert!(Certificate::from_bytes(&negated(2000)).is_ok());
    assert!(refusal(&negated(1 << 20)).contains("nests more than 2048 deep"));
}

#[test]
fn nesting_has_one_limit_for_every_type() {
    #[derive(Debug, Deserialize)]
    struct Nest(#[expect(dead_code)] Option<Box<Nest>>);
    let nested = |depth| decode::<Nest>(&[vec![1; depth], vec![0]].concat()).map(drop);
    let outcomes = crate::check::with_large_stack(|| [2047, 2048, 1 << 20].map(nested));
    let refused = Err("its body nests more than 2048 deep".into());
    assert_eq!(outcomes, [Ok(()), refused.clone(), refused]);
}

#[test]
fn edits_stay_inside_the_text_and_its_characters() {
    let edit = |skip, keep, insert: &str| Edit { skip, keep, insert: insert.into() };
    assert_eq!(Edit::apply(&[edit(1, 2, "x"), edit(1, 1, "")], "abcdef").unwrap(), "bcxe");
    assert_eq!(Edit::apply(&[edit(0, 4, "")], "abc"), None);
    assert_eq!(Edit::apply(&[edit(u32::MAX, u32::MAX, "")], "abc"), None);
    assert_eq!(Edit::apply(&[edit(0, 1, "")], "é"), None);
}
