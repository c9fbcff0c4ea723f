import Optcert.Jones.Moves

/-! # Theorems 1, 7 and 8: what a temporary may hold -/

namespace Optcert

/-- An expression with `f` for each occurrence of `t`. -/
def putIn (t : Name) (f : Expr Name) : Expr Name → Expr Name :=
  substitute fun x => if x = t then f else .Var x

mutual
def putStatement (t : Name) (f : Expr Name) : Statement → Statement
  | .Skip => .Skip
  | .Assign x g => .Assign x (putIn t f g)
  | .If p A B => .If (mapTest (putIn t f) p) (put t f A) (put t f B)
  | .While p A => .While (mapTest (putIn t f) p) (put t f A)
/-- Jones's A(f): `A` with `f` for each occurrence of `t` in an expression. -/
def put (t : Name) (f : Expr Name) : List Statement → List Statement
  | [] => []
  | c :: A => putStatement t f c :: put t f A
end

/-- Jones's (t ∪ V[f]) ∩ X = ∅. -/
def Spares (t : Name) (f : Expr Name) (X : List Name) : Prop := Disjoint X (t :: occurring f)

theorem except_one {t x : Name} : except [t] x ↔ x ≠ t := not_congr List.mem_singleton

variable [World] {t : Name} {f : Expr Name} {s s' : State} {A K K' : Block}

/-- The right side holds in `t` what the left side computes as `f`. -/
def Kept (t : Name) (f : Expr Name) (s s' : State) : Prop := Agree (except [t]) s s' ∧ s' t = value s f

theorem put_value (kept : Kept t f s s') (e : Expr Name) : value s (putIn t f e) = value s' e := by
  refine value_substitute (fun x => ?_) e
  split
  · next same => rw [same, kept.2]
  · next other => exact kept.1 x (except_one.2 other)

theorem put_truth (kept : Kept t f s s') (p : Test Name) :
    truth s (mapTest (putIn t f) p) = truth s' p := truth_map (put_value kept) p

theorem kept_start (t : Name) (f : Expr Name) (s : State) : Kept t f s (update s t (value s f)) :=
  ⟨fun _ other => (update_other _ _ (except_one.1 other)).symm, update_same ..⟩

theorem together_assign {x y : Name} {g h : Expr Name} {Q : State → State → Prop}
    (post : Q (update s x (value s g)) (update s' y (value s' h))) :
    Together [.Assign x g] [.Assign y h] s s' Q :=
  together_runs exec_assign_iff exec_assign_iff (together_nil post)

theorem put_assign (kept : Kept t f s s') (x : Name) (g : Expr Name) :
    Agree (except [t]) (update s x (value s (putIn t f g))) (update s' x (value s' g)) :=
  fun y other => by simp only [update, put_value kept, kept.1 y other]

mutual
theorem put_statement_together : ∀ (c : Statement) {s s' : State}, Spares t f (writtenBy c) →
    Kept t f s s' → Together [putStatement t f c] [c] s s' (Kept t f)
  | .Skip, _, _, _, kept => together_runs exec_skip_iff exec_skip_iff (together_nil kept)
  | .Assign x g, _, _, spares, kept => together_assign ⟨put_assign kept x g, by
    have spared := spares x (.head _)
    rw [update_other _ _ (List.ne_of_not_mem_cons spared).symm, kept.2]
    exact value_ext fun y i => (update_other _ _ fun same : y = x => spared (same ▸ .tail _ i)).symm⟩
  | .If p A B, _, s', spares, kept => by
    have ⟨sparesA, sparesB⟩ := List.forall_mem_append.1 spares
    refine together_runs exec_if_iff exec_if_iff ?_
    rw [List.append_nil, List.append_nil, put_truth kept]
    cases truth s' p
    · exact put_together B sparesB kept
    · exact put_together A sparesA kept
  | .While p A, _, _, spares, kept => together_weaken
    (together_while (fun _ _ kept => put_truth kept p) (fun _ _ kept _ => put_together A spares kept) kept)
    fun _ _ _ _ post => post.1
theorem put_together : ∀ (A : List Statement) {s s' : State}, Spares t f (writes A) →
    Kept t f s s' → Together (put t f A) A s s' (Kept t f)
  | [], _, _, _, kept => together_nil kept
  | c :: A, _, _, spares, kept =>
    have ⟨head, tail⟩ := List.forall_mem_append.1 spares
    together_app (A := [_]) (B := [_]) <|
      together_weaken (put_statement_together c head kept) fun _ _ _ _ => put_together A tail
end

/-! ## 1: Elimination of common sub-expressions -/

theorem temporary_runs (spares : Spares t f (writes A))
    (last : ∀ s s', Kept t f s s' → Together K K' s s' (Agree (except [t]))) :
    Equivalent (except [t]) (put t f A ++ K) (.Assign t f :: (A ++ K')) := fun s =>
  together_runs Iff.rfl exec_assign_iff <| together_app <|
    together_weaken (put_together A spares (kept_start t f s)) fun m m' _ _ => last m m'

/-- The second form. The last statement may change a variable of `f`. -/
theorem theorem_1' (x : Name) (g : Expr Name) (spares : Spares t f (writes A)) :
    Interchangeable (except [t])
      (put t f A ++ [.Assign x (putIn t f g)]) (.Assign t f :: (A ++ [.Assign x g])) := by
  have e := temporary_runs spares fun _ _ kept => together_assign (put_assign kept x g)
  refine ⟨e, fun P Q about => ⟨fun h => ?_, fun h => ?_⟩⟩
  · -- R) A2 for the last statement, for A and for the temporary; then A5.
    refine strengthen (.A5 (A := [_]) .A2 (.A5 A2_sequence .A2)) fun s pre _ run => ?_
    exact through_equivalent e about (weakest h s pre) _ (.assign (run.app (.assign .nil)))
  · -- L) A2 for the last statement and for A; then A5.
    refine strengthen (.A5 A2_sequence .A2) fun s pre _ run => ?_
    exact through_equivalent (equivalent_sym e) about (weakest h s pre) _ (run.app (.assign .nil))

/-- The first form. -/
theorem theorem_1 (spares : Spares t f (writes A)) :
    Interchangeable (except [t]) (put t f A) (.Assign t f :: A) := by
  have e := temporary_runs spares fun _ _ kept => together_nil kept.1
  rw [List.append_nil, List.append_nil] at e
  refine ⟨e, fun P Q about => ⟨fun h => ?_, fun h => ?_⟩⟩
  · refine strengthen (.A5 (A := [_]) .A2 A2_sequence) fun s pre _ run => ?_
    exact through_equivalent e about (weakest h s pre) _ (.assign run)
  · exact strengthen A2_sequence fun s pre =>
      through_equivalent (equivalent_sym e) about (weakest h s pre)

/-! ## 7 and 8, which he lists and does not prove -/

/-- `x := x + n`. -/
def increase (x : Name) (n : Nat) : Statement := .Assign x (.Binary .Add (.Var x) (.Number n))

/-- Strength reduction: `j` keeps `x * c` while `x` goes up by `d`. -/
theorem theorem_7 (p : Test Name) {x j : Name} (c d : Nat) (distinct : x ≠ j) :
    let product : Expr Name := .Binary .Mul (.Var x) (.Number c)
    Spares j product (writes A) →
    Interchangeable (except [j])
      [.While (mapTest (putIn j product) p) (put j product A ++ [increase x d])]
      [.Assign j product, .While p (A ++ [increase x d, increase j (d * c)])] := by
  intro product spares
  refine by_runs fun s => together_runs Iff.rfl exec_assign_iff ?_
  refine together_weaken (together_while (fun _ _ kept => put_truth kept p) ?_ (kept_start j product s))
    fun _ _ _ _ post => post.1.1
  refine fun _ _ kept _ => together_app (together_weaken (put_together A spares kept) ?_)
  intro m m' _ _ ⟨agree, held⟩
  refine together_runs Iff.rfl exec_assign_iff (together_assign ⟨fun y other => ?_, ?_⟩)
  · rw [update_other _ _ (except_one.1 other)]
    simp only [update, value, agree x (except_one.2 distinct), agree y other]
  · simp only [product, value, operate, update_same, update_other _ _ distinct.symm, held,
      BitVec.ofNat_mul, BitVec.add_mul]

/-- Sharing: `u` lives from its assignment to the end of `A`. If `t` is dead there, it can serve. -/
theorem theorem_8 {u : Name} (spares : Spares u (.Var t) (writes A)) (dead : t ∉ reads A) :
    Interchangeable (except [t, u]) (.Assign t f :: put u (.Var t) A) (.Assign u f :: A) := by
  refine by_runs fun s => together_runs exec_assign_iff exec_assign_iff ?_
  have renamed := put_together A spares (kept_start u (.Var t) (update s t (value s f)))
  have same (x : Name) (other : x ≠ t) :
      update (update s t (value s f)) u (value (update s t (value s f)) (.Var t)) x =
        update s u (value s f) x := by
    simp [update, value, other]
  refine together_weaken
    (together_trans renamed (together_self fun x i => same x fun is => dead (is ▸ i))) ?_
  intro _ _ _ _ ⟨_, kept, alike⟩ x observed
  exact (kept.1 x (List.not_mem_of_not_mem_cons observed)).trans
    (alike_agree alike (same x (List.ne_of_not_mem_cons observed)))

end Optcert
