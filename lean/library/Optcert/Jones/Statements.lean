import Optcert.Jones.Temporaries
import Optcert.While.Motion

/-! # Theorems 2 and 3: moving statements past each other, and out of loops -/

namespace Optcert

variable [World] {P Q : Condition} {A B : Block} {p : Test Name}

/-! ## 2: Interchange of statements -/

/-- A2 for `A`, A2 for `B`, and A5. The precondition is the one that the other order has. -/
theorem interchange_triples (e : Equivalent everything (A ++ B) (B ++ A))
    (h : Derivable P (A ++ B) Q) : Derivable P (B ++ A) Q :=
  strengthen (.A5 A2_sequence A2_sequence) fun s pre _ b t a =>
    weakest h s pre t ((equivalent_runs.1 e s t).2 (b.app a))

theorem theorem_2 (ll : Disjoint (writes A) (writes B)) (lr : Disjoint (writes A) (reads B))
    (rl : Disjoint (writes B) (reads A)) : A ++ B ≅ B ++ A :=
  have e := interchange_equivalent ll lr rl
  ⟨e, fun _ _ _ => ⟨interchange_triples e, interchange_triples (equivalent_sym e)⟩⟩

/-! ## 3: Removal of statements from loops -/

/-- With the guard, and with the condition that `B` does not read what it writes. -/
theorem theorem_3 (ll : Disjoint (writes A) (writes B)) (lr : Disjoint (writes A) (reads B))
    (test : Disjoint (writes B) (tested p)) (idempotent : Disjoint (writes B) (reads B)) :
    [.While p (B ++ A)] ≅ [.If p (B ++ [.While p A]) []] := by
  have e := hoist_equivalent ll lr test idempotent
  refine ⟨e, fun P Q about => ?_⟩
  -- The invariant, with Jones's LB = B(LB, R).
  let Invariant (s : State) := through [.While p A] Q s ∧ Settled B s
  let Start := through [.If p (B ++ [.While p A]) []] Q
  have H1 : Derivable (fun s => Invariant s ∧ truth s p = true) A Invariant :=
    strengthen A2_sequence fun _ ⟨⟨pre, settled⟩, entered⟩ _ trip =>
      ⟨fun t later => pre t (.trip entered trip later), settled_kept ll lr settled trip⟩
  have entry : Derivable (fun s => Start s ∧ truth s p = true) B
      fun s => Invariant s ∧ truth s p = true :=
    strengthen A2_sequence fun _ ⟨pre, entered⟩ _ b =>
      ⟨⟨fun t loop => pre t (.branch (by rw [entered]; exact b.app loop) .nil),
        settled_after idempotent b⟩, truth_ext (exec_keeps b test) ▸ entered⟩
  have skipped (s : State) (h : Start s ∧ truth s p = false) : Q s :=
    h.1 s (.branch (by rw [h.2]; exact .nil) .nil)
  constructor <;> intro h
  · -- The loop without B: A4 from H1, A5 with A2 for B, and A3 for the guard.
    refine strengthen (P' := Start) ?_ fun s pre => through_equivalent e about (weakest h s pre)
    refine A3_R1 (.A5 entry (.R1 (fun _ => And.left) (.A4 H1) ?_)) (strengthen .A1_empty skipped)
    exact fun s ⟨invariant, left⟩ => invariant.1 s (.exit left .nil)
  · -- The loop with B: A5 from A2 and H1, then A4 with the first precondition as invariant.
    refine .R1 (weakest h) (.A4 (.A5 entry (.R1 (fun _ => id) H1 ?_))) skipped
    intro s ⟨pre, settled⟩ t run
    rw [exec_if_iff, List.append_nil] at run
    cases again : truth s p <;> rw [again] at run
    · exact pre t (.exit again run)
    · exact pre t ((settled_skips settled).1 run)

/-- Without the guard, if `B` always ends and what it writes is not observed. -/
theorem theorem_3_unobserved (ll : Disjoint (writes A) (writes B)) (lr : Disjoint (writes A) (reads B))
    (test : Disjoint (writes B) (tested p)) (idempotent : Disjoint (writes B) (reads B))
    (ends : ∀ s, ∃ t, Exec B s t) :
    Interchangeable (except (writes B)) [.While p (B ++ A)] (B ++ [.While p A]) := by
  refine by_runs fun s => ?_
  refine together_runs (equivalent_runs.1 (hoist_equivalent ll lr test idempotent) s _) Iff.rfl ?_
  refine together_runs exec_if_iff Iff.rfl ?_
  rw [List.append_nil]
  cases entered : truth s p with
  | true => exact equivalent_refl s
  | false =>
    have ⟨m, b⟩ := ends s
    rw [truth_ext (exec_keeps b test)] at entered
    refine together_runs (R' := []) (m' := m) Iff.rfl ⟨fun run => ?_, fun run => b.app (.exit entered run)⟩
      (together_nil fun _ => exec_frame b)
    have ⟨_, b', loop⟩ := exec_app.1 run
    rw [← exec_deterministic b b', exec_while_iff, entered] at loop
    exact loop

/-- As printed, theorem 3 is false: the loop may not run at all. -/
theorem theorem_3_as_printed_is_false :
    ¬ ∀ p A B, Disjoint (writes A) (writes B) → Disjoint (writes A) (reads B) →
      Disjoint (writes B) (tested p) →
      SameTriples everything (B ++ [.While p A]) [.While p (B ++ A)] := by
  intro printed
  let Q (s : State) := s 0 = 0#64
  have same := printed (.Constant false) [] [.Assign 0 (.Number 1)] nofun nofun (fun _ _ => nofun)
    Q Q fun _ _ agree => (agree 0 trivial).symm.trans
  have never : Derivable Q [.While (.Constant false) ([.Assign 0 (.Number 1)] ++ [])] Q :=
    axioms_complete fun _ _ pre run => exec_nil_iff.1 (exec_while_iff.1 run) ▸ pre
  have wrong : 1#64 = 0#64 := axioms_sound (same.2 never) (fun _ => 0#64) _ rfl (.assign (.exit rfl .nil))
  exact absurd wrong (by decide)

/-- The guard alone does not mend it: `k := k + 1` meets every printed condition. -/
theorem theorem_3_needs_idempotence :
    ¬ ∀ p A B, Disjoint (writes A) (writes B) → Disjoint (writes A) (reads B) →
      Disjoint (writes B) (tested p) →
      Equivalent everything [.While p (B ++ A)] [.If p (B ++ [.While p A]) []] := by
  intro guarded
  let k : Name := 0
  let i : Name := 1
  have apart : Disjoint [i] [k] := by simp [Disjoint, i, k]
  have runs := equivalent_runs.1 (guarded (.Compare .Less (.Var i) (.Number 2))
    [increase i 1] [increase k 1] apart apart (disjoint_sym apart)) fun _ => 0#64
  have twice := (runs _).1 <|
    .trip rfl (.assign (.assign .nil)) (.trip rfl (.assign (.assign .nil)) (.exit rfl .nil))
  have once := exec_deterministic twice <| exec_if_iff.2 <|
    .assign (.trip rfl (.assign .nil) (.trip rfl (.assign .nil) (.exit rfl .nil)))
  have wrong : 2#64 = 1#64 := congrFun once k
  exact absurd wrong (by decide)

end Optcert
