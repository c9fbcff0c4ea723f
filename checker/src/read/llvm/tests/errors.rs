//! Broken text gets an error at its place, and nothing panics.

use super::lowering::FILES;
use super::read;
use super::show::assert_well_formed;
use crate::ir::Place;
use rand::{Rng, SeedableRng, rngs::SmallRng};

/// `¦` marks the place of the error.
fn assert_error(marked: &str, message: &str) {
    let before = marked.split('¦').next().unwrap();
    let column = before.rsplit('\n').next().unwrap().chars().count() as u32 + 1;
    let place = Place { line: before.matches('\n').count() as u32 + 1, column };
    let error = read(&marked.replace('¦', "")).err().unwrap_or_else(|| panic!("{marked} reads"));
    assert_eq!((error.place, &error.message[..]), (place, message), "{marked}");
}

/// Each line is a text, an arrow and a message.
fn assert_errors(table: &str, wrap: impl Fn(&str) -> String) {
    for line in table.trim().lines() {
        let (text, message) = line.trim().split_once(" => ").unwrap();
        assert_error(&wrap(text), message);
    }
}

#[test]
fn in_a_module() {
    let table = r#"
        ¦int main() => expected a definition or a declaration, found `int`
        @"é" = global i8 ¦é => expected a value of type i8, found `é`
        @g = global i8 0 ¦@g = global i8 1 => @g is defined twice
        %t = type {} ¦%t = type {} => %t is defined twice
        !0 = !{} ¦!0 = !{} => !0 is defined twice
        attributes #0 = {} ¦attributes #0 = {} => #0 is defined twice
        @g = global ptr ¦@h => @h is not defined
        @g = external global ¦%t => the type %t is not defined
        declare void @f() ¦#1 => #1 is not defined
        @g = global i8 0, !dbg ¦!1 => !1 is not defined
        @g = global ptr blockaddress(@f, ¦%l) declare void @f() => the label %l is not defined
        ¦%t = type { [1 x %t] } => %t contains itself or nests over 100 levels
        ¦%t = type i8 => a named type must be a struct
        !0 = !¦{!1 => this bracket is never closed
        source_filename = ¦"a => expected a string, found `"`
        target datalayout = ¦"i8:24" => invalid data layout
        @g = global [2 x i8] ¦c"abc" => expected 2 bytes, found 3
        @g = global [2 x i8] [i8 1¦] => expected 2 members, found `]`
        @g = global float ¦0.1 => expected a value of type float, found `0.1`
        @g = global ¦i0 0 => an integer has from 1 to 2^23 bits
        @g = global ¦<0 x i8> undef => a vector holds one or more integers, floats or pointers
        @g = global i8 0, align ¦3 => an alignment must be a power of two, at most 2^32
        @g = global i8 ¦udiv (i8 1, i8 0) => expected a value of type i8, found `udiv`
        declare void @f(¦void) => expected a type of data, found void
        ¦define void @f(i8 nonnull %x) { ret void } => nonnull does not apply to i8
        define void @f() { ret void¦ => expected an instruction, found the end of the file"#;
    assert_errors(table, |text| format!("; a module\n{text}"));
}

#[test]
fn in_a_body() {
    let table = r#"
        ¦ad i8 %x, 1 => expected an instruction, found `ad`
        add ¦exact i8 %x, 1 => expected a type, found `exact`
        add i16 ¦%x, 1 => %x has type i8, but is used as i16
        add i16 ¦%y, 1 %y = add i8 1, 1 => %y has type i8, but is used as i16
        add ptr ¦%p, %p => expected an integer, found ptr
        fadd i8 ¦%x, %x => expected a float, found i8
        icmp ¦olt i8 %x, 1 => `olt` is not a predicate of icmp
        select i8 ¦%x, i8 1, i8 2 => expected i1, found i8
        select i1 %c, i8 1, ¦i16 2 => expected i8, found i16
        ¦zext i8 %x to i8 => zext cannot turn i8 into i8
        ¦bitcast ptr %p to i64 => bitcast cannot turn ptr into i64
        load i8, i8 ¦%x => expected a pointer, found i8
        load atomic i8, ptr %p¦, align 1 => expected a memory ordering, found `,`
        load i8, ptr %p, !range ¦!{i16 0, i16 1} => this !range does not fit a value of type i8
        getelementptr { i8 }, ptr %p, i32 0, i32 ¦1 => this index selects no member of { i8 }
        extractvalue [1 x i8] undef, ¦1 => this index selects no member of [1 x i8]
        shufflevector <1 x i8> undef, <1 x i8> undef, <1 x i32> ¦<i32 2> => this mask selects no lane of the operands
        call void (i8) ¦%p() => expected 1 arguments, found 0
        call void (i8) %p(i1 ¦%c) => expected i8, found i1
        ¦%s = store i8 0, ptr %p => an instruction without a result cannot have a name
        ret ¦i16 0 => expected i8, found i16
        add i8 ¦%y, 1 => the value %y is not defined
        br label ¦%l => the label %l is not defined
        ¦%x = add i8 1, 1 => %x is defined twice
        br label %l l: br label %l ¦l: => %l is defined twice
        add i8 1, 1 ¦l: => expected an instruction, found `l:`
        br label ¦%entry => a branch leads to the entry block
        switch i8 %x, label %l [i8 1, label %l i8 ¦1, label %l] l: => each case must be a different integer literal
        br label %l l: add i8 1, 1 ¦phi i8 [0, %entry] => a phi must come first in its block
        br label %l l: phi i8 [0, %entry], [0, ¦%l] => this block is not a predecessor of the phi's block
        br i1 %c, label %l, label %l l: ¦phi i8 [0, %entry] => a phi needs one input for each edge into its block
        br i1 %c, label %l, label %l l: phi i8 [0, %entry], [¦1, %entry] => the phi has another value for the same block
        %y = add i8 ¦%y, 1 => the definition of %y does not dominate this use
        br i1 %c, label %a, label %b a: %y = add i8 1, 1 br label %b b: add i8 ¦%y, 1 => the definition of %y does not dominate this use
        br label %l l: phi i8 [¦%y, %entry] %y = add i8 1, 1 => the definition of %y does not dominate this use
        %y = invoke i8 %p() to label %a unwind label %b a: ret i8 %y b: add i8 ¦%y, 1 => the definition of %y does not dominate this use
        %y = invoke i8 %p() to label %a unwind label %b b: br label %a a: add i8 ¦%y, 1 => the definition of %y does not dominate this use"#;
    assert_errors(table, |code| {
        format!("define i8 @f(i8 %x, i1 %c, ptr %p) {{\nentry:\n  {code}\n  ret i8 0\n}}")
    });
}

#[test]
fn nesting_is_limited() {
    let chain: String =
        (0..5000).map(|n| format!("%t{n} = type {{ %t{0}, %t{0} }}\n", n + 1)).collect();
    for (text, message) in [
        (format!("@g = global {}", "[1 x ".repeat(5000)), "nesting is limited to 100 levels"),
        (format!("@g = global {}", "i8 add (".repeat(5000)), "nesting is limited to 100 levels"),
        (format!("@g = global {}", "i8 (".repeat(5000)), "nesting is limited to 100 levels"),
        (chain + "%t5000 = type {}", "%t0 contains itself or nests over 100 levels"),
    ] {
        assert_eq!(read(&text).unwrap_err().message, message);
    }
    let deepest = format!("{}i8 1{}", "i8 add (".repeat(99), ", i8 1)".repeat(99));
    let function = super::function(&format!("define i8 @f() {{ ret {deepest} }}"));
    assert_eq!(function.blocks[0].instructions.len(), 99);
}

#[test]
fn sharing_is_never_unfolded() {
    let types = (0..50).map(|n| format!("%t{n} = type {{ %t{0}, %t{0} }}\n", n + 1));
    let nodes = (0..90).map(|n| format!("!{n} = distinct !{{!{0}, !{0}}}\n", n + 1));
    let text = types.chain(nodes).collect::<String>()
        + "%t50 = type { i8 } !90 = !{}
           define void @f(ptr byval(%t0) %p) { %a = alloca %t0 load i8, ptr %p, !novel !0 ret void }";
    assert_eq!(super::function(&text).locals[0].size, 1 << 50);
}

/// Whatever reads must be fit for the kernel. Returns whether the text read.
fn survives(text: &str) -> bool {
    let Ok(module) = std::panic::catch_unwind(|| read(text)) else { panic!("a panic on\n{text}") };
    let definitions = module.iter().flat_map(|module| &module.definitions);
    definitions.flat_map(|it| &it.body).for_each(assert_well_formed);
    module.is_ok()
}

#[test]
fn damaged_text_never_panics() {
    let split =
        |text: &'static str| Vec::from_iter(text.split_inclusive([' ', '\n', '(', ')', ',']));
    let words: Vec<_> =
        FILES.iter().flat_map(|file| split(file.1)).chain(["é", "\"", "\\", "{} "]).collect();
    let (mut random, mut accepted) = (SmallRng::seed_from_u64(1), 0);
    for (_, text) in FILES {
        for end in (0..text.len()).step_by(13) {
            survives(&text[..end]);
        }
        for _ in 0..400 {
            let mut parts = split(text);
            let (at, other) =
                (random.random_range(0..parts.len()), words[random.random_range(0..words.len())]);
            let damaged = match random.random_range(0..4) {
                0 => text.replace(parts[at], other),
                kind => {
                    parts.splice(at..at + kind % 2, (kind > 1).then_some(other));
                    parts.concat()
                }
            };
            accepted += usize::from(survives(&damaged));
        }
    }
    assert!(accepted > 100, "only {accepted} damaged files reach the lowering");
}
