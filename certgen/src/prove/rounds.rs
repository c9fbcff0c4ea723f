//! The rounds of the search for one function, and its budget.

use super::bits::Oracle;
use super::emit::emit;
use super::explore::{Goal, Purpose, Stuck, explore};
use super::landmarks::Landmarks;
use super::logic::Board;
use super::plan::{Plan, Strategy};
use super::shape::Shape;
use super::{Draft, Unproved, anchors, locals};
use crate::ssa::{Placement, infer};
use optcert_checker::derivation::ssa_types::Typing;
use optcert_checker::derivation::{Proof, Step, System};
use optcert_checker::ir::{Effect, Function, LocalId, Operand};
use optcert_checker::kernel::{Point, Terms, World};
use std::sync::Arc;

const MAX_ROUNDS: usize = 20;
/// Steps for a function: so many, and so many more for each instruction.
const FUEL: (u64, u64) = (1_000_000, 500);
const GUESS_FUEL: u64 = 120_000;
const GOAL_FUEL: u64 = 400_000;

struct Search<'a> {
    sides: [&'a Function; 2],
    shapes: [Shape<'a>; 2],
    pairs: Vec<(LocalId, LocalId)>,
    world: Arc<World>,
    system: Option<System>,
    oracle: &'a Oracle,
    fuel: u64,
}

pub fn prove(
    sides: [&Function; 2],
    system: Option<System>,
    oracle: &Oracle,
) -> Result<Draft, Unproved> {
    let unproved = |Stuck(reason, at): Stuck| Unproved { reason, place: at.place(sides[1]) };
    let mut shapes = sides.map(Shape::new);
    let doubtful = anchors::place(&mut shapes, false);
    let pairs = locals::pair(sides, shapes.each_ref().map(|shape| &shape.locals));
    let world = World::link(sides, &pairs)
        .map_err(|fault| unproved(Stuck(fault.to_string(), Point::ENTRY)))?;
    let size: usize = sides
        .iter()
        .flat_map(|function| &function.blocks)
        .map(|block| 1 + block.instructions.len())
        .sum();
    let mut search = Search {
        sides,
        shapes,
        pairs,
        world: Arc::new(world),
        system,
        oracle,
        fuel: FUEL.0 + FUEL.1 * size as u64,
    };
    // Such a step is seldom a refinement, so it is not worth a long search.
    let narrowed = short_copies(sides[0]) > short_copies(sides[1]);
    search.fuel /= if narrowed { 4 } else { 1 };
    let (fuel, outcome) = (search.fuel, search.run(doubtful));
    trace!(
        "fuel: {} of {fuel}, size {size}, proved {}",
        fuel.saturating_sub(search.fuel),
        outcome.is_ok()
    );
    outcome.map_err(|Stuck(reason, at)| {
        let copy =
            "a memcpy became a load and a store, which lose a pointer's object and spread poison";
        unproved(Stuck(if narrowed { format!("{reason}; {copy}") } else { reason }, at))
    })
}

/// How many copies have the size of an integer.
fn short_copies(function: &Function) -> usize {
    let effects = function.blocks.iter().flat_map(|block| &block.instructions).map(|it| &it.effect);
    effects
        .filter(|it| matches!(it, Effect::Move { length: Operand::Int(_, 2 | 4 | 8), .. }))
        .count()
}

impl Search<'_> {
    /// Tries each strategy in turn. `doubtful` says that a loop may or may not have been rotated.
    fn run(&mut self, doubtful: bool) -> Result<Draft, Stuck> {
        let escapes = self.escaping().next().is_some();
        let first = match self.follow(Strategy { late: false, sweep: true }) {
            Ok(draft) => return Ok(draft),
            Err(stuck) => stuck,
        };
        let others = [Strategy { late: true, sweep: true }, Strategy { late: false, sweep: false }];
        let mut others = others.into_iter().filter(|strategy| escapes || !strategy.late);
        let found = others.find_map(|strategy| {
            self.follow(strategy).ok().inspect(|_| trace!("rescued by {strategy:?}"))
        });
        let contrary = || {
            doubtful.then_some(())?;
            self.shapes = self.sides.map(Shape::new);
            anchors::place(&mut self.shapes, true);
            self.fuel = self.fuel.max(FUEL.0 / 2);
            self.follow(Strategy { late: false, sweep: true }).ok()
        };
        found.or_else(contrary).ok_or(first)
    }

    fn escaping(&self) -> impl Iterator<Item = LocalId> {
        let [before, after] = self.shapes.each_ref().map(|shape| &shape.locals.escapes);
        self.pairs
            .iter()
            .filter(|(old, new)| before[old.index()] || after[new.index()])
            .map(|&(old, _)| old)
    }

    fn follow(&mut self, strategy: Strategy) -> Result<Draft, Stuck> {
        let (mut plan, landmarks) = (Plan::new(strategy), Landmarks::of(&self.shapes));
        plan.early.extend(self.escaping().filter(|_| !strategy.late));
        for _ in 0..MAX_ROUNDS {
            if self.fuel == 0 {
                break;
            }
            plan.stale = false;
            let mut board = Board::new(Terms::new(self.world.clone()), self.oracle, self.fuel);
            let explored = explore(&self.shapes, &landmarks, &mut plan, &mut board);
            let outcome = explored.and_then(|goals| {
                if plan.stale { Ok(()) } else { discharge(&mut board, &goals, &mut plan) }
            });
            self.fuel = board.fuel.saturating_sub(board.terms.count() as u64);
            trace!(
                "round: stale {} nodes {} fuel {}",
                plan.stale,
                board.tree.nodes.len(),
                self.fuel
            );
            if !plan.stale {
                return outcome.and_then(|()| self.write(&board));
            }
        }
        Err(Stuck("the search ran out of steps".into(), Point::ENTRY))
    }

    /// Writes the proof, with typings only if a claim rests on them.
    fn write(&self, board: &Board) -> Result<Draft, Stuck> {
        use System::{AssignmentTypes, Dataflow, Effects, SsaTypes};
        let typed = !matches!(self.system, Some(Dataflow | Effects));
        let typings =
            typed.then(|| Box::new(self.sides.map(|function| infer(function, Placement::Pruned))));
        let mutable = typings
            .as_ref()
            .is_some_and(|typings| typings.iter().any(|typing| *typing != Typing::default()))
            || self.sides.iter().any(|function| has_slots(function));
        let systems: &[System] = match self.system {
            None if mutable => &[SsaTypes, AssignmentTypes, Dataflow, Effects],
            None => &[AssignmentTypes, Dataflow, Effects],
            Some(AssignmentTypes) if mutable => &[AssignmentTypes, SsaTypes],
            Some(ref system) => std::slice::from_ref(system),
        };
        let typings = typings.filter(|_| systems.contains(&SsaTypes));
        let mut proof = Proof {
            system: systems[0],
            locals: self.pairs.clone(),
            typings,
            lemmas: Vec::new(),
            steps: Vec::new(),
        };
        let lemmas = emit(self.sides, &board.terms, &board.tree, systems, &mut proof)
            .map_err(|(problem, at)| Stuck(problem.to_string(), at))?;
        let reshaped = |step: &Step| matches!(step, Step::Cut([a, b]) if a != b || a.index != 0);
        if !systems.contains(&Effects) && proof.steps.iter().any(reshaped) {
            return Err(Stuck(
                format!("outside {}: the control-flow graph changed", systems[0]),
                Point::ENTRY,
            ));
        }
        Ok(Draft { proof, lemmas })
    }
}

/// Whether an instruction assigns a variable that something else assigns too.
fn has_slots(function: &Function) -> bool {
    let mut assigned = vec![false; function.variables.len()];
    function.parameters.iter().for_each(|var| assigned[var.index()] = true);
    let mut results = function
        .blocks
        .iter()
        .flat_map(|block| &block.instructions)
        .flat_map(|instruction| instruction.effect.results());
    results.any(|var| std::mem::replace(&mut assigned[var.index()], true))
}

/// Proves the guesses, and if they all hold, the other goals.
fn discharge(board: &mut Board, goals: &[Goal], plan: &mut Plan) -> Result<(), Stuck> {
    board.closed = true;
    let mut misled = Vec::new();
    for goal in goals {
        let Purpose::Guess(guess) = goal.purpose else { continue };
        board.go(goal.node);
        let moot = !plan.allows(guess) || misled.iter().any(|&node| board.tree.on_path(node));
        if !moot && !board.establish(goal.node, &goal.clause, 12, 3, GUESS_FUEL) {
            trace!("refused {:?}\n{}", guess, board.show(goal));
            plan.refused.insert(guess);
            plan.stale = true;
            misled.extend(guess.steers().then_some(goal.node));
        }
    }
    for goal in
        goals.iter().filter(|goal| !plan.stale && !matches!(goal.purpose, Purpose::Guess(_)))
    {
        let early = matches!(goal.purpose, Purpose::Defined(node) if board.establish(node, &goal.clause, 12, 3, GUESS_FUEL));
        if !early && !board.establish(goal.node, &goal.clause, 40, 6, GOAL_FUEL) {
            trace!("failed {:?} at {:?}\n{}", goal.purpose, goal.at, board.show(goal));
            return Err(Stuck(reason(&goal.purpose), goal.at));
        }
    }
    Ok(())
}

fn reason(purpose: &Purpose) -> String {
    let shown = match purpose {
        Purpose::Unreachable(fault) => return fault.to_string(),
        Purpose::Defined(_) => "that AFTER has no undefined behaviour here",
        Purpose::Argument => "that the arguments of this call are the same",
        Purpose::Result => "that the results are the same",
        Purpose::Memory => "that memory is the same here",
        Purpose::Progress => "that the loop ends",
        Purpose::Invariant | Purpose::Guess(_) => "that the values at this join are the same",
    };
    format!("could not show {shown}")
}
