import Optcert.While.Syntax

/-!
# A total order on syntax

It sorts normal forms and decides equality. Soundness needs only that `eq` means equal.
-/

namespace Optcert

variable {V : Type}

/-- A comparison that answers `eq` only for equal things. -/
def Exact (compare : V → V → Ordering) : Prop := ∀ {a b}, compare a b = .eq → a = b

def isEq : Ordering → Bool
  | .eq => true
  | _ => false

theorem is_eq_true {c : Ordering} (h : isEq c = true) : c = .eq := by
  cases c <;> first | rfl | cases h

theorem then_eq {c d : Ordering} (h : c.then d = .eq) : c = .eq ∧ d = .eq := by
  cases c <;> first | exact ⟨rfl, h⟩ | cases h

/-- Written with the two tests that the kernel has built in. -/
def compareNat (a b : Nat) : Ordering :=
  bif Nat.beq a b then .eq else bif Nat.ble a b then .lt else .gt

theorem compare_nat_eq : Exact compareNat := by
  intro a b
  unfold compareNat
  cases e : Nat.beq a b
  · cases Nat.ble a b <;> exact nofun
  · exact fun _ => Nat.eq_of_beq_eq_true e

def compareList (compare : V → V → Ordering) : List V → List V → Ordering
  | [], [] => .eq
  | [], _ :: _ => .lt
  | _ :: _, [] => .gt
  | x :: a, y :: b => (compare x y).then (compareList compare a b)

theorem compare_list_each {compare : V → V → Ordering} {a b : List V}
    (each : ∀ x ∈ a, ∀ {y}, compare x y = .eq → x = y) (h : compareList compare a b = .eq) :
    a = b := by
  induction a generalizing b with
  | nil => cases b <;> first | rfl | cases h
  | cons x a ih =>
    cases b with
    | nil => cases h
    | cons y b =>
      have ⟨head, tail⟩ := List.forall_mem_cons.1 each
      rw [head (then_eq h).1, ih tail (then_eq h).2]

theorem compare_list_eq {compare : V → V → Ordering} (exact : Exact compare) :
    Exact (compareList compare) := compare_list_each fun _ _ => exact

def Operator.rank : Operator → Nat
  | .Add => 1 | .Sub => 2 | .Mul => 3 | .Div => 4 | .Rem => 5 | .Pow => 6
  | .Shl => 7 | .Shr => 8 | .BitAnd => 9 | .BitOr => 10 | .BitXor => 11

def Relation.rank : Relation → Nat
  | .Equal => 1 | .Unequal => 2 | .Less => 3 | .AtMost => 4 | .Greater => 5 | .AtLeast => 6

theorem operator_rank_eq {a b : Operator} (h : compareNat a.rank b.rank = .eq) : a = b := by
  cases a <;> cases b <;> first | rfl | cases h

theorem relation_rank_eq {a b : Relation} (h : compareNat a.rank b.rank = .eq) : a = b := by
  cases a <;> cases b <;> first | rfl | cases h

mutual
def compareExpr (compare : V → V → Ordering) : Expr V → Expr V → Ordering
  | .Number m, e => match e with
    | .Number n => compareNat m n
    | _ => .lt
  | .Var x, e => match e with
    | .Number _ => .gt
    | .Var y => compare x y
    | _ => .lt
  | .Binary op a b, e => match e with
    | .Binary op' c d =>
      (compareNat op.rank op'.rank).then ((compareExpr compare a c).then (compareExpr compare b d))
    | .Call _ _ => .lt
    | _ => .gt
  | .Call f a, e => match e with
    | .Call g b => (compareNat f g).then (compareOperands compare a b)
    | _ => .gt
termination_by structural e => e
def compareOperands (compare : V → V → Ordering) : List (Expr V) → List (Expr V) → Ordering
  | [], [] => .eq
  | [], _ :: _ => .lt
  | _ :: _, [] => .gt
  | x :: a, y :: b => (compareExpr compare x y).then (compareOperands compare a b)
termination_by structural es => es
end

theorem compare_operands_list (compare : V → V → Ordering) (a b : List (Expr V)) :
    compareOperands compare a b = compareList (compareExpr compare) a b := by
  induction a generalizing b <;> cases b <;> simp only [compareOperands, compareList, *]

theorem compare_expr_eq {compare : V → V → Ordering} (exact : Exact compare) :
    Exact (compareExpr compare) := by
  intro a b h
  induction a using expr_induction generalizing b with
  | Number m => cases b <;> first | rw [compare_nat_eq h] | cases h
  | Var x => cases b <;> first | rw [exact h] | cases h
  | Binary op a₁ a₂ ih₁ ih₂ =>
    cases b with
    | Binary =>
      have ⟨ops, operands⟩ := then_eq h
      rw [operator_rank_eq ops, ih₁ (then_eq operands).1, ih₂ (then_eq operands).2]
    | _ => cases h
  | Call f es ih =>
    cases b with
    | Call g es' =>
      have ⟨names, operands⟩ := then_eq (d := compareOperands compare es es') h
      rw [compare_operands_list] at operands
      rw [compare_nat_eq names, compare_list_each ih operands]
    | _ => cases h

/-- Tests and statements are never sorted, so any answer but `eq` serves for unlike forms. -/
def compareTest (compare : V → V → Ordering) : Test V → Test V → Ordering
  | .Constant a, .Constant b => compareNat a.toNat b.toNat
  | .Compare r a b, .Compare r' c d =>
    (compareNat r.rank r'.rank).then ((compareExpr compare a c).then (compareExpr compare b d))
  | .Predicate p a, .Predicate q b => (compareNat p q).then (compareList (compareExpr compare) a b)
  | .Not p, .Not q => compareTest compare p q
  | .And p q, .And p' q' | .Or p q, .Or p' q' =>
    (compareTest compare p p').then (compareTest compare q q')
  | _, _ => .lt

theorem compare_test_eq {compare : V → V → Ordering} (exact : Exact compare) :
    Exact (compareTest compare) := by
  intro p q h
  have exprs : Exact (compareExpr compare) := compare_expr_eq exact
  induction p generalizing q <;> cases q
  case Constant.Constant a b => cases a <;> cases b <;> first | rfl | cases h
  case Compare.Compare =>
    have ⟨relations, operands⟩ := then_eq h
    rw [relation_rank_eq relations, exprs (then_eq operands).1, exprs (then_eq operands).2]
  case Predicate.Predicate =>
    rw [compare_nat_eq (then_eq h).1, compare_list_eq exprs (then_eq h).2]
  case Not.Not ih _ => rw [ih h]
  case And.And ihp ihq _ _ | Or.Or ihp ihq _ _ => rw [ihp (then_eq h).1, ihq (then_eq h).2]
  all_goals cases h

mutual
def compareStatement : Statement → Statement → Ordering
  | .Skip, .Skip => .eq
  | .Assign x f, .Assign y g => (compareNat x y).then (compareExpr compareNat f g)
  | .If p A B, .If q C D =>
    (compareTest compareNat p q).then ((compareBlock A C).then (compareBlock B D))
  | .While p A, .While q B => (compareTest compareNat p q).then (compareBlock A B)
  | _, _ => .lt
termination_by structural c => c
def compareBlock : List Statement → List Statement → Ordering
  | [], [] => .eq
  | c :: A, d :: B => (compareStatement c d).then (compareBlock A B)
  | _, _ => .lt
termination_by structural A => A
end

theorem compare_block_eq : Exact compareBlock := by
  intro A
  have tests : Exact (compareTest compareNat) := compare_test_eq compare_nat_eq
  induction A using Statement.rec_1
    (motive_1 := fun c => ∀ {d}, compareStatement c d = .eq → c = d) with
  | Skip => rename_i d h; cases d <;> first | rfl | cases h
  | Assign x f =>
    rename_i d h
    cases d with
    | Assign => rw [compare_nat_eq (then_eq h).1, compare_expr_eq compare_nat_eq (then_eq h).2]
    | _ => cases h
  | If p A B iha ihb =>
    rename_i d h
    cases d with
    | If =>
      have ⟨test, arms⟩ := then_eq h
      rw [tests test, iha (then_eq arms).1, ihb (then_eq arms).2]
    | _ => cases h
  | While p A ih =>
    rename_i d h
    cases d with
    | While => rw [tests (then_eq h).1, ih (then_eq h).2]
    | _ => cases h
  | nil => intro B h; cases B <;> first | rfl | cases h
  | cons c A head tail =>
    intro B h
    cases B with
    | nil => cases h
    | cons => rw [head (then_eq h).1, tail (then_eq h).2]

mutual
/-- Puts `new` for each outermost occurrence of `old`. -/
def replace (compare : V → V → Ordering) (old new : Expr V) : Expr V → Expr V
  | .Binary op a b =>
    bif isEq (compareExpr compare (.Binary op a b) old) then new
    else .Binary op (replace compare old new a) (replace compare old new b)
  | .Call f es =>
    bif isEq (compareExpr compare (.Call f es) old) then new
    else .Call f (replaceEach compare old new es)
  | e => bif isEq (compareExpr compare e old) then new else e
termination_by structural e => e
def replaceEach (compare : V → V → Ordering) (old new : Expr V) : List (Expr V) → List (Expr V)
  | [] => []
  | e :: es => replace compare old new e :: replaceEach compare old new es
termination_by structural es => es
end

theorem replaceEach_eq (compare : V → V → Ordering) (old new : Expr V) (es : List (Expr V)) :
    replaceEach compare old new es = es.map (replace compare old new) := by
  induction es <;> simp only [replaceEach, List.map, *]

def member (x : Name) : List Name → Bool
  | [] => false
  | y :: X => Nat.beq x y || member x X

theorem member_true {x : Name} {X : List Name} : member x X = true ↔ x ∈ X := by
  induction X <;> simp [member, *]

theorem member_false {x : Name} {X : List Name} : member x X = false ↔ x ∉ X := by
  rw [← member_true, Bool.not_eq_true]

def apart (X Y : List Name) : Bool := X.all fun x => !member x Y

theorem apart_disjoint {X Y : List Name} (h : apart X Y = true) : Disjoint X Y := by
  simpa only [apart, Disjoint, List.all_eq_true, Bool.not_eq_true', member_false] using h

end Optcert
