use super::{ReadError, Source};
use crate::ir::Place;

fn text(name: &str, bytes: &[u8]) -> Result<String, String> {
    Source::decode(name.as_ref(), bytes.into()).map(|s| s.text).map_err(|why| why.to_string())
}

#[test]
fn every_usual_encoding_gives_the_same_text() {
    let clean = "; é\nret\n";
    for saved in [
        clean.into(),
        format!("\u{FEFF}{clean}"),
        clean.replace('\n', "\r\n"),
        clean.replace('\n', "\r"),
    ] {
        let little = saved.encode_utf16().flat_map(u16::to_le_bytes).collect();
        let big = saved.encode_utf16().flat_map(u16::to_be_bytes).collect();
        for bytes in [saved.into_bytes(), little, big] {
            assert_eq!(text("a.LL", &bytes).as_deref(), Ok(clean), "{bytes:?}");
        }
    }
}

#[test]
fn a_byte_that_is_not_utf8_keeps_its_identity() {
    assert_eq!(text("a.ll", b"c\"\xE9\xE8\"").unwrap(), r#"c"\E9\E8""#);
    assert_eq!(text("a.ll", b"\\\xE9 \\\\\xE9").unwrap(), r"\5C\E9 \\\E9");
}

#[test]
fn what_is_not_a_program_gets_advice() {
    let rows: [(&str, &[u8], &str); 7] = [
        ("a.ll", b"BC\xC0\xDE\x35\x14", "llvm-dis"),
        ("a.bc", b"BC\xC0\xDE\x35\x14", "llvm-dis"),
        ("a.C", b"int x;", "clang -S -emit-llvm"),
        ("a.cert", b"\x89OPTCERT", "optcert check"),
        ("a", b"", "the extension must be"),
        ("a.ll", b"\x7FELF\x02\x01\x01\0", "not a text file"),
        ("a.ll", b"\xFF\xFEa\0b", "not a text file"),
    ];
    for (name, bytes, expected) in rows {
        let why = text(name, bytes).unwrap_err();
        assert!(why.starts_with(name) && why.contains(expected), "{why}");
    }
}

#[test]
fn an_error_shows_its_line_and_points_into_it() {
    let shown = |text: &str, line, column| {
        let source = Source::decode("a.ll".as_ref(), text.into()).unwrap();
        source.failure(&ReadError::new(Place { line, column }, "bad")).to_string()
    };
    assert_eq!(shown("one\n\ttwo\n", 2, 2), "a.ll:2:2: bad\n     two\n     ^");
    assert_eq!(shown("one", 7, 1), "a.ll:7:1: bad");
    assert!(shown(&"é".repeat(100_000), 1, 50_000).len() < 600);
    assert!(shown("#include <stdio.h>", 1, 1).contains("looks like C source"));
}
