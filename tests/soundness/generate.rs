//! Random LLVM modules of small functions. Variables are stack slots, as a front end leaves them.

use rand::prelude::*;
use std::fmt::Write;

pub const PARAMETERS: &str = "i32 %a, i32 noundef %b, i8 %c, ptr noundef %p, ptr %q";

const GLOBALS: &str = r#"
target datalayout = "e-m:e-p270:32:32-p271:32:32-p272:64:64-i64:64-i128:128-f80:128-n8:16:32:64-S128"
@g = global [8 x i32] zeroinitializer, align 16
@h = global [8 x i32] zeroinitializer, align 16
@table = constant [4 x i32] [i32 3, i32 -1, i32 258, i32 7], align 16
"#;

const CALLEES: &str = "
declare void @work(i32)
declare i32 @touch(ptr)
declare i32 @peek(ptr) memory(read) nounwind willreturn
declare i32 @borrow(ptr nocapture) memory(argmem: readwrite) nounwind willreturn
declare i32 @hash(i32) memory(none) nounwind willreturn
declare i32 @ponder(i32) memory(none) nounwind
";

const WIDTHS: [u32; 6] = [8, 8, 16, 32, 32, 64];

/// A module of `count` functions `@f0`, `@f1`…. A `closed` one calls nothing and makes no free
/// choice, so that each run has one outcome.
pub fn module(seed: u64, count: usize, closed: bool) -> String {
    let mut generator =
        Generator { rng: SmallRng::seed_from_u64(seed), text: String::new(), next: 0, closed };
    (0..count).for_each(|index| generator.function(index));
    [GLOBALS, if closed { "" } else { CALLEES }, &generator.text].concat()
}

struct Generator {
    rng: SmallRng,
    text: String,
    next: u32,
    closed: bool,
}

impl Generator {
    fn below(&mut self, bound: u32) -> u32 {
        self.rng.random_range(0..bound)
    }

    fn pick<T: Copy>(&mut self, items: &[T]) -> T {
        *items.choose(&mut self.rng).unwrap()
    }

    fn line(&mut self, line: String) {
        writeln!(self.text, "  {line}").unwrap();
    }

    fn label(&mut self) -> String {
        self.next += 1;
        format!("L{}", self.next)
    }

    fn start(&mut self, label: &str) {
        writeln!(self.text, "{label}:").unwrap();
    }

    fn define(&mut self, instruction: String) -> String {
        self.next += 1;
        self.line(format!("%t{} = {instruction}", self.next));
        format!("%t{}", self.next)
    }

    fn function(&mut self, index: usize) {
        let progress = if self.closed { "" } else { self.pick(&["", "mustprogress "]) };
        writeln!(self.text, "\ndefine i32 @f{index}({PARAMETERS}) {progress}{{\nentry:").unwrap();
        self.line("%frame = alloca [8 x i32], align 16".into());
        self.line("%box = alloca i32".into());
        self.line("%cursor = alloca ptr".into());
        self.line("store ptr %p, ptr %cursor".into());
        if self.closed || self.below(4) > 0 {
            self.line("call void @llvm.memset.p0.i64(ptr %frame, i8 1, i64 32, i1 false)".into());
        }
        for (slot, width) in WIDTHS.into_iter().enumerate() {
            self.line(format!("%v{slot} = alloca i{width}"));
            if self.closed || self.below(12) > 0 {
                let value = self.input(width);
                self.line(format!("store i{width} {value}, ptr %v{slot}"));
            }
        }
        self.statements(2);
        self.statements(1);
        let result = self.value(32, 2);
        self.line(format!("ret i32 {result}\n}}"));
    }

    fn statements(&mut self, depth: u32) {
        (0..=self.below(3)).for_each(|_| self.statement(depth));
    }

    fn statement(&mut self, depth: u32) {
        match self.below(if depth == 0 { 12 } else { 20 }) {
            0..=4 => {
                let slot = self.below(6) as usize;
                let value = self.value(WIDTHS[slot], 2);
                self.line(format!("store i{} {value}, ptr %v{slot}", WIDTHS[slot]));
            }
            5..=7 => {
                let width = self.pick(&[8, 16, 32, 32, 32]);
                let (value, at) = (self.value(width, 1), self.pointer());
                let volatile = if self.below(16) == 0 { "volatile " } else { "" };
                self.line(format!(
                    "store {volatile}i{width} {value}, ptr {at}, align {}",
                    width / 8
                ));
            }
            8 => {
                let (to, from, length) =
                    (self.pointer(), self.pointer(), self.pick(&[1, 4, 8, 12]));
                let call = match self.pick(&["memcpy", "memmove", "memset"]) {
                    "memset" => format!("memset.p0.i64(ptr {to}, i8 {}", self.input(8)),
                    name => format!("{name}.p0.p0.i64(ptr {to}, ptr {from}"),
                };
                self.line(format!("call void @llvm.{call}, i64 {length}, i1 false)"));
            }
            9 => {
                let pointer = self.pointer();
                self.line(format!("store ptr {pointer}, ptr %cursor"));
            }
            11 if !self.closed => self.oddity(),
            10 if !self.closed => {
                let value = self.value(32, 1);
                self.line(format!("call void @work(i32 {value})"));
            }
            10 | 11 => {}
            12..=15 => self.fork(depth),
            16 => self.switch(depth),
            _ => self.repeat(depth),
        }
    }

    /// A statement about lifetimes, escapes or assumptions.
    fn oddity(&mut self) {
        match self.below(4) {
            0 | 1 => {
                self.line("call void @llvm.lifetime.start.p0(i64 4, ptr %box)".into());
                let (value, at) = (self.value(32, 0), self.pick(&["%box", "%box", "%cursor"]));
                self.line(format!("store i32 {value}, ptr %box"));
                let callee = self.pick(&["touch", "peek", "borrow"]);
                self.define(format!("call i32 @{callee}(ptr {at})"));
                self.statement(0);
                let value = self.define("load i32, ptr %box".into());
                self.line(format!("store i32 {value}, ptr %v3"));
                self.line("call void @llvm.lifetime.end.p0(i64 4, ptr %box)".into());
            }
            2 => {
                let (pointer, at) = (self.pointer(), self.pointer());
                self.line(format!("store ptr {pointer}, ptr {at}, align 4"));
            }
            _ => {
                let test = self.test(0);
                self.line(format!("call void @llvm.assume(i1 {test})"));
            }
        }
    }

    fn arm(&mut self, label: &str, depth: u32, next: &str) {
        self.start(label);
        self.statements(depth - 1);
        match self.below(16) {
            0 => {
                let result = self.value(32, 1);
                self.line(format!("ret i32 {result}"));
            }
            1 if self.below(3) == 0 => self.line("unreachable".into()),
            _ => self.line(format!("br label %{next}")),
        }
    }

    fn fork(&mut self, depth: u32) {
        let (test, [yes, no, join]) = (self.test(1), [(); 3].map(|()| self.label()));
        let other = if self.below(2) == 0 { &no } else { &join };
        self.line(format!("br i1 {test}, label %{yes}, label %{other}"));
        self.arm(&yes, depth, &join);
        if *other == no {
            self.arm(&no, depth, &join);
        }
        self.start(&join);
    }

    fn switch(&mut self, depth: u32) {
        let (on, [first, second, join]) = (self.value(32, 1), [(); 3].map(|()| self.label()));
        let cases = format!("i32 0, label %{first} i32 1, label %{second} i32 3, label %{first}");
        self.line(format!("switch i32 {on}, label %{join} [ {cases} ]"));
        let falls = self.below(2) == 0;
        self.arm(&first, depth, if falls { &second } else { &join });
        self.arm(&second, depth, &join);
        self.start(&join);
    }

    /// A loop that is usually counted, and now and then has a second way in.
    fn repeat(&mut self, depth: u32) {
        let [head, body, step, done] = [(); 4].map(|()| self.label());
        let (slot, first, limit) =
            (self.pick(&[3, 4]), self.below(2), self.pick(&["%b", "%b", "4", "%a"]));
        self.line(format!("store i32 {first}, ptr %v{slot}"));
        if self.below(8) == 0 {
            let test = self.test(0);
            self.line(format!("br i1 {test}, label %{head}, label %{body}"));
        } else {
            self.line(format!("br label %{head}"));
        }
        self.start(&head);
        let (count, relation) = (
            self.define(format!("load i32, ptr %v{slot}")),
            self.pick(&["slt", "slt", "ult", "ne", "sle"]),
        );
        let test = if self.below(8) == 0 {
            self.test(1)
        } else {
            self.define(format!("icmp {relation} i32 {count}, {limit}"))
        };
        self.line(format!("br i1 {test}, label %{body}, label %{done}"));
        self.arm(&body, depth, &step);
        self.start(&step);
        let (count, flag) =
            (self.define(format!("load i32, ptr %v{slot}")), self.pick(&["", "nsw ", "nuw "]));
        let next = self.define(format!("add {flag}i32 {count}, 1"));
        self.line(format!("store i32 {next}, ptr %v{slot}"));
        self.line(format!("br label %{head}"));
        self.start(&done);
    }

    fn pointer(&mut self) -> String {
        let base = match self.pick(&["%p", "%p", "%q", "@g", "@h", "%frame", "%frame", "%cursor"]) {
            "%cursor" => self.define("load ptr, ptr %cursor".into()),
            base => base.into(),
        };
        let base = match self.below(24) {
            0 => {
                let test = self.test(0);
                self.define(format!("select i1 {test}, ptr {base}, ptr @h"))
            }
            1 => {
                let address = self.define(format!("ptrtoint ptr {base} to i64"));
                self.define(format!("inttoptr i64 {address} to ptr"))
            }
            2 if !self.closed => self.define(format!("load ptr, ptr {base}, align 4")),
            _ => base,
        };
        let index = match self.below(4) {
            0 => return base,
            1 => {
                let index = self.value(32, 0);
                self.define(format!("and i32 {index}, 3"))
            }
            _ => self.below(4).to_string(),
        };
        let inbounds = self.pick(&["", "inbounds ", "inbounds "]);
        self.define(format!("getelementptr {inbounds}i32, ptr {base}, i32 {index}"))
    }

    fn constant(&mut self, width: u32) -> String {
        let least = i64::MIN >> (64 - width);
        self.pick(&[0, 0, 1, 1, 2, 3, 4, 7, 8, 100, -1, -1, -2, least, !least]).to_string()
    }

    fn convert(&mut self, value: String, from: u32, to: u32) -> String {
        let cast = match from.cmp(&to) {
            std::cmp::Ordering::Equal => return value,
            std::cmp::Ordering::Less => self.pick(&["zext", "zext", "sext", "sext", "zext nneg"]),
            std::cmp::Ordering::Greater => {
                self.pick(&["trunc", "trunc", "trunc", "trunc nuw", "trunc nsw"])
            }
        };
        self.define(format!("{cast} i{from} {value} to i{to}"))
    }

    fn input(&mut self, width: u32) -> String {
        match self.pick(&[Some(("%a", 32)), Some(("%b", 32)), Some(("%c", 8)), None]) {
            Some((name, from)) => self.convert(name.into(), from, width),
            None => self.constant(width),
        }
    }

    fn test(&mut self, depth: u32) -> String {
        match self.below(if depth == 0 { 7 } else { 10 }) {
            0 if !self.closed => {
                let (left, right) = (self.pointer(), self.pick(&["%q", "null", "@g"]));
                let relation = self.pick(&["eq", "ne", "ult"]);
                self.define(format!("icmp {relation} ptr {left}, {right}"))
            }
            0..=6 => {
                let width = self.pick(&WIDTHS);
                let (left, right) = (self.value(width, depth), self.value(width, 0));
                let relation = self
                    .pick(&["eq", "ne", "ult", "ule", "ugt", "uge", "slt", "sle", "sgt", "sge"]);
                self.define(format!("icmp {relation} i{width} {left}, {right}"))
            }
            kind => {
                let (left, right, op) =
                    (self.test(0), self.test(0), self.pick(&["and", "or", "xor"]));
                self.define(match kind {
                    7 => format!("select i1 {left}, i1 {right}, i1 false"),
                    _ => format!("{op} i1 {left}, {right}"),
                })
            }
        }
    }

    fn value(&mut self, width: u32, depth: u32) -> String {
        let ty = format!("i{width}");
        match self.below(if depth == 0 { 8 } else { 28 }) {
            0 if !self.closed && self.below(8) == 0 => {
                self.pick(&["undef", "undef", "poison"]).into()
            }
            0 | 1 => self.constant(width),
            2 => self.input(width),
            3..=7 => {
                let slot = self.below(6) as usize;
                let value = self.define(format!("load i{}, ptr %v{slot}", WIDTHS[slot]));
                self.convert(value, WIDTHS[slot], width)
            }
            8..=10 => {
                let from = self.pick(&[8, 16, 32, 32, 32]);
                let at = if self.below(8) == 0 { "@table".into() } else { self.pointer() };
                let volatile = if self.below(16) == 0 { "volatile " } else { "" };
                let value =
                    self.define(format!("load {volatile}i{from}, ptr {at}, align {}", from / 8));
                self.convert(value, from, width)
            }
            11 | 12 => {
                let (test, yes, no) =
                    (self.test(depth - 1), self.value(width, depth - 1), self.value(width, 0));
                self.define(format!("select i1 {test}, {ty} {yes}, {ty} {no}"))
            }
            13 if !self.closed => {
                let value = self.value(width, depth - 1);
                self.define(format!("freeze {ty} {value}"))
            }
            14 | 15 if !self.closed => {
                let call = match self.pick(&["touch", "touch", "peek", "hash", "ponder"]) {
                    name @ ("touch" | "peek") => {
                        format!("call i32 @{name}(ptr {})", self.pointer())
                    }
                    name => format!("call i32 @{name}(i32 {})", self.value(32, 0)),
                };
                let value = self.define(call);
                self.convert(value, 32, width)
            }
            16 => {
                let (left, right) = (self.value(width, depth - 1), self.value(width, 0));
                let (name, rest) = match self
                    .pick(&["smax", "umin", "uadd.sat", "ssub.sat", "fshl", "abs", "ctlz", "ctpop"])
                {
                    name @ ("abs" | "ctlz") => (name, format!(", i1 {}", self.below(2) == 0)),
                    "ctpop" => ("ctpop", String::new()),
                    "fshl" => ("fshl", format!(", {ty} {right}, {ty} {}", self.value(width, 0))),
                    name => (name, format!(", {ty} {right}")),
                };
                self.define(format!("call {ty} @llvm.{name}.{ty}({ty} {left}{rest})"))
            }
            26 if !self.closed => {
                let pointer = self.pointer();
                self.define(format!("ptrtoint ptr {pointer} to {ty}"))
            }
            27 => {
                let (left, op) =
                    (self.value(32, depth - 1), self.pick(&["fadd", "fsub", "fmul", "fdiv"]));
                let left = self.define(format!("sitofp i32 {left} to float"));
                let right = self.pick(&["0.0", "1.0", "3.0", "-0.5"]);
                let result = self.define(format!("{op} float {left}, {right}"));
                self.define(format!("fptosi float {result} to {ty}"))
            }
            17 | 18 => {
                let op = self.pick(&[
                    "shl",
                    "shl nuw",
                    "shl nsw",
                    "lshr",
                    "ashr",
                    "lshr exact",
                    "udiv",
                    "sdiv",
                    "urem",
                    "srem",
                ]);
                let left = self.value(width, depth - 1);
                let right = if self.below(4) == 0 {
                    self.value(width, 0)
                } else {
                    (1 + self.below(7)).to_string()
                };
                self.define(format!("{op} {ty} {left}, {right}"))
            }
            _ => {
                let op = self.pick(&[
                    "add",
                    "add",
                    "add nsw",
                    "add nuw",
                    "sub",
                    "sub nsw",
                    "mul",
                    "mul nsw",
                    "and",
                    "and",
                    "or",
                    "or disjoint",
                    "xor",
                ]);
                let (left, right) = (self.value(width, depth - 1), self.value(width, depth - 1));
                self.define(format!("{op} {ty} {left}, {right}"))
            }
        }
    }
}
