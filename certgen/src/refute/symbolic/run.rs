//! One path through both sides. The kernel's encoder gives operations their meaning.

use super::outside::{Outside, Source};
use crate::interpret::{Key, is_marker};
use foldhash::HashMap;
use optcert_checker::ir::{Access, Call, CallKind, Effect, Exit, Operand, Type, Var};
use optcert_checker::kernel::{
    AND, Cell, Encoder, Facts, Machine, Next, Op, Point, Side, Term, Terms, Value,
};
use std::collections::VecDeque;

/// No more paths wait.
const MAX_WAITING: usize = 64;
/// A load looks through no more stores.
const MAX_STORES: usize = 64;

/// Where a side must meet the other.
#[derive(Clone, Copy)]
pub(super) enum Stop<'a> {
    Event(&'a Call),
    Return(&'a [Operand]),
    Undefined,
}

#[derive(Clone)]
struct Store {
    address: Term,
    ty: Type,
    value: Value,
}

#[derive(Clone)]
struct State {
    at: Point,
    variables: HashMap<Var, Value>,
    stores: Vec<Store>,
    /// How many stores the other side has been compared with.
    compared: usize,
    visits: HashMap<u32, u32>,
    /// What the latest instruction needs in order to be defined.
    needs: Vec<Term>,
}

impl Machine for &mut State {
    fn get(&self, cell: Cell) -> Option<Value> {
        match cell {
            Cell::Var(var) => self.variables.get(&var).copied(),
            // Only pure calls read these, and to them any term will do.
            _ => Some(Value::ESCAPED),
        }
    }

    fn set(&mut self, cell: Cell, value: Value) {
        if let Cell::Var(var) = cell {
            self.variables.insert(var, value);
        }
    }

    fn require(&mut self, _: &Terms, condition: Term) {
        self.needs.push(condition);
    }

    fn choose(&mut self, _: &mut Terms, unspecified: Term) -> Term {
        unspecified
    }
}

#[derive(Clone)]
pub(super) struct Path {
    sides: [State; 2],
    /// The path is taken, BEFORE is defined on it, and the sides have agreed so far.
    pub condition: Term,
    facts: Facts,
    /// AFTER has had undefined behaviour since the sides last met.
    faulty: Term,
    calls: u32,
}

impl Path {
    pub fn new(outside: &mut Outside) -> Self {
        let sides = outside.functions.map(|function| {
            let parameters = (0..).map(Key::parameter).zip(function.parameters.iter().copied());
            let inputs = function.inputs.iter().map(|(name, var)| (Key::input(name), *var));
            let draw = |(key, var): (Key, Var)| {
                let ty = function.variables[var.index()].ty;
                (var, outside.piece(Source::Drawn(key), ty))
            };
            let (variables, (stores, visits, needs)) =
                (parameters.chain(inputs).map(draw).collect(), Default::default());
            State { at: Point::ENTRY, variables, stores, compared: 0, visits, needs }
        });
        let facts = Facts::default();
        Self { sides, condition: Term::TRUE, facts, faulty: Term::FALSE, calls: 0 }
    }

    fn encoder<'a>(
        &'a mut self,
        outside: &'a mut Outside,
        side: Side,
    ) -> Encoder<'a, &'a mut State> {
        let (function, machine) = (outside.functions[side], &mut self.sides[side]);
        Encoder { terms: &mut outside.terms, function, side, machine }
    }

    fn operand(&mut self, outside: &mut Outside, side: Side, operand: Operand) -> Option<Value> {
        let value = self.encoder(outside, side).operand(operand).ok()?;
        let [bits, poison, undef] =
            [value.bits, value.poison, value.undef].map(|t| outside.plain(t));
        Some(Value {
            poison,
            undef,
            ..outside.value(bits, outside.functions[side].type_of(operand))
        })
    }

    fn assume(&mut self, terms: &mut Terms, fact: Term) {
        if self.facts.value(terms, fact) != Some(true) {
            self.facts.assume(terms, fact, true);
            self.condition = terms.and(self.condition, fact);
        }
    }

    /// BEFORE's needs narrow the path, and AFTER's may fail.
    fn settle(&mut self, outside: &mut Outside, side: Side) {
        for need in std::mem::take(&mut self.sides[side].needs) {
            let need = outside.plain(need);
            if side == Side::Before {
                self.assume(&mut outside.terms, need);
            } else if self.facts.value(&outside.terms, need) != Some(true) {
                let fault = outside.terms.not(need);
                self.faulty = outside.terms.or(self.faulty, fault);
            }
        }
    }

    /// Runs a side until it must meet the other. `None` if the path is impossible, or the fuel
    /// falls to `reserve`.
    pub fn advance<'a>(
        &mut self,
        outside: &mut Outside<'a>,
        side: Side,
        reserve: usize,
        waiting: &mut VecDeque<Self>,
    ) -> Option<Stop<'a>> {
        while outside.fuel > reserve && !self.facts.absurd() && !outside.terms.broken() {
            outside.fuel -= 1;
            match self.sides[side].at.next(outside.functions[side]) {
                Next::Event(call) if is_marker(call) => self.sides[side].at.index += 1,
                Next::Event(call) => return Some(Stop::Event(call)),
                Next::Effect(effect) => {
                    self.effect(outside, side, effect)?;
                    self.settle(outside, side);
                    self.sides[side].at.index += 1;
                }
                Next::Exit(Exit::Return(results)) => return Some(Stop::Return(results)),
                Next::Exit(Exit::Unreachable) if side == Side::After => {
                    return Some(Stop::Undefined);
                }
                Next::Exit(exit) => self.branch(outside, side, exit, waiting)?,
            }
        }
        None
    }

    fn effect(&mut self, outside: &mut Outside, side: Side, effect: &Effect) -> Option<()> {
        let function = outside.functions[side];
        match *effect {
            Effect::Load(var, access) => {
                let address = self.address(outside, side, access)?;
                let value = self.load(outside, side, address, function.variables[var.index()].ty);
                self.sides[side].variables.insert(var, value);
            }
            Effect::Store(operand, access) => {
                let (address, ty) =
                    (self.address(outside, side, access)?, function.type_of(operand));
                let value = self.operand(outside, side, operand)?;
                self.sides[side].stores.push(Store { address, ty, value });
            }
            Effect::Assign(..) | Effect::Defined(_) | Effect::Require(_) | Effect::Call(_) => {
                self.encoder(outside, side).effect(effect).ok()?;
                for &var in effect.results() {
                    let value = self.operand(outside, side, Operand::Var(var))?;
                    self.sides[side].variables.insert(var, value);
                }
            }
            _ => {}
        }
        Some(())
    }

    fn address(&mut self, outside: &mut Outside, side: Side, access: Access) -> Option<Term> {
        let pointer = self.operand(outside, side, access.pointer)?;
        let near = if access.checked { outside.near_home(pointer.bits) } else { Term::TRUE };
        let [mask, zero] = [access.align.bytes() - 1, 0].map(|n| outside.terms.word(n.into()));
        let low = outside.terms.make(AND, &[pointer.bits, mask]);
        let needs = [outside.terms.defined(pointer), near, outside.terms.equal(low, zero)];
        self.sides[side].needs.extend(needs);
        Some(pointer.bits)
    }

    /// Only a store of the same type at the same address counts.
    fn load(&self, outside: &mut Outside, side: Side, address: Term, ty: Type) -> Value {
        let mut value = outside.piece(Source::Cell(address), ty);
        let stores = &self.sides[side].stores;
        for store in
            stores[stores.len().saturating_sub(MAX_STORES)..].iter().filter(|it| it.ty == ty)
        {
            let (hit, [new, old]) =
                (outside.same_cell(address, store.address), [store.value, value].map(Value::parts));
            value = Value::from_parts(
                [0, 1, 2, 3].map(|i| outside.terms.make(Op::Ite, &[hit, new[i], old[i]])),
            );
        }
        value
    }

    /// Takes the possible edge whose target it has seen least, and leaves the others waiting.
    fn branch(
        &mut self,
        outside: &mut Outside,
        side: Side,
        exit: &Exit,
        waiting: &mut VecDeque<Self>,
    ) -> Option<()> {
        let scrutinee = self.encoder(outside, side).scrutinee(exit).ok()?;
        self.settle(outside, side);
        let mut ways = Vec::new();
        for (index, edge) in exit.edges().iter().enumerate() {
            let condition = self.encoder(outside, side).condition(exit, scrutinee, index);
            if self.facts.value(&outside.terms, condition) != Some(false) {
                ways.push((edge, condition));
            }
        }
        ways.sort_by_key(|(edge, _)| self.sides[side].visits.get(&edge.target.0).copied());
        let take = |path: &mut Self, outside: &mut Outside, way: usize| {
            let &(edge, condition) = ways.get(way)?;
            path.assume(&mut outside.terms, condition);
            path.encoder(outside, side).cross(edge).ok()?;
            path.sides[side].at = Point::start(edge.target);
            *path.sides[side].visits.entry(edge.target.0).or_default() += 1;
            Some(())
        };
        for way in (1..ways.len()).take(MAX_WAITING.saturating_sub(waiting.len())) {
            let mut other = self.clone();
            waiting.extend(take(&mut other, outside, way).map(|()| other));
        }
        take(self, outside, 0)
    }

    /// When the sides, which stand at these stops, part here.
    pub fn parting(&mut self, outside: &mut Outside, stops: [Stop; 2]) -> Term {
        let operands = match stops {
            [Stop::Return(before), Stop::Return(after)] => [before, after],
            [Stop::Event(before), Stop::Event(after)] => [&before.arguments[..], &after.arguments],
            _ => return Term::TRUE,
        };
        let mut pairs = Vec::new();
        for (&before, &after) in operands[0].iter().zip(operands[1]) {
            let before = self.operand(outside, Side::Before, before);
            pairs.extend(before.zip(self.operand(outside, Side::After, after)));
        }
        for state in &self.sides {
            for &Store { address, ty, .. } in
                state.stores[state.compared..].iter().rev().take(MAX_STORES)
            {
                if outside.is_shared(address) {
                    pairs.push(Side::BOTH.map(|side| self.load(outside, side, address, ty)).into());
                }
            }
        }
        // Each side has its locals at addresses of its own.
        pairs.retain(|&(before, after)| {
            outside.is_shared(before.bits) || outside.is_shared(after.bits)
        });
        let terms = &mut outside.terms;
        let mut parting = self.faulty;
        for (before, after) in pairs {
            let agreed = terms.refines(before, after);
            if self.facts.value(terms, agreed) != Some(true) {
                let differs = terms.not(agreed);
                parting = terms.or(parting, differs);
            }
        }
        parting
    }

    /// Goes past an event. Its callee gives both sides the same results, and writes nothing.
    pub fn answer(&mut self, outside: &mut Outside, calls: [&Call; 2]) {
        self.calls += u32::from(calls[0].kind == CallKind::Event { writes: true });
        self.faulty = Term::FALSE;
        for side in Side::BOTH {
            let state = &mut self.sides[side];
            for (index, &var) in (0..).zip(&calls[side].results) {
                let ty = outside.functions[side].variables[var.index()].ty;
                let value = outside.piece(Source::Drawn(Key::call(self.calls).with(index)), ty);
                state.variables.insert(var, value);
            }
            (state.at.index, state.compared) = (state.at.index + 1, state.stores.len());
        }
    }
}
