import Optcert.While.Word

/-! # The language of Jones's section 2 -/

namespace Optcert

abbrev Name := Nat

/-- Expressions are generic in their variables: assertions use the same forms over other leaves. -/
inductive Expr (V : Type)
  | Number (n : Nat)
  | Var (v : V)
  | Binary (op : Operator) (a b : Expr V)
  | Call (f : Name) (operands : List (Expr V))

inductive Test (V : Type)
  | Constant (value : Bool)
  | Compare (r : Relation) (a b : Expr V)
  | Predicate (p : Name) (operands : List (Expr V))
  | Not (p : Test V)
  | And (p q : Test V)
  | Or (p q : Test V)

inductive Statement
  | Skip
  | Assign (x : Name) (f : Expr Name)
  | If (p : Test Name) (A B : List Statement)
  | While (p : Test Name) (A : List Statement)

abbrev Block := List Statement

variable {U V : Type}

/-- The argument of `Number` for `-n`. -/
def negative (n : Nat) : Nat := (-BitVec.ofNat 64 n).toNat

def Test.Implies (p q : Test V) : Test V := .Or (.Not p) q

theorem expr_induction {motive : Expr V → Prop}
    (Number : ∀ n, motive (.Number n)) (Var : ∀ v, motive (.Var v))
    (Binary : ∀ op a b, motive a → motive b → motive (.Binary op a b))
    (Call : ∀ f es, (∀ e ∈ es, motive e) → motive (.Call f es)) (e : Expr V) : motive e :=
  Expr.rec (motive_2 := fun es => ∀ e ∈ es, motive e) Number Var Binary Call
    (fun _ h => nomatch h) (fun _ _ head tail => List.forall_mem_cons.2 ⟨head, tail⟩) e

theorem statement_induction {motive : Statement → Prop}
    (Skip : motive .Skip) (Assign : ∀ x f, motive (.Assign x f))
    (If : ∀ p A B, (∀ c ∈ A, motive c) → (∀ c ∈ B, motive c) → motive (.If p A B))
    (While : ∀ p A, (∀ c ∈ A, motive c) → motive (.While p A)) (c : Statement) : motive c :=
  Statement.rec (motive_2 := fun A => ∀ c ∈ A, motive c) Skip Assign If While
    (fun _ h => nomatch h) (fun _ _ head tail => List.forall_mem_cons.2 ⟨head, tail⟩) c

/- Each function on nested syntax is structural, with a twin for lists, so that the kernel can run it. -/

mutual
/-- Puts `leaf v` for each variable `v`. -/
def substitute (leaf : U → Expr V) : Expr U → Expr V
  | .Number n => .Number n
  | .Var v => leaf v
  | .Binary op a b => .Binary op (substitute leaf a) (substitute leaf b)
  | .Call f es => .Call f (substituteEach leaf es)
def substituteEach (leaf : U → Expr V) : List (Expr U) → List (Expr V)
  | [] => []
  | e :: es => substitute leaf e :: substituteEach leaf es
end

theorem substituteEach_eq (leaf : U → Expr V) (es : List (Expr U)) :
    substituteEach leaf es = es.map (substitute leaf) := by
  induction es <;> simp [substituteEach, *]

/-- Puts `change e` for each operand `e` of a comparison or a predicate. -/
def mapTest (change : Expr U → Expr V) : Test U → Test V
  | .Constant value => .Constant value
  | .Compare r a b => .Compare r (change a) (change b)
  | .Predicate p es => .Predicate p (es.map change)
  | .Not p => .Not (mapTest change p)
  | .And p q => .And (mapTest change p) (mapTest change q)
  | .Or p q => .Or (mapTest change p) (mapTest change q)

/-! ## Jones's sets of variables -/

mutual
/-- V[f]. -/
def occurring : Expr V → List V
  | .Number _ => []
  | .Var v => [v]
  | .Binary _ a b => occurring a ++ occurring b
  | .Call _ es => occurringEach es
def occurringEach : List (Expr V) → List V
  | [] => []
  | e :: es => occurring e ++ occurringEach es
end

theorem mem_occurringEach {x : V} {es : List (Expr V)} :
    x ∈ occurringEach es ↔ ∃ e ∈ es, x ∈ occurring e := by
  induction es <;> simp [occurringEach, *]

/-- V[p]. -/
def tested : Test V → List V
  | .Constant _ => []
  | .Compare _ a b => occurring a ++ occurring b
  | .Predicate _ es => occurringEach es
  | .Not p => tested p
  | .And p q | .Or p q => tested p ++ tested q

mutual
def writtenBy : Statement → List Name
  | .Skip => []
  | .Assign x _ => [x]
  | .If _ A B => writes A ++ writes B
  | .While _ A => writes A
/-- L[A]. -/
def writes : List Statement → List Name
  | [] => []
  | c :: A => writtenBy c ++ writes A
end

mutual
def readBy : Statement → List Name
  | .Skip => []
  | .Assign _ f => occurring f
  | .If p A B => tested p ++ (reads A ++ reads B)
  | .While p A => tested p ++ reads A
/-- R[A]. -/
def reads : List Statement → List Name
  | [] => []
  | c :: A => readBy c ++ reads A
end

theorem writes_app (A B : Block) : writes (A ++ B) = writes A ++ writes B := by
  induction A <;> simp [writes, *]

theorem reads_app (A B : Block) : reads (A ++ B) = reads A ++ reads B := by
  induction A <;> simp [reads, *]

def Disjoint (X Y : List Name) : Prop := ∀ x, x ∈ X → x ∉ Y

theorem disjoint_sym {X Y : List Name} (h : Disjoint X Y) : Disjoint Y X := fun x i j => h x j i

end Optcert
