//! Runs the two sides in step, and builds the tree of a simulation with the goals that it needs.
//!
//! A path runs until a side comes to a join, and waits there for the other paths that will come to
//! the same pair of points. Where the graphs differ, a side branches alone.

mod branch;
mod guarded;
mod join;
mod lead;
mod loops;
mod merge;
mod run;
mod sequences;
mod sweep;

use super::env::Env;
use super::landmarks::Landmarks;
use super::logic::Board;
use super::plan::{Guess, Plan};
use super::shape::Shape;
use super::traits::Origin;
use super::tree::{Action, Clause, CutId, Key, NodeId};
use foldhash::HashMap;
use optcert_checker::ir::{Exit, LocalId, Operand};
use optcert_checker::kernel::{Cell, Fault, Next, Point, Side, Sort, Term, Value, meet};
use std::collections::BTreeMap;

/// What a goal is for.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Purpose {
    Guess(Guess),
    /// AFTER has no undefined behaviour. The node is the earliest at which that may be known.
    Defined(NodeId),
    Argument,
    Result,
    Memory,
    Invariant,
    Progress,
    /// The path cannot be taken, since on it the kernel would say this.
    Unreachable(Fault),
}

pub struct Goal {
    pub node: NodeId,
    pub clause: Clause,
    pub purpose: Purpose,
    /// Where AFTER stands.
    pub at: Point,
}

#[derive(Clone, Copy)]
struct Debt {
    condition: Term,
    node: NodeId,
    at: Point,
}

#[derive(Clone)]
struct Path {
    node: NodeId,
    at: Key,
    env: [Env; 2],
    owed: Vec<Debt>,
    draws: Vec<run::Draw>,
    /// The side stands at a join, and has not yet gone past it.
    joining: [bool; 2],
    /// The path has already waited at these points.
    offered: bool,
    /// The points where it waits are likely to begin a loop.
    expects_loop: bool,
    /// How many edges each side has taken.
    edges: [u32; 2],
}

/// An earlier stay at a pair of points.
#[derive(Clone, Copy)]
enum Visit {
    Passed(NodeId),
    Cut(CutId),
}

/// The search cannot go on.
pub struct Stuck(pub String, pub Point);

type Outcome<T = ()> = Result<T, Stuck>;

pub struct Explorer<'a, 'b> {
    shapes: &'a [Shape<'a>; 2],
    landmarks: &'a [Landmarks; 2],
    plan: &'a mut Plan,
    board: &'a mut Board<'b>,
    /// Each block has the same successors on both sides.
    same_graph: bool,
    goals: Vec<Goal>,
    /// Paths that can go on.
    ready: Vec<Path>,
    /// Paths at joins, in the order in which they are to be merged.
    waiting: BTreeMap<[(u32, u32); 2], Vec<Path>>,
    visits: HashMap<Key, Vec<Visit>>,
    /// The state at each node where a scope may open.
    states: HashMap<NodeId, Path>,
    /// For each split, whether what it tests is poison.
    tests: HashMap<NodeId, Term>,
    /// For each cut point, when its scope leads to it, if that can be said.
    guards: HashMap<CutId, Term>,
    loops: BTreeMap<CutId, loops::Loop>,
    registry: sweep::Registry,
}

/// Builds the tree on `board`, and returns its goals. They mean nothing if the plan is now stale.
pub fn explore<'a>(
    shapes: &'a [Shape<'a>; 2],
    landmarks: &'a [Landmarks; 2],
    plan: &'a mut Plan,
    board: &'a mut Board,
) -> Outcome<Vec<Goal>> {
    let (goals, ready, waiting, visits, states, tests, guards, loops, registry) =
        Default::default();
    let same_graph = shapes[0].targets().eq(shapes[1].targets());
    let mut explorer = Explorer {
        shapes,
        landmarks,
        plan,
        board,
        same_graph,
        goals,
        ready,
        waiting,
        visits,
        states,
        tests,
        guards,
        loops,
        registry,
    };
    let size: usize = shapes
        .iter()
        .flat_map(|shape| &shape.function.blocks)
        .map(|block| 4 + block.instructions.len())
        .sum();
    let first = explorer.start()?;
    explorer.ready.push(first);
    loop {
        if let Some(path) = explorer.ready.pop() {
            if explorer.board.tree.nodes.len() > 1000 + 2 * size {
                return Err(Stuck("the two graphs could not be matched".into(), path.at[1]));
            }
            explorer.advance(path)?;
        } else if let Some((_, paths)) = explorer.waiting.pop_first() {
            explorer.merge(paths)?;
        } else {
            explorer.review_loops();
            return Ok(explorer.goals);
        }
    }
}

impl<'a> Explorer<'a, '_> {
    fn start(&mut self) -> Outcome<Path> {
        let sides = self.shapes.each_ref().map(|shape| shape.function);
        let updates = meet::start(&mut self.board.terms, sides)
            .map_err(|fault| Stuck(fault.to_string(), Point::ENTRY))?;
        let node = self.board.tree.hang(None, Action::Begin);
        let (at, env) = ([Point::ENTRY; 2], sides.map(Env::new));
        let mut path = Path {
            node,
            at,
            env,
            owed: Vec::new(),
            draws: Vec::new(),
            joining: [false; 2],
            offered: false,
            expects_loop: false,
            edges: [0; 2],
        };
        self.update(&mut path, 0, updates);
        for local in self.plan.early.clone() {
            self.escape(&mut path, local)?;
        }
        Ok(path)
    }

    /// Records the symbols that the kernel has made for the path's node, from the `first` on.
    fn introduce(&mut self, node: NodeId, first: usize, values: impl IntoIterator<Item = Value>) {
        let level = self.board.tree[node].depth;
        for &symbol in &self.board.terms.symbols()[first..] {
            self.board.tree[node].symbols.push(symbol);
            self.board.table.origins.insert(symbol, Origin { level, ..Origin::default() });
        }
        for value in values {
            if let Some(origin) = self.board.table.origins.get_mut(&value.poison) {
                origin.flag_of = Some(value.bits);
            }
        }
    }

    fn update(&mut self, path: &mut Path, first: usize, updates: meet::Updates) {
        self.introduce(path.node, first, updates.iter().map(|&(_, _, value)| value));
        for (side, cell, value) in updates {
            if path.env[side].set(cell, Some(value)).is_some() {
                self.board.tree[path.node].lost.push((side, cell));
            }
            self.registry.note(side, value, path.node);
        }
    }

    fn grow(&mut self, path: &mut Path, action: Action) {
        path.node = self.board.tree.grow(path.node, action);
        self.board.go(path.node);
    }

    /// Notes that the clause must be shown here, unless it is plain. Returns its formula.
    fn goal(&mut self, path: &Path, clause: Clause, purpose: Purpose) -> Term {
        self.board.go(path.node);
        let formula = clause.formula(&mut self.board.terms);
        if !self.board.entails(formula) {
            self.goals.push(Goal { node: path.node, clause, purpose, at: path.at[1] });
        }
        formula
    }

    /// Makes goals of what AFTER owes, but for the debts that `kept` also has.
    fn pay(&mut self, path: &mut Path, kept: &[Debt]) {
        self.board.go(path.node);
        for Debt { condition, node, at } in std::mem::take(&mut path.owed) {
            if !kept.iter().any(|debt| debt.condition == condition)
                && !self.board.entails(condition)
            {
                self.goals.push(Goal {
                    node: path.node,
                    clause: Clause::plain(condition),
                    purpose: Purpose::Defined(node),
                    at,
                });
            }
        }
    }

    /// Ends a path that cannot be taken.
    fn dead_end(&mut self, mut path: Path, fault: Fault) -> Outcome {
        self.goal(&path, Clause::plain(Term::FALSE), Purpose::Unreachable(fault));
        self.grow(&mut path, Action::Absurd);
        Ok(())
    }

    fn next(&self, path: &Path, side: Side) -> Next<'a> {
        path.at[side].next(self.shapes[side].function)
    }

    /// Takes one step towards the end of the path, and puts what is left of it back.
    fn advance(&mut self, mut path: Path) -> Outcome {
        self.board.go(path.node);
        if self.board.tree.facts.absurd() {
            self.grow(&mut path, Action::Absurd);
            return Ok(());
        }
        if self.plan.strategy.late {
            self.escape_ahead(&mut path)?;
        }
        let Some(path) = self.pass_joins(path)? else { return Ok(()) };
        let Some(mut path) = self.catch_up(path)? else { return Ok(()) };
        for side in Side::BOTH {
            self.run(&mut path, side, None)?;
        }
        if self.board.tree.facts.absurd() {
            self.grow(&mut path, Action::Absurd);
            return Ok(());
        }
        match Side::BOTH.map(|side| self.next(&path, side)) {
            [Next::Exit(Exit::Branch(..) | Exit::Switch { .. }), _]
            | [_, Next::Exit(Exit::Branch(..) | Exit::Switch { .. })] => self.branch(path),
            [Next::Event(before), Next::Event(after)] => self.event(path, [before, after]),
            [Next::Exit(Exit::Return(before)), Next::Exit(Exit::Return(after))] => {
                self.returns(path, [before, after])
            }
            [_, Next::Exit(Exit::Unreachable)] => self.dead_end(path, Fault::MayBeUndefined),
            _ => self.dead_end(path, Fault::EventsDiffer),
        }
    }

    /// What the two sides show of these operands, and of memory.
    fn visible(&mut self, path: &mut Path, operands: [&[Operand]; 2]) -> Outcome<[Vec<Value>; 2]> {
        for &operand in operands[1] {
            self.sweep_operand(path, operand);
        }
        let mut seen = [Vec::new(), Vec::new()];
        for side in Side::BOTH {
            seen[side] = self.attempt(path, side, |encoder| encoder.visible(operands[side]))?.0;
        }
        if seen[0].len() == seen[1].len() {
            // An escape on one side has changed the other's memory too.
            let count = operands[0].len();
            seen[0]
                .splice(count.., Cell::SHARED.into_iter().filter_map(|cell| path.env[0].get(cell)));
        }
        Ok(seen)
    }

    fn event(&mut self, mut path: Path, calls: [&optcert_checker::ir::Call; 2]) -> Outcome {
        let sides = self.shapes.each_ref().map(|shape| shape.function);
        let seen = self.visible(&mut path, calls.map(|call| &call.arguments[..]))?;
        let all_private = (0..sides[1].locals.len())
            .all(|local| path.env[1].get(Cell::Local(LocalId::at(local))) != Some(Value::ESCAPED));
        let first = self.board.terms.symbols().len();
        let callees = seen.each_ref().map(|seen| seen[0].object);
        let direct =
            calls.iter().all(|call| matches!(call.arguments.first(), Some(Operand::Global(_))));
        let updates = match meet::event(&mut self.board.terms, sides, calls, all_private) {
            Ok(_) if direct && callees[0] != callees[1] => {
                return self.dead_end(path, Fault::EventsDiffer);
            }
            Ok(updates) => updates,
            Err(fault) => return self.dead_end(path, fault),
        };
        let (before, mut facts) = (path.clone(), Vec::new());
        self.grow(&mut path, Action::Event);
        self.update(&mut path, first, updates);
        self.pay(&mut before.clone(), &[]);
        for (&coarse, &fine) in seen[0].iter().zip(&seen[1]) {
            let purpose = if self.board.terms.sort(coarse.bits) == Sort::Memory {
                Purpose::Memory
            } else {
                Purpose::Argument
            };
            let clause = Clause::refines(&mut self.board.terms, coarse, fine);
            facts.push(self.goal(&before, clause, purpose));
        }
        facts.into_iter().for_each(|fact| self.board.learn(path.node, fact));
        path.at.iter_mut().for_each(|point| point.index += 1);
        (path.owed, path.offered) = (Vec::new(), false);
        self.ready.push(path);
        Ok(())
    }

    fn returns(&mut self, mut path: Path, results: [&[Operand]; 2]) -> Outcome {
        let seen = self.visible(&mut path, results)?;
        self.pay(&mut path, &[]);
        let locals = (0..self.shapes[0].function.locals.len()).map(LocalId::at);
        let escaped: Vec<LocalId> = locals
            .filter(|&local| path.env[0].get(Cell::Local(local)) == Some(Value::ESCAPED))
            .collect();
        let goals = meet::returns(&mut self.board.terms, [&seen[0], &seen[1]], &escaped);
        for (&coarse, &fine) in seen[0].iter().zip(&seen[1]).take(goals.len() - 1) {
            let clause = Clause::refines(&mut self.board.terms, coarse, fine);
            self.goal(&path, clause, Purpose::Result);
        }
        self.goal(&path, Clause::plain(goals[goals.len() - 1]), Purpose::Memory);
        self.grow(&mut path, Action::Return);
        Ok(())
    }
}
