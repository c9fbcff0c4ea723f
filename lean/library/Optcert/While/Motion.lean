import Optcert.While.Equivalence

/-! # Moving statements: what theorems 2 and 3 say about runs -/

namespace Optcert

variable [World] {A B : Block} {s t : State} {p : Test Name}

theorem exec_keeps {X : List Name} (h : Exec A s t) (d : Disjoint (writes A) X) :
    ∀ x ∈ X, s x = t x := fun x i => exec_frame h fun j => d x j i

theorem interchange_run (ll : Disjoint (writes A) (writes B)) (lr : Disjoint (writes A) (reads B))
    (rl : Disjoint (writes B) (reads A)) (h : Exec (A ++ B) s t) : Exec (B ++ A) s t := by
  have ⟨m, a, b⟩ := exec_app.1 h
  have ⟨m', b', hb⟩ := exec_local b fun x i => (exec_keeps a lr x i).symm
  have ⟨t', a', ha⟩ := exec_local a (exec_keeps b' rl)
  suffices t = t' from this ▸ b'.app a'
  funext x
  by_cases i : x ∈ writes A
  · rw [← exec_frame b (ll x i)]
    exact alike_agree ha (exec_frame b' (ll x i))
  · rw [← exec_frame a' i]
    exact alike_agree hb (exec_frame a i).symm

theorem interchange_equivalent (ll : Disjoint (writes A) (writes B))
    (lr : Disjoint (writes A) (reads B)) (rl : Disjoint (writes B) (reads A)) :
    Equivalent everything (A ++ B) (B ++ A) :=
  equivalent_runs.2 fun _ _ => ⟨interchange_run ll lr rl, interchange_run (disjoint_sym ll) rl lr⟩

/-- Jones's `LB = B(LB, R)`: running `B` again ends, and changes nothing. -/
def Settled (B : Block) (s : State) : Prop := Exec B s s

theorem settled_after (d : Disjoint (writes B) (reads B)) (h : Exec B s t) : Settled B t := by
  have ⟨u, again, alike⟩ := exec_local h (exec_keeps h d)
  have e : t = u := funext fun x => (alike x).elim id fun k => k.2.symm
  subst e
  exact again

theorem settled_kept (ll : Disjoint (writes A) (writes B)) (lr : Disjoint (writes A) (reads B))
    (b : Settled B s) (a : Exec A s t) : Settled B t := by
  have ⟨u, again, alike⟩ := exec_local b (exec_keeps a lr)
  have e : t = u := funext fun x => by
    by_cases i : x ∈ writes B
    · exact (alike x).elim (exec_keeps a ll x i).symm.trans fun k => k.2.symm
    · exact exec_frame again i
  subst e
  exact again

theorem settled_skips {K : Block} (b : Settled B s) : Exec (B ++ K) s t ↔ Exec K s t :=
  ⟨fun h => have ⟨_, b', k⟩ := exec_app.1 h; exec_deterministic b b' ▸ k, Exec.app b⟩

theorem later_trips (ll : Disjoint (writes A) (writes B)) (lr : Disjoint (writes A) (reads B))
    (b : Settled B s) : Exec [.While p (B ++ A)] s t ↔ Exec [.While p A] s t := by
  have loops : Together [.While p (B ++ A)] [.While p A] s s
      fun t t' => (t = t' ∧ Settled B t) ∧ truth t p = false := by
    refine together_while (fun _ _ i => i.1 ▸ rfl) ?_ ⟨rfl, b⟩
    rintro s _ ⟨rfl, b⟩ _
    refine together_runs (settled_skips b) Iff.rfl ?_
    constructor <;> exact fun t a => ⟨t, a, rfl, settled_kept ll lr b a⟩
  exact ⟨fun l => have ⟨_, r, e⟩ := loops.1 t l; e.1.1 ▸ r,
    fun r => have ⟨_, l, e⟩ := loops.2 t r; e.1.1 ▸ l⟩

theorem hoist_equivalent (ll : Disjoint (writes A) (writes B)) (lr : Disjoint (writes A) (reads B))
    (test : Disjoint (writes B) (tested p)) (idempotent : Disjoint (writes B) (reads B)) :
    Equivalent everything [.While p (B ++ A)] [.If p (B ++ [.While p A]) []] := by
  refine equivalent_runs.2 fun s t => ?_
  rw [exec_while_iff, exec_if_iff, List.append_nil]
  cases entered : truth s p with
  | false => exact Iff.rfl
  | true =>
    show Exec (B ++ A ++ _) s t ↔ Exec (B ++ _) s t
    rw [List.append_assoc, exec_app, exec_app]
    refine exists_congr fun m => and_congr_right fun b => ?_
    rw [exec_while_iff, ← truth_ext (exec_keeps b test), entered]
    show _ ↔ Exec (A ++ _) m t
    rw [exec_app, exec_app]
    exact exists_congr fun _ => and_congr_right fun a =>
      later_trips ll lr (settled_kept ll lr (settled_after idempotent b) a)

end Optcert
