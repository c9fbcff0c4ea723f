use super::syntax::{Expression, Operand, Statement, Type};
use super::{parse, read, types};
use crate::ir::{Binary, Exit, Function};

fn function(text: &str) -> Function {
    read(text).unwrap().definitions.remove(0).body.unwrap()
}

fn inputs(body: &str) -> Vec<String> {
    let function = function(&format!("func f(n) {{\n{body}\n}}"));
    function.inputs.iter().map(|input| input.0.to_string()).collect()
}

fn expression(text: &str) -> Expression {
    let program = parse(&format!("func f() {{ x = {text} }}")).unwrap();
    match &program.functions[0].blocks[0].instructions[0].statement {
        Statement::Assign(_, expression) => expression.clone(),
        other => panic!("{other:?}"),
    }
}

#[test]
fn an_input_is_read_before_it_is_written_on_some_path() {
    assert_eq!(inputs("x = y + n; return x"), ["y"]);
    assert_eq!(inputs("x = x + 1; return x"), ["x"]);
    assert_eq!(inputs("if n goto L; x = 1; L: return x"), ["x"]);
    assert_eq!(inputs("x = 0; L: x = x + 1; if x < n goto L; return x"), [""; 0]);
    assert_eq!(inputs("return 0; L: return y"), [""; 0]);
    assert_eq!(inputs("A: skip; B: x = phi(A: a, B: x); if n goto B; return x"), ["a"]);
    assert_eq!(inputs("A: skip; B: x = phi(A: x, B: 1); if n goto B; return x"), ["x"]);
}

#[test]
fn each_source_block_is_one_block() {
    let function = function("func f(n) { A: if n goto C; goto B; B: if n goto A; n = 1; C: skip }");
    let names: Vec<_> = function.blocks.iter().map(|block| &*block.name.0).collect();
    assert_eq!(names, ["(entry)", "A", "B", "B.1", "C"]);
    let targets: Vec<_> = function.blocks[1].exit.edges().iter().map(|e| e.target.0).collect();
    assert_eq!(targets, [4, 2]);
    assert_eq!(function.blocks[4].exit, Exit::Return(Vec::new()));
}

#[test]
fn a_u_is_a_suffix_or_a_register() {
    let [a, b, u] = ["a", "b", "u"].map(|name| Operand::Register(name.into()));
    assert_eq!(expression("a /u b"), Expression::Binary(Binary::UDiv, a.clone(), b));
    assert_eq!(expression("a/u"), Expression::Binary(Binary::SDiv, a.clone(), u.clone()));
    assert_eq!(expression("a >>u u"), Expression::Binary(Binary::LShr, a, u));
}

#[test]
fn literals() {
    for (text, operand) in [
        ("-2147483648", Operand::Int(i32::MIN)),
        ("0xffffffff", Operand::Int(-1)),
        ("0x1e", Operand::Int(30)),
        ("-0.0", Operand::Float(1 << 63)),
        ("25e-1", Operand::Float(2.5f64.to_bits())),
        ("-inf", Operand::Float(f64::NEG_INFINITY.to_bits())),
        ("nan", Operand::Float(0x7ff8 << 48)),
    ] {
        assert_eq!(expression(text), Expression::Copy(operand), "{text}");
    }
}

#[test]
fn types_flow_from_assignments() {
    let text = "func f(p: ptr) {
        A: goto C
        B: q = r + i; i = i + 1; d = q - p; y = x * x; s = q - i; return
        C: r = p; x = call g(); goto B
        }
        func g() -> float { return 1.0 }";
    let program = parse(text).unwrap();
    let types = types(&program, &program.functions[0]);
    let found = ["q", "i", "d", "y", "s"].map(|name| types[name]);
    assert_eq!(found, [Type::Ptr, Type::Int, Type::Int, Type::Float, Type::Ptr]);
    assert_eq!(&*function(text).signature, "(ptr)");
}

#[test]
fn line_ends_and_comments_do_not_matter() {
    let text = "# é\nfunc f(a) {\nL: x = a + 1 # one\nreturn x\n}";
    assert_eq!(read(text), read(&text.replace('\n', "\r\n")));
    assert_eq!(read(text), read(&text.replace('\n', "\r")));
}

#[test]
fn faults_have_a_place_and_a_reason() {
    for (body, error) in [
        ("goto M", "2:1: no label `M`"),
        ("L: skip\nL: skip", "3:1: the label `L` is defined twice"),
        ("x = 4294967296", "2:5: expected an integer of 32 bits, found `4294967296`"),
        ("x = -2147483649", "2:5: the integer does not fit 32 bits"),
        ("x = a + b + c", "2:11: expected the end of the statement, found `+`"),
        ("x = a +", "2:8: expected an operand, found the end of the line"),
        ("x = 1.5 + a", "2:1: there is no operation float + int"),
        ("x = 1.5 <u 2.5", "2:1: there is no operation float <u float"),
        ("x = int32[a]", "2:1: expected ptr, but `a` has the type int"),
        ("x = int64[a]", "2:5: expected a chunk such as `int32`, found `int64`"),
        ("a = null", "2:1: `a` has the type int, but is assigned a value of type ptr"),
        ("x = &g", "2:1: no global or function `g`"),
        ("x = &stack", "2:1: `&stack` needs a line `stack SIZE`"),
        ("var a: ptr", "1:1: `a` is listed twice"),
        ("call f()", "2:1: `f` is (int), but is used as ()"),
        ("if a goto L\nreturn\nL: return 1", "3:1: the function must return int"),
        ("L: if a goto L", "2:4: an `if` cannot end a function"),
        ("L: switch a [1: L, 1: L] default L", "2:4: `1` is listed twice"),
        ("L: x = phi(L: 1)", "2:1: a function starts with a block that has no phi"),
        ("A: skip\nB: x = phi(B: 1)", "3:4: the phi has no value for the edge from `A`"),
        ("A: skip\nB: x = phi(A: 1, C: 2)", "3:4: no label `C`"),
        ("A: skip\nB: y = 1\nx = phi(A: 1)", "4:1: a phi must stand at the start of its block"),
        ("}\nfunc f() {", "3:1: `f` is defined twice"),
    ] {
        assert_eq!(read(&format!("func f(a) {{\n{body}\n}}")).unwrap_err().to_string(), error);
    }
    let error = read("# nothing").unwrap_err();
    assert_eq!(error.message, "expected a function, found the end of the file");
}

#[test]
fn no_prefix_of_a_program_panics() {
    let text = "global g[8]\nextern h\nfunc f(p: ptr, i) -> float {\nstack 8\nvar y: float, q: ptr
        A: x = int8s[p + i - 4]; addr[&g + 4] = &stack; y = call *p(x, &h); z = single(y)
        switch x [1: A, -2: B] default B
        B: w = phi(A: z); return w }";
    assert!(read(text).is_ok());
    assert!((0..text.len()).all(|end| read(&text[..end]).is_err()));
}
