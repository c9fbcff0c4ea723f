//! Short texts that ask for much. `docs/limits.md` states what happens to each.

use super::allowance::Allowance;
use super::{Program, Source};
use crate::check::with_large_stack;

fn read(name: &str, text: &str) -> Result<(), String> {
    let source = Source::decode(name.as_ref(), text.into()).unwrap();
    let outcome = with_large_stack(|| Program::read(source.clone()).map(drop));
    outcome.map_err(|failure| failure.to_string())
}

#[track_caller]
fn refuses(name: &str, text: &str, message: &str) {
    let said = read(name, text).expect_err(name);
    assert!(said.contains(message) && said.starts_with(&format!("{name}:")), "{name}: {said}");
}

fn each(count: usize, line: impl Fn(usize) -> String) -> String {
    (0..count).map(line).collect()
}

fn function(body: &str) -> String {
    format!("define void @f(i1 %c) {{\n{body}\nret void\n}}\n")
}

#[test]
fn no_nesting_is_followed_for_long() {
    let deep = |start: &str, open: &str| [start, &open.repeat(50_000)].concat();
    let named = each(500, |n| format!("%t{n} = type {{%t{}}}\n", n + 1)) + "%t500 = type {}";
    let nodes = each(500, |n| format!("!{n} = !{{!{}}}\n", n + 1)) + "!500 = !{}";
    for (name, text, message) in [
        ("array.ll", deep("@g = external global ", "[1 x "), "limited to 100 levels"),
        ("function.ll", deep("@g = external global ", "i8 ("), "limited to 100 levels"),
        ("constant.ll", deep("@g = global i8 ", "add (i8 1, i8 "), "limited to 100 levels"),
        ("named.ll", named, "nests over 100 levels"),
        ("nodes.ll", format!("@g = global i8 0, !a !0\n{nodes}"), "nests so deeply"),
        ("brackets.rtl", deep("r[0] = ", "("), "more than 256 operands"),
        ("sum.rtl", deep("r[0] = ", "1 + "), "more than 256 operands"),
        ("loads.rtl", deep("r[0] = ", "M["), "more than 256 operands"),
        ("brackets.while", deep("x := ", "("), "more than 200 deep"),
        ("sum.while", deep("x := ", "1 + "), "more than 200 deep"),
        ("calls.while", deep("x := ", "f("), "more than 200 deep"),
        ("tests.while", deep("if ", "not "), "more than 200 deep"),
        ("blocks.while", deep("", "if p() then "), "more than 200 deep"),
        ("label.tac", deep("func f() { ", "l"), "at most 1024 bytes"),
    ] {
        refuses(name, &text, message);
    }
}

#[test]
fn a_large_thing_cannot_be_named_without_end() {
    let long = format!("\"{}\"", "a".repeat(20_000));
    let group = format!("attributes #0 = {{ {long} }}\n");
    let node = format!("!0 = distinct !{{!{long}}}\n");
    let calls = |call: &str| function(&call.repeat(1000));
    let globals = each(1000, |n| format!("@g{n} = global i8 0, !a !0\n"));
    let uses = |attachment: &str| calls(&format!("load i8, ptr null, {attachment} !0\n"));
    let padded = format!("!0 = !{{i8 0, ;{long}\n i8 1}}");
    let latches = each(1000, |n| format!("br label %b{n}, !llvm.loop !0\nb{n}:\n"));
    for (name, text) in [
        ("groups.ll", each(1000, |n| format!("define void @f{n}() #0 {{ret void}}\n")) + &group),
        ("one-list.ll", format!("define void @f() {} {{ret void}}\n{group}", "#0 ".repeat(1000))),
        ("signature.ll", format!("declare void @g(i8 {long})\n") + &calls("call void @g(i8 0)\n")),
        ("attachments.ll", globals + &node),
        ("flags.ll", format!("!llvm.module.flags = !{{{}!0}}\n{node}", "!0, ".repeat(1000))),
        ("ranges.ll", uses("!range") + &padded),
        ("loops.ll", function(&latches) + &padded),
    ] {
        refuses(name, &text, Allowance::SPENT);
    }
}

#[test]
fn a_short_text_cannot_become_a_huge_program() {
    let reverse = "call <64 x i128> @llvm.bitreverse.v64i128(<64 x i128> undef)\n";
    let cases = each(500, |n| format!("{}: b, ", n + 1));
    let phis = each(500, |n| format!("x{n} = phi(e: 1)\n"));
    for (name, text) in [
        ("lanes.ll", function(&reverse.repeat(10))),
        ("calls.rtl", each(1000, |n| format!("r[{n}] = 0;\n")) + &"call _f;\n".repeat(200)),
        ("edges.tac", format!("func f(a) {{\ne: switch a [{cases}0: b] default b\nb:\n{phis}}}")),
    ] {
        refuses(name, &text, Allowance::SPENT);
    }
}

#[test]
fn long_programs_need_no_deep_stack() {
    let opening = each(5000, |n| format!("br label %h{n}\nh{n}:\n"));
    let closing = each(5000, |n| format!("br i1 %c, label %h{}, label %e{n}\ne{n}:\n", 4999 - n));
    let source = Source::decode("nest.ll".as_ref(), function(&(opening + &closing)).into());
    let small = std::thread::Builder::new().stack_size(256 << 10);
    assert!(small.spawn(|| Program::read(source?).map(drop)).unwrap().join().unwrap().is_ok());
}
