//! Sequences (van Engelen et al., 5.6): values that grow by a constant on each trip. Where the sides
//! do not have the same ones, each is bound to a multiple of one of them, so that ring
//! normalisation sees through strength reduction and widened counters.

use super::loops::Loop;
use super::merge::{Draft, Entry};
use super::{Explorer, Goal, Purpose};
use crate::prove::plan::{Guess, Sequence};
use crate::prove::tree::{Clause, Slot};
use optcert_checker::ir::{Binary, Cast, Width};
use optcert_checker::kernel::{Cell, Op, Side, Sort, Term, Value};

/// A class whose value grows by `step`.
#[derive(Clone, Copy)]
struct Counter {
    slot: Slot,
    symbol: Term,
    width: Width,
    step: i128,
    /// The sides that have it.
    sides: [bool; 2],
}

impl Explorer<'_, '_> {
    fn counter(&self, class: &[Entry]) -> Option<Counter> {
        let (leader, terms) = (&class[0], &self.board.terms);
        let (symbol, Cell::Var(_)) = (leader.bound?.bits, leader.slot.1) else { return None };
        let step = terms.distance(leader.values.first()?.bits, symbol).filter(|&step| step != 0)?;
        let steady =
            leader.values.iter().all(|value| terms.distance(value.bits, symbol) == Some(step));
        let (sides, width) = (
            Side::BOTH.map(|side| class.iter().any(|entry| entry.slot.0 == side)),
            terms.width(symbol),
        );
        (steady && matches!(terms.op(symbol), Op::Symbol(..))).then_some(Counter {
            slot: leader.slot,
            symbol,
            width,
            step: width.signed(step),
            sides,
        })
    }

    pub(super) fn find_sequences(&mut self, open: &Loop, classes: &[Vec<Entry>]) {
        let at = open.draft.at;
        let counters: Vec<Counter> =
            classes.iter().filter_map(|class| self.counter(class)).collect();
        let planned = self.plan.loops.get(&at).is_some_and(|plan| !plan.sequences.is_empty());
        if planned
            || counters.len() < 2
            || counters.iter().all(|counter| counter.sides == [true; 2])
        {
            return;
        }
        // The best basis has the smallest step, and is wide if BEFORE has it.
        let mut ranked = counters.clone();
        ranked.sort_by_key(|counter| {
            (
                counter.step.unsigned_abs(),
                !counter.sides[0],
                std::cmp::Reverse(counter.width),
                !counter.sides[1],
                counter.step < 0,
            )
        });
        let mut bases: Vec<Counter> = Vec::new();
        for counter in ranked {
            let divides = |basis: &&Counter| counter.step.checked_rem(basis.step) == Some(0);
            let wide = bases.iter().filter(divides).find(|basis| basis.width >= counter.width);
            let Some(basis) =
                wide.or(bases.iter().filter(divides).find(|_| counter.sides != [true; 2]))
            else {
                bases.push(counter);
                continue;
            };
            let signed = self.was_extended(basis.symbol, counter.width, Cast::SExt)
                || !self.was_extended(basis.symbol, counter.width, Cast::ZExt);
            let casts = if signed { [Cast::SExt, Cast::ZExt] } else { [Cast::ZExt, Cast::SExt] };
            let sequence =
                Sequence { basis: basis.slot, ratio: (counter.step / basis.step) as u128, casts };
            self.plan.revise(at).sequences.insert(counter.slot, sequence);
        }
    }

    /// Whether either side has extended the symbol in this way.
    fn was_extended(&mut self, symbol: Term, to: Width, cast: Cast) -> bool {
        let count = self.board.terms.count();
        to > self.board.terms.width(symbol)
            && self.board.terms.make(Op::Cast(cast, to), &[symbol]).index() < count
    }

    /// Binds an entry to `first + ratio · (basis − first of the basis)`.
    pub(super) fn bind_sequence(
        &mut self,
        draft: &mut Draft,
        index: usize,
        sequence: Sequence,
    ) -> bool {
        let (entry, basis) = (
            &draft.entries[index],
            draft.entries.iter().find(|entry| entry.slot == sequence.basis),
        );
        let Some((base, &[start], &[first])) =
            basis.and_then(|basis| Some((basis.bound?, &basis.values[..], &entry.values[..])))
        else {
            return false;
        };
        let terms = &mut self.board.terms;
        let (width, widens) =
            (terms.width(first.bits), terms.width(first.bits) > terms.width(base.bits));
        let mut casts = if widens { sequence.casts.to_vec() } else { vec![Cast::Trunc] };
        casts.sort_by_key(|&cast| terms.open(first.bits, Op::Cast(cast, width)).is_none());
        let Some(cast) = casts
            .into_iter()
            .find(|&cast| self.plan.allows(Guess::Follows(draft.at, entry.slot, cast)))
        else {
            return false;
        };
        let [now, then] =
            [base, start].map(|value| terms.make(Op::Cast(cast, width), &[value.bits]));
        let (trips, ratio) =
            (terms.binary(Binary::Sub, now, then), terms.constant(width, sequence.ratio));
        let grown = terms.binary(Binary::Mul, trips, ratio);
        let (bits, slot) = (terms.binary(Binary::Add, first.bits, grown), entry.slot);
        let object = self.loop_part(draft, index, 1, bits);
        let poison = if slot.0 == Side::Before {
            self.loop_part(draft, index, 2, bits)
        } else {
            self.board.terms.or(base.poison, first.poison)
        };
        let undef = self.loop_part(draft, index, 3, bits);
        draft.entries[index].bound = Some(Value { bits, object, poison, undef });
        draft.entries[index].guess = Some(Guess::Follows(draft.at, slot, cast));
        true
    }

    /// If one side waits while the other goes round, and that loop need not end, bounds its trips
    /// by how far a counter is from the end of its range.
    pub(super) fn find_measure(&mut self, open: &Loop) {
        let (cut, function) = (open.draft.cut, self.shapes[0].function);
        let waits =
            |side: Side| open.returns.iter().all(|path| path.edges[side] == open.state.edges[side]);
        let ends = function.blocks[open.draft.at[0].block.index()]
            .exit
            .edges()
            .iter()
            .any(|edge| edge.must_progress);
        if !waits(Side::Before) && (!waits(Side::After) || ends) {
            return;
        }
        let back: Vec<usize> = (0..self.board.tree[cut].arrivals.len())
            .filter(|&index| self.board.tree[cut].arrivals[index].backward)
            .collect();
        let symbols: Vec<Term> =
            self.board.tree[cut].symbols.iter().map(|&(symbol, ..)| symbol).collect();
        let measures = symbols.into_iter().find_map(|symbol| {
            matches!(self.board.terms.sort(symbol), Sort::Bits(width) if width > Width::BOOL)
                .then_some(())?;
            let measure = self.board.measure(cut, back[0], symbol)?;
            Some((
                measure,
                back.iter()
                    .map(|&arrival| self.board.on_arrival(cut, arrival, measure))
                    .collect::<Vec<_>>(),
            ))
        });
        let Some((measure, nexts)) = measures else { return };
        self.board.tree[cut].measure = Some(measure);
        for (arrival, next) in back.into_iter().zip(nexts) {
            let (node, falls) = (
                self.board.tree[cut].arrivals[arrival].node,
                self.board.terms.make(Op::Ult, &[next, measure]),
            );
            self.goals.push(Goal {
                node,
                clause: Clause::plain(falls),
                purpose: Purpose::Progress,
                at: open.draft.at[1],
            });
        }
    }
}
