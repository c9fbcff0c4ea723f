import Optcert.Jones.Temporaries
import Optcert.While.Motion

/-! # Theorems 4 and 5: conditionals -/

namespace Optcert

variable [World] {A B C : Block} {p q : Test Name}

/-! ## 4: Removal of statements from the arms of a conditional -/

/-- Both forms rest on this: `q` before `A` says what `p` says after it. -/
theorem out_of_arms (test : ∀ s m, Exec A s m → truth m p = truth s q) :
    A ++ [.If p B C] ≅ [.If q (A ++ B) (A ++ C)] := by
  constructor
  · refine same_runs fun s t => ?_
    have arms : (bif truth s q then A ++ B else A ++ C) = A ++ bif truth s q then B else C := by
      cases truth s q <;> rfl
    rw [exec_if_iff, List.append_nil, arms, exec_app, exec_app]
    exact exists_congr fun m => and_congr_right fun run => by
      rw [exec_if_iff, List.append_nil, test s m run]
  have past {R : Condition} {b : Bool} :
      Derivable (fun s => through A R s ∧ truth s q = b) A fun s => R s ∧ truth s p = b :=
    strengthen A2_sequence fun s ⟨pre, is⟩ m run => ⟨pre m run, (test s m run).trans is⟩
  refine fun P Q _ => ⟨fun h => ?_, fun h => ?_⟩
  · -- Assume H1 and H2 for the arms. From each, by A5 and A2, an arm with A in front; then A3.
    have ⟨H1, H2⟩ := hypotheses (A2_sequence (A := [.If p B C]) (Q := Q))
    exact strengthen (A3_R1 (.A5 past H1) (.A5 past H2)) (weakest (intermediate h))
  · -- The same triples, put together in the other order: A3 for the arms, then A2 and A5.
    have ⟨H1, H2⟩ := hypotheses h
    refine .A5 (Q := fun s => through (bif truth s p then B else C) Q s)
      (strengthen A2_sequence fun s pre m run => ?_)
      (A3_R1 (strengthen A2_sequence fun _ ⟨pre, is⟩ => by rwa [is] at pre)
        (strengthen A2_sequence fun _ ⟨pre, is⟩ => by rwa [is] at pre))
    simp only [test s m run]
    cases is : truth s q
    · exact weakest (intermediate H2) s ⟨pre, is⟩ m run
    · exact weakest (intermediate H1) s ⟨pre, is⟩ m run

theorem theorem_4a (apart : Disjoint (writes A) (tested p)) :
    A ++ [.If p B C] ≅ [.If p (A ++ B) (A ++ C)] :=
  out_of_arms fun _ _ run => (truth_ext (exec_keeps run apart)).symm

theorem theorem_4b (x : Name) (f : Expr Name) :
    [.Assign x f, .If p A B] ≅ [.If (mapTest (putIn x f) p) (.Assign x f :: A) (.Assign x f :: B)] :=
  out_of_arms (A := [.Assign x f]) fun s _ run => by
    rw [exec_nil_iff.1 (exec_assign_iff.1 run), put_truth (kept_start x f s)]

/-! ## 5: If statements -/

/-- The premise of R1, where it is one of propositional logic in the tests `p` and `q`. -/
local macro "by_cases_on " p:term:max q:term:max : term =>
  `(fun s => by simp only [truth]; cases truth s $p <;> cases truth s $q <;> simp)

theorem theorem_5a : [.If (.And p q) A B] ≅ [.If (.Not p) B [.If q A B]] := by
  constructor
  · refine same_runs fun s t => ?_
    cases first : truth s p <;> simp [exec_if_iff, truth, first]
  refine fun P Q _ => ⟨fun h => ?_, fun h => ?_⟩
  · have ⟨H1, H2⟩ := hypotheses h
    exact A3_R1 (strengthen H2 (by_cases_on p q))
      (A3_R1 (strengthen H1 (by_cases_on p q)) (strengthen H2 (by_cases_on p q)))
  · have ⟨H1, inner⟩ := hypotheses h
    have ⟨H2, H3⟩ := hypotheses inner
    exact A3_R1 (strengthen H2 (by_cases_on p q)) (either H1 H3 (by_cases_on p q))

theorem theorem_5b : [.If (.Or p q) A B] ≅ [.If p A [.If q A B]] := by
  constructor
  · refine same_runs fun s t => ?_
    cases first : truth s p <;> simp [exec_if_iff, truth, first]
  refine fun P Q _ => ⟨fun h => ?_, fun h => ?_⟩
  · have ⟨H1, H2⟩ := hypotheses h
    exact A3_R1 (strengthen H1 (by_cases_on p q))
      (A3_R1 (strengthen H1 (by_cases_on p q)) (strengthen H2 (by_cases_on p q)))
  · have ⟨H1, inner⟩ := hypotheses h
    have ⟨H2, H3⟩ := hypotheses inner
    exact A3_R1 (either H1 H2 (by_cases_on p q)) (strengthen H3 (by_cases_on p q))

end Optcert
