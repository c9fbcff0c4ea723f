//! Which changes to the text change the module, and which do not.

use super::read;
use crate::ir::{CallKind, Effect};

/// `{}` in the text stands for each of the two fillings in turn.
fn same(text: &str, a: &str, b: &str) -> bool {
    let [a, b] = [a, b]
        .map(|it| text.replace("{}", it))
        .map(|it| read(&it).unwrap_or_else(|error| panic!("{error} in {it}")));
    a == b
}

#[test]
fn spelling_does_not_matter() {
    for (text, a, b) in [
        (
            "define i8 @f{} }",
            "(i8 %x) { start: %\"y\" = add i8 %x, 1 ret i8 %y",
            "(i8) { add i8 %0, 1 ; one\r\n ret i8 %02",
        ),
        ("define void @f() {} { ret void } attributes #0 = { nounwind cold }", "#0", "nounwind"),
        ("define void @f(ptr {}) { ret void }", "nocapture", "captures(none)"),
        ("define void @f() {} { ret void }", "argmemonly readonly", "memory(argmem: read)"),
        ("define void @f({} %p) { ret void }", "i8**", "ptr"),
        ("%t = type { i8 } @g = global {} undef", "%t", "{ i8 }"),
        ("@{} = global i8 0", "\"\\67\"", "g"),
        (
            "define void @f(ptr %p) { load i8, ptr %p, !tbaa {} ret void } !0 = !{!1} !1 = !{i8 1} !2 = !{!3} !3 = !{i8 1}",
            "!0",
            "!2",
        ),
        (
            "define void @f(i8 %x) { {} ret void } !0 = !DILocation(line: 1)",
            "#dbg_value(i8 %x, !0, !DIExpression(), !0)",
            "",
        ),
        (
            "define void @f() { %a = alloca i8 {} ret void } !0 = !DIFile(filename: \")\")",
            ", !dbg !0",
            "",
        ),
        (
            "define void @f() { load i200, ptr null {} ret void } !0 = !DILocation(line: 1)",
            ", !dbg !0",
            "",
        ),
        ("!llvm.module.flags = !{ {} } !0 = !{i32 2, !\"Dwarf Version\", i32 4}", "!0", ""),
        (
            "@t = global ptr blockaddress(@f, %{}) define void @f() { br label %{} {}: ret void }",
            "1",
            "x",
        ),
        (
            "define i1 @f(float %a, float %b) { %c = fcmp {} ret i1 %c }",
            "olt float %a, %b",
            "ogt float %b, %a",
        ),
    ] {
        assert!(same(text, a, b), "{text}");
    }
}

#[test]
fn meaning_does() {
    const CALL: &str = "declare {} define void @f(ptr %p) { call void @g(ptr %p) ret void }";
    const SCOPES: &str = "define void @f(ptr %p) { load i8, ptr %p, !alias.scope !{!0}
        store i8 0, ptr %p, !noalias !{{}} ret void } !0 = distinct !{!0} !1 = distinct !{!1}";
    for (text, a, b) in [
        (CALL, "void @g(ptr)", "void @g(ptr noundef)"),
        (CALL, "void @g(ptr noundef)", "void @g(ptr noundef align 2)"),
        (CALL, "void @g(ptr)", "void @g(ptr) mustprogress"),
        (CALL, "void @g(ptr)", "fastcc void @g(ptr)"),
        (CALL, "void @g(ptr byval(i8) align 1)", "void @g(ptr byval(i8) align 2)"),
        (CALL, "void @g(ptr) memory(novel: read)", "void @g(ptr) memory(novel: write)"),
        (SCOPES, "!0", "!1"),
        ("@g = weak global i8 {}", "0", "1"),
        ("@g = global i8 {}", "undef", "poison"),
        ("@g = global i8 0, section \"{}\"", "a", "b"),
        ("$g = comdat {} @g = global i8 0, comdat", "any", "largest"),
        ("@{} = global i8 0", "0", "\"0\""),
        ("module asm \"{}\"", "a", "b"),
        ("!llvm.module.flags = !{!0} !0 = !{i32 1, !\"wchar_size\", i32 {}}", "2", "4"),
        (
            "define void @f() { %a = alloca [2 x i8] {} call void @llvm.memset.p0.i64(ptr %a, i8 0, i64 1, i1 false) ret void }",
            "",
            "tail",
        ),
        // These functions are outside the model, and known only by their digests.
        ("%t = type { {} } define void @f() { load %t, ptr null ret void }", "i200", "i201"),
        ("define void @f(i200) #0 { ret void } attributes #0 = { {} }", "", "noreturn"),
        ("declare void @g() {} define void @f(i200) { call void @g() ret void }", "", "noreturn"),
        (
            "define void @f(i200) { load i8, ptr null, !range !0 ret void } !0 = !{i8 0, i8 {}}",
            "1",
            "2",
        ),
        (
            "@t = global ptr blockaddress(@f, %{}) define void @f(i200) { unreachable a: unreachable b: ret void }",
            "a",
            "b",
        ),
    ] {
        assert!(!same(text, a, b), "{text}");
    }
}

#[test]
fn a_weaker_attribute_promises_less() {
    let promises = |(parameter, function)| {
        super::function(&format!("define void @f(ptr {parameter}) {function} {{ ret void }}"))
            .promises
    };
    for (strong, weak) in [
        (("", "memory(none)"), ("", "memory(argmem: read)")),
        (("", "memory(argmem: read)"), ("", "memory(read)")),
        (("", "memory(read)"), ("", "memory(read, argmem: readwrite)")),
        (("readnone", ""), ("readonly", "")),
        (("captures(none)", ""), ("captures(address_is_null)", "")),
        (("captures(address_is_null)", ""), ("captures(address)", "")),
        (("captures(ret: provenance)", ""), ("captures(provenance)", "")),
    ] {
        let (more, less) = (promises(strong), promises(weak));
        assert!(less.is_subset(&more) && less != more, "{strong:?} {weak:?}");
    }
}

#[test]
fn a_call_site_can_make_a_speculatable_callee_undefined() {
    for (call, speculatable, frame) in [
        ("call i8 @g(ptr %a) nounwind", true, false),
        ("call i8 @g(ptr readnone %a)", false, false),
        ("call i8 @g(ptr %a), !noalias !{}", false, false),
        ("tail call i8 @g(ptr %a)", false, true),
    ] {
        let function = super::function(&format!(
            "declare i8 @g(ptr) nounwind willreturn speculatable memory(read)
             define void @f() {{ %a = alloca i8 {call} ret void }}"
        ));
        let Effect::Call(found) = &function.blocks[0].instructions[0].effect else {
            panic!("{call}")
        };
        assert_eq!(found.kind, CallKind::Pure { reads: true, speculatable }, "{call}");
        assert_eq!(found.promises.contains("tail, for the whole frame"), frame, "{call}");
    }
}
