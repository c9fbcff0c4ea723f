//! Runs one side's instructions on a path.

use super::{Debt, Explorer, Outcome, Path, Stuck};
use crate::prove::env::Env;
use crate::prove::logic::Board;
use crate::prove::tree::{Action, NodeId};
use optcert_checker::ir::{BlockId, Edge, Effect, Exit, LocalId};
use optcert_checker::kernel::{
    Cell, Encoder, Fault, Machine, Next, ObjectId, Op, Point, Side, Term, Terms, Value,
};

/// How many of AFTER's free choices a path remembers.
const MAX_DRAWS: usize = 24;

/// What a free choice is for.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Occasion {
    Value(Term),
    Begin(ObjectId),
}

/// A free choice of AFTER, which BEFORE may copy.
#[derive(Clone, Copy)]
pub struct Draw {
    occasion: Occasion,
    symbol: Term,
    copied: bool,
}

/// What running some code asked of the machine.
#[derive(Default)]
pub struct Record {
    writes: Vec<(Cell, Value)>,
    required: Vec<Term>,
    chosen: Vec<(Occasion, Term)>,
    /// BEFORE had to choose, and AFTER has made no choice to copy.
    wanted: Option<Occasion>,
}

/// A machine that leaves the path alone until its record is accepted.
pub struct Trial<'a> {
    env: &'a Env,
    /// `None` for AFTER, which draws fresh symbols.
    draws: Option<&'a [Draw]>,
    begins: Option<ObjectId>,
    record: Record,
}

impl Machine for Trial<'_> {
    fn get(&self, cell: Cell) -> Option<Value> {
        self.record
            .writes
            .iter()
            .rev()
            .find(|write| write.0 == cell)
            .map(|write| write.1)
            .or(self.env.get(cell))
    }

    fn set(&mut self, cell: Cell, value: Value) {
        self.record.writes.push((cell, value));
    }

    fn require(&mut self, _: &Terms, condition: Term) {
        self.record.required.extend((condition != Term::TRUE).then_some(condition));
    }

    fn choose(&mut self, terms: &mut Terms, unspecified: Term) -> Term {
        let (occasion, sort) = (
            self.begins.map_or(Occasion::Value(unspecified), Occasion::Begin),
            terms.sort(unspecified),
        );
        let choice = self.draws.map_or_else(
            || terms.fresh(sort),
            |draws| {
                let taken = |draw: &&Draw| {
                    draw.copied
                        || self.record.chosen.iter().any(|&(_, symbol)| symbol == draw.symbol)
                };
                let exact = || draws.iter().filter(|draw| draw.occasion == occasion);
                let unused = exact().find(|draw| !taken(draw));
                self.record.wanted = self.record.wanted.or(unused.is_none().then_some(occasion));
                unused.or(exact().next_back()).map_or(unspecified, |draw| draw.symbol)
            },
        );
        self.record.chosen.push((occasion, choice));
        choice
    }
}

/// One step of a side, as far as it can be taken alone.
fn step<M: Machine>(encoder: &mut Encoder<M>, at: Point) -> Result<Option<Point>, Fault> {
    match at.next(encoder.function) {
        Next::Effect(effect) => {
            encoder.effect(effect).map(|()| Some(Point { index: at.index + 1, ..at }))
        }
        Next::Exit(Exit::Jump(edge)) => {
            encoder.cross(edge).map(|()| Some(Point::start(edge.target)))
        }
        _ => Ok(None),
    }
}

/// What lies between a side and its next stop.
#[derive(Default)]
pub struct Preview {
    /// What the stop tests, if it is a branch.
    pub test: Option<Term>,
    /// Each free choice, with the number of steps up to and including it.
    choices: Vec<(Occasion, usize)>,
    escapes: Option<LocalId>,
    /// Each step up to the next join.
    pub steps: Vec<Foreseen>,
}

pub struct Foreseen {
    pub required: Vec<Term>,
    /// It changes memory.
    pub writes: bool,
}

impl Explorer<'_, '_> {
    fn encoder<'e>(
        &'e mut self,
        env: &'e Env,
        draws: Option<&'e [Draw]>,
        side: Side,
        at: Point,
    ) -> Encoder<'e, Trial<'e>> {
        let (terms, function) = (&mut self.board.terms, self.shapes[side].function);
        let begins = if let Next::Effect(&Effect::Begin(local)) = at.next(function) {
            Some(terms.world.locals[side][local.index()])
        } else {
            None
        };
        Encoder {
            terms,
            function,
            side,
            machine: Trial { env, draws, begins, record: Record::default() },
        }
    }

    /// Tries some code on a side, letting each local escape that must.
    pub(super) fn attempt<T>(
        &mut self,
        path: &mut Path,
        side: Side,
        code: impl Fn(&mut Encoder<Trial>) -> Result<T, Fault>,
    ) -> Outcome<(T, Record)> {
        loop {
            let draws = (side == Side::Before).then_some(&path.draws[..]);
            let mut encoder = self.encoder(&path.env[side], draws, side, path.at[side]);
            match code(&mut encoder) {
                Ok(result) => return Ok((result, encoder.machine.record)),
                Err(Fault::Private(_, local)) => self.must_escape(path, side, local)?,
                Err(fault) => return Err(Stuck(fault.to_string(), path.at[1])),
            }
        }
    }

    pub(super) fn must_escape(&mut self, path: &mut Path, side: Side, local: LocalId) -> Outcome {
        let world = &self.board.terms.world;
        let pair = world.objects[world.locals[side][local.index()].index()].local;
        let [Some(local), Some(_)] = pair else {
            return Err(Stuck(Fault::LocalsDiffer.to_string(), path.at[1]));
        };
        self.plan.stale |= !self.plan.strategy.late && self.plan.early.insert(local);
        self.escape(path, local)
    }

    pub(super) fn escape(&mut self, path: &mut Path, local: LocalId) -> Outcome {
        let world = &self.board.terms.world;
        let pair = world.objects[world.locals[0][local.index()].index()].local;
        self.grow(path, Action::Escape(local));
        for (side, local) in Side::BOTH.into_iter().zip(pair.into_iter().flatten()) {
            let ((), record) = self.attempt(path, side, |encoder| encoder.escape(local))?;
            self.accept(path, side, record);
        }
        Ok(())
    }

    /// Lets the locals escape that will before the next stop, while the two sides are level.
    pub(super) fn escape_ahead(&mut self, path: &mut Path) -> Outcome {
        for side in Side::BOTH {
            while let Some(local) = self.preview(path, side).escapes {
                self.must_escape(path, side, local)?;
            }
        }
        Ok(())
    }

    /// Applies a record to the path's node.
    fn accept(&mut self, path: &mut Path, side: Side, record: Record) {
        for condition in record.required {
            match side {
                Side::Before => self.board.learn(path.node, condition),
                Side::After if self.board.value(condition) == Some(true) => {}
                Side::After => path.owed.push(Debt { condition, node: path.node, at: path.at[1] }),
            }
        }
        for (cell, value) in record.writes {
            if path.env[side].set(cell, Some(value)).is_some() {
                self.board.tree[path.node].lost.push((side, cell));
            }
            self.registry.note(side, value, path.node);
        }
        for (occasion, symbol) in record.chosen {
            if side == Side::After {
                path.draws.push(Draw { occasion, symbol, copied: false });
                path.draws.drain(..path.draws.len().saturating_sub(MAX_DRAWS));
            } else if let Action::Run { choices, .. } = &mut self.board.tree[path.node].action {
                choices.push(symbol);
                path.draws.iter_mut().for_each(|draw| draw.copied |= draw.symbol == symbol);
            }
        }
    }

    /// Runs a side to its next stop on a copy of its cells.
    pub(super) fn preview(&mut self, path: &Path, side: Side) -> Preview {
        let (mut env, mut at, mut preview) =
            (path.env[side].clone(), path.at[side], Preview::default());
        let (stop, mut joined) = (self.shapes[side].chain(at).stop, false);
        for count in (1..).take_while(|_| stop.is_some()) {
            let mut encoder = self.encoder(&env, Some(&[]), side, at);
            let outcome =
                step(&mut encoder, at).and_then(|next| match (next, at.next(encoder.function)) {
                    (Some(_), _) => Ok(next),
                    (_, Next::Event(call)) => encoder.visible(&call.arguments).map(|_| None),
                    (_, Next::Exit(Exit::Return(results))) => {
                        encoder.visible(results).map(|_| None)
                    }
                    (_, Next::Exit(exit)) if !exit.edges().is_empty() => {
                        encoder.scrutinee(exit).map(|test| preview.test = Some(test)).map(|()| None)
                    }
                    _ => Ok(None),
                });
            let record = encoder.machine.record;
            match outcome {
                Ok(Some(next)) => at = next,
                Err(Fault::Private(_, local)) => {
                    return Preview { escapes: Some(local), ..preview };
                }
                _ => break,
            }
            joined |= self.shapes[side].is_join(at);
            let writes = record.writes.iter().any(|(cell, _)| !matches!(cell, Cell::Var(_)));
            preview
                .steps
                .extend((!joined).then_some(Foreseen { required: record.required, writes }));
            preview
                .choices
                .extend(record.chosen.into_iter().map(|(occasion, _)| (occasion, count)));
            record.writes.into_iter().for_each(|(cell, value)| _ = env.set(cell, Some(value)));
        }
        preview
    }

    /// Counts one more step in the path's node, if that is a run of this side that may still grow.
    fn count_step(&mut self, path: &mut Path, side: Side, open: &mut Option<NodeId>) {
        if *open != Some(path.node) {
            self.grow(path, Action::Run { side, count: 0, choices: Vec::new() });
            *open = Some(path.node);
        }
        if let Action::Run { count, .. } = &mut self.board.tree[path.node].action {
            *count += 1;
        }
    }

    /// Runs a side until it enters `join`, or else to its next stop.
    pub(super) fn run(&mut self, path: &mut Path, side: Side, join: Option<BlockId>) -> Outcome {
        self.run_at_most(path, side, join, usize::MAX)
    }

    pub(super) fn run_at_most(
        &mut self,
        path: &mut Path,
        side: Side,
        join: Option<BlockId>,
        steps: usize,
    ) -> Outcome {
        let mut open = None;
        self.board.go(path.node);
        for _ in 0..steps {
            let (at, next) = (path.at[side], self.next(path, side));
            if let (Side::After, Next::Effect(effect)) = (side, next) {
                effect.operands(|operand| self.sweep_operand(path, operand));
            }
            let first = self.board.terms.symbols().len();
            let (mut moved, mut record) = self.attempt(path, side, |encoder| step(encoder, at))?;
            if let Some(occasion) = record.wanted {
                self.draw_ahead(path, occasion)?;
                (moved, record) = self.attempt(path, side, |encoder| step(encoder, at))?;
            }
            let Some(moved) = moved else { return self.test(path, side, &mut open) };
            self.count_step(path, side, &mut open);
            if side == Side::After {
                self.introduce(path.node, first, []);
            }
            let written: Vec<Cell> = record.writes.iter().map(|write| write.0).collect();
            self.accept(path, side, record);
            (path.at[side], path.joining[side], path.offered) = (moved, false, false);
            if moved.index == 0 {
                self.arrive_in(path, side);
                if Some(moved.block) == join {
                    break;
                }
            } else if side == Side::After {
                written.into_iter().for_each(|cell| self.sweep(path, cell));
            }
        }
        Ok(())
    }

    /// BEFORE is about to choose: runs AFTER as far as the same choice, if it makes one before it
    /// comes to a join or a stop. Otherwise offers BEFORE what AFTER's local already holds.
    fn draw_ahead(&mut self, path: &mut Path, occasion: Occasion) -> Outcome {
        let ahead = self.preview(path, Side::After).choices;
        let fits = |other: Occasion, board: &mut Board| match (occasion, other) {
            (Occasion::Value(a), Occasion::Value(b)) => board.alike(a, b),
            _ => occasion == other,
        };
        let found = ahead.into_iter().find(|&(other, _)| fits(other, self.board));
        let join = self.shapes[1].chain(path.at[1]).joins.first().copied();
        if let (Some((_, steps)), false) = (found, path.joining[1]) {
            self.run_at_most(path, Side::After, join, steps)?;
        }
        if path.draws.iter().any(|draw| draw.occasion == occasion && !draw.copied) {
            return Ok(());
        }
        let similar = path
            .draws
            .iter()
            .rev()
            .find(|draw| !draw.copied && fits(draw.occasion, self.board))
            .map(|draw| draw.symbol);
        let held = |id: ObjectId| {
            let local = self.board.terms.world.objects[id.index()].local[1]?;
            let contents = path.env[1].get(Cell::Local(local))?.bits;
            self.board.terms.open(contents, Op::Junk).map(|[symbol, ..]| symbol)
        };
        let symbol = similar.or(if let Occasion::Begin(id) = occasion { held(id) } else { None });
        path.draws.extend(symbol.map(|symbol| Draw { occasion, symbol, copied: false }));
        Ok(())
    }

    /// At a branch, evaluates the test, so that a scope opened here knows it to be defined.
    fn test(&mut self, path: &mut Path, side: Side, open: &mut Option<NodeId>) -> Outcome {
        match (side, self.next(path, side)) {
            (Side::Before, Next::Exit(Exit::Unreachable)) => {
                self.count_step(path, side, open);
                self.board.learn(path.node, Term::FALSE);
            }
            (Side::Before, Next::Exit(exit @ (Exit::Branch(..) | Exit::Switch { .. }))) => {
                let (_, record) = self.attempt(path, side, |encoder| encoder.scrutinee(exit))?;
                if record
                    .required
                    .iter()
                    .any(|&condition| self.board.value(condition) != Some(true))
                {
                    self.count_step(path, side, open);
                    self.accept(path, side, record);
                }
            }
            _ => {}
        }
        Ok(())
    }

    /// Evaluates the test of the exit at which a side stands.
    pub(super) fn scrutinise(&mut self, path: &mut Path, side: Side, exit: &Exit) -> Outcome {
        let (_, record) = self.attempt(path, side, |encoder| encoder.scrutinee(exit))?;
        self.accept(path, side, record);
        Ok(())
    }

    pub(super) fn cross(&mut self, path: &mut Path, side: Side, edge: &Edge) -> Outcome {
        let ((), record) = self.attempt(path, side, |encoder| encoder.cross(edge))?;
        self.accept(path, side, record);
        (path.at[side], path.offered) = (Point::start(edge.target), false);
        self.arrive_in(path, side);
        Ok(())
    }

    fn arrive_in(&mut self, path: &mut Path, side: Side) {
        path.joining[side] = self.shapes[side].is_join(path.at[side]);
        path.edges[side] += 1;
    }
}
