//! Snapshots of what each kind of construct becomes.

use super::show::{assert_well_formed, show};
use super::{definition, function, read};
use crate::ir::{Exit, GlobalKind, Operand, Piece};

pub const FILES: [(&str, &str); 6] = [
    ("integers", include_str!("lowering/integers.ll")),
    ("floats", include_str!("lowering/floats.ll")),
    ("memory", include_str!("lowering/memory.ll")),
    ("calls", include_str!("lowering/calls.ll")),
    ("control", include_str!("lowering/control.ll")),
    ("vectors", include_str!("lowering/vectors.ll")),
];

#[test]
fn each_construct() {
    for (name, text) in FILES {
        let mut out = String::new();
        for definition in read(text).unwrap().definitions {
            let function = definition.body.unwrap();
            assert_well_formed(&function);
            out += &format!("@{} {}\n", definition.name, show(&function));
        }
        insta::with_settings!({ prepend_module_to_snapshot => false, snapshot_path => "lowering" }, {
            insta::assert_snapshot!(name, out);
        });
    }
}

#[test]
fn literals() {
    for (literal, bits) in [
        ("i8 -1", 0xff),
        ("i8 257", 1),
        ("i16 u0xBEEF", 0xbeef),
        ("i128 -170141183460469231731687303715884105728", 1 << 127),
        ("double -1.500000e+00", 0xbff8 << 48),
        ("float 0.5", 0x3f00_0000),
        ("float -0.0", 0x8000_0000),
        ("float 0x36A0000000000000", 1),
        ("float 0x7FF0000020000000", 0x7f80_0001),
        ("half 65504.0", 0x7bff),
        ("half 0xH3C00", 0x3c00),
        ("bfloat 0xR3F80", 0x3f80),
        ("x86_fp80 0xK3FFF8000000000000000", 0x3fff_8000 << 48),
        ("fp128 0xL00000000000000013FFF000000000000", 0x3fff << 112 | 1),
    ] {
        let ty = literal.split(' ').next().unwrap();
        let exit = function(&format!("define {ty} @f() {{ ret {literal} }}")).blocks.remove(0).exit;
        assert!(
            matches!(exit, Exit::Return(ref it) if matches!(it[..], [Operand::Int(_, found)] if found == bits)),
            "{literal}: {exit:?}"
        );
    }
}

#[test]
fn layouts() {
    for (layout, ty, size, align) in [
        ("", "{ i8, i64 }", 12, 4),
        ("e-i64:64", "{ i8, i64 }", 16, 8),
        ("e-i64:64", "<{ i8, i64 }>", 9, 1),
        ("e-i64:64", "i128", 16, 8),
        ("e-i128:128", "{ i8, i65 }", 32, 16),
        ("", "[3 x i24]", 12, 4),
        ("", "<3 x i32>", 16, 16),
        ("", "<9 x i1>", 2, 2),
        ("e-f80:128", "x86_fp80", 16, 16),
        ("e-p:32:32-f80:32", "{ ptr, x86_fp80 }", 16, 4),
        ("e-a:32", "[2 x { i8 }]", 8, 4),
    ] {
        let text = format!("target datalayout = \"{layout}\" @g = external global {ty}");
        let global = &read(&text).unwrap().globals[0];
        assert_eq!((global.size, global.align.bytes()), (size, align), "{text}");
    }
}

#[test]
fn globals() {
    use GlobalKind::*;
    // The kind, and then: defined, exact, constant, internal, contents known.
    for (text, kind, expected) in [
        ("@g = global i8 1", Variable, "de--k"),
        ("@g = private unnamed_addr constant i8 1", Variable, "decik"),
        ("@g = external constant i8", Variable, "--c--"),
        ("@g = weak constant i8 1", Variable, "d-c--"),
        ("@g = linkonce_odr constant i8 1", Variable, "d-c-k"),
        ("@g = externally_initialized global i8 1", Variable, "de---"),
        ("@g = extern_weak global i8", Indirect, "-----"),
        ("@g = alias i8, ptr @h  @h = global i8 0", Indirect, "d----"),
        ("declare extern_weak void @g()", Indirect, "--c--"),
        ("define internal void @g() { ret void }", Function, "d-ci-"),
    ] {
        let it = &read(text).unwrap().globals[0];
        let set = [it.defined, it.exact, it.constant, it.internal, it.contents.is_some()];
        let found: String =
            "decik".chars().zip(set).map(|(c, set)| if set { c } else { '-' }).collect();
        assert_eq!((it.kind, &found[..]), (kind, expected), "{text}");
    }
}

#[test]
fn initialisers() {
    let text = r#"@g = global { [2 x i8], i16, i32, ptr, i8, ptr, [2 x i8] } { [2 x i8] c"a\FF", i16 258,
        i32 zeroinitializer, ptr getelementptr inbounds ([3 x i16], ptr @h, i64 0, i64 2), i8 undef,
        ptr getelementptr inbounds (i8, ptr @i, i64 2), [2 x i8] [i8 1, i8 2] }
        @h = external global [3 x i16]  @i = external global i8"#;
    let global = &read(text).unwrap().globals[0];
    let expected = [
        (0, Piece::Bytes(vec![b'a', 0xff, 2, 1])),
        (8, Piece::Pointer("h".into(), 4)),
        (16, Piece::Unknown(1)),
        (24, Piece::Unknown(8)),
        (32, Piece::Bytes(vec![1, 2])),
    ];
    assert_eq!(global.contents.as_ref().unwrap().pieces, expected);
    assert_eq!(global.references, ["h".into(), "i".into()]);
}

#[test]
fn what_lies_outside_the_model() {
    let body =
        |code: &str| format!("declare void @g()\ndefine void @f(ptr %p) {{\n{code}\nret void }}");
    for (text, reason) in [
        (body("load i129, ptr %p"), "a value of type i129"),
        (body("load <65 x i8>, ptr %p"), "a value of type <65 x i8>"),
        (body("load <vscale x 2 x i8>, ptr %p"), "a value of type <vscale x 2 x i8>"),
        (body("load ppc_fp128, ptr %p"), "a value of type ppc_fp128"),
        (body("load <8 x i1>, ptr %p"), "a vector of partial bytes in memory"),
        (
            body("store {} zeroinitializer, ptr %p"),
            "an access to a value that is empty or mostly padding",
        ),
        (body("addrspacecast ptr %p to ptr addrspace(1)"), "a value of type ptr addrspace(1)"),
        (body("call void @g() returns_twice"), "a call that returns twice"),
        (body("musttail call void @f(ptr %p)"), "musttail"),
        (body("call void no_cfi @g()"), "`no_cfi @g`"),
        (body("callbr void asm \"\", \"\"() to label %next [] next:"), "callbr"),
        (
            body("%t = cleanuppad within none [] cleanupret from %t unwind to caller"),
            "a value of type token",
        ),
        (
            body("call void @llvm.lifetime.end.p0(ptr %p)"),
            "a lifetime marker on anything but a whole static alloca",
        ),
        (
            body("%a = alloca i32 call void @llvm.lifetime.end.p0(i64 2, ptr %a)"),
            "a lifetime marker on anything but a whole static alloca",
        ),
        (body("call void @llvm.localescape(ptr %p)"), "this call of llvm.localescape"),
        (body("add i8 1, 1, !novel !{}"), "!novel on this instruction"),
        (
            body("br label %l, !llvm.loop !{!{!\"llvm.loop.parallel_accesses\"}} l:"),
            "llvm.loop.parallel_accesses",
        ),
        (
            body("load i8, ptr %p, !novel !0") + "!0 = !{!1} !1 = !{!0}",
            "metadata that is cyclic or nests so deeply",
        ),
        (body("") + "target datalayout = \"E\"", "a big-endian target"),
        (body("") + "target datalayout = \"p:64:64:64:32\"", "this kind of pointer"),
        ("define void @f() null_pointer_is_valid { ret void }".into(), "null_pointer_is_valid"),
    ] {
        assert_eq!(definition(&text).body.unwrap_err().reason, format!("{reason} is not modelled"));
    }
    let why = definition(&body("call void @g()\n  load i129, ptr %p")).body.unwrap_err();
    assert_eq!((why.place.0.line, why.place.0.column), (4, 3));
    assert_eq!(why.references, ["f".into(), "g".into()]);
}
