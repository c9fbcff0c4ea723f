import Optcert.While.Derivation
import Optcert.While.Meaning
import Optcert.While.Motion

/-! # A derivation that replays proves equivalence, termination included -/

namespace Optcert

theorem need_some {T : Type} {condition : Bool} {result : Option T} {x : T} :
    need condition result = some x ↔ condition = true ∧ result = some x := by
  cases condition <;> simp [need]

/-- Takes apart a hypothesis that a rule succeeded, down to the conditions that it tested. -/
local macro "succeeded " h:ident : tactic =>
  `(tactic| simp only [need_some, Option.bind_eq_some_iff, Option.some.injEq] at $h:ident)

variable [World] {n : Nat} {ρ : Valuation} {S S' : Assertion} {s s' t t' : State} {A B : Block}

/-- From states that satisfy the goal's assertion, its statements end together, and in `Q`. -/
def Leads (n : Nat) (ρ : Valuation) (Q : State → State → Prop) (g : Goal) : Prop :=
  ∀ s s', Satisfies n ρ g.assertion s s' → Together g.before g.after s s' Q

/-- A rule is sound if the goal that it leaves suffices for the goal that it got. -/
def Sound (rule : Rule) : Prop :=
  ∀ g g' n ρ Q, rule g = some g' → Leads n ρ Q g' → Leads n ρ Q g

theorem one_side_sound {d : Side} {rule : Assertion → Block → Option Block}
    (same : ∀ S C C' ρ s s' t, rule S C = some C' → Holds S ρ s s' →
      (Exec C (d.on s s') t ↔ Exec C' (d.on s s') t)) : Sound (oneSide d rule) := by
  intro ⟨S, L, R⟩ g' n ρ Q h rest s s' sat
  have ⟨_, r, _, holds⟩ := sat
  cases d <;> obtain ⟨C, step, ⟨⟩⟩ := Option.bind_eq_some_iff.1 h
  · exact together_runs (same _ _ _ _ _ _ _ step holds) Iff.rfl (rest s s' sat)
  · exact together_runs Iff.rfl (same _ _ _ _ _ _ _ step holds) (rest s s' sat)

theorem A1_sound (d : Side) : Sound (oneSide d fun _ => a1) :=
  one_side_sound fun _ C _ _ _ _ _ h _ => by
    unfold a1 at h
    split at h <;> cases h
    exact exec_skip_iff

theorem implies_test {d : Side} {why : Reason} {p : Test Name} (h : Holds S ρ s s')
    (i : implies S why (testOf S d p) = true) : truth (d.on s s') p = true :=
  (test_of_sound h d p).symm.trans (implies_sound h i)

theorem Arm_sound (d : Side) (taken : Bool) (why : Reason) : Sound (oneSide d (arm d taken why)) :=
  one_side_sound fun _ C _ _ _ _ _ h holds => by
    unfold arm at h
    split at h
    · obtain ⟨i, ⟨⟩⟩ := need_some.1 h
      have test := implies_test holds i
      cases taken
      · rw [exec_if_iff, (Bool.not_eq_true' _).mp test]
      · rw [Bool.cond_true] at test
        rw [exec_if_iff, test]
    · cases h

theorem Exit_sound (d : Side) (why : Reason) : Sound (oneSide d (exit d why)) :=
  one_side_sound fun _ C _ _ _ _ _ h holds => by
    unfold exit at h
    split at h
    · obtain ⟨i, ⟨⟩⟩ := need_some.1 h
      rw [exec_while_iff, (Bool.not_eq_true' _).mp (implies_test holds i)]
      rfl
    · cases h

theorem bring_forward_sound {skip length : Nat} {C K : Block}
    (h : bringForward skip length C = some (B, K)) : Equivalent everything C (B ++ K) := by
  unfold bringForward at h
  succeeded h
  obtain ⟨ll, lr, rl, ⟨⟩⟩ := h
  have moved := equivalent_app
    (interchange_equivalent (apart_disjoint ll) (apart_disjoint lr) (apart_disjoint rl))
    (equivalent_refl (X := everything) (A := (C.drop skip).drop length))
  simpa only [List.append_assoc, List.take_append_drop] using moved

theorem Interchange_sound (d : Side) (skip length : Nat) :
    Sound (oneSide d fun _ => interchange skip length) :=
  one_side_sound fun _ _ _ _ _ _ _ h _ => by
    obtain ⟨⟨B, K⟩, moved, ⟨⟩⟩ := Option.bind_eq_some_iff.1 h
    exact equivalent_runs.1 (bring_forward_sound moved) _ _

theorem Hoist_sound (d : Side) (skip length : Nat) : Sound (oneSide d fun _ => hoist skip length) :=
  one_side_sound fun _ C _ _ _ _ _ h _ => by
    unfold hoist at h
    split at h
    · succeeded h
      obtain ⟨⟨B, A⟩, moved, ll, lr, test, idempotent, rfl⟩ := h
      have hoisted := equivalent_trans (equivalent_while (bring_forward_sound moved))
        (hoist_equivalent (apart_disjoint ll) (apart_disjoint lr) (apart_disjoint test)
          (apart_disjoint idempotent))
      exact equivalent_runs.1 (equivalent_app hoisted equivalent_refl) _ _
    · cases h

theorem Floyd_sound (d : Side) : Sound (floyd d) := by
  intro g g' n ρ Q h rest s s' sat
  unfold floyd at h
  split at h <;> cases h
  · exact together_runs exec_assign_iff Iff.rfl (rest _ _ (satisfies_define sat .Before _ _))
  · exact together_runs Iff.rfl exec_assign_iff (rest _ _ (satisfies_define sat .After _ _))

theorem A2_sound (why : Reason) : Sound (a2 why) := by
  intro g g' n ρ Q h rest s s' sat
  unfold a2 at h
  split at h
  · obtain ⟨i, ⟨⟩⟩ := need_some.1 h
    have ⟨_, r, _, holds⟩ := sat
    have same := equal_true.1 (implies_sound holds i)
    rw [term_of_sound holds, term_of_sound holds] at same
    refine together_runs exec_assign_iff exec_assign_iff (rest _ _ ?_)
    refine satisfies_share (satisfies_define sat .Before _ _) ?_ fun _ => update_other _ _
    exact (update_same ..).trans (same.symm.trans (update_same ..).symm)
  · cases h

theorem r1_sound {c : Claim} {why : Reason} (h : r1 c why S = some S') (sat : Satisfies n ρ S s s') :
    Satisfies n ρ S' s s' := by
  obtain ⟨i, ⟨⟩⟩ := need_some.1 h
  have ⟨le, _, e, holds⟩ := sat
  have now := holds_satisfies holds
  exact satisfies_earlier le e (satisfies_assume now (implies_claim now i))

theorem r1_each_sound {lemmas : List (Claim × Reason)} (h : r1Each lemmas S = some S')
    (sat : Satisfies n ρ S s s') : Satisfies n ρ S' s s' := by
  induction lemmas generalizing S with
  | nil => cases h; exact sat
  | cons _ _ ih =>
    have ⟨_, first, rest⟩ := Option.bind_eq_some_iff.1 h
    exact ih rest (r1_sound first sat)

theorem R1_sound (c : Claim) (why : Reason) : Sound (consequence c why) := by
  intro ⟨S, L, R⟩ g' n ρ Q h rest s s' sat
  obtain ⟨_, step, ⟨⟩⟩ := Option.bind_eq_some_iff.1 h
  exact rest s s' (r1_sound step sat)

theorem share_each_sound {X : List Name} (sat : Satisfies n ρ S s s') (same : ∀ x ∈ X, s x = s' x) :
    Satisfies n ρ (shareEach S X) s s' := by
  induction X with
  | nil => exact sat
  | cons x X ih =>
    have ⟨head, tail⟩ := List.forall_mem_cons.1 same
    exact satisfies_share (ih tail) head.symm fun _ _ => rfl

theorem together_take {L R : Block} {Q : State → State → Prop} (before after : Nat)
    (h : Together (L.take before) (R.take after) s s' fun t t' =>
      Together (L.drop before) (R.drop after) t t' Q) : Together L R s s' Q := by
  simpa only [List.take_append_drop] using together_app h

theorem Hypothesis_sound (length : Nat) : Sound (hypothesis length) := by
  intro ⟨S, L, R⟩ g' n ρ Q h rest s s' ⟨le, r, e, holds⟩
  unfold hypothesis at h
  succeeded h
  obtain ⟨same, written, read, rfl⟩ := h
  refine together_take length length ?_
  rw [← compare_block_eq (is_eq_true same)]
  refine together_weaken (together_self (same_symbols_sound holds read)) fun t t' run run' alike => ?_
  refine rest t t' (share_each_sound ?_ fun x i => alike_agree alike (same_symbols_sound holds written x i))
  exact satisfies_earlier le e <|
    satisfies_renew holds (fun _ => exec_frame run) (fun _ => exec_frame run') fun _ _ _ => rfl

theorem establish_sound {claims : List Claim} {reasons : List Reason} (sat : Satisfies n ρ S s s')
    (h : establish S n claims reasons = true) : ∀ c ∈ claims, Claimed n ρ s s' c := by
  induction claims generalizing reasons with
  | nil => exact nofun
  | cons c claims ih =>
    cases reasons with
    | nil => cases h
    | cons why reasons =>
      rw [establish, Bool.and_eq_true] at h
      exact List.forall_mem_cons.2 ⟨implies_claim sat h.1, ih h.2⟩

theorem assume_each_sound {claims : List Claim} (sat : Satisfies n ρ S s s')
    (h : ∀ c ∈ claims, Claimed n ρ s s' c) : Satisfies n ρ (claims.foldl (assume n) S) s s' := by
  induction claims generalizing S with
  | nil => exact sat
  | cons c claims ih =>
    have ⟨head, tail⟩ := List.forall_mem_cons.1 h
    exact ih (satisfies_assume sat head) tail

theorem generalise_sound {claims : List Claim} (holds : Holds S ρ s s')
    (left : Agree (except (writes A)) s t) (right : Agree (except (writes B)) s' t')
    (h : ∀ c ∈ claims, Claimed S.clock ρ t t' c) :
    Satisfies S.clock ρ (generalise S A B claims) t t' :=
  assume_each_sound (satisfies_renew holds left right fun _ _ _ => rfl) h

theorem steps_sound {steps : Rule} {post : Assertion → Bool} (sound : Sound steps)
    (h : covers steps ⟨S, A, B⟩ post = true) (sat : Satisfies n ρ S s s') :
    Together A B s s' fun t t' => ∃ S', post S' = true ∧ Satisfies n ρ S' t t' := by
  unfold covers at h
  split at h
  · next S' ran => exact sound _ _ n ρ _ ran (fun _ _ sat' => together_nil ⟨S', h, sat'⟩) s s' sat
  · cases h

theorem premise_sound {steps : Rule} {claims : List Claim} {reasons : List Reason}
    (sound : Sound steps) (h : premise steps ⟨S, A, B⟩ n claims reasons = true)
    (sat : Satisfies n ρ S s s') : Together A B s s' fun t t' => ∀ c ∈ claims, Claimed n ρ t t' c :=
  together_weaken (steps_sound sound h sat) fun _ _ _ _ ⟨_, post, sat'⟩ => establish_sound sat' post

theorem A3_sound {test : Claim} {before after : Nat} {post : List Claim} {yes no : Rule}
    {yesPost noPost : List Reason} (yesSound : Sound yes) (noSound : Sound no) :
    Sound (a3 test before after post yes yesPost no noPost) := by
  intro ⟨S, L, R⟩ g' n ρ Q h rest s s' ⟨le, r, e, holds⟩
  unfold a3 at h
  succeeded h
  obtain ⟨ifYes, ifNo, rfl⟩ := h
  have arms : Together (L.take before) (R.take after) s s' fun t t' =>
      ∀ c ∈ post, Claimed S.clock r t t' c := by
    cases taken : truth (leaves S.clock r s s') test
    · exact premise_sound noSound ifNo (satisfies_add_claim (holds_satisfies holds) (congrArg not taken))
    · exact premise_sound yesSound ifYes (satisfies_add_claim (holds_satisfies holds) taken)
  refine together_take before after (together_weaken arms fun t t' run run' claims => rest t t' ?_)
  exact satisfies_earlier le e <|
    generalise_sound holds (fun _ => exec_frame run) (fun _ => exec_frame run') claims

theorem A4_sound {invariant : List Claim} {entry kept : List Reason} {lemmas : List (Claim × Reason)}
    {agree : Reason} {body : Rule} (bodySound : Sound body) :
    Sound (a4 invariant entry lemmas agree body kept) := by
  intro g g' n ρ Q h rest s s' ⟨le, r, e, holds⟩
  unfold a4 at h
  split at h
  · next S p A L q B R =>
    succeeded h
    obtain ⟨entered, head, derived, tests, trip, rfl⟩ := h
    let I (t t' : State) := Agree (except (writes A)) s t ∧ Agree (except (writes B)) s' t' ∧
      ∀ c ∈ invariant, Claimed S.clock r t t' c
    have atHead {t t' : State} (i : I t t') : Satisfies S.clock r head t t' :=
      r1_each_sound derived (generalise_sound holds i.1 i.2.1 i.2.2)
    have loops : Together [.While p A] [.While q B] s s' fun t t' => I t t' ∧ truth t p = false := by
      refine together_while (fun t t' i => ?_) (fun t t' i test => ?_) ?_
      · have ⟨_, _, _, now⟩ := atHead i
        have both := implies_sound now tests
        simp only [truth, Test.Implies, test_of_sound now, Side.on] at both
        revert both
        cases truth t p <;> cases truth t' q <;> decide
      · exact together_weaken (premise_sound bodySound trip (satisfies_add_test (atHead i) test))
          fun _ _ run run' claims => ⟨fun x other => (i.1 x other).trans (exec_frame run other),
            fun x other => (i.2.1 x other).trans (exec_frame run' other), claims⟩
      · exact ⟨fun _ _ => rfl, fun _ _ => rfl, establish_sound (holds_satisfies holds) entered⟩
    refine together_app (together_weaken loops fun t t' _ _ ⟨i, test⟩ => rest t t' ?_)
    exact satisfies_earlier le e (satisfies_add_test (p := .Not p) (atHead i) (congrArg not test))
  · cases h

mutual
theorem step_sound : ∀ step : Step, Sound (applyStep step)
  | .A1 d => A1_sound d
  | .A2 why => A2_sound why
  | .Floyd d => Floyd_sound d
  | .A3 _ _ _ _ holds _ fails _ => A3_sound (A5_sound holds) (A5_sound fails)
  | .Arm d holds why => Arm_sound d holds why
  | .A4 _ _ _ _ body _ => A4_sound (A5_sound body)
  | .Exit d why => Exit_sound d why
  | .R1 c why => R1_sound c why
  | .Hypothesis length => Hypothesis_sound length
  | .Interchange d skip length => Interchange_sound d skip length
  | .Hoist d skip length => Hoist_sound d skip length
theorem A5_sound : ∀ steps : List Step, Sound (a5 steps)
  | [] => fun _ _ _ _ _ h rest => Option.some.inj h ▸ rest
  | first :: later => fun g g' n ρ Q h rest =>
    have ⟨next, step, steps⟩ := Option.bind_eq_some_iff.1 h
    step_sound first g next n ρ Q step (A5_sound later next g' n ρ Q steps rest)
end

theorem replay_sound {X : List Name} {L R : Block} (steps : List Step)
    (h : replay X L R steps = true) : Equivalent (· ∈ X) L R := fun s =>
  together_weaken (steps_sound (A5_sound steps) h (holds_satisfies (holds_initial s)))
    fun _ _ _ _ ⟨_, same, _, _, _, holds⟩ => same_symbols_sound holds same

/--
Has the kernel run `replay`. The error of `decide` is dropped unread: to word it, Lean would run
`replay` again in the elaborator, where a few dozen steps can exhaust the memory.
-/
macro "kernel_replay" : tactic =>
  `(tactic| first | decide +kernel | fail "the derivation does not replay")

/-- Variables that neither program writes need no proof. -/
theorem changed_suffice {temporaries : List Name} {L R : Block}
    (h : Equivalent (· ∈ changed temporaries L R) L R) : Equivalent (except temporaries) L R :=
  fun s => together_weaken (h s) fun t t' run run' same x observed => by
    by_cases written : x ∈ writes L ++ writes R
    · exact same x (List.mem_filter.2 ⟨written, congrArg not (member_false.2 observed)⟩)
    · rw [List.mem_append, not_or] at written
      exact (exec_frame run written.1).symm.trans (exec_frame run' written.2)

end Optcert
