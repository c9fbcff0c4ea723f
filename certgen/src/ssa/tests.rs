use super::merge_sets::merge_sets;
use super::*;
use optcert_checker::derivation::ssa_types::{EdgeId, SsaType, Typed, Typing, check};
use optcert_checker::ir::*;
use rand::{Rng, SeedableRng, rngs::SmallRng};
use std::collections::BTreeSet;

/// Any graph, over a few variables that instructions and some edges assign.
fn random_function(rng: &mut SmallRng) -> Function {
    let (blocks, variables) = (rng.random_range(2..14), rng.random_range(2..6));
    let var = |rng: &mut SmallRng| Var(rng.random_range(0..variables));
    let operand = |rng: &mut SmallRng| Operand::Var(var(rng));
    let edge = |rng: &mut SmallRng| Edge {
        target: BlockId(rng.random_range(1..blocks)),
        moves: Vec::from_iter(rng.random_bool(0.3).then(|| (var(rng), operand(rng)))),
        must_progress: false,
    };
    let instruction = |rng: &mut SmallRng| {
        let op = Op::Binary(Binary::Add, Flags::default(), operand(rng), operand(rng));
        Instruction { effect: Effect::Assign(var(rng), op), place: Note::default() }
    };
    let block = |id| Block {
        name: Note(format!("L{id}").into()),
        instructions: (0..rng.random_range(0..3)).map(|_| instruction(rng)).collect(),
        exit: match rng.random_range(0..10) {
            0 => Exit::Return(vec![operand(rng)]),
            1..4 => Exit::Jump(edge(rng)),
            _ => Exit::Branch(operand(rng), Box::new([edge(rng), edge(rng)])),
        },
        exit_place: Note::default(),
    };
    Function {
        pointer_width: Width::W32,
        signature: "".into(),
        promises: Promises::new(),
        parameters: vec![Var(0)],
        inputs: Vec::new(),
        variables: vec![
            Variable { ty: Type::Int(Width::BOOL), name: Note(None) };
            variables as usize
        ],
        locals: Vec::new(),
        globals: Vec::new(),
        blocks: (0..blocks).map(block).collect(),
    }
}

fn iterated_frontier(graph: &Graph, block: BlockId) -> Vec<BlockId> {
    let (mut found, mut work) = (BTreeSet::new(), vec![block]);
    while let Some(a) = work.pop() {
        for &b in &graph.order {
            let reaches = graph.predecessors[b.index()].iter().any(|&p| graph.dominates(a, p));
            if reaches && (a == b || !graph.dominates(a, b)) && found.insert(b) {
                work.push(b);
            }
        }
    }
    found.into_iter().collect()
}

#[test]
fn merge_sets_are_iterated_dominance_frontiers() {
    let mut irreducible = 0;
    for seed in 0..3000 {
        let graph = Graph::of(&random_function(&mut SmallRng::seed_from_u64(seed)));
        let merge = merge_sets(&graph);
        for &block in &graph.order {
            assert_eq!(merge[block.index()], iterated_frontier(&graph, block), "seed {seed}");
        }
        let entered_sideways = |&b: &BlockId| {
            let mut sources = graph.predecessors[b.index()].iter();
            sources.any(|&p| graph.rank(p) >= graph.rank(b) && !graph.dominates(b, p))
        };
        irreducible += usize::from(graph.order.iter().any(entered_sideways));
    }
    assert!(irreducible > 300, "only {irreducible} graphs are irreducible");
}

/// Walks at random, and asserts that each variable in a context holds the value that was last
/// given to its type.
fn assert_types_name_values(function: &Function, typed: &Typed, rng: &mut SmallRng) {
    let variables = || (0..function.variables.len()).map(Var::at);
    let mut values: Vec<usize> = (0..function.variables.len()).collect();
    let mut named: std::collections::BTreeMap<_, _> =
        variables().map(|var| ((var, SsaType::Initial), var.index())).collect();
    let (mut id, mut fresh) = (BlockId(0), values.len()..);
    for _ in 0..40 {
        let block = &function.blocks[id.index()];
        for &var in typed.type_variables(id) {
            named.insert((var, SsaType::Phi(id)), values[var.index()]);
        }
        for position in 0..=block.instructions.len() {
            for var in variables() {
                if let Some(ty) = typed.type_at(id, position, var) {
                    assert_eq!(named[&(var, ty)], values[var.index()]);
                }
            }
            for &var in block.instructions.get(position).map_or(&[][..], |i| i.effect.results()) {
                values[var.index()] = fresh.next().unwrap();
                named.insert((var, SsaType::Label(id, position as u32)), values[var.index()]);
            }
        }
        let edges = block.exit.edges();
        let Some(edge) = edges.get(rng.random_range(0..edges.len().max(1))) else { return };
        edge.moves.iter().for_each(|(var, _)| values[var.index()] = fresh.next().unwrap());
        id = edge.target;
    }
}

#[test]
fn inferred_typings_check_and_name_the_right_values() {
    for seed in 0..2000 {
        let rng = &mut SmallRng::seed_from_u64(seed);
        let function = random_function(rng);
        for placement in [Placement::Minimal, Placement::Pruned] {
            let typed = check(&function, &infer(&function, placement));
            let typed = typed.unwrap_or_else(|error| panic!("seed {seed}: {error}"));
            assert_types_name_values(&function, &typed, rng);
        }
    }
}

fn damage(typing: &mut Typing, rng: &mut SmallRng) {
    let (var, block) = (Var(rng.random_range(0..7)), BlockId(rng.random_range(0..15)));
    let position = rng.random_range(0..typing.labels.len().max(1));
    let Some((label, difference)) = typing.labels.get_mut(position) else { return };
    match (rng.random_range(0..8), difference.merged.first_mut()) {
        (0, _) => *label = block,
        (1, _) => difference.dropped.push(var),
        (2, _) => drop(difference.dropped.pop()),
        (3, _) => drop(difference.merged.pop()),
        (4, Some(merged)) => merged.0 = var,
        (5, Some(merged)) => merged.1.fill(SsaType::Move(EdgeId(block, var.0))),
        (6, Some(merged)) => drop(merged.1.pop()),
        _ => typing.initial = vec![var],
    }
}

#[test]
fn a_damaged_typing_is_refused_or_still_true() {
    let mut refused = 0;
    for seed in 0..4000 {
        let rng = &mut SmallRng::seed_from_u64(seed);
        let function = random_function(rng);
        let mut typing = infer(&function, Placement::Pruned);
        damage(&mut typing, rng);
        match check(&function, &typing) {
            Ok(typed) => (0..4).for_each(|_| assert_types_name_values(&function, &typed, rng)),
            Err(_) => refused += 1,
        }
    }
    assert!(refused > 1000, "only {refused} were refused");
}

/// The program of figure 1. Its assignments stand on the lines that the paper's labels name.
const FIGURE_1: &str = "\
func f() { L01: x = 0
y = 1
goto L11







L11: x = x + y
if x goto L21
goto L11







L21: return x }";

fn read(text: &str) -> Function {
    optcert_checker::read::tac::read(text).unwrap().definitions.remove(0).body.unwrap()
}

fn figure_1(placement: Placement) -> String {
    let (function, source) = (read(FIGURE_1), FIGURE_1.lines().collect::<Vec<_>>());
    let definitions = Definitions::new(&function, placement).unwrap();
    let name = |var: Var| function.variables[var.index()].name.0.as_deref().map(String::from);
    let listing = Listing::new(&definitions, placement, &name).unwrap();
    let lines = listing.judgements(|line| source[line as usize - 1].trim().into());
    listing.mapping.iter().chain(&lines).map(|(_, text)| format!("{text}\n")).collect()
}

#[test]
fn figure_4() {
    insta::assert_snapshot!(figure_1(Placement::Pruned));
}

#[test]
fn figure_11() {
    insta::assert_snapshot!(figure_1(Placement::Minimal));
}

#[test]
fn ssa_form_has_the_empty_typing() {
    let function = read(include_str!("../../../tests/cases/tac/right/strength-reduced.after.tac"));
    assert_eq!(infer(&function, Placement::Minimal), Typing::default());
    assert_eq!(infer(&function, Placement::Pruned), Typing::default());
    assert_eq!(check(&function, &Typing::default()).unwrap().type_variables(BlockId(2)).len(), 2);
}

/// Whether the last definitions of two variables have congruent trees.
fn congruent(text: &str, names: [&str; 2]) -> bool {
    let function = read(text);
    let definitions = Definitions::new(&function, Placement::Pruned).unwrap();
    let congruence = Congruence::new(&definitions);
    let [a, b] = names.map(|name| {
        let named = |it: &super::Definition| {
            function.variables[it.var.index()].name.0.as_deref() == Some(name)
        };
        congruence.class(DefinitionId::at(definitions.all.iter().rposition(named).unwrap()))
    });
    a == b
}

#[test]
fn value_trees_see_through_copies_and_cycles() {
    let counters = "func f(n) { L0: i = 0; j = 0; k = 1; one = 1
                                L1: i = i + 1; j = j + one; k = k + 1; if i < n goto L1
                                L2: r = j + k; return r }";
    assert!(congruent(counters, ["i", "j"]));
    assert!(!congruent(counters, ["i", "k"]));
}

#[test]
fn value_trees_tell_inputs_edges_and_loads_apart() {
    assert!(!congruent("func f(a, b) { x = a + b; y = b + b; return x }", ["x", "y"]));
    let crossed =
        "func f(c) { L0: x = 1; y = 2; if c goto L2; L1: x = 2; y = 1; L2: r = x - y; return r }";
    assert!(!congruent(crossed, ["x", "y"]));
    let loads = "func f(p: ptr) { x = int32[p]; int32[p] = 0; y = int32[p]; return y }";
    assert!(!congruent(loads, ["x", "y"]));
}
