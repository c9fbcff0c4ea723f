import Optcert.While.Syntax

/-! # What programs mean, and when two are equivalent -/

namespace Optcert

/-- A meaning for the undeclared functions and predicates. Theorems hold for every one. -/
class World where
  function : Name → List Word → Word
  predicate : Name → List Word → Bool

abbrev State := Name → Word

def update (s : State) (x : Name) (v : Word) : State := fun y => if y = x then v else s y

theorem update_same (s : State) (x : Name) (v : Word) : update s x v x = v := by simp [update]

theorem update_other (s : State) {x y : Name} (v : Word) (h : y ≠ x) : update s x v y = s y := by
  simp [update, h]

def Agree (X : Name → Prop) (s t : State) : Prop := ∀ x, X x → s x = t x
def everything (_ : Name) : Prop := True
def except (X : List Name) (x : Name) : Prop := x ∉ X

theorem agree_everything {s t : State} : Agree everything s t ↔ s = t :=
  ⟨fun h => funext fun x => h x trivial, fun h x _ => congrFun h x⟩

/-- From `s` to `t` and from `s'` to `t'`, each variable gets one value in both or changes in neither. -/
def Alike (s s' t t' : State) : Prop := ∀ x, t x = t' x ∨ (t x = s x ∧ t' x = s' x)

theorem alike_agree {s s' t t' : State} (h : Alike s s' t t') {x : Name} (e : s x = s' x) :
    t x = t' x :=
  (h x).elim id fun ⟨a, b⟩ => a.trans (e.trans b.symm)

theorem alike_trans {s s' m m' t t' : State} (h : Alike s s' m m') (k : Alike m m' t t') :
    Alike s s' t t' := fun x =>
  (k x).elim .inl fun ⟨a, b⟩ => a ▸ b ▸ h x

variable [World] {U V : Type}

mutual
def value (s : V → Word) : Expr V → Word
  | .Number n => BitVec.ofNat 64 n
  | .Var v => s v
  | .Binary op a b => operate op (value s a) (value s b)
  | .Call f es => World.function f (values s es)
def values (s : V → Word) : List (Expr V) → List Word
  | [] => []
  | e :: es => value s e :: values s es
end

def truth (s : V → Word) : Test V → Bool
  | .Constant b => b
  | .Compare r a b => relate r (value s a) (value s b)
  | .Predicate p es => World.predicate p (values s es)
  | .Not p => !truth s p
  | .And p q => truth s p && truth s q
  | .Or p q => truth s p || truth s q

/-- `Exec A s t`: started in `s`, the statements `A` end, and do so in `t`. -/
inductive Exec : Block → State → State → Prop
  | nil {s} : Exec [] s s
  | skip {K s t} : Exec K s t → Exec (.Skip :: K) s t
  | assign {x f K s t} : Exec K (update s x (value s f)) t → Exec (.Assign x f :: K) s t
  | branch {p A B K s m t} :
    Exec (bif truth s p then A else B) s m → Exec K m t → Exec (.If p A B :: K) s t
  | exit {p A K s t} : truth s p = false → Exec K s t → Exec (.While p A :: K) s t
  | trip {p A K s m t} :
    truth s p = true → Exec A s m → Exec (.While p A :: K) m t → Exec (.While p A :: K) s t

/-- `L` from `s` ends exactly when `R` from `s'` does, and then their states satisfy `Q`. -/
def Together (L R : Block) (s s' : State) (Q : State → State → Prop) : Prop :=
  (∀ t, Exec L s t → ∃ t', Exec R s' t' ∧ Q t t') ∧ (∀ t', Exec R s' t' → ∃ t, Exec L s t ∧ Q t t')

/-- The claim of a certificate. -/
def Equivalent (observed : Name → Prop) (L R : Block) : Prop :=
  ∀ s, Together L R s s (Agree observed)

/-! ## Expressions -/

theorem values_eq (s : V → Word) (es : List (Expr V)) : values s es = es.map (value s) := by
  induction es <;> simp [values, *]

theorem values_map {s : U → Word} {t : V → Word} {change : Expr U → Expr V} {es : List (Expr U)}
    (h : ∀ e ∈ es, value t (change e) = value s e) : values t (es.map change) = values s es := by
  rw [values_eq, values_eq, List.map_map]
  exact List.map_congr_left h

theorem value_ext {s t : V → Word} {e : Expr V} (h : ∀ x ∈ occurring e, s x = t x) :
    value s e = value t e := by
  induction e using expr_induction with
  | Number n => rfl
  | Var v => exact h v (.head _)
  | Binary op a b iha ihb =>
    have ⟨ha, hb⟩ := List.forall_mem_append.1 h
    simp only [value, iha ha, ihb hb]
  | Call f es ih =>
    simp only [value, values_eq]
    rw [List.map_congr_left fun e i => ih e i fun x j => h x (mem_occurringEach.2 ⟨e, i, j⟩)]

theorem truth_ext {s t : V → Word} {p : Test V} (h : ∀ x ∈ tested p, s x = t x) :
    truth s p = truth t p := by
  induction p with
  | Constant b => rfl
  | Compare r a b =>
    have ⟨ha, hb⟩ := List.forall_mem_append.1 h
    simp only [truth, value_ext ha, value_ext hb]
  | Predicate p es =>
    simp only [truth, values_eq]
    rw [List.map_congr_left fun e i => value_ext fun x j => h x (mem_occurringEach.2 ⟨e, i, j⟩)]
  | Not p ih => simp only [truth, ih h]
  | And p q ihp ihq | Or p q ihp ihq =>
    have ⟨hp, hq⟩ := List.forall_mem_append.1 h
    simp only [truth, ihp hp, ihq hq]

theorem value_substitute {s : U → Word} {t : V → Word} {leaf : U → Expr V}
    (h : ∀ v, value t (leaf v) = s v) (e : Expr U) : value t (substitute leaf e) = value s e := by
  induction e using expr_induction with
  | Number n => rfl
  | Var v => exact h v
  | Binary op a b iha ihb => simp only [substitute, value, iha, ihb]
  | Call f es ih => simp only [substitute, value, substituteEach_eq, values_map ih]

theorem truth_map {s : U → Word} {t : V → Word} {change : Expr U → Expr V}
    (h : ∀ e, value t (change e) = value s e) (p : Test U) :
    truth t (mapTest change p) = truth s p := by
  induction p <;> simp only [mapTest, truth, values_map fun e _ => h e, *]

/-! ## Runs -/

variable {A B K : Block} {s t : State} {p : Test Name}

theorem exec_nil_iff : Exec [] s t ↔ t = s :=
  ⟨fun h => by cases h; rfl, fun h => h ▸ .nil⟩

theorem Exec.app {m : State} (h : Exec A s m) (k : Exec B m t) : Exec (A ++ B) s t := by
  induction h with
  | nil => exact k
  | skip _ ih => exact .skip (ih k)
  | assign _ ih => exact .assign (ih k)
  | branch arm _ _ ih => exact .branch arm (ih k)
  | exit test _ ih => exact .exit test (ih k)
  | trip test body _ _ ih => exact .trip test body (ih k)

theorem exec_cons {c : Statement} (h : Exec (c :: K) s t) : ∃ m, Exec [c] s m ∧ Exec K m t := by
  generalize e : c :: K = C at h
  induction h with
  | nil => cases e
  | skip k => cases e; exact ⟨_, .skip .nil, k⟩
  | assign k => cases e; exact ⟨_, .assign .nil, k⟩
  | branch arm k => cases e; exact ⟨_, .branch arm .nil, k⟩
  | exit test k => cases e; exact ⟨_, .exit test .nil, k⟩
  | trip test body _ _ ih =>
    have ⟨m, later, k⟩ := ih e
    cases e
    exact ⟨m, .trip test body later, k⟩

theorem exec_app : Exec (A ++ B) s t ↔ ∃ m, Exec A s m ∧ Exec B m t := by
  refine ⟨fun h => ?_, fun ⟨_, h, k⟩ => h.app k⟩
  induction A generalizing s with
  | nil => exact ⟨s, .nil, h⟩
  | cons c A ih =>
    have ⟨_, first, rest⟩ := exec_cons h
    have ⟨m, a, b⟩ := ih rest
    exact ⟨m, first.app a, b⟩

theorem exec_skip_iff : Exec (.Skip :: K) s t ↔ Exec K s t :=
  ⟨fun h => by cases h; assumption, .skip⟩

theorem exec_assign_iff {x : Name} {f : Expr Name} :
    Exec (.Assign x f :: K) s t ↔ Exec K (update s x (value s f)) t :=
  ⟨fun h => by cases h; assumption, .assign⟩

theorem exec_if_iff : Exec (.If p A B :: K) s t ↔ Exec ((bif truth s p then A else B) ++ K) s t :=
  ⟨fun h => by cases h with | branch arm k => exact arm.app k,
   fun h => have ⟨_, arm, k⟩ := exec_app.1 h; .branch arm k⟩

theorem exec_while_iff :
    Exec (.While p A :: K) s t ↔ Exec (bif truth s p then A ++ .While p A :: K else K) s t := by
  constructor
  · intro h
    cases h with
    | exit test k => rw [test]; exact k
    | trip test body k => rw [test]; exact body.app k
  · cases test : truth s p with
    | false => exact .exit test
    | true => exact fun h => have ⟨_, body, k⟩ := exec_app.1 h; .trip test body k

theorem loop_induction {motive : State → State → Prop}
    (exit : ∀ s, truth s p = false → motive s s)
    (trip : ∀ s m t, truth s p = true → Exec A s m → motive m t → motive s t)
    (h : Exec [.While p A] s t) : motive s t := by
  generalize e : [Statement.While p A] = C at h
  induction h with
  | exit test k => cases e; cases k; exact exit _ test
  | trip test body _ _ ih => have later := ih e; cases e; exact trip _ _ _ test body later
  | _ => cases e

theorem exec_deterministic {u : State} (h : Exec A s t) (k : Exec A s u) : t = u := by
  induction h generalizing u with
  | nil => cases k; rfl
  | skip _ ih => exact ih (exec_skip_iff.1 k)
  | assign _ ih => exact ih (exec_assign_iff.1 k)
  | branch _ _ iha ih => cases k with | branch arm k => exact ih (iha arm ▸ k)
  | exit test _ ih => rw [exec_while_iff, test] at k; exact ih k
  | trip test _ _ iha ih =>
    rw [exec_while_iff, test] at k
    have ⟨_, body, k⟩ := exec_app.1 k
    exact ih (iha body ▸ k)

/-- A run changes only L[A]. -/
theorem exec_frame (h : Exec A s t) {x : Name} (n : x ∉ writes A) : s x = t x := by
  induction h with
  | nil => rfl
  | skip _ ih => exact ih n
  | assign _ ih =>
    rw [← ih (List.not_mem_of_not_mem_cons n), update_other _ _ (List.ne_of_not_mem_cons n)]
  | @branch p _ _ _ s _ _ _ _ iha ih =>
    simp only [writes, writtenBy, List.mem_append, not_or] at n
    exact (iha (by cases truth s p; exact n.1.2; exact n.1.1)).trans (ih n.2)
  | exit _ _ ih => exact ih fun i => n (List.mem_append_right _ i)
  | trip _ _ _ iha ih => exact (iha fun i => n (List.mem_append_left _ i)).trans (ih n)

/-- A run depends only on R[A]. -/
theorem exec_local {s' : State} (h : Exec A s t) (e : ∀ x ∈ reads A, s x = s' x) :
    ∃ t', Exec A s' t' ∧ Alike s s' t t' := by
  induction h generalizing s' with
  | nil => exact ⟨s', .nil, fun _ => .inr ⟨rfl, rfl⟩⟩
  | skip _ ih => have ⟨t', k, a⟩ := ih e; exact ⟨t', .skip k, a⟩
  | @assign x f _ s _ _ ih =>
    have ⟨ef, ek⟩ := List.forall_mem_append.1 e
    have first : Alike s s' (update s x (value s f)) (update s' x (value s' f)) := fun y => by
      by_cases same : y = x <;> simp [update, same, value_ext ef]
    have ⟨t', k, a⟩ := ih fun y i => alike_agree first (ek y i)
    exact ⟨t', .assign k, alike_trans first a⟩
  | @branch p _ _ _ s _ _ _ _ iha ih =>
    simp only [reads, readBy, List.forall_mem_append] at e
    have ⟨m', arm, first⟩ := iha (s' := s') (by cases truth s p; exact e.1.2.2; exact e.1.2.1)
    have ⟨t', k, a⟩ := ih fun y i => alike_agree first (e.2 y i)
    exact ⟨t', .branch (truth_ext e.1.1 ▸ arm) k, alike_trans first a⟩
  | exit test _ ih =>
    simp only [reads, readBy, List.forall_mem_append] at e
    have ⟨t', k, a⟩ := ih e.2
    exact ⟨t', .exit (truth_ext e.1.1 ▸ test) k, a⟩
  | trip test _ _ iha ih =>
    have ⟨ep, ea⟩ := List.forall_mem_append.1 (List.forall_mem_append.1 e).1
    have ⟨m', body, first⟩ := iha ea
    have ⟨t', k, a⟩ := ih fun y i => alike_agree first (e y i)
    exact ⟨t', .trip (truth_ext ep ▸ test) body k, alike_trans first a⟩

end Optcert
