import Optcert.While.Semantics

/-! # Pairs of runs, and equivalence in any context -/

namespace Optcert

variable [World] {A B C D K K' L R : Block} {s s' : State} {P Q : State → State → Prop}
  {X : Name → Prop}

theorem together_weaken (h : Together L R s s' P)
    (k : ∀ t t', Exec L s t → Exec R s' t' → P t t' → Q t t') : Together L R s s' Q :=
  ⟨fun t l => have ⟨t', r, p⟩ := h.1 t l; ⟨t', r, k t t' l r p⟩,
   fun t' r => have ⟨t, l, p⟩ := h.2 t' r; ⟨t, l, k t t' l r p⟩⟩

theorem together_flip (h : Together L R s s' Q) : Together R L s' s fun t' t => Q t t' := ⟨h.2, h.1⟩

theorem together_runs {L' R' : Block} {m m' : State} (l : ∀ {t}, Exec L s t ↔ Exec L' m t)
    (r : ∀ {t}, Exec R s' t ↔ Exec R' m' t) (h : Together L' R' m m' Q) : Together L R s s' Q := by
  simpa only [Together, l, r] using h

theorem together_nil (h : Q s s') : Together [] [] s s' Q :=
  ⟨fun _ l => ⟨s', .nil, exec_nil_iff.1 l ▸ h⟩, fun _ r => ⟨s, .nil, exec_nil_iff.1 r ▸ h⟩⟩

theorem together_app (h : Together A B s s' fun m m' => Together K K' m m' Q) :
    Together (A ++ K) (B ++ K') s s' Q := by
  constructor <;> intro t run <;> have ⟨m, first, rest⟩ := exec_app.1 run
  · have ⟨_, first', later⟩ := h.1 m first
    have ⟨t', rest', q⟩ := later.1 t rest
    exact ⟨t', first'.app rest', q⟩
  · have ⟨_, first', later⟩ := h.2 m first
    have ⟨t', rest', q⟩ := later.2 t rest
    exact ⟨t', first'.app rest', q⟩

theorem together_trans {m : State} (h : Together A B s m P) (k : Together B C m s' Q) :
    Together A C s s' fun t v => ∃ n, P t n ∧ Q n v :=
  ⟨fun t a => have ⟨n, b, p⟩ := h.1 t a; have ⟨v, c, q⟩ := k.1 n b; ⟨v, c, n, p, q⟩,
   fun v c => have ⟨n, b, q⟩ := k.2 v c; have ⟨t, a, p⟩ := h.2 n b; ⟨t, a, n, p, q⟩⟩

theorem together_self (e : ∀ x ∈ reads A, s x = s' x) : Together A A s s' (Alike s s') :=
  ⟨fun _ run => exec_local run e, fun _ run =>
    have ⟨t, run', alike⟩ := exec_local run fun x i => (e x i).symm
    ⟨t, run', fun x => (alike x).imp Eq.symm And.symm⟩⟩

/-- Two loops that keep an invariant, and whose tests agree under it, make the same trips. -/
theorem together_while {p q : Test Name} {I : State → State → Prop}
    (tests : ∀ s s', I s s' → truth s p = truth s' q)
    (body : ∀ s s', I s s' → truth s p = true → Together A B s s' I) (h : I s s') :
    Together [.While p A] [.While q B] s s' fun t t' => I t t' ∧ truth t p = false := by
  constructor <;> intro t run
  · refine loop_induction (motive := fun s t => ∀ s', I s s' →
      ∃ t', Exec [.While q B] s' t' ∧ I t t' ∧ truth t p = false) ?_ ?_ run s' h
    · exact fun s test s' i => ⟨s', .exit (tests s s' i ▸ test) .nil, i, test⟩
    · intro s m t test first ih s' i
      have ⟨m', first', i'⟩ := (body s s' i test).1 m first
      have ⟨t', later, post⟩ := ih m' i'
      exact ⟨t', .trip (tests s s' i ▸ test) first' later, post⟩
  · refine loop_induction (motive := fun s' t' => ∀ s, I s s' →
      ∃ t, Exec [.While p A] s t ∧ I t t' ∧ truth t p = false) ?_ ?_ run s h
    · intro s' test s i
      rw [← tests s s' i] at test
      exact ⟨s, .exit test .nil, i, test⟩
    · intro s' m' t' test first' ih s i
      rw [← tests s s' i] at test
      have ⟨m, first, i'⟩ := (body s s' i test).2 m' first'
      have ⟨t, later, post⟩ := ih m i'
      exact ⟨t, .trip test first later, post⟩

/-- Programs are equivalent on every variable exactly when they have the same runs. -/
theorem equivalent_runs : Equivalent everything L R ↔ ∀ s t, Exec L s t ↔ Exec R s t := by
  simp only [Equivalent, Together, agree_everything]
  constructor
  · exact fun h s t => ⟨fun l => have ⟨_, r, e⟩ := (h s).1 t l; e ▸ r,
      fun r => have ⟨_, l, e⟩ := (h s).2 t r; e ▸ l⟩
  · exact fun h s => ⟨fun t l => ⟨t, (h s t).1 l, rfl⟩, fun t r => ⟨t, (h s t).2 r, rfl⟩⟩

theorem equivalent_refl : Equivalent X A A := fun _ =>
  ⟨fun t run => ⟨t, run, fun _ _ => rfl⟩, fun t run => ⟨t, run, fun _ _ => rfl⟩⟩

theorem equivalent_sym (h : Equivalent X L R) : Equivalent X R L := fun s =>
  together_weaken (together_flip (h s)) fun _ _ _ _ e x i => (e x i).symm

theorem equivalent_trans (h : Equivalent X A B) (k : Equivalent X B C) : Equivalent X A C := fun s =>
  together_weaken (together_trans (h s) (k s)) fun _ _ _ _ ⟨_, e, f⟩ x i => (e x i).trans (f x i)

theorem equivalent_app (h : Equivalent everything A B) (k : Equivalent X C D) :
    Equivalent X (A ++ C) (B ++ D) := fun s =>
  together_app (together_weaken (h s) fun m _ _ _ e => agree_everything.1 e ▸ k m)

theorem equivalent_if {p : Test Name} (h : Equivalent X A B) (k : Equivalent X C D) :
    Equivalent X [.If p A C] [.If p B D] := fun s => by
  refine together_runs exec_if_iff exec_if_iff ?_
  rw [List.append_nil, List.append_nil]
  cases truth s p
  · exact k s
  · exact h s

theorem equivalent_while {p : Test Name} (h : Equivalent everything A B) :
    Equivalent everything [.While p A] [.While p B] := fun _ =>
  together_weaken
    (together_while (I := Agree everything) (fun _ _ e => agree_everything.1 e ▸ rfl)
      (fun s _ e _ => agree_everything.1 e ▸ h s) fun _ _ => rfl)
    fun _ _ _ _ post => post.1

end Optcert
