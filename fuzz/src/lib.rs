//! What must hold of any bytes. A panic counts as a finding, even one that the checker would catch.

use optcert_checker::certificate::{Certificate, Digest, Input, MAGIC, decode};
use optcert_checker::check::{Comparison, Sides, check, compare};
use optcert_checker::read::{Program, Source};
use std::collections::HashMap;
use std::path::Path;
use std::sync::LazyLock;

/// A text is refused, or else reads the same way twice. `name` gives its language.
pub fn program(name: &str, bytes: &[u8]) {
    let read = || Source::decode(name.as_ref(), bytes.into()).and_then(Program::read);
    let Ok(first) = read() else { return };
    let second = read().expect("it was read once");
    for function in first.functions() {
        let comparison = compare(&first, &second, (function, function));
        assert!(matches!(comparison, Comparison::Settled(_)), "{function} differs from itself");
    }
}

/// The bytes are a body, or a file that lacks only its checksum. A certificate that decodes can be
/// written and read again, and is checked against the cases whose hashes it has.
pub fn certificate(bytes: &[u8]) {
    let decoded = match bytes.starts_with(&MAGIC) {
        true => Certificate::from_bytes(&[bytes, &Digest::of(bytes).0].concat()).ok(),
        false => decode(bytes).ok(),
    };
    let Some(certificate) = decoded else { return };
    if bytes.starts_with(&MAGIC) {
        let written = certificate.to_bytes().expect("it can be written");
        Certificate::from_bytes(&written).expect("it can be read again");
    }
    let sides = case(&certificate.before)
        .and_then(|before| Sides::read(before, certificate.after.as_ref().and_then(case)).ok());
    if let Some(sides) = sides {
        let _ = check(&certificate, &sides, None);
    }
}

fn case(input: &Input) -> Option<Source> {
    static CASES: LazyLock<HashMap<Digest, Source>> = LazyLock::new(|| {
        let inside = |folder: &Path| folder.read_dir().into_iter().flatten().flatten();
        let languages = inside(&Path::new(env!("CARGO_MANIFEST_DIR")).join("../tests/cases"));
        let files = languages.flat_map(|language| inside(&language.path().join("right")));
        let sources = files.filter_map(|file| Source::load(&file.path()).ok());
        sources.map(|source| (source.sha256, source)).collect()
    });
    let Input::File(file) = input else { return None };
    CASES.get(&file.sha256).cloned()
}
