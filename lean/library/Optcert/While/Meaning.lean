import Optcert.While.Assertion

/-! # What an assertion says about the states of the two sides -/

namespace Optcert

/-- The witnesses of the existential quantifiers. -/
abbrev Valuation := Symbol → Word

def Extends (n : Nat) (ρ ρ' : Valuation) : Prop := ∀ y : Symbol, y.time < n → ρ' y = ρ y

theorem extends_refl {n : Nat} {ρ : Valuation} : Extends n ρ ρ := fun _ _ => rfl

theorem extends_trans {m n : Nat} {a b c : Valuation} (le : m ≤ n) (h : Extends m a b)
    (k : Extends n b c) : Extends m a c := fun y old =>
  (k y (Nat.lt_of_lt_of_le old le)).trans (h y old)

def leaves (stated : Nat) (ρ : Valuation) (s s' : State) : Leaf → Word
  | .Now d x => d.on s s' x
  | .Old y => if y.time < stated then ρ y else 0#64

variable [World] {S : Assertion} {n : Nat} {ρ ρ' : Valuation} {s s' t t' : State}

/-- The facts hold whatever later symbols come to mean, so a new symbol never disturbs them. -/
structure Holds (S : Assertion) (ρ : Valuation) (s s' : State) : Prop where
  old : ∀ d x, (symbolOf S d x).time < S.clock
  symbols : ∀ d x, ρ (symbolOf S d x) = d.on s s' x
  facts : ∀ ρ', Extends S.clock ρ ρ' → ∀ n, truth ρ' (factAt S n) = true

/-- `S` holds of `s` and `s'`, with the symbols before time `n` as in `ρ`. -/
def Satisfies (n : Nat) (ρ : Valuation) (S : Assertion) (s s' : State) : Prop :=
  n ≤ S.clock ∧ ∃ ρ', Extends n ρ ρ' ∧ Holds S ρ' s s'

def Claimed (stated : Nat) (ρ : Valuation) (s s' : State) (c : Claim) : Prop :=
  truth (leaves stated ρ s s') c = true

theorem holds_satisfies (h : Holds S ρ s s') : Satisfies S.clock ρ S s s' :=
  ⟨Nat.le_refl _, ρ, extends_refl, h⟩

theorem satisfies_earlier {m : Nat} (le : m ≤ n) (e : Extends m ρ ρ') (h : Satisfies n ρ' S s s') :
    Satisfies m ρ S s s' :=
  have ⟨le', r, e', holds⟩ := h
  ⟨Nat.le_trans le le', r, extends_trans le e e', holds⟩

theorem holds_extends (h : Holds S ρ s s') (e : Extends S.clock ρ ρ') : Holds S ρ' s s' where
  old := h.old
  symbols d x := (e _ (h.old d x)).trans (h.symbols d x)
  facts r e' := h.facts r (extends_trans (Nat.le_refl _) e e')

theorem holds_initial (s : State) : Holds initial (fun y => s y.label) s s where
  old _ _ := Nat.zero_lt_one
  symbols d _ := by cases d <;> rfl
  facts _ _ _ := rfl

theorem term_of_sound (h : Holds S ρ s s') (d : Side) (e : Expr Name) :
    value ρ (termOf S d e) = value (d.on s s') e := value_substitute (h.symbols d) e

theorem test_of_sound (h : Holds S ρ s s') (d : Side) (p : Test Name) :
    truth ρ (testOf S d p) = truth (d.on s s') p := truth_map (term_of_sound h d) p

theorem leaf_of_sound (h : Holds S ρ' s s') (e : Extends n ρ ρ') (leaf : Leaf) :
    value ρ' (leafOf S n leaf) = leaves n ρ s s' leaf := by
  cases leaf with
  | Now d x => exact h.symbols d x
  | Old y =>
    simp only [leafOf, leaves]
    split
    · next old => exact e y old
    · rfl

theorem claim_of_sound (h : Holds S ρ' s s') (e : Extends n ρ ρ') (c : Claim) :
    truth ρ' (claimOf S n c) = truth (leaves n ρ s s') c :=
  truth_map (value_substitute (leaf_of_sound h e)) c

theorem implies_sound {why : Reason} {p : Fact} (h : Holds S ρ s s') (i : implies S why p = true) :
    truth ρ p = true := follows_sound ρ (h.facts ρ extends_refl) i

theorem implies_claim {why : Reason} {c : Claim} (h : Satisfies n ρ S s s')
    (i : implies S why (claimOf S n c) = true) : Claimed n ρ s s' c :=
  have ⟨_, _, e, holds⟩ := h
  (claim_of_sound holds e c).symm.trans (implies_sound holds i)

theorem same_symbols_sound {X : List Name} (h : Holds S ρ s s') (same : sameSymbols S X = true) :
    ∀ x ∈ X, s x = s' x := fun x i =>
  have one := compare_symbol_eq (is_eq_true (List.all_eq_true.1 same x i))
  (h.symbols .Before x).symm.trans (one ▸ h.symbols .After x)

theorem holds_bind {d : Side} {x : Name} {y : Symbol} (h : Holds S ρ s s') (old : y.time < S.clock)
    (new : ρ y = d.on t t' x) (rest : ∀ e z, (e = d → z ≠ x) → e.on t t' z = e.on s s' z) :
    Holds (rebind S d x y) ρ t t' where
  facts := h.facts
  old e z := by
    rcases symbol_of_bind S d x y e z with ⟨is, _⟩ | ⟨is, _⟩ <;> rw [is]
    · exact old
    · exact h.old e z
  symbols e z := by
    rcases symbol_of_bind S d x y e z with ⟨is, rfl, rfl⟩ | ⟨is, other⟩ <;> rw [is]
    · exact new
    · exact (h.symbols e z).trans (rest e z other).symm

theorem satisfies_share {x y : Name} (h : Satisfies n ρ S s s') (new : t' y = s x)
    (rest : ∀ z, z ≠ y → t' z = s' z) : Satisfies n ρ (share S x y) s t' :=
  have ⟨le, r, e, holds⟩ := h
  ⟨le, r, e, holds_bind holds (holds.old .Before x) ((holds.symbols .Before x).trans new.symm) fun
    | .Before, _, _ => rfl
    | .After, z, other => rest z (other rfl)⟩

/-- The one place where symbols get their meaning: those of the present time are the variables. -/
theorem satisfies_renew {X Y : List Name} {p : Fact} (h : Holds S ρ s s')
    (left : Agree (except X) s t) (right : Agree (except Y) s' t')
    (fact : ∀ r, Extends S.clock ρ r → (∀ d x, r ⟨S.clock, d, x⟩ = d.on t t' x) → truth r p = true) :
    Satisfies S.clock ρ (renew S X Y p) t t' := by
  let r : Valuation := fun y => if y.time < S.clock then ρ y else y.owner.on t t' y.label
  have e : Extends S.clock ρ r := fun y old => by simp [r, old]
  have new (d : Side) (x : Name) : r ⟨S.clock, d, x⟩ = d.on t t' x := by simp [r]
  have symbol (d : Side) (x : Name) : symbolOf (renew S X Y p) d x = ⟨S.clock, d, x⟩ ∨
      (symbolOf (renew S X Y p) d x = symbolOf S d x ∧ d.on s s' x = d.on t t' x) := by
    refine (symbol_of_bind_new S.clock .After (bindNew S.clock .Before S X) Y d x).elim .inl ?_
    intro ⟨is, y⟩
    refine (symbol_of_bind_new S.clock .Before S X d x).imp is.trans fun ⟨was, k⟩ => ⟨is.trans was, ?_⟩
    cases d
    · exact left x (k rfl)
    · exact right x (y rfl)
  refine ⟨renew_clock .. ▸ Nat.le_succ _, r, e, fun d x => ?_, fun d x => ?_, fun r' e' i => ?_⟩
  · rcases symbol d x with is | ⟨is, _⟩ <;> rw [is, renew_clock]
    · exact Nat.lt_succ_self _
    · exact Nat.lt_succ_of_lt (h.old d x)
  · rcases symbol d x with is | ⟨is, kept⟩ <;> rw [is]
    · exact new d x
    · exact ((holds_extends h e).symbols d x).trans kept
  · rw [renew_clock] at e'
    have both := extends_trans (Nat.le_succ _) e e'
    rw [renew_fact]
    split
    · exact fact r' both fun d x => (e' _ (Nat.lt_succ_self _)).trans (new d x)
    · exact h.facts r' both i

theorem satisfies_add {p : Fact} (h : Satisfies n ρ S s s')
    (fact : ∀ r, Extends n ρ r → Holds S r s s' → truth r p = true) :
    Satisfies n ρ (addFact S p) s s' :=
  have ⟨le, _, e, holds⟩ := h
  satisfies_earlier le e <| satisfies_renew holds (fun _ _ => rfl) (fun _ _ => rfl) fun r e' _ =>
    fact r (extends_trans le e e') (holds_extends holds e')

theorem satisfies_add_test {p : Test Name} (h : Satisfies n ρ S s s') (test : truth s p = true) :
    Satisfies n ρ (addFact S (testOf S .Before p)) s s' :=
  satisfies_add h fun _ _ holds => (test_of_sound holds .Before p).trans test

theorem satisfies_add_claim {c : Claim} (h : Satisfies n ρ S s s') (claim : Claimed n ρ s s' c) :
    Satisfies n ρ (addFact S (claimOf S n c)) s s' :=
  satisfies_add h fun _ e holds => (claim_of_sound holds e c).trans claim

theorem satisfies_define (h : Satisfies n ρ S s s') (d : Side) (x : Name) (f : Expr Name) :
    Satisfies n ρ (define S d x (termOf S d f))
      (d.on (update s x (value s f)) s) (d.on s' (update s' x (value s' f))) := by
  have ⟨le, r, e, holds⟩ := h
  have others (s : State) (v : Word) : Agree (except [x]) s (update s x v) := fun y other =>
    (update_other s v (List.ne_of_not_mem_cons other)).symm
  refine satisfies_earlier le e (satisfies_renew holds ?_ ?_ fun r' e' new => equal_true.2 ?_)
  · cases d; exact others _ _; exact fun _ _ => rfl
  · cases d; exact fun _ _ => rfl; exact others _ _
  · rw [term_of_sound (holds_extends holds e'), value, new]
    cases d <;> exact update_same ..

theorem satisfies_assume {c : Claim} (h : Satisfies n ρ S s s') (claim : Claimed n ρ s s' c) :
    Satisfies n ρ (assume n S c) s s' := by
  have otherwise := satisfies_add_claim h claim
  unfold assume
  split
  · next d x leaf =>
    split
    · next y is =>
      split
      · next old =>
        have ⟨le, r, e, holds⟩ := h
        have meant : r y = leaves n ρ s s' leaf := by rw [← leaf_of_sound holds e, is, value]
        exact ⟨le, r, e, holds_bind holds old (meant.trans (equal_true.1 claim).symm) fun _ _ _ => rfl⟩
      · exact h
    · exact otherwise
  · exact otherwise

end Optcert
