//! The LLVM reader against LLVM itself. Each case computes on constants: the interpreter runs what
//! the reader makes of it, and must get the constant that `opt` folds it to.

use optcert_certgen::interpret::{Ending, run};
use optcert_checker::read::{Program, Source};
use rand::{Rng, SeedableRng, rngs::SmallRng, seq::IndexedRandom};
use std::process::Command;

struct Cases {
    random: SmallRng,
    globals: String,
    /// A type, and code that leaves a value of that type in `%r`.
    bodies: Vec<(String, String)>,
}

impl Cases {
    fn new() -> Self {
        Self { random: SmallRng::seed_from_u64(7), globals: String::new(), bodies: Vec::new() }
    }

    /// An integer with its type, often at an edge of its range.
    fn int(&mut self, bits: u32) -> String {
        let sign = 1u128 << (bits - 1);
        let edges = [
            0,
            1,
            u128::MAX,
            sign,
            sign - 1,
            bits.into(),
            self.random.random(),
            self.random.random(),
        ];
        format!("i{bits} {}", edges.choose(&mut self.random).unwrap() & u128::MAX >> (128 - bits))
    }

    fn vector(&mut self, lanes: u32, bits: u32) -> String {
        format!(
            "<{lanes} x i{bits}> <{}>",
            Vec::from_iter((0..lanes).map(|_| self.int(bits))).join(", ")
        )
    }

    fn add(&mut self, ty: &str, code: String) {
        self.bodies.push((ty.into(), code));
    }

    fn call(&mut self, ty: &str, name: &str, arguments: &[&str]) {
        self.add(ty, format!("%r = call {ty} @llvm.{name}({})", arguments.join(", ")));
    }

    /// A type, a constant of it, and the indices of one of its scalars.
    fn aggregate(&mut self, depth: u32) -> (String, String, String) {
        let kind = if depth == 0 { 4 } else { self.random.random_range(0..5) };
        if kind == 4 {
            let scalar = match *[8, 16, 24, 32, 64, 128, 0, 1].choose(&mut self.random).unwrap() {
                0 => "float -2.5".into(),
                1 => "double 1.0e-3".into(),
                bits => self.int(bits),
            };
            let (ty, value) = scalar.split_once(' ').unwrap();
            return (ty.into(), value.into(), String::new());
        }
        let mut members = Vec::from_iter((0..3).map(|_| self.aggregate(depth - 1)));
        if kind == 0 {
            members = vec![members.remove(0); 3];
        }
        let types = Vec::from_iter(members.iter().map(|it| &it.0[..])).join(", ");
        let values =
            Vec::from_iter(members.iter().map(|it| format!("{} {}", it.0, it.1))).join(", ");
        let chosen = self.random.random_range(0..3);
        let path = format!(", i32 {chosen}{}", members[chosen].2);
        match kind {
            0 => (format!("[3 x {}]", members[0].0), format!("[{values}]"), path),
            1 => (format!("<{{ {types} }}>"), format!("<{{ {values} }}>"), path),
            _ => (format!("{{ {types} }}"), format!("{{ {values} }}"), path),
        }
    }

    fn check(self, layout: &str) {
        let mut text = format!("target datalayout = \"{layout}\"\n{}", self.globals);
        for (index, (ty, code)) in self.bodies.iter().enumerate() {
            text += &format!("define {ty} @f{index}() {{\n{code}\nret {ty} %r\n}}\n");
        }
        let file = tempfile::NamedTempFile::new().unwrap();
        std::fs::write(&file, &text).unwrap();
        let output =
            Command::new("opt-19").args(["-S", "-passes=instsimplify"]).arg(file.path()).output();
        let output = output.expect("opt-19 is installed");
        assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
        // No case has an `undef`, so one in the output is LLVM 19's way of refining poison.
        let folded = String::from_utf8(output.stdout).unwrap().replace(" undef", " poison");
        let [written, folded] = [text, folded].map(String::into_bytes).map(|bytes| {
            Program::read(Source::decode("cases.ll".as_ref(), bytes).unwrap()).unwrap()
        });
        for (index, (_, code)) in self.bodies.iter().enumerate() {
            let [ours, theirs] = [&written, &folded].map(|program| {
                let function =
                    program.definition(&format!("f{index}")).unwrap().body.as_ref().unwrap();
                (run(program, function, &[], 100_000).ending, function.blocks[0].instructions.len())
            });
            assert!(matches!(theirs, (Ending::Returned(_), 0)), "opt does not fold {code}");
            assert_eq!(ours.0, theirs.0, "{code}");
        }
    }
}

#[test]
fn integer_intrinsics() {
    let mut cases = Cases::new();
    for bits in [2, 7, 16, 48, 64, 128].repeat(12) {
        let (ty, [a, b, c]) = (format!("i{bits}"), [(); 3].map(|()| cases.int(bits)));
        let flag = cases.int(1);
        for name in ["smin", "smax", "umin", "umax", "uadd.sat", "sadd.sat", "usub.sat", "ssub.sat"]
        {
            cases.call(&ty, &format!("{name}.{ty}"), &[&a, &b]);
        }
        for name in ["uadd", "sadd", "usub", "ssub", "umul", "smul"] {
            cases.call(
                &format!("{{ {ty}, i1 }}"),
                &format!("{name}.with.overflow.{ty}"),
                &[&a, &b],
            );
        }
        for name in ["ctpop", "bitreverse"].into_iter().chain((bits % 16 == 0).then_some("bswap")) {
            cases.call(&ty, &format!("{name}.{ty}"), &[&a]);
        }
        for name in ["abs", "ctlz", "cttz"] {
            cases.call(&ty, &format!("{name}.{ty}"), &[&a, &flag]);
        }
        for name in ["scmp", "ucmp"] {
            cases.call("i8", &format!("{name}.i8.{ty}"), &[&a, &b]);
        }
        for name in ["fshl", "fshr"] {
            cases.call(&ty, &format!("{name}.{ty}"), &[&a, &b, &c]);
            let call = format!("call {ty} @llvm.{name}.{ty}({a}, {b}, {ty} %c)");
            cases.add(&ty, format!("%c = add {c}, 0\n%r = {call}"));
        }
    }
    cases.check("e");
}

#[test]
fn vectors() {
    let mut cases = Cases::new();
    let shapes = [(1, 48), (2, 24), (3, 16), (4, 12), (6, 8), (48, 1)];
    for (lanes, bits) in shapes.repeat(6) {
        let (ty, lane) = (format!("<{lanes} x i{bits}>"), format!("i{bits}"));
        let ([a, b], x) = ([(); 2].map(|()| cases.vector(lanes, bits)), cases.int(bits));
        let [i, j] = [(); 2].map(|()| cases.random.random_range(0..=lanes));
        for index in [format!("i32 {i}"), "i32 %i".into()] {
            cases.add(&lane, format!("%i = add i32 {i}, 0\n%r = extractelement {a}, {index}"));
            cases.add(&ty, format!("%i = add i32 {i}, 0\n%r = insertelement {a}, {x}, {index}"));
        }
        let mask = format!("<3 x i32> <i32 {i}, i32 poison, i32 {}>", j + lanes - 1);
        cases.add(&format!("<3 x {lane}>"), format!("%r = shufflevector {a}, {b}, {mask}"));
        let conditions = cases.vector(lanes, 1);
        cases.add(&ty, format!("%r = select {conditions}, {a}, {b}"));
        cases.call(&ty, &format!("umax.v{lanes}{lane}"), &[&a, &b]);
        for name in ["add", "mul", "and", "or", "xor", "smin", "smax", "umin", "umax"] {
            cases.call(&lane, &format!("vector.reduce.{name}.v{lanes}{lane}"), &[&a]);
        }
        // LLVM folds a cast between vectors only if one kind of lane divides the other.
        for (count, width) in shapes {
            let to = format!("<{count} x i{width}>");
            let (whole, direct) =
                (format!("%w = bitcast {a} to i48"), count % lanes == 0 || lanes % count == 0);
            let from = if direct { &a } else { "i48 %w" };
            cases.add(&to, format!("{whole}\n%r = bitcast {from} to {to}"));
        }
    }
    cases.check("e");
}

#[test]
fn floats() {
    let mut cases = Cases::new();
    let values = ["0.0", "-0.0", "1.5", "-3.0", "0x7FF0000000000000", "0x7FF8000000000000"];
    let predicates = "false oeq ogt oge olt ole one ord ueq ugt uge ult ule une uno true";
    for (a, b) in values.iter().flat_map(|a| values.map(|b| (a, b))) {
        for predicate in predicates.split(' ') {
            cases.add("i1", format!("%r = fcmp {predicate} float {a}, {b}"));
        }
        cases.add("half", format!("%r = fneg half {a}"));
        cases.call("float", "fabs.f32", &[&format!("float {a}")]);
        cases.call("double", "copysign.f64", &[&format!("double {a}"), &format!("double {b}")]);
    }
    cases.check("e");
}

#[test]
fn layouts_and_initialisers() {
    for layout in ["e", "e-i64:64-i128:128", "e-p:32:32-f64:32:64-i16:8"] {
        let mut cases = Cases::new();
        for index in 0..100 {
            let ((ty, value, path), step) = (cases.aggregate(3), cases.random.random_range(-2..3));
            let field = format!("%p = getelementptr {ty}, ptr null, i8 {step}{path}");
            cases.add("i32", format!("{field}\n%r = ptrtoint ptr %p to i32"));
            cases.globals +=
                &format!("@g{index} = constant {{ {ty}, i64 }} {{ {ty} {value}, i64 -1 }}\n");
            let field = format!("%p = getelementptr inbounds {ty}, ptr @g{index}, i64 0{path}");
            cases.add("i64", format!("{field}\n%r = load i64, ptr %p, align 1"));
        }
        cases.check(layout);
    }
}
