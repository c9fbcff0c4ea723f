import Optcert.While.Ring

/-! # Deciding the premise of R1 -/

namespace Optcert

abbrev Fact := Test Symbol

/-- The laws of the signed order on words. -/
inductive Law
  | Trichotomy (a b : Term)
  | Transitivity (a b c : Term)
  | Successor (a b : Term)

inductive Hint | Use (n : Nat) | Rewrite (n : Nat) | Law (l : Law)

abbrev Reason := List Hint

def Law.fact : Law → Fact
  | .Trichotomy a b =>
    let apart := .Or (.Compare .Less a b) (.Compare .Less b a)
    .And (.Or (.Compare .Equal a b) apart)
      (.Not (.Or (.And (.Compare .Equal a b) apart) (.And (.Compare .Less a b) (.Compare .Less b a))))
  | .Transitivity a b c =>
    .Implies (.Compare .Less a b) (.Or (.Compare .Less a c) (.Compare .Less c b))
  | .Successor a b =>
    let next := .Binary .Add a (.Number 1)
    .Implies (.Compare .Less a b) (.And (.Compare .Less a next) (.Not (.Compare .Less b next)))

/- Formulas are facts built by `negate` and `conjoin` from atoms in normal form. -/

def negate : Fact → Fact
  | .Constant b => .Constant (!b)
  | .Not q => q
  | p => .Not p

def conjoin : Fact → Fact → Fact
  | .Constant b, q => bif b then q else .Constant false
  | p, .Constant b => bif b then p else .Constant false
  | p, q => .And p q

/-- `a == b` is `a - b == 0`, and also `b - a == 0`. -/
def equalAtom (p q : Polynomial) : Fact :=
  match asConstant (minus p q) with
  | some c => .Constant (equal c 0#64)
  | none =>
    match compareTerm (reify (minus p q)) (reify (minus q p)) with
    | .gt => .Compare .Equal (reify (minus q p)) (.Number 0)
    | _ => .Compare .Equal (reify (minus p q)) (.Number 0)

/-- Unlike an equation, `a < b` says nothing about `a - b`, which may wrap. -/
def lessAtom (p q : Polynomial) : Fact :=
  match asConstant p, asConstant q with
  | some a, some b => .Constant (less a b)
  | _, _ =>
    bif isEq (compareTerm (reify p) (reify q)) then .Constant false
    else .Compare .Less (reify p) (reify q)

def comparison : Relation → Polynomial → Polynomial → Fact
  | .Equal, a, b => equalAtom a b
  | .Unequal, a, b => negate (equalAtom a b)
  | .Less, a, b => lessAtom a b
  | .AtMost, a, b => negate (lessAtom b a)
  | .Greater, a, b => lessAtom b a
  | .AtLeast, a, b => negate (lessAtom a b)

def formula : Fact → Fact
  | .Constant b => .Constant b
  | .Compare r a b => comparison r (normalise a) (normalise b)
  | .Predicate p es => .Predicate p (normaliseEach es)
  | .Not p => negate (formula p)
  | .And p q => conjoin (formula p) (formula q)
  | .Or p q => negate (conjoin (negate (formula p)) (negate (formula q)))

def firstAtom : Fact → Fact
  | .Not p | .And p _ => firstAtom p
  | p => p

def atomCount : Fact → Nat
  | .Not p => atomCount p
  | .And p q => Nat.add (atomCount p) (atomCount q)
  | _ => 1

/-- The formula with `b` for the atom `a`. -/
def given (a : Fact) (b : Bool) : Fact → Fact
  | .Not p => negate (given a b p)
  | .And p q => conjoin (given a b p) (given a b q)
  | p => bif isEq (compareTest compareSymbol p a) then .Constant b else p

def allCases : Nat → Fact → Bool
  | 0, _ => false
  | fuel + 1, p =>
    match p with
    | .Constant b => b
    | p => allCases fuel (given (firstAtom p) true p) && allCases fuel (given (firstAtom p) false p)

def tautology (p : Fact) : Bool := allCases (atomCount (formula p) + 1) (formula p)

/-- Whether the facts imply the goal, as the hints say. -/
def follows (facts : Nat → Fact) : Reason → Fact → Bool
  | [], goal => tautology goal
  | .Use n :: hints, goal => follows facts hints ((facts n).Implies goal)
  | .Law l :: hints, goal => follows facts hints (l.fact.Implies goal)
  | .Rewrite n :: hints, goal =>
    match facts n with
    | .Compare .Equal old new => follows facts hints (mapTest (replace compareSymbol old new) goal)
    | _ => false

/-! ## Soundness -/

theorem equal_difference (a b : Word) : equal (a - b) 0#64 = equal a b := by
  rw [Bool.eq_iff_iff, equal_true, equal_true, BitVec.sub_eq_iff_eq_add, BitVec.zero_add]

theorem equal_sym (a b : Word) : equal a b = equal b a := by
  rw [Bool.eq_iff_iff, equal_true, equal_true, eq_comm]

variable [World] (ρ : Symbol → Word)

theorem instance_true (l : Law) : truth ρ l.fact = true := by
  cases l <;>
    simp only [Law.fact, Test.Implies, truth, relate, value, operate, less_signed, equal_signed,
      ← decide_not, ← Bool.decide_and, ← Bool.decide_or, decide_eq_true_eq]
  case Successor a b =>
    have := @signed_successor (value ρ a) (value ρ b)
    omega
  all_goals omega

theorem negate_sound (p : Fact) : truth ρ (negate p) = !truth ρ p := by
  cases p <;> simp only [negate, truth, Bool.not_not]

theorem conjoin_sound (p q : Fact) : truth ρ (conjoin p q) = (truth ρ p && truth ρ q) := by
  unfold conjoin
  split
  · cases ‹Bool› <;> rfl
  · cases ‹Bool› <;> simp [truth]
  · rfl

theorem equal_atom_sound (p q : Polynomial) :
    truth ρ (equalAtom p q) = equal (sum ρ p) (sum ρ q) := by
  unfold equalAtom
  split
  · next known => rw [truth, ← as_constant_sound ρ known, minus_sound, equal_difference]
  · split <;> simp only [truth, relate, value, reify_sound, minus_sound, equal_difference]
    exact equal_sym ..

theorem less_atom_sound (p q : Polynomial) : truth ρ (lessAtom p q) = less (sum ρ p) (sum ρ q) := by
  unfold lessAtom
  split
  · next a b => rw [truth, as_constant_sound ρ a, as_constant_sound ρ b]
  · rw [← reify_sound, ← reify_sound]
    cases same : isEq (compareTerm (reify p) (reify q))
    · rfl
    · rw [compare_term_eq (is_eq_true same)]
      exact (decide_eq_false (Int.lt_irrefl _)).symm

theorem formula_sound (p : Fact) : truth ρ (formula p) = truth ρ p := by
  induction p with
  | Compare r a b =>
    cases r <;> simp only [formula, comparison, truth, relate, negate_sound, equal_atom_sound,
      less_atom_sound, normalise_sound]
  | Predicate p es =>
    rw [formula, truth, truth, normaliseEach_eq,
      values_map fun e _ => (reify_sound ρ _).trans (normalise_sound ρ e)]
  | _ => simp only [formula, truth, negate_sound, conjoin_sound, Bool.not_and, Bool.not_not, *]

theorem given_sound (a p : Fact) : truth ρ (given a (truth ρ a) p) = truth ρ p := by
  have leaf (p : Fact) :
      truth ρ (bif isEq (compareTest compareSymbol p a) then .Constant (truth ρ a) else p) =
        truth ρ p := by
    cases same : isEq (compareTest compareSymbol p a)
    · rfl
    · rw [compare_test_eq compare_symbol_eq (is_eq_true same)]; rfl
  induction p with
  | Not p ih => rw [given, negate_sound, ih, truth]
  | And p q ihp ihq => rw [given, conjoin_sound, ihp, ihq, truth]
  | _ => exact leaf _

theorem all_cases_sound {fuel : Nat} {p : Fact} (h : allCases fuel p = true) : truth ρ p = true := by
  induction fuel generalizing p with
  | zero => cases h
  | succ fuel ih =>
    unfold allCases at h
    split at h
    · exact h
    · rw [Bool.and_eq_true] at h
      rw [← given_sound ρ (firstAtom p)]
      cases truth ρ (firstAtom p)
      · exact ih h.2
      · exact ih h.1

theorem replace_sound {old new : Term} (h : value ρ old = value ρ new) (e : Term) :
    value ρ (replace compareSymbol old new e) = value ρ e := by
  have outermost {e inner : Term} (k : value ρ inner = value ρ e) :
      value ρ (bif isEq (compareTerm e old) then new else inner) = value ρ e := by
    cases same : isEq (compareTerm e old)
    · exact k
    · rw [compare_term_eq (is_eq_true same)]; exact h.symm
  induction e using expr_induction with
  | Number | Var => exact outermost rfl
  | Binary op a b iha ihb =>
    rw [replace]; exact outermost (by rw [value, value, iha, ihb])
  | Call f es ih =>
    rw [replace]; exact outermost (by rw [value, value, replaceEach_eq, values_map ih])

theorem follows_sound {facts : Nat → Fact} (hold : ∀ n, truth ρ (facts n) = true) {hints : Reason}
    {goal : Fact} (h : follows facts hints goal = true) : truth ρ goal = true := by
  induction hints generalizing goal with
  | nil => exact formula_sound ρ goal ▸ all_cases_sound ρ h
  | cons hint hints ih =>
    cases hint with
    | Use n => simpa [Test.Implies, truth, hold n] using ih h
    | Law l => simpa [Test.Implies, truth, instance_true] using ih h
    | Rewrite n =>
      have equation := hold n
      rw [follows] at h
      split at h
      · next fact =>
        rw [fact] at equation
        exact truth_map (replace_sound ρ (equal_true.1 equation)) goal ▸ ih h
      · cases h

end Optcert
