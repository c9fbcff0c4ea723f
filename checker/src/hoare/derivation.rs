//! What a certificate records for two `.while` programs.
//!
//! Jones shows L ≅ R by deriving a triple for each, side by side, with one predicate variable in
//! both. A derivation here does the same. Each rule extends the two triples, `P {L} S` and
//! `P {R} S`, over the next statements of BEFORE, of AFTER or of both. P is the predicate variable:
//! it stands for any condition on the initial values. S is an assertion in Floyd's form,
//!
//! ```text
//! ∃ symbols. P(x₀, y₀, …) ∧ fact₁ ∧ … ∧ factₙ ∧ x = xᵢ ∧ y = yⱼ ∧ …
//! ```
//!
//! whose symbols and facts the two sides share. If at the end each observed variable has the same
//! symbol on both sides, the two postconditions are one, and `P {L} Q` is derivable exactly when
//! `P {R} Q` is.
//!
//! Below, `S ⊢ L ~ R ⊣ S'` says: from any two states that satisfy S, L ends exactly when R does,
//! and then their states satisfy S'. No rule passes a loop that may run on one side alone, which
//! is how termination is kept.
//!
//! An assertion has a clock, the number of its facts. It starts at 1, with the fact `true`, and
//! with the symbol (BEFORE, x, 0) for x on both sides. Two operations change an assertion:
//!
//! - *renew X*, for a set X of variables of either side: with the clock at n, each gets the symbol
//!   (its side, its name, n), and fact n is `true`.
//! - *assume c*, for a claim c: if c is `Now(x) == leaf`, x gets the leaf's symbol and the clock
//!   stays. Otherwise c, with each `Now(x)` replaced by the symbol of x, is the next fact.

use super::syntax::{Block, Expr, Test};
use crate::ir::Name;
use serde::{Deserialize, Serialize};

/// A chain from BEFORE to AFTER. Each link starts both of its programs in the same state, and
/// shows that they agree on termination and on the observed variables.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Derivation {
    /// The programs in between, each with the steps that lead to it from the one before.
    pub through: Vec<(Block, Vec<Step>)>,
    /// The steps that lead to AFTER.
    pub last: Vec<Step>,
}

/// One rule. A list of steps is A5: from `S ⊢ A ~ A' ⊣ S'` and `S' ⊢ B ~ B' ⊣ S''` follows
/// `S ⊢ A; B ~ A'; B' ⊣ S''`. A rule for one side has the mirror image for the other.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Step {
    /// A1, `P {∅} P`: `S ⊢ skip ~ ∅ ⊣ S`.
    A1 { side: Side },
    /// A2, `P(f) {x := f} P(x)`, with one P for both sides. If S implies `f == g`, then
    /// `S ⊢ x := f ~ y := g ⊣ S'`, where x and y get the symbol (BEFORE, x, n), and fact n says
    /// that it equals f.
    A2 { equal: Reason },
    /// A2', Floyd's `P(x) {x := f(x)} ∃x₀. P(x₀) ∧ x = f(x₀)`: `S ⊢ x := f ~ ∅ ⊣ S'`, where x gets
    /// the symbol (side, x, n), and fact n says that it equals f.
    Floyd { side: Side },
    /// A3, from `P ∧ b {A} R` and `P ∧ ¬b {B} S` to `P {if b then A else B} R ∨ S`, with R1 to
    /// weaken the disjunction. Let L and R be the next `lengths` statements of the two sides. If
    /// `holds` derives `S ∧ test ⊢ L ~ R ⊣ post` and `fails` derives `S ∧ ¬test ⊢ L ~ R ⊣ post`,
    /// then `S ⊢ L ~ R ⊣ S'`, where S' is S after renewing L\[L\] and L\[R\] and assuming each claim
    /// of `post`. In each premise `test` or `not test` is the next fact.
    A3 { test: Claim, lengths: [u32; 2], post: Vec<Claim>, holds: Premise, fails: Premise },
    /// A3 where one premise is empty. If S implies b, then `if b then A else B` may be replaced by
    /// A (`holds`); if it implies `not b`, by B.
    Arm { side: Side, holds: bool, reason: Reason },
    /// A4, from `R ∧ b {A} R` to `R {while b do A} R ∧ ¬b`, with one R for both loops. Let S imply
    /// each claim of `invariant`, by `entry`. Let I be S after renewing L\[A\] and L\[B\], assuming
    /// each claim, and applying R1 for each of `lemmas`. If I implies that p and q agree, and
    /// `body` derives `I ∧ p ⊢ A ~ B ⊣ invariant`, then `S ⊢ while p do A ~ while q do B ⊣ I ∧ ¬p`.
    A4 {
        invariant: Vec<Claim>,
        entry: Vec<Reason>,
        lemmas: Vec<(Claim, Reason)>,
        agree: Reason,
        body: Premise,
    },
    /// A4 where the premise is empty. If S implies `not b`, then `S ⊢ while b do A ~ ∅ ⊣ S`.
    Exit { side: Side, reason: Reason },
    /// R1, the rule of consequence. If S implies `claim`, then `S ⊢ ∅ ~ ∅ ⊣ S'`, where S' is S
    /// after assuming it.
    R1 { claim: Claim, reason: Reason },
    /// A hypothesis `P {A} R` that serves both sides, as Jones's H1 and H2 do. If the next `length`
    /// statements A are the same on both sides, and each variable of V\[A\] has the same symbol on
    /// both, then `S ⊢ A ~ A ⊣ S'`, where each x in L\[A\] gets the symbol (BEFORE, x, n) on both
    /// sides, and fact n is `true`.
    Hypothesis { length: u32 },
    /// Theorem 2. With A the next `skip` statements and B the `length` after them, `A; B` may be
    /// replaced by `B; A` if L\[A\] ∩ L\[B\] = L\[A\] ∩ R\[B\] = L\[B\] ∩ R\[A\] = ∅.
    Interchange { side: Side, skip: u32, length: u32 },
    /// Theorem 3, repaired. Let theorem 2, with `skip` and `length`, turn the body of the next loop
    /// into `B; A`, where B has `length` statements. Then `while p do B; A` may be replaced by
    /// `if p then B; while p do A` if L\[A\] ∩ L\[B\] = L\[A\] ∩ R\[B\] = L\[B\] ∩ V\[p\] =
    /// L\[B\] ∩ R\[B\] = ∅.
    Hoist { side: Side, skip: u32, length: u32 },
}

/// Steps that use up the statements of both sides, and then R1: a reason for each claim of the
/// postcondition. Those claims may name only symbols that are older than the rule that states them.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Premise {
    pub steps: Vec<Step>,
    pub reasons: Vec<Reason>,
}

/// Why an assertion implies a goal. Each hint in turn changes the goal, and what is left must be a
/// propositional tautology once its expressions are in the normal form of the ring of words.
pub type Reason = Vec<Hint>;

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Hint {
    /// The goal G becomes `not fact or G`.
    Use(Time),
    /// The fact is `a == b`. Each outermost `a` in the goal becomes `b`.
    Rewrite(Time),
    /// The goal G becomes `not law or G`.
    Law(Law),
}

/// The laws of the signed order on words.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Law {
    /// Exactly one of `a < b`, `a == b` and `b < a` holds.
    Trichotomy(Term, Term),
    /// `a < b` implies `a < c or c < b`, which is transitivity.
    Transitivity(Term, Term, Term),
    /// `a < b` implies `a < a + 1 and not b < a + 1`.
    Successor(Term, Term),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub enum Side {
    Before,
    After,
}

impl Side {
    pub const BOTH: [Self; 2] = [Self::Before, Self::After];
}

crate::index!(
    /// A reading of an assertion's clock, and so the number of a fact.
    Time
);

/// A variable of one side.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct Slot {
    pub side: Side,
    pub name: Name,
}

/// The value that a variable had at some time: Floyd's x₀.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct Symbol {
    pub time: Time,
    pub slot: Slot,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Leaf {
    Now(Slot),
    Old(Symbol),
}

/// A condition on the present variables of both sides, and on earlier values.
pub type Claim = Test<Leaf>;
pub type Fact = Test<Symbol>;
pub type Term = Expr<Symbol>;

impl Step {
    pub fn name(&self) -> &'static str {
        match self {
            Self::A1 { .. } => "A1",
            Self::A2 { .. } => "A2",
            Self::Floyd { .. } => "Floyd",
            Self::A3 { .. } => "A3",
            Self::Arm { .. } => "Arm",
            Self::A4 { .. } => "A4",
            Self::Exit { .. } => "Exit",
            Self::R1 { .. } => "R1",
            Self::Hypothesis { .. } => "Hypothesis",
            Self::Interchange { .. } => "Interchange",
            Self::Hoist { .. } => "Hoist",
        }
    }
}
