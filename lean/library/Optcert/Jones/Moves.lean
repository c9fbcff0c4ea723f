import Optcert.While.Axioms

/-!
# The moves that Jones's proofs share

Each of his theorems is stated twice over: as equivalence of runs, which covers termination, and in
his form, that the two sides have the same derivable triples. The second half follows his steps.
-/

namespace Optcert

variable [World] {P P₁ P₂ Q : Condition} {A B L R : Block} {X : Name → Prop} {p : Test Name}

def Interchangeable (observed : Name → Prop) (L R : Block) : Prop :=
  Equivalent observed L R ∧ SameTriples observed L R

scoped infix:50 " ≅ " => Interchangeable everything

theorem by_runs (e : Equivalent X L R) : Interchangeable X L R := ⟨e, equivalent_triples e⟩

theorem same_runs (h : ∀ s t, Exec L s t ↔ Exec R s t) : Equivalent everything L R :=
  equivalent_runs.2 h

/-- "We first assume H1 and H2": any triple for a conditional comes from two such hypotheses. -/
theorem hypotheses (h : Derivable P [.If p A B] Q) :
    Derivable (fun s => P s ∧ truth s p = true) A Q ∧
    Derivable (fun s => P s ∧ truth s p = false) B Q := by
  constructor <;> exact axioms_complete fun s t ⟨pre, test⟩ run =>
    weakest h s pre t (.branch (by rw [test]; exact run) .nil)

/-- Any triple for a sequence comes from A5. -/
theorem intermediate (h : Derivable P (A ++ B) Q) : Derivable P A (through B Q) :=
  axioms_complete fun s _ pre first t rest => weakest h s pre t (first.app rest)

/-- Two hypotheses for one statement are one hypothesis. -/
theorem either (h₁ : Derivable P₁ A Q) (h₂ : Derivable P₂ A Q) (h : ∀ s, P s → P₁ s ∨ P₂ s) :
    Derivable P A Q :=
  strengthen A2_sequence fun s pre => (h s pre).elim (weakest h₁ s) (weakest h₂ s)

end Optcert
