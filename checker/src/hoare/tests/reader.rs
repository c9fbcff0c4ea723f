use crate::hoare::{Expr, Kind, read};

#[track_caller]
fn same(a: &str, b: &str) {
    assert_eq!(read(a).unwrap(), read(b).unwrap());
}

#[test]
fn signs_bind_as_documented() {
    same(
        "x := a | b ^ c & d << e + f * -g ** 2",
        "x := a | (b ^ (c & (d << (e + (f * (0 - (g ** 2)))))))",
    );
    same("x := a - b - c / d / e", "x := (a - b) - ((c / d) / e)");
    same(
        "while not a < b and p(a) or (a) + 1 == b do end",
        "while ((not (a < b)) and (p(a))) or ((a + 1) == b) do end",
    );
}

#[test]
fn numbers_are_words() {
    let kind = Kind::Assign("x".into(), Expr::Number(u64::MAX));
    for text in ["x := -1", "x := 18446744073709551615", "x := 0xFFFFffffFFFFffff"] {
        assert_eq!(read(text).unwrap().body[0].kind, kind);
    }
}

#[test]
fn layout_and_last_semicolons_do_not_matter() {
    same(
        "if p() then a := 1 else skip end b := 2 # why\r\n",
        "# why\rif p()then\ta:=1;else skip;end;\nb:=2;",
    );
    same("temp a; x := 1; temp b, a;", "temp b, a; x := 1;");
    same("", "# nothing");
}

#[test]
fn a_keyword_is_a_name_where_a_name_fits() {
    let program =
        read("temp end; if then < do then end := if; else := temp; else while := end end").unwrap();
    let Kind::If(_, yes, no) = &program.body[0].kind else { panic!("{program:?}") };
    assert_eq!((yes.len(), no.len()), (2, 1));
    assert_eq!(no[0].kind, Kind::Assign("while".into(), Expr::Variable("end".into())));
}

#[test]
fn errors_have_a_place_and_a_cause() {
    let errors = [
        ("x = 1;", "1:3: expected `:=`, found `=` (assignment is `:=` and equality is `==`)"),
        ("x := 1\r\ny := 2", "2:1: expected `;`, found `y`"),
        ("é := ;", "1:6: expected an expression, found `;`"),
        ("if x then skip end", "1:4: expected a test here, such as `x != 0`"),
        ("x := a < b", "1:6: expected a number here, but this is a test"),
        ("if a < b < c then end", "1:4: expected a number here, but this is a test"),
        ("while p(x) do x := 1;", "1:22: expected `end`, found the end of the file"),
        ("skip; end", "1:7: expected a statement, found `end`"),
        (
            "x := 18446744073709551616",
            "1:6: expected a number below 2^64, found `18446744073709551616`",
        ),
        ("x := 12ab", "1:6: expected a number below 2^64, found `12ab`"),
        ("x := a ** b", "1:11: an exponent is a number from 0 to 63"),
        ("x := f(a b)", "1:10: expected `,` or `)`, found `b`"),
        ("true := 1", "1:1: expected a statement, found `true`"),
        ("x := \u{0}", "1:6: expected an expression, found `\\0`"),
    ];
    for (text, error) in errors {
        assert_eq!(read(text).unwrap_err().to_string(), error);
    }
}

#[test]
fn nesting_is_limited() {
    let deep = [
        format!("x := {}", "(".repeat(100_000)),
        format!("x := {}", "-".repeat(100_000)),
        format!("x := {}", "f(".repeat(100_000)),
        format!("x := a{}", " + a".repeat(100_000)),
        format!("x := a{}", " ** 2".repeat(100_000)),
        format!("if {}", "not ".repeat(100_000)),
        "while p() do ".repeat(100_000),
    ];
    crate::check::with_large_stack(|| {
        for text in &deep {
            assert_eq!(read(text).unwrap_err().message, "this nests more than 200 deep");
        }
    });
}
