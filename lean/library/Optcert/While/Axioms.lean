import Optcert.While.Equivalence

/-! # Jones's axioms A1 to A5 and the rule R1 -/

namespace Optcert

abbrev Condition := State → Prop

/-- `Q` speaks only of the variables `X`. -/
def About (X : Name → Prop) (Q : Condition) : Prop := ∀ s t, Agree X s t → Q s → Q t

theorem update_back (s : State) (x : Name) (v : Word) : update (update s x v) x (s x) = s :=
  funext fun y => by by_cases same : y = x <;> simp [update, same]

variable [World]

/--
`Derivable P A Q` is Jones's "⊢ P {A} Q". His R1 changes only the precondition, but his proofs also
weaken postconditions, so R1 is the full rule of consequence.
-/
inductive Derivable : Condition → Block → Condition → Prop
  | A1_empty {P} : Derivable P [] P
  | A1 {P} : Derivable P [.Skip] P
  | A2 {P : Condition} {x f} : Derivable (fun s => P (update s x (value s f))) [.Assign x f] P
  | A3 {P R S : Condition} {b A B} :
    Derivable (fun s => P s ∧ truth s b = true) A R →
    Derivable (fun s => P s ∧ truth s b = false) B S →
    Derivable P [.If b A B] fun s => R s ∨ S s
  | A4 {R : Condition} {b A} :
    Derivable (fun s => R s ∧ truth s b = true) A R →
    Derivable R [.While b A] fun s => R s ∧ truth s b = false
  | A5 {P Q R A B} : Derivable P A Q → Derivable Q B R → Derivable P (A ++ B) R
  | R1 {P P' Q' Q : Condition} {A} :
    (∀ s, P s → P' s) → Derivable P' A Q' → (∀ s, Q' s → Q s) → Derivable P A Q

def Valid (P : Condition) (A : Block) (Q : Condition) : Prop := ∀ s t, P s → Exec A s t → Q t

variable {P P' Q : Condition} {A B L R : Block} {X : Name → Prop} {x : Name} {f : Expr Name}

theorem axioms_sound (h : Derivable P A Q) : Valid P A Q := by
  induction h with intro s t pre run
  | A1_empty => exact exec_nil_iff.1 run ▸ pre
  | A1 => exact exec_nil_iff.1 (exec_skip_iff.1 run) ▸ pre
  | A2 => exact exec_nil_iff.1 (exec_assign_iff.1 run) ▸ pre
  | @A3 _ _ _ b _ _ _ _ yes no =>
    rw [exec_if_iff, List.append_nil] at run
    cases test : truth s b <;> rw [test] at run
    · exact .inr (no s t ⟨pre, test⟩ run)
    · exact .inl (yes s t ⟨pre, test⟩ run)
  | @A4 R b _ _ body =>
    exact loop_induction (motive := fun s t => R s → R t ∧ truth t b = false)
      (fun _ test pre => ⟨pre, test⟩)
      (fun s m _ test trip later pre => later (body s m ⟨pre, test⟩ trip)) run pre
  | A5 _ _ first second =>
    have ⟨m, a, b⟩ := exec_app.1 run
    exact second m t (first s m pre a) b
  | R1 stronger _ weaker ih => exact weaker t (ih s t (stronger s pre) run)

/-- Jones writes `Q(A(S))` with a script A: the condition that `A` turns into `Q`. -/
def through (A : Block) (Q : Condition) : Condition := fun s => ∀ t, Exec A s t → Q t

theorem strengthen (h : Derivable P' A Q) (stronger : ∀ s, P s → P' s) : Derivable P A Q :=
  .R1 stronger h fun _ => id

/-- A3, then R1 from `Q ∨ Q` to `Q`. -/
theorem A3_R1 {p : Test Name} (yes : Derivable (fun s => P s ∧ truth s p = true) A Q)
    (no : Derivable (fun s => P s ∧ truth s p = false) B Q) : Derivable P [.If p A B] Q :=
  .R1 (fun _ => id) (.A3 yes no) fun _ either => either.elim id id

theorem through_each (each : ∀ c ∈ A, ∀ Q, Derivable (through [c] Q) [c] Q) :
    Derivable (through A Q) A Q := by
  induction A with
  | nil => exact strengthen .A1_empty fun s pre => pre s .nil
  | cons c A ih =>
    have ⟨head, tail⟩ := List.forall_mem_cons.1 each
    exact strengthen (.A5 (head _) (ih tail)) fun _ pre _ first t rest => pre t (first.app rest)

/--
Jones applies A2 to a whole sequence of statements, as if it were one assignment. The axioms justify
that, loops included.
-/
theorem A2_sequence : Derivable (through A Q) A Q := by
  suffices ∀ c Q, Derivable (through [c] Q) [c] Q from through_each fun c _ => this c
  intro c
  induction c using statement_induction with intro Q
  | Skip => exact strengthen .A1 fun s pre => pre s (.skip .nil)
  | Assign x f => exact strengthen .A2 fun _ pre => pre _ (.assign .nil)
  | If p A B yes no =>
    refine A3_R1 (strengthen (through_each yes) ?_) (strengthen (through_each no) ?_) <;>
      exact fun _ ⟨pre, test⟩ t run => pre t (.branch (by rw [test]; exact run) .nil)
  | While p A body =>
    refine .R1 (fun _ => id) (.A4 (strengthen (through_each body) ?_)) ?_
    · exact fun _ ⟨pre, test⟩ _ trip t later => pre t (.trip test trip later)
    · exact fun s ⟨pre, test⟩ => pre s (.exit test .nil)

theorem axioms_complete (h : Valid P A Q) : Derivable P A Q :=
  strengthen A2_sequence fun s pre t => h s t pre

theorem weakest (h : Derivable P A Q) (s : State) (pre : P s) : through A Q s :=
  fun t => axioms_sound h s t pre

/-- Jones's form of equivalence. `Q` may speak of any observed variable, and `P` of any at all. -/
def SameTriples (observed : Name → Prop) (L R : Block) : Prop :=
  ∀ P Q, About observed Q → (Derivable P L Q ↔ Derivable P R Q)

theorem through_equivalent {s : State} (e : Equivalent X L R) (about : About X Q)
    (h : through L Q s) : through R Q s := fun t' run =>
  have ⟨t, run', agree⟩ := (e s).2 t' run
  about t t' agree (h t run')

theorem equivalent_triples (e : Equivalent X L R) : SameTriples X L R := fun _ _ about =>
  ⟨fun h => strengthen A2_sequence fun s pre => through_equivalent e about (weakest h s pre),
   fun h => strengthen A2_sequence fun s pre =>
    through_equivalent (equivalent_sym e) about (weakest h s pre)⟩

/-! ## The two axioms of assignment -/

/-- The postcondition of Floyd's A2'. -/
def floydPost (P : Condition) (x : Name) (f : Expr Name) : Condition :=
  fun s => ∃ x₀, P (update s x x₀) ∧ s x = value (update s x x₀) f

/-- What A2 gives for `x := f`, with R1. -/
def ByA2 (P : Condition) (x : Name) (f : Expr Name) (Q : Condition) : Prop :=
  ∃ P' : Condition, (∀ s, P s → P' (update s x (value s f))) ∧ ∀ s, P' s → Q s

/-- What A2' gives for `x := f`, with R1. -/
def ByA2' (P : Condition) (x : Name) (f : Expr Name) (Q : Condition) : Prop :=
  ∃ P' : Condition, (∀ s, P s → P' s) ∧ ∀ s, floydPost P' x f s → Q s

theorem floyd_after {s : State} (pre : P s) : floydPost P x f (update s x (value s f)) :=
  ⟨s x, by rw [update_back, update_same]; exact ⟨pre, rfl⟩⟩

theorem A2_iff_A2' : ByA2 P x f Q ↔ ByA2' P x f Q := by
  constructor <;> intro ⟨P', pre, post⟩
  · -- i) In A2', take P(x, V) as P'(f(x, F), V).
    refine ⟨fun s => P' (update s x (value s f)), pre, fun s ⟨x₀, held, now⟩ => post s ?_⟩
    simpa only [← now, update_back] using held
  · -- ii) In A2, take P(x, V) as ∃ x₀. P'(x₀, V) ∧ x = f(x₀, F).
    exact ⟨floydPost P' x f, fun s held => floyd_after (pre s held), post⟩

theorem A2' : Derivable P [.Assign x f] (floydPost P x f) := strengthen .A2 fun _ => floyd_after

end Optcert
