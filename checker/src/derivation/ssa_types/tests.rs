use super::*;
use crate::kernel::tests::script::function;

const X: Var = Var(0);
const Y: Var = Var(1);
const LOOP: BlockId = BlockId(2);
const BODY: BlockId = BlockId(3);

/// `body` is line 4, in a block of its own inside the loop.
fn program(body: &str) -> Function {
    let text = format!("func f() {{\nL0: x = 0; y = 1\nL1: x = x + 1\nL2: {body}\nL3: goto L1\n}}");
    crate::read::tac::read(&text).unwrap().definitions.remove(0).body.unwrap()
}

/// Figure 4: `x` has a type variable at the head of the loop.
fn figure_4() -> Typing {
    let structure = vec![SsaType::Label(BlockId(1), 0), SsaType::Label(LOOP, 0)];
    let difference = Difference { merged: vec![(X, structure)], dropped: Vec::new() };
    Typing { initial: Vec::new(), labels: vec![(LOOP, difference)] }
}

fn refusal(body: &str, change: impl FnOnce(&mut Typing)) -> String {
    let mut typing = figure_4();
    change(&mut typing);
    check(&program(body), &typing).unwrap_err().to_string()
}

fn drop_at_body(var: Var) -> impl FnOnce(&mut Typing) {
    move |typing| typing.labels.push((BODY, Difference { merged: Vec::new(), dropped: vec![var] }))
}

#[test]
fn a_derivation_gives_each_point_its_context() {
    let typed = check(&program("z = x + y"), &figure_4()).unwrap();
    assert_eq!(typed.type_variables(LOOP), [X]);
    assert_eq!(typed.type_at(LOOP, 0, X), Some(SsaType::Phi(LOOP)));
    assert_eq!(typed.type_at(BODY, 0, X), Some(SsaType::Label(LOOP, 0)));
    assert_eq!(typed.type_at(BODY, 1, Y), Some(SsaType::Label(BlockId(1), 1)));
    assert_eq!(typed.type_at(BlockId(1), 1, Y), None);
    assert!(!typed.in_context(LOOP, Var(2)) && typed.in_context(BlockId(4), Var(2)));
}

#[test]
fn what_is_read_must_be_in_the_context() {
    for (body, expected) in [
        ("return y", "Type-Ret at 4:5"),
        ("z = y", "Type-Mov at 4:5"),
        ("z = x + y", "Type-Assign-1 at 4:5"),
        ("y = y + x", "Type-Assign-2 at 4:5"),
        ("switch y [0: L3] default L3", "Type-If at 4:5"),
    ] {
        let refusal = refusal(body, |typing| {
            typing.labels.retain(|_| body != "return y");
            drop_at_body(Y)(typing);
        });
        assert_eq!(refusal, format!("{expected}: y is not in the context"));
    }
}

#[test]
fn an_edge_must_meet_the_context_of_its_target() {
    let differs = |var| format!("Type-Goto at 5:5: {var} does not have the type that it has at L1");
    assert_eq!(refusal("skip", |typing| typing.labels.clear()), differs("x"));
    assert_eq!(refusal("y = 2", |_| ()), differs("y"));
    assert_eq!(refusal("skip", drop_at_body(Y)), differs("y"));
    let missing = "Type-Goto at 5:5: x does not have the type that its structure at L1 has";
    assert_eq!(refusal("x = 2", |_| ()), missing);
}

#[test]
fn a_structure_is_labelled_by_edges() {
    let refusal = refusal("skip", |typing| typing.labels[0].1.merged[0].1.reverse());
    assert!(
        refusal.ends_with("x does not have the type that its structure at L1 has"),
        "{refusal}"
    );
}

#[test]
fn a_typing_must_speak_of_the_function() {
    let refused = |change: fn(&mut Typing), expected: &str| {
        let refusal = refusal("skip", change);
        assert!(refusal.starts_with("Type-Prog") && refusal.contains(expected), "{refusal}");
    };
    refused(|typing| typing.initial.push(Var(2)), "unknown variable");
    refused(|typing| typing.labels[0].0 = BlockId(9), "label 9 is unknown");
    refused(|typing| typing.labels.push(typing.labels[0].clone()), "out of order");
    refused(|typing| typing.labels[0].1.merged[0].1.clear(), "one type for each edge");
    refused(|typing| typing.labels[0].1.dropped.push(X), "repeated variable");
    refused(|typing| typing.labels[0].1.dropped.push(Var(2)), "unknown or repeated");
}

/// Its blocks are the entry, `top`, `left`, `right`, `join` and `lost`, which nothing reaches.
fn diamond(left: &str, right: &str) -> Function {
    function(&format!(
        "func f(x, y) {{ top: if x goto right; left: {left}; goto join; right: {right}
        join: return y; lost: goto join }}"
    ))
}

#[test]
fn one_arm_does_not_see_what_the_other_assigned() {
    let typed = check(&diamond("z = 1", "w = 1"), &Typing::default()).unwrap();
    let context = |block| (0..9).filter(|&var| typed.in_context(BlockId(block), Var(var))).count();
    assert_eq!([2, 3, 4].map(context), [context(2); 3]);
}

#[test]
fn a_move_on_every_edge_is_a_phi_and_any_other_needs_a_structure() {
    const JOIN: BlockId = BlockId(4);
    let [left, right] = [2, 3].map(|block| EdgeId(BlockId(block), 0));
    let moving = |on_left: &[Var], on_right: &[Var]| {
        let mut function = diamond("skip", "skip");
        for (block, vars) in [(2, on_left), (3, on_right)] {
            let moves = vars.iter().map(|&var| (var, Operand::Var(X)));
            function.blocks[block].exit.edges_mut()[0].moves = moves.collect();
        }
        function
    };
    for (function, expected) in [
        (moving(&[Y, X], &[X, Y]), &[X, Y][..]),
        (moving(&[Y, X], &[Y]), &[Y]),
        (moving(&[X, X], &[]), &[]),
    ] {
        assert_eq!(phis(&function, &[left, right]), expected);
    }
    let function = moving(&[Y, X], &[]);
    assert!(check(&function, &Typing::default()).is_err());
    let merged = [Y, X].map(|var| (var, vec![SsaType::Move(left), SsaType::Initial])).into();
    let labels = vec![(JOIN, Difference { merged, dropped: Vec::new() })];
    let typed = check(&function, &Typing { initial: Vec::new(), labels }).unwrap();
    assert_eq!(typed.type_variables(JOIN), [X, Y]);
}
