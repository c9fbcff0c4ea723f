import Optcert.Jones.Temporaries
import Optcert.While.Motion

/-! # Theorem 6: substitution of expressions -/

namespace Optcert

variable [World] {P Q : Condition} {A A' B B' C K L R : Block} {h p q : Test Name} {x : Name}
  {f g : Expr Name}

/-- A2 on each side gives preconditions that are the same wherever `f = g`; then R1. -/
theorem assign_triples (same : ∀ s, P s → value s f = value s g)
    (triple : Derivable P [.Assign x f] Q) : Derivable P [.Assign x g] Q :=
  strengthen .A2 fun s pre => same s pre ▸ weakest triple s pre _ (.assign .nil)

/-- Jones's L(f) is the expression `e` with `f` for the variable `hole`. -/
theorem theorem_6a (e : Expr Name) (hole : Name) (same : ∀ s, value s f = value s g) :
    [.Assign x (putIn hole f e)] ≅ [.Assign x (putIn hole g e)] := by
  have whole (s : State) : value s (putIn hole f e) = value s (putIn hole g e) := by
    rw [put_value (kept_start hole f s), put_value (kept_start hole g s), same]
  exact ⟨same_runs fun s _ => by rw [exec_assign_iff, exec_assign_iff, whole],
    fun _ _ _ => ⟨assign_triples fun s _ => whole s, assign_triples fun s _ => (whole s).symm⟩⟩

theorem test_triples (same : ∀ s, truth s p = truth s q) (triple : Derivable P [.If p A B] Q) :
    Derivable P [.If q A B] Q :=
  have ⟨H1, H2⟩ := hypotheses triple
  A3_R1 (strengthen H1 fun s => And.imp_right (same s).trans)
    (strengthen H2 fun s => And.imp_right (same s).trans)

theorem theorem_6b (same : ∀ s, truth s p = truth s q) : [.If p A B] ≅ [.If q A B] :=
  ⟨same_runs fun s _ => by rw [exec_if_iff, exec_if_iff, same],
    fun _ _ _ => ⟨test_triples same, test_triples fun s => (same s).symm⟩⟩

theorem loop_triples (same : ∀ s, truth s p = truth s q) (triple : Derivable P [.While p A] Q) :
    Derivable P [.While q A] Q :=
  .R1 (weakest triple)
    (.A4 (strengthen A2_sequence fun s ⟨pre, test⟩ _ trip t later =>
      pre t (.trip ((same s).trans test) trip later)))
    fun s ⟨pre, test⟩ => pre s (.exit ((same s).trans test) .nil)

theorem theorem_6b_loop (same : ∀ s, truth s p = truth s q) : [.While p A] ≅ [.While q A] := by
  refine ⟨fun _ => ?_, fun _ _ _ => ⟨loop_triples same, loop_triples fun s => (same s).symm⟩⟩
  exact together_weaken
    (together_while (I := Agree everything) (fun s _ e => agree_everything.1 e ▸ same s)
      (fun s _ e _ => agree_everything.1 e ▸ equivalent_refl s) fun _ _ => rfl)
    fun _ _ _ _ post => post.1

theorem arm_triples (same : ∀ s, truth s p = true → value s f = value s g)
    (triple : Derivable P [.If p (.Assign x f :: A) B] Q) :
    Derivable P [.If p (.Assign x g :: A) B] Q :=
  have ⟨H1, H2⟩ := hypotheses triple
  have first := assign_triples (fun s pre => same s pre.2) (intermediate (A := [_]) H1)
  A3_R1 (.A5 first A2_sequence) H2

theorem theorem_6c (same : ∀ s, truth s p = true → value s f = value s g) :
    [.If p (.Assign x f :: A) B] ≅ [.If p (.Assign x g :: A) B] := by
  refine ⟨same_runs fun s _ => ?_,
    fun _ _ _ => ⟨arm_triples same, arm_triples fun s test => (same s test).symm⟩⟩
  rw [exec_if_iff, exec_if_iff]
  cases test : truth s p
  · exact Iff.rfl
  · simp only [Bool.cond_true, List.cons_append, exec_assign_iff, same s test]

/-!
## The extensions that he sketches

The lemmas below compose to any nest of conditionals, with statements between them that leave the
test alone.
-/

/-- `L` and `R` have the same runs wherever the test `h` holds. -/
def Under (h : Test Name) (L R : Block) : Prop :=
  ∀ s t, truth s h = true → (Exec L s t ↔ Exec R s t)

theorem under_assign (same : ∀ s, truth s h = true → value s f = value s g) :
    Under h (.Assign x f :: K) (.Assign x g :: K) := fun s _ test => by
  rw [exec_assign_iff, exec_assign_iff, same s test]

theorem under_test (same : ∀ s, truth s h = true → truth s p = truth s q) :
    Under h (.If p A B :: K) (.If q A B :: K) := fun s _ test => by
  rw [exec_if_iff, exec_if_iff, same s test]

theorem under_past (apart : Disjoint (writes C) (tested h)) (under : Under h L R) :
    Under h (C ++ L) (C ++ R) := fun _ t test => by
  rw [exec_app, exec_app]
  exact exists_congr fun m => and_congr_right fun run =>
    under m t (truth_ext (exec_keeps run apart) ▸ test)

theorem under_nest (yes : Under (.And h p) A A') (no : Under (.And h (.Not p)) B B') :
    Under h (.If p A B :: K) (.If p A' B' :: K) := fun s _ test => by
  rw [exec_if_iff, exec_if_iff, exec_app, exec_app]
  refine exists_congr fun m => and_congr_left fun _ => ?_
  cases inner : truth s p
  · exact no s m (by simp [truth, test, inner])
  · exact yes s m (by simp [truth, test, inner])

theorem theorem_6_extended (under : Under (.Constant true) L R) : L ≅ R :=
  by_runs (same_runs fun s t => under s t rfl)

end Optcert
