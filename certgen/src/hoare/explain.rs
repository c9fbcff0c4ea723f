//! A derivation as Hoare triples, laid out as in Jones's note: L) for BEFORE, R) for AFTER, and the
//! axiom at the end of the line.

use super::print::{self, Source, Spelling};
use optcert_checker::hoare::internal::{Assertion, hoist, interchange, observed};
use optcert_checker::hoare::*;
use std::collections::VecDeque;

const LEGEND: &str = "\
L) is BEFORE and R) is AFTER. P₀ is the predicate variable: any condition on the initial values.
x₀ is the initial value of x, and xₙ a later one; a prime marks a variable of AFTER. Each predicate
keeps the conjuncts of the one that it extends, except `x = …` for a variable that has changed.
";

/// The triples of a derivation, or why the checker rejects it.
pub fn explain(
    before: &Program,
    after: &Program,
    derivation: &Derivation,
) -> Result<String, Rejection> {
    check(before, after, derivation)?;
    let mut page = Page { text: LEGEND.into(), ..Page::default() };
    let links = derivation.through.iter().map(|(program, steps)| (program, steps));
    let (mut from, total) = (&before.body, derivation.through.len() + 1);
    for (number, (to, steps)) in (1..).zip(links.chain([(&after.body, &derivation.last)])) {
        page.text += "\n";
        if total > 1 {
            page.text += &format!("Link {number} of {total}: R is ");
            page.text += if number == total {
                "AFTER.\n\n"
            } else {
                "this program, which is the next link's L.\n"
            };
        }
        if number < total {
            let listing = print::program(&Program { body: to.clone(), ..Program::default() });
            page.text
                .extend(listing.lines().map(|line| format!("    | {line}\n")).chain(["\n".into()]));
        }
        (page.assertion, page.current, page.predicates) = Default::default();
        page.steps(steps, [from, to].map(|block| block.iter().cloned().collect()));
        page.line(&format!("∴ P₀ {{L}} {0}  and  P₀ {{R}} {0}", predicate(page.current)), "A5");
        from = to;
    }
    let names: Vec<_> = observed(before, after).iter().map(|name| name.to_string()).collect();
    if !names.is_empty() {
        page.text +=
            &format!("\nThe last predicate gives the two sides the same {}.", names.join(", "));
    }
    Ok(page.text + "\nThus ⊢ P {L} Q iff ⊢ P {R} Q, and L ends exactly when R does.\n")
}

#[derive(Default)]
struct Page {
    text: String,
    depth: usize,
    assertion: Assertion,
    /// The number of the predicate that holds here, and the greatest so far.
    current: usize,
    predicates: usize,
}

type Rest = [VecDeque<Statement>; 2];

struct Logic;

fn subscript(number: usize) -> String {
    let digits = number.to_string();
    digits.chars().filter_map(|digit| char::from_u32('₀' as u32 + digit.to_digit(10)?)).collect()
}

fn predicate(number: usize) -> String {
    format!("P{}", subscript(number))
}

fn slot(slot: &Slot) -> String {
    format!("{}{}", slot.name, ["", "′"][slot.side as usize])
}

impl Spelling<Leaf> for Logic {
    fn variable(&self, leaf: &Leaf) -> String {
        match leaf {
            Leaf::Now(now) => slot(now),
            Leaf::Old(symbol) => slot(&symbol.slot) + &subscript(symbol.time.index()),
        }
    }

    fn connectives(&self) -> [&'static str; 3] {
        ["¬", " ∧ ", " ∨ "]
    }
}

fn claim(claim: &Claim) -> String {
    print::conjunct(claim, &Logic).replace(" == ", " = ").replace(" != ", " ≠ ")
}

fn fact(fact: &Fact) -> String {
    claim(
        &fact.map(&mut |term| {
            term.substitute(&mut |symbol| Expr::Variable(Leaf::Old(symbol.clone())))
        }),
    )
}

fn listed<'a>(statements: impl IntoIterator<Item = &'a Statement>) -> String {
    let heads: Vec<_> = statements.into_iter().map(print::headline).collect();
    if heads.is_empty() { "∅".into() } else { heads.join("; ") }
}

fn letter(side: Side) -> &'static str {
    ["L)", "R)"][side as usize]
}

fn take(rest: &mut Rest, lengths: [u32; 2]) -> Rest {
    [0, 1].map(|side| rest[side].drain(..lengths[side] as usize).collect())
}

impl Page {
    fn line(&mut self, text: &str, rule: &str) {
        let line = format!("{}{text}", "    ".repeat(self.depth));
        self.text += format!("{line:<78}  {rule}").trim_end();
        self.text += "\n";
    }

    /// Names the predicate that extends the present one, and moves on to it.
    fn extend(&mut self, conjuncts: &[String]) -> String {
        self.predicates += 1;
        let old = std::mem::replace(&mut self.current, self.predicates);
        let more: String = conjuncts.iter().map(|conjunct| format!(" ∧ {conjunct}")).collect();
        format!("{} ≡ {}{more}", predicate(self.current), predicate(old))
    }

    /// A triple for each side that has statements, from `from` to the present predicate.
    fn triples(&mut self, from: usize, statements: &Rest, rule: &str) {
        for side in Side::BOTH.into_iter().filter(|side| !statements[*side as usize].is_empty()) {
            let (pre, post) = (predicate(from), predicate(self.current));
            self.line(
                &format!(
                    "{} {pre} {{{}}} {post}",
                    letter(side),
                    listed(&statements[side as usize])
                ),
                rule,
            );
        }
    }

    /// Concludes triples whose postcondition is new.
    fn conclude(&mut self, statements: &Rest, conjuncts: &[String], rule: &str) {
        let from = self.current;
        let definition = self.extend(conjuncts);
        self.triples(from, statements, rule);
        self.line(&format!("     where {definition}"), "");
    }

    fn steps(&mut self, steps: &[Step], mut rest: Rest) {
        for step in steps {
            self.step(step, &mut rest);
        }
    }

    fn step(&mut self, step: &Step, rest: &mut Rest) -> Option<()> {
        let one = |side: &Side| Side::BOTH.map(|other| u32::from(other == *side));
        match step {
            Step::A1 { side } => self.triples(self.current, &take(rest, one(side)), "A1"),
            Step::A2 { .. } => self.assignments(take(rest, [1, 1]), "A2")?,
            Step::Floyd { side } => self.assignments(take(rest, one(side)), "A2′")?,
            Step::A3 { test, lengths, post, holds, fails } => {
                let statements = take(rest, *lengths);
                let test = self.assertion.claim(test, self.assertion.clock()).ok()?;
                self.premise(test.clone(), holds, statements.clone());
                self.premise(test.negated(), fails, statements.clone());
                let conjuncts = self.generalise(&statements, post);
                self.conclude(&statements, &conjuncts, "A3, R1");
            }
            Step::Arm { side, holds, .. } => {
                let Kind::If(test, yes, no) = rest[*side as usize].pop_front()?.kind else {
                    return None;
                };
                let (arm, word) = if *holds { (yes, "then") } else { (no, "else") };
                arm.iter()
                    .rev()
                    .for_each(|statement| rest[*side as usize].push_front(statement.clone()));
                let (test, known) = (print::test(&test, &Source), predicate(self.current));
                self.line(
                    &format!("{} under {known}, `if {test}` is its {word} arm", letter(*side)),
                    "A3",
                );
            }
            Step::A4 { invariant, lemmas, body, .. } => {
                self.loops(take(rest, [1, 1]), invariant, lemmas, body)?
            }
            Step::Exit { side, .. } => {
                self.triples(self.current, &take(rest, one(side)), "A4, not entered")
            }
            Step::R1 { claim, .. } => self.consequence(claim),
            Step::Hypothesis { length } => {
                let statements = take(rest, [*length; 2]);
                let written = Variables::of(&statements[0]).written;
                self.assertion
                    .renew(written.iter().map(|x| Slot { side: Side::Before, name: x.clone() }));
                written.iter().for_each(|x| self.assertion.share(x, x));
                let time = subscript(self.assertion.clock().index() - 1);
                let conjuncts: Vec<_> =
                    written.iter().map(|x| format!("{x} = {x}′ = {x}{time}")).collect();
                self.conclude(&statements, &conjuncts, "hypothesis");
            }
            Step::Interchange { side, skip, length } => {
                let (statements, middle) = (&mut rest[*side as usize], *skip as usize);
                let a = listed(statements.range(..middle));
                let b = listed(statements.range(middle..middle + *length as usize));
                interchange(statements, *skip, *length).ok()?;
                self.line(
                    &format!("{} A; B ≅ B; A  for A = {{{a}}} and B = {{{b}}}", letter(*side)),
                    "theorem 2",
                );
            }
            Step::Hoist { side, skip, length } => {
                let Kind::While(_, body) = &rest[*side as usize].front()?.kind else { return None };
                let b = listed(&body[*skip as usize..][..*length as usize]);
                hoist(rest, *side, *skip, *length).ok()?;
                let theorem = "while p do B; A ≅ if p then B; while p do A";
                self.line(&format!("{} {theorem}  for B = {{{b}}}", letter(*side)), "theorem 3");
            }
        }
        Some(())
    }

    fn assignments(&mut self, statements: Rest, rule: &str) -> Option<()> {
        let mut targets = Side::BOTH.into_iter().filter_map(|side| {
            match &statements[side as usize].front()?.kind {
                Kind::Assign(name, value) => Some((Slot { side, name: name.clone() }, value)),
                _ => None,
            }
        });
        let ((first, value), time) = (targets.next()?, self.assertion.clock());
        self.assertion.define(first.clone(), self.assertion.term(first.side, value));
        let mut names = slot(&first);
        if let Some((second, _)) = targets.next() {
            self.assertion.share(&first.name, &second.name);
            names = format!("{names} = {}", slot(&second));
        }
        let conjunct = format!("{names} = {}", fact(self.assertion.fact(time).ok()?));
        self.conclude(&statements, &[conjunct], rule);
        Some(())
    }

    fn consequence(&mut self, consequence: &Claim) {
        let _ = self.assertion.assume(consequence, self.assertion.clock());
        let from = predicate(self.current);
        let definition = self.extend(&[claim(consequence)]);
        self.line(&format!("   {from} ⊃ {}, where {definition}", predicate(self.current)), "R1");
    }

    fn premise(&mut self, given: Fact, premise: &Premise, statements: Rest) {
        let (mark, outer) = (self.assertion.mark(), self.current);
        let definition = self.extend(&[fact(&given)]);
        self.line(&format!("   From {definition}:"), "");
        self.assertion.add(given);
        self.depth += 1;
        self.steps(&premise.steps, statements);
        self.depth -= 1;
        self.assertion.restore(mark);
        self.current = outer;
    }

    fn generalise(&mut self, statements: &Rest, claims: &[Claim]) -> Vec<String> {
        let stated = self.assertion.clock();
        let of = |side: Side| {
            Variables::of(&statements[side as usize])
                .written
                .into_iter()
                .map(move |name| Slot { side, name })
        };
        let slots: Vec<_> = Side::BOTH.into_iter().flat_map(of).collect();
        self.assertion.renew(slots.iter().cloned());
        claims.iter().for_each(|claim| _ = self.assertion.assume(claim, stated));
        let own = slots.iter().filter(|it| {
            self.assertion.symbol(it.side, &it.name) == Symbol { time: stated, slot: (*it).clone() }
        });
        let named = own.map(|it| format!("{0} = {0}{1}", slot(it), subscript(stated.index())));
        named.chain(claims.iter().map(claim)).collect()
    }

    fn loops(
        &mut self,
        loops: Rest,
        invariant: &[Claim],
        lemmas: &[(Claim, Reason)],
        body: &Premise,
    ) -> Option<()> {
        let (Kind::While(test, a), Kind::While(_, b)) =
            (&loops[0].front()?.kind, &loops[1].front()?.kind)
        else {
            return None;
        };
        let bodies = [a, b].map(|block| block.iter().cloned().collect());
        let (from, conjuncts) = (predicate(self.current), self.generalise(&bodies, invariant));
        let definition = self.extend(&conjuncts);
        self.line(
            &format!("   {from} ⊃ {}, the invariant, where {definition}", predicate(self.current)),
            "R1",
        );
        lemmas.iter().for_each(|lemma| self.consequence(&lemma.0));
        let test = self.assertion.test(Side::Before, test);
        self.premise(test.clone(), body, bodies);
        self.assertion.add(test.clone().negated());
        self.conclude(&loops, &[fact(&test.negated())], "A4");
        Some(())
    }
}
