//! Replays an accepted proof through the kernel, and notes what happens in terms.
//!
//! A step refers to a term by its distance from the newest, so nothing here may build a term in
//! the kernel. A first replay gives a copy of all its terms, and the second builds in that copy.

use super::model::{Lines, on};
use super::names::{Names, Vocabulary, When};
use crate::effects::inputs;
use optcert_checker::derivation::{Claim, Part, Proof, Ref, Replay, Step, System};
use optcert_checker::ir::{self, BlockId, Call, Effect, Exit, LocalId, Operand};
use optcert_checker::kernel::{
    Axiom, Cell, Checked, Encoder, Fault, Machine, Next, Point, Side, Simulation, Term, Terms,
    Value,
};

pub(super) type Slot = (Side, Cell);
/// A lemma with its position in the certificate's table, if it holds.
pub(super) type Numbered<'a> = Option<(u32, Checked<'a>)>;

pub(super) struct Trace<'a> {
    pub terms: Terms,
    pub names: Names,
    /// In the order of their declaration.
    pub cuts: Vec<Cut>,
    /// The paths from the entry, and then those from each cut point.
    pub segments: Vec<Segment>,
    /// The pieces of all paths, from one branch to the next. A branch's arms come after it.
    pub legs: Vec<Vec<Move<'a>>>,
}

pub(super) struct Cut {
    pub at: [Point; 2],
    /// The position of its body among the segments, by which it is known.
    pub number: usize,
    /// The blocks that dominate its region.
    pub declared: [BlockId; 2],
    /// Older terms do not depend on the cut point's symbols.
    pub first_term: usize,
    /// The symbols that no class introduces, each as a part of a slot's value.
    symbols: Vec<(Slot, Value)>,
    pub classes: Vec<Class>,
    pub claims: Vec<(System, Other)>,
    pub arrivals: Vec<Arrival>,
}

pub(super) struct Class {
    pub system: System,
    pub slots: Vec<Slot>,
    pub value: Value,
    /// Its bits are a symbol of the cut point.
    pub fresh: bool,
}

/// A claim that is not a class.
#[derive(Clone, Copy)]
pub(super) enum Other {
    Dead(Slot),
    Fact(Term),
    Bound(Term),
}

/// A path that ends at a cut point.
pub(super) struct Arrival {
    pub segment: usize,
    /// The block that each side left last.
    pub from: [BlockId; 2],
    /// The conditions of the path's branches.
    pub guard: Term,
    pub closes_loop: bool,
    /// What each slot of each class holds.
    pub values: Vec<Vec<Term>>,
}

pub(super) struct Segment {
    pub cut: Option<usize>,
    /// The leg with which it starts.
    pub leg: usize,
}

pub(super) struct Move<'a> {
    pub lines: Lines,
    pub what: What<'a>,
}

pub(super) enum What<'a> {
    Assign {
        slot: Slot,
        value: Value,
        copy: bool,
    },
    /// Each arm's condition, and its leg.
    Branch(Vec<(Term, usize)>),
    /// A side takes an edge whose condition is known.
    Take(Side, Term, BlockId),
    Event(&'a Call, [Vec<Value>; 2]),
    Return(&'a [Operand], [Vec<Value>; 2]),
    Jump(usize),
    Impossible,
    Escape(LocalId),
    Order(Slot, Value),
    /// A goal, and what its proof uses.
    Have(Term, Vec<Tool>),
    /// A fact that holds for all values.
    Instance(Tool, Term),
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Tool {
    /// A position in the certificate's table.
    Lemma(u32),
    Axiom(Axiom),
    Congruence,
}

#[derive(Clone, Copy)]
struct Path {
    segment: usize,
    leg: usize,
    guard: Term,
    from: [BlockId; 2],
    /// The condition of the latest branch.
    decided: Term,
}

/// As the kernel's: what waits for the current path to end.
enum Task<'a> {
    Arms { path: Path, from: BlockId, side: Side, exit: &'a Exit, scrutinee: Term, edge: usize },
    Body(usize),
    End,
}

struct Tracer<'a, 'l> {
    words: &'l Vocabulary<'a>,
    replay: Replay<'a>,
    lemmas: &'l [Numbered<'l>],
    trace: Trace<'a>,
    path: Path,
    tasks: Vec<Task<'a>>,
    scope: Vec<usize>,
    open_goals: usize,
}

/// `lemmas` are those of the proof. `None` if the kernel does not accept it.
pub(super) fn trace<'a>(
    words: &Vocabulary<'a>,
    proof: &Proof,
    lemmas: &[Numbered],
) -> Option<Trace<'a>> {
    let mut first = Replay::new(words.sides, proof).ok()?;
    proof.steps.iter().try_for_each(|step| apply(&mut first, step, lemmas))?;
    let (terms, segments) = (first.simulation.terms().clone(), vec![Segment { cut: None, leg: 0 }]);
    let mut tracer = Tracer {
        words,
        replay: Replay::new(words.sides, proof).ok()?,
        lemmas,
        trace: Trace {
            terms,
            names: Names::default(),
            cuts: Vec::new(),
            segments,
            legs: vec![Vec::new()],
        },
        path: Path::start(0, 0, [Point::ENTRY; 2]),
        tasks: Vec::new(),
        scope: Vec::new(),
        open_goals: 0,
    };
    for side in Side::BOTH {
        for cell in inputs(words.sides[side]).map(Cell::Var).chain(Cell::SHARED) {
            tracer.name((side, cell), When::Entry);
        }
    }
    proof.steps.iter().try_for_each(|step| tracer.step(step))?;
    Some(tracer.trace)
}

fn apply(replay: &mut Replay, step: &Step, lemmas: &[Numbered]) -> Option<()> {
    let lemma = |index: u32| Some(lemmas.get(index as usize).copied()??.1);
    replay.step(step, |index| lemma(index).ok_or(Fault::BadLemma)).ok()
}

impl Path {
    fn start(segment: usize, leg: usize, at: [Point; 2]) -> Self {
        Self { segment, leg, guard: Term::TRUE, from: at.map(|at| at.block), decided: Term::TRUE }
    }
}

/// The kernel's cells, to be read only.
struct View<'a>(&'a Simulation<'a>, Side);

impl Machine for View<'_> {
    fn get(&self, cell: Cell) -> Option<Value> {
        self.0.cell(self.1, cell)
    }

    fn set(&mut self, _: Cell, _: Value) {}

    fn require(&mut self, _: &Terms, _: Term) {}

    fn choose(&mut self, _: &mut Terms, unspecified: Term) -> Term {
        unspecified
    }
}

impl<'a> Tracer<'a, '_> {
    fn apply(&mut self, step: &Step) -> Option<()> {
        apply(&mut self.replay, step, self.lemmas)
    }

    fn term(&self, reference: Ref) -> Option<Term> {
        self.replay.simulation.terms().back(reference.0)
    }

    fn encoder(&mut self, side: Side) -> Encoder<'_, View<'_>> {
        let (function, machine) = (self.words.sides[side], View(&self.replay.simulation, side));
        Encoder { terms: &mut self.trace.terms, function, side, machine }
    }

    fn next(&self, side: Side) -> Next<'a> {
        self.replay.simulation.at()[side].next(self.words.sides[side])
    }

    fn lines(&self, at: [Point; 2]) -> Lines {
        Side::BOTH.map(|side| at[side].place(self.words.sides[side]).line)
    }

    fn note(&mut self, lines: Lines, what: What<'a>) {
        self.trace.legs[self.path.leg].push(Move { lines, what });
    }

    fn name(&mut self, slot: Slot, when: When) -> Option<Value> {
        let value = self.replay.simulation.cell(slot.0, slot.1)?;
        self.trace.names.hold((self.words, &self.trace.terms), slot, value, when);
        Some(value)
    }

    /// What each side shows: its operands, and then its memory.
    fn shown(&mut self, operands: [&[Operand]; 2]) -> Option<[Vec<Value>; 2]> {
        let [before, after] = Side::BOTH.map(|side| {
            let mut values = self.encoder(side).visible(operands[side]).ok()?;
            values.truncate(operands[side].len() + 1);
            Some(values)
        });
        Some([before?, after?])
    }

    fn step(&mut self, step: &Step) -> Option<()> {
        let at = self.replay.simulation.at();
        let (lines, first_term) = (self.lines(at), self.replay.simulation.terms().count());
        match *step {
            Step::Run(side, count) => return (0..count).try_for_each(|_| self.run(side)),
            Step::Take(side, edge) => {
                let Next::Exit(exit) = self.next(side) else { return None };
                let scrutinee = self.encoder(side).scrutinee(exit).ok()?;
                let condition = self.encoder(side).condition(exit, scrutinee, edge as usize);
                if condition != self.path.decided {
                    let target = exit.edges().get(edge as usize)?.target;
                    self.note(on(side, lines[side]), What::Take(side, condition, target));
                }
                self.path.from[side] = at[side].block;
            }
            Step::Split(side) => {
                let Next::Exit(exit) = self.next(side) else { return None };
                let (path, scrutinee) = (self.path, self.encoder(side).scrutinee(exit).ok()?);
                self.note(on(side, lines[side]), What::Branch(Vec::new()));
                let from = at[side].block;
                self.tasks.push(Task::Arms { path, from, side, exit, scrutinee, edge: 0 });
                return self.end_path(step);
            }
            Step::Event => return self.event(lines),
            Step::Return => {
                let [Next::Exit(before), Next::Exit(after)] = Side::BOTH.map(|s| self.next(s))
                else {
                    return None;
                };
                let values = self.shown([before.operands(), after.operands()])?;
                self.note(lines, What::Return(before.operands(), values));
                return self.end_path(step);
            }
            Step::Jump(outwards) => {
                let cut = *self.scope.iter().rev().nth(outwards as usize)?;
                self.arrive(cut)?;
                self.note([0; 2], What::Jump(cut));
                return self.end_path(step);
            }
            Step::Absurd if self.open_goals == 0 => {
                self.note(lines, What::Impossible);
                return self.end_path(step);
            }
            Step::Absurd => self.open_goals -= 1,
            Step::Escape(local) => {
                self.note([0; 2], What::Escape(local));
                self.apply(step)?;
                for (side, cell) in
                    Side::BOTH.into_iter().flat_map(|s| Cell::SHARED.map(|c| (s, c)))
                {
                    self.name((side, cell), When::Line(lines[side]));
                }
                return Some(());
            }
            Step::Order(side, cell, _) => {
                let old = self.replay.simulation.cell(side, cell)?;
                self.apply(step)?;
                let value = self.replay.simulation.cell(side, cell)?;
                if value.bits != old.bits {
                    self.note(on(side, lines[side]), What::Order((side, cell), value));
                }
                return Some(());
            }
            Step::Cut(points) => {
                self.tasks.push(Task::Body(self.trace.cuts.len()));
                self.scope.push(self.trace.cuts.len());
                let (declared, (symbols, classes, claims, arrivals)) =
                    (at.map(|at| at.block), Default::default());
                let cut = Cut {
                    at: points,
                    number: 0,
                    declared,
                    first_term,
                    symbols,
                    classes,
                    claims,
                    arrivals,
                };
                self.trace.cuts.push(cut);
            }
            Step::Claim(system, ref claim) => return self.claim(step, system, claim),
            Step::Have(goal) => {
                if self.open_goals == 0 {
                    self.note([0; 2], What::Have(self.term(goal)?, Vec::new()));
                }
                self.open_goals += 1;
            }
            Step::Axiom(..) | Step::Lemma(..) | Step::Congruence(..) => self.tool(step)?,
            Step::Term(..) | Step::Choose(_) | Step::Recall(_) => {}
        }
        self.apply(step)
    }

    fn run(&mut self, side: Side) -> Option<()> {
        let (at, next) = (self.replay.simulation.at(), self.next(side));
        let line = self.lines(at)[side];
        let cells: Vec<Cell> = match next {
            Next::Effect(
                Effect::Store(_, to) | Effect::Move { to, .. } | Effect::Fill { to, .. },
            ) => {
                let mut encoder = self.encoder(side);
                let object = encoder.operand(to.pointer).ok()?.object;
                vec![encoder.private(object).and_then(Result::ok).map_or(Cell::Memory, Cell::Local)]
            }
            Next::Effect(effect) => effect.results().iter().copied().map(Cell::Var).collect(),
            _ => Vec::new(),
        };
        self.apply(&Step::Run(side, 1))?;
        let copy = matches!(next, Next::Effect(Effect::Assign(_, ir::Op::Copy(_))));
        for slot in cells.into_iter().map(|cell| (side, cell)) {
            let value = self.name(slot, When::Line(line))?;
            self.note(on(side, line), What::Assign { slot, value, copy });
        }
        match next {
            Next::Exit(Exit::Jump(_)) => self.path.from[side] = at[side].block,
            Next::Effect(&(Effect::Begin(local) | Effect::End(local))) => {
                for cell in [Cell::Local(local), Cell::Memory, Cell::Lives] {
                    self.name((side, cell), When::Line(line));
                }
            }
            _ => {}
        }
        Some(())
    }

    fn event(&mut self, lines: Lines) -> Option<()> {
        let [Next::Event(before), Next::Event(after)] = Side::BOTH.map(|s| self.next(s)) else {
            return None;
        };
        let values = self.shown([&before.arguments, &after.arguments])?;
        self.note(lines, What::Event(before, values));
        self.apply(&Step::Event)?;
        for cell in before.results.iter().copied().map(Cell::Var).chain(Cell::SHARED) {
            self.name((Side::Before, cell), When::Line(lines[0]));
        }
        Some(())
    }

    fn tool(&mut self, step: &Step) -> Option<()> {
        let (tool, fact) = match *step {
            Step::Lemma(index, ref arguments) => {
                let (number, lemma) = (*self.lemmas.get(index as usize)?)?;
                let arguments: Option<Vec<_>> = arguments.iter().map(|&a| self.term(a)).collect();
                let fact = lemma.statement().instance(&mut self.trace.terms, &arguments?);
                (Tool::Lemma(number), fact?)
            }
            Step::Axiom(axiom, subject, second) => {
                let (subject, second) = (self.term(subject)?, self.term(second)?);
                (Tool::Axiom(axiom), self.trace.terms.instance(axiom, subject, second)?)
            }
            _ => (Tool::Congruence, Term::TRUE),
        };
        match self.trace.legs[self.path.leg].last_mut() {
            Some(Move { what: What::Have(_, tools), .. }) if self.open_goals > 0 => {
                tools.extend((!tools.contains(&tool)).then_some(tool));
            }
            _ => self.note([0; 2], What::Instance(tool, fact)),
        }
        Some(())
    }

    fn claim(&mut self, step: &Step, system: System, claim: &Claim) -> Option<()> {
        let other = match *claim {
            Claim::Dead(side, cell) => Other::Dead((side, cell)),
            Claim::Fact(fact) => Other::Fact(self.term(fact)?),
            Claim::Bound(measure) => Other::Bound(self.term(measure)?),
            Claim::Class(ref slots, parts) => return self.class(step, system, slots, parts),
            Claim::Symbol(side, cell, part) => {
                let mut parts = [Part::Plain; 4];
                parts[usize::from(part) % 4] = Part::Fresh;
                return self.class(step, system, &[(side, cell)], parts);
            }
        };
        self.trace.cuts[*self.scope.last()?].claims.push((system, other));
        self.apply(step)
    }

    fn class(
        &mut self,
        step: &Step,
        system: System,
        slots: &[Slot],
        parts: [Part; 4],
    ) -> Option<()> {
        let mut value = Value::plain(Term::FALSE).parts();
        for (term, part) in value.iter_mut().zip(parts) {
            *term = if let Part::Term(reference) = part { self.term(reference)? } else { *term };
        }
        let known = self.replay.simulation.terms().symbols().len();
        self.apply(step)?;
        let mut made = self.replay.simulation.terms().symbols()[known..].iter();
        for (term, _) in value.iter_mut().zip(parts).filter(|&(_, part)| part == Part::Fresh) {
            *term = *made.next()?;
        }
        let (value, cut) = (Value::from_parts(value), &mut self.trace.cuts[*self.scope.last()?]);
        if let Step::Claim(_, Claim::Symbol(side, cell, _)) = *step {
            cut.symbols.push(((side, cell), value));
        } else {
            let own = |&(slot, symbol): &(Slot, Value)| {
                symbol.bits == value.bits && parts[0] != Part::Plain && slots.contains(&slot)
            };
            let fresh = parts[0] == Part::Fresh || cut.symbols.iter().any(own);
            cut.classes.push(Class { system, slots: slots.to_vec(), value, fresh });
        }
        Some(())
    }

    fn arrive(&mut self, position: usize) -> Option<()> {
        let (simulation, cut) = (&self.replay.simulation, &mut self.trace.cuts[position]);
        let held = |&(side, cell): &Slot| simulation.cell(side, cell).map(|value| value.bits);
        let values = cut.classes.iter().map(|class| class.slots.iter().map(held).collect());
        let (values, Path { segment, guard, from, .. }) =
            (values.collect::<Option<_>>()?, self.path);
        let closes_loop = cut.number > 0;
        cut.arrivals.push(Arrival { segment, from, guard, closes_loop, values });
        Some(())
    }

    /// Applies a step that ends the path, and follows the kernel to the next.
    fn end_path(&mut self, step: &Step) -> Option<()> {
        self.apply(step)?;
        while let Some(task) = self.tasks.pop() {
            match task {
                Task::Arms { path, from, side, exit, scrutinee, edge } => {
                    if edge + 1 < exit.edges().len() {
                        let edge = edge + 1;
                        self.tasks.push(Task::Arms { path, from, side, exit, scrutinee, edge });
                    }
                    let decided = self.encoder(side).condition(exit, scrutinee, edge);
                    let (leg, guard) =
                        (self.trace.legs.len(), self.trace.terms.and(path.guard, decided));
                    if let What::Branch(arms) = &mut self.trace.legs[path.leg].last_mut()?.what {
                        arms.push((decided, leg));
                    }
                    self.trace.legs.push(Vec::new());
                    self.path = Path { leg, guard, decided, ..path };
                    self.path.from[side] = from;
                    break;
                }
                Task::Body(position) => {
                    self.tasks.push(Task::End);
                    self.enter(position);
                    break;
                }
                Task::End => _ = self.scope.pop(),
            }
        }
        Some(())
    }

    fn enter(&mut self, position: usize) {
        let Trace { cuts, segments, legs, names, terms } = &mut self.trace;
        let cut = &mut cuts[position];
        (cut.number, self.path) = (segments.len(), Path::start(segments.len(), legs.len(), cut.at));
        segments.push(Segment { cut: Some(position), leg: legs.len() });
        legs.push(Vec::new());
        let named = |&&(side, cell): &&Slot| self.words.own(side, cell).is_some();
        let mut classes: Vec<_> = cut.classes.iter().collect();
        classes.sort_by_key(|class| !class.fresh);
        let holders = classes
            .into_iter()
            .map(|class| (*class.slots.iter().find(named).unwrap_or(&class.slots[0]), class.value));
        for (slot, value) in cut.symbols.iter().copied().chain(holders) {
            names.hold((self.words, terms), slot, value, When::Cut(cut.number));
        }
    }
}
