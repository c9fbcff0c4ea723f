//! The invariant of a cut point: each claim in the notation of the system that admitted it.

use super::names::digits;
use super::sheet::{Sheet, WIDTH};
use super::spell::Notation::{self, Types, Values};
use super::trace::{Arrival, Class, Cut, Other, Slot};
use foldhash::HashMap;
use optcert_checker::derivation::System;
use optcert_checker::ir::Binary;
use optcert_checker::kernel::{Cell, Op, Side, Term, Value};
use std::collections::BTreeMap;

/// A term with more operators is taken to change on each trip.
const MAX_INVARIANT: usize = 96;

/// What the claims of a derivation share.
pub(super) struct Judgements {
    /// The type variable of each binder.
    binders: HashMap<Term, String>,
}

impl Judgements {
    /// Gives a type variable to each binder of `assignment-types` that a loop goes through.
    pub fn new<'a>(sheet: &mut Sheet, cuts: impl Iterator<Item = &'a Cut>) -> Self {
        let letters: Vec<char> = "αβγδεζηθκλνξπρσχψω".chars().collect();
        let mut binders = HashMap::default();
        for class in cuts.filter(|cut| cut.is_loop()).flat_map(|cut| &cut.classes) {
            if class.fresh && class.system == System::AssignmentTypes && !is_state(class) {
                let (round, letter) =
                    (binders.len() / letters.len(), binders.len() % letters.len());
                let round = if round > 0 {
                    digits(round, "₀₁₂₃₄₅₆₇₈₉")
                } else {
                    String::new()
                };
                let variable = format!("{}{round}", letters[letter]);
                sheet.bind(class.value.bits, variable.clone());
                binders.insert(class.value.bits, variable);
            }
        }
        Self { binders }
    }

    pub fn write(&self, sheet: &mut Sheet, cut: &Cut) {
        for system in System::ALL {
            let classes = cut.classes.iter().enumerate().filter(|(_, it)| it.system == system);
            let (state, classes): (Vec<_>, Vec<_>) = classes.partition(|(_, it)| is_state(it));
            let others = cut.claims.iter().filter(|claim| claim.0 == system).map(|claim| claim.1);
            let others: Vec<_> = others.collect();
            if state.is_empty() && classes.is_empty() && others.is_empty() {
                continue;
            }
            let heading = heading(sheet, system, cut);
            sheet.heading(&heading);
            for (position, class) in classes {
                let claim = Claimed { cut, class, position };
                match system {
                    System::SsaTypes => claim.value_tree(sheet),
                    System::AssignmentTypes => {
                        claim.types(sheet, self.binders.get(&class.value.bits))
                    }
                    System::Effects => claim.effect(sheet),
                    _ => claim.fact(sheet),
                }
            }
            let equations = state.iter().map(|(_, class)| cells(sheet, &class.slots, " = "));
            let equations: Vec<_> = equations.collect();
            wrapped(sheet, "", &equations);
            write_others(sheet, system, &others);
        }
    }
}

impl Cut {
    pub fn is_loop(&self) -> bool {
        self.arrivals.iter().any(|arrival| arrival.closes_loop)
    }
}

/// The class says only that memories are the same, which the papers' languages lack.
fn is_state(class: &Class) -> bool {
    class.fresh && class.slots.iter().all(|(_, cell)| !matches!(cell, Cell::Var(_)))
}

fn heading(sheet: &Sheet, system: System, cut: &Cut) -> String {
    let label = |block| sheet.words.label(Side::Before, block);
    match system {
        System::SsaTypes => "ssa-types: type variables with congruent value trees".into(),
        System::AssignmentTypes => "assignment-types: the bisimulation".into(),
        System::Dataflow => format!("dataflow: the facts A({})", label(cut.at[0].block)),
        _ if cut.declared[0] == cut.at[0].block => {
            format!("effects: in {}", label(cut.at[0].block))
        }
        _ => format!("effects: the region from {} to here", label(cut.declared[0])),
    }
}

fn cells(sheet: &Sheet, slots: &[Slot], between: &str) -> String {
    let names: Vec<_> = slots.iter().map(|&(side, cell)| sheet.words.cell(side, cell)).collect();
    names.join(between)
}

/// A list, on as many rows as it needs.
fn wrapped(sheet: &mut Sheet, lead: &str, items: &[String]) {
    let mut texts = Vec::<String>::new();
    for item in items {
        match texts.last_mut() {
            None => texts.push(format!("{lead}{item}")),
            Some(last) if last.len() + item.len() < WIDTH => last.extend([", ", item]),
            Some(last) => {
                last.push(',');
                texts.push(format!("    {item}"));
            }
        }
    }
    sheet.rows(Values, 1, [0; 2], &texts);
}

/// The interval of each term that facts compare with constants, as signed or unsigned numbers.
#[derive(Default)]
struct Ranges(BTreeMap<(Term, bool), [u128; 2]>);

impl Ranges {
    /// False if the fact is not a bound.
    fn narrow(&mut self, sheet: &mut Sheet, fact: Term) -> bool {
        let Some((node, below)) = sheet.comparison(fact) else { return false };
        let Some(limit) = sheet.terms.value(node.slots[1]) else { return false };
        let (term, signed) = (node.slots[0], node.op == Op::Slt);
        let width = sheet.terms.width(term);
        // With the sign flipped, signed numbers are ordered as unsigned ones are.
        let limit = if signed { limit ^ width.sign() } else { limit };
        let [low, high] = self.0.entry((term, signed)).or_insert([0, width.mask()]);
        if below {
            *high = limit.saturating_sub(1).min(*high)
        } else {
            *low = limit.max(*low)
        }
        true
    }

    fn write(self, sheet: &mut Sheet) {
        for ((term, signed), ends) in self.0 {
            let width = sheet.terms.width(term);
            let [low, high] = ends.map(|end| match signed {
                true if end == 0 => "min".into(),
                _ if end == width.mask() => "max".into(),
                true => width.signed(end ^ width.sign()).to_string(),
                false => end.to_string(),
            });
            let (term, kind) =
                (sheet.term(Values, term), if signed { "signed" } else { "unsigned" });
            let range = if low == high { low } else { format!("[{low}, {high}] {kind}") };
            sheet.row(Values, 1, [0; 2], &format!("{term} ↦ {range}"));
        }
    }
}

fn write_others(sheet: &mut Sheet, system: System, others: &[Other]) {
    let (mut dead, mut ranges) = (Vec::new(), Ranges::default());
    for &other in others {
        match other {
            Other::Dead((side, cell)) => dead.push(sheet.words.cell(side, cell)),
            Other::Fact(fact) if system == System::Dataflow && ranges.narrow(sheet, fact) => {}
            Other::Fact(fact) => {
                let lead = if system == System::Effects { "guard" } else { "fact" };
                sheet.fact(1, lead, fact, "");
            }
            Other::Bound(measure) => {
                let text = format!("bound {} falls on every trip", sheet.term(Values, measure));
                sheet.row(Values, 1, [0; 2], &text);
            }
        }
    }
    ranges.write(sheet);
    wrapped(sheet, if system == System::SsaTypes { "not in Γ: " } else { "dead: " }, &dead);
}

/// A class, at its position in its cut point.
struct Claimed<'a> {
    cut: &'a Cut,
    class: &'a Class,
    position: usize,
}

/// Slots that hold the same terms on every path into the cut point, with the position of the first.
type Group = (Vec<Slot>, usize);

impl Claimed<'_> {
    fn held(&self, arrival: &Arrival, member: usize) -> Term {
        arrival.values[self.position][member]
    }

    fn groups(&self) -> Vec<Group> {
        let (mut groups, mut seen) = (Vec::<Group>::new(), HashMap::default());
        for (member, &slot) in self.class.slots.iter().enumerate() {
            let held: Vec<_> = self.cut.arrivals.iter().map(|it| self.held(it, member)).collect();
            let group = *seen.entry(held).or_insert(groups.len());
            groups.extend((group == groups.len()).then_some((Vec::new(), member)));
            groups[group].0.push(slot);
        }
        groups
    }

    /// When the value is poison, if a symbol of its own does not say so.
    fn flaws(&self, sheet: &mut Sheet) {
        let Value { poison, .. } = self.class.value;
        if !sheet.terms.node(poison).args().is_empty() {
            let text = format!("which is poison if {}", sheet.open(Values, poison));
            sheet.row(Values, 2, [0; 2], &text);
        }
    }

    /// `l: τ` for each edge into the label. Of many edges, those with one type share an entry.
    fn children(&self, sheet: &mut Sheet, notation: Notation, member: usize) -> Vec<String> {
        let (side, mut children) = (self.class.slots[member].0, Vec::<(Vec<String>, Term)>::new());
        let mut seen = HashMap::default();
        for arrival in &self.cut.arrivals {
            let (term, label) =
                (self.held(arrival, member), sheet.words.label(side, arrival.from[side]));
            let key = (term, (self.cut.arrivals.len() <= 2).then_some(arrival.from[side]));
            let child = *seen.entry(key).or_insert(children.len());
            children.extend((child == children.len()).then_some((Vec::new(), term)));
            if children[child].0.last() != Some(&label) {
                children[child].0.push(label);
            }
        }
        let child = |(labels, term): (Vec<String>, Term)| {
            format!("{}: {}", labels.join(" | "), sheet.term(notation, term))
        };
        children.into_iter().map(child).collect()
    }

    /// `φ_x^l ≅ φ_y′^l`, and the trees that the type variables unfold to.
    fn value_tree(&self, sheet: &mut Sheet) {
        let label = sheet.words.label(Side::Before, self.cut.at[0].block);
        let label = label.trim_start_matches('%');
        let variable = |&(side, cell): &Slot| format!("φ_{}^{label}", sheet.words.cell(side, cell));
        let variables: Vec<_> = self.class.slots.iter().map(variable).collect();
        let head = match self.class.fresh {
            true => format!("{} = ", variables.join(" ≅ ")),
            false => format!(
                "{} ≅ {} ≅ ",
                variables.join(" ≅ "),
                sheet.content(Values, self.class.value)
            ),
        };
        let children = self.children(sheet, Values, 0);
        braces(sheet, Values, &head, &children, (", ", ""));
        self.flaws(sheet);
    }

    /// Each member's recursive type, and the step of an optimising order if it is a compound type.
    fn types(&self, sheet: &mut Sheet, binder: Option<&String>) {
        let (binder, groups) = (binder.filter(|_| self.class.fresh), self.groups());
        for (number, (slots, member)) in groups.iter().enumerate() {
            let (mut head, mut tail) = (format!("{} : ", cells(sheet, slots, ", ")), String::new());
            if let Some(binder) = binder {
                head += &format!("μ{binder}.");
            } else if !self.class.fresh {
                let reduced =
                    self.cut.is_loop() && !self.is_invariant(sheet, self.class.value.bits);
                let (order, ty) =
                    (if reduced { "sr" } else { "m" }, sheet.content(Types, self.class.value));
                match slots[0].0 {
                    Side::Before => tail = format!(" ⪰{order} {ty}"),
                    Side::After => head += &format!("{ty} ⪰{order} "),
                }
            }
            if number > 0 && self.class.fresh {
                tail = format!(", bisimilar to {}", cells(sheet, &groups[0].0[..1], ""));
            }
            let children = self.children(sheet, Types, *member);
            braces(sheet, Types, &head, &children, (", ", &tail));
        }
        self.flaws(sheet);
    }

    /// Equal registers, and the abstract value that they have.
    fn fact(&self, sheet: &mut Sheet) {
        let mut text = cells(sheet, &self.class.slots, " = ");
        if !self.class.fresh {
            text += &format!(" ↦ {}", sheet.content(Values, self.class.value));
        } else if self.class.slots.len() == 1 {
            text += " ↦ ⊤";
        }
        sheet.row(Values, 1, [0; 2], &text);
        self.flaws(sheet);
    }

    /// A guarded effect at a join, and a recurrence or a sequence at a loop.
    fn effect(&self, sheet: &mut Sheet) {
        let mut head = cells(sheet, &self.class.slots, " = ") + " = ";
        if !self.class.fresh {
            head += &sheet.content(Values, self.class.value);
        }
        match self.recurrence(sheet) {
            Some(recurrence) => {
                let between = if self.class.fresh { "" } else { " = " };
                sheet.row(Values, 1, [0; 2], &format!("{head}{between}{recurrence};"));
            }
            None if !self.class.fresh => sheet.row(Values, 1, [0; 2], &format!("{head};")),
            None => {
                let cases: Vec<_> =
                    self.cut.arrivals.iter().map(|it| self.case(sheet, it)).collect();
                braces(sheet, Values, &head, &cases, ("; ", ";"));
            }
        }
        self.flaws(sheet);
    }

    fn case(&self, sheet: &mut Sheet, arrival: &Arrival) -> String {
        let mut text = sheet.short(Values, self.held(arrival, 0));
        if self.cut.arrivals.iter().take(2).any(|other| other.segment != arrival.segment) {
            text += &match arrival.segment {
                0 => " from the entry".into(),
                number => format!(" from C{number}"),
            };
        }
        if arrival.guard != Term::TRUE {
            text += &format!(" if {}", sheet.short(Values, arrival.guard));
        }
        text
    }

    fn is_invariant(&self, sheet: &Sheet, term: Term) -> bool {
        let (mut work, mut budget) = (vec![term], MAX_INVARIANT);
        while let Some(term) = work.pop() {
            if term.index() >= self.cut.first_term {
                if budget == 0 || sheet.terms.symbols().binary_search(&term).is_ok() {
                    return false;
                }
                budget -= 1;
                work.extend(sheet.terms.node(term).args());
            }
        }
        true
    }

    /// `{l, initial, increment}` or `y(l, initial, new)`, if all ways in agree and all ways round.
    fn recurrence(&self, sheet: &mut Sheet) -> Option<String> {
        let agreed = |closes_loop| {
            let arrivals = self.cut.arrivals.iter().filter(|it| it.closes_loop == closes_loop);
            let mut terms = arrivals.map(|arrival| self.held(arrival, 0));
            terms.next().filter(|&first| terms.all(|term| term == first))
        };
        let (initial, new, own) = (agreed(false)?, agreed(true)?, self.class.value.bits);
        let ((side, cell), initial) = (self.class.slots[0], sheet.short(Values, initial));
        let label = sheet.words.label(side, self.cut.at[side].block);
        let increment =
            matches!(cell, Cell::Var(_)).then(|| sheet.terms.binary(Binary::Sub, new, own));
        let increment = increment.filter(|&step| new != own && self.is_invariant(sheet, step));
        let text = match increment {
            Some(increment) => {
                format!("{{{label}, {initial}, {}}}", sheet.short(Values, increment))
            }
            None if self.class.fresh => {
                format!("y({label}, {initial}, {})", sheet.with_w(new, own))
            }
            None => return None,
        };
        let mut rounds = self.cut.arrivals.iter().filter(|arrival| arrival.closes_loop);
        Some(match (rounds.next(), rounds.next()) {
            (Some(only), None) if only.segment == self.cut.number && only.guard != Term::TRUE => {
                let ends = sheet.terms.not(only.guard);
                format!("{text} until {}", sheet.short(Values, ends))
            }
            _ => text,
        })
    }
}

/// `head{a, b}tail`, with a row for each part if one would be too long.
fn braces(
    sheet: &mut Sheet,
    notation: Notation,
    head: &str,
    parts: &[String],
    (between, tail): (&str, &str),
) {
    let one = format!("{head}{{{}}}{tail}", parts.join(between));
    if one.chars().count() <= WIDTH {
        return sheet.row(notation, 1, [0; 2], &one);
    }
    let mut texts = vec![format!("{head}{{")];
    texts.extend(parts.iter().map(|part| format!("    {part}{}", between.trim_end())));
    texts.push(format!("}}{tail}"));
    sheet.rows(notation, 1, [0; 2], &texts);
}
