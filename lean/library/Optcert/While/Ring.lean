import Optcert.While.Order
import Optcert.While.Semantics

/-! # Normal forms in the ring of words -/

namespace Optcert

inductive Side | Before | After

def Side.rank : Side → Nat
  | .Before => 0
  | .After => 1

/-- The value that a variable of one side had at some time: Floyd's x₀. -/
structure Symbol where
  time : Nat
  owner : Side
  label : Name

def compareSymbol (a b : Symbol) : Ordering :=
  (compareNat a.time b.time).then
    ((compareNat a.label b.label).then (compareNat a.owner.rank b.owner.rank))

theorem compare_symbol_eq : Exact compareSymbol := by
  intro ⟨_, owner, _⟩ ⟨_, owner', _⟩ h
  have ⟨times, slots⟩ := then_eq h
  have ⟨labels, owners⟩ := then_eq slots
  cases compare_nat_eq times
  cases compare_nat_eq labels
  cases owner <;> cases owner' <;> first | rfl | cases owners

abbrev Term := Expr Symbol

def compareTerm : Term → Term → Ordering := compareExpr compareSymbol

theorem compare_term_eq : Exact compareTerm := compare_expr_eq compare_symbol_eq

/-- Sorted products of atoms, in order, each with a coefficient that is not zero. -/
abbrev Polynomial := List (List Term × Word)

def insertFactor (x : Term) : List Term → List Term
  | [] => [x]
  | y :: rest =>
    match compareTerm x y with
    | .gt => y :: insertFactor x rest
    | _ => x :: y :: rest

def merge : List Term → List Term → List Term
  | [], n => n
  | x :: m, n => insertFactor x (merge m n)

def prepend (m : List Term) (c : Word) (p : Polynomial) : Polynomial :=
  bif equal c 0#64 then p else (m, c) :: p

def insertProduct (m : List Term) (c : Word) : Polynomial → Polynomial
  | [] => prepend m c []
  | (n, d) :: rest =>
    match compareList compareTerm m n with
    | .lt => prepend m c ((n, d) :: rest)
    | .eq => prepend m (c + d) rest
    | .gt => (n, d) :: insertProduct m c rest

/-- `p + c * m * q`. -/
def accumulate (p : Polynomial) (c : Word) (m : List Term) : Polynomial → Polynomial
  | [] => p
  | (n, d) :: rest => insertProduct (merge m n) (c * d) (accumulate p c m rest)

def times : Polynomial → Polynomial → Polynomial
  | [], _ => []
  | (m, c) :: rest, q => accumulate (times rest q) c m q

def plus (p q : Polynomial) : Polynomial := accumulate p 1#64 [] q
def minus (p q : Polynomial) : Polynomial := accumulate p (-1#64) [] q
def constant (c : Word) : Polynomial := prepend [] c []
def atom (e : Term) : Polynomial := [([e], 1#64)]

def raise (p : Polynomial) : Nat → Polynomial
  | 0 => constant 1#64
  | n + 1 => times p (raise p n)

def asConstant : Polynomial → Option Word
  | [] => some 0#64
  | [([], c)] => some c
  | _ => none

def reifyProduct (c : Word) : List Term → Term
  | [] => .Number c.toNat
  | x :: m => .Binary .Mul x (reifyProduct c m)

def reify : Polynomial → Term
  | [] => .Number 0
  | (m, c) :: rest => .Binary .Add (reifyProduct c m) (reify rest)

def Operator.commutes : Operator → Bool
  | .BitAnd | .BitOr | .BitXor => true
  | _ => false

/-- An operation that the ring cannot look into. -/
def uninterpreted (op : Operator) (p q : Polynomial) : Polynomial :=
  match op.commutes, compareTerm (reify p) (reify q) with
  | true, .gt => atom (.Binary op (reify q) (reify p))
  | _, _ => atom (.Binary op (reify p) (reify q))

/-- `p op q`, where `known` is `asConstant q`. -/
def expand (op : Operator) (p q : Polynomial) (known : Option Word) : Polynomial :=
  match op, known with
  | .Add, _ => plus p q
  | .Sub, _ => minus p q
  | .Mul, _ => times p q
  | .Div, some b => bif equal b 1#64 then p else uninterpreted .Div p q
  | .Shl, some b => times p (constant (BitVec.twoPow 64 (count b)))
  | .Pow, some b => raise p (count b)
  | op, _ => uninterpreted op p q

def binary (op : Operator) (p q : Polynomial) : Polynomial :=
  match asConstant p, asConstant q with
  | some a, some b => constant (operate op a b)
  | _, _ => expand op p q (asConstant q)

mutual
def normalise : Term → Polynomial
  | .Number n => constant (BitVec.ofNat 64 n)
  | .Var v => atom (.Var v)
  | .Binary op a b => binary op (normalise a) (normalise b)
  | .Call f es => atom (.Call f (normaliseEach es))
def normaliseEach : List Term → List Term
  | [] => []
  | e :: es => reify (normalise e) :: normaliseEach es
end

theorem normaliseEach_eq (es : List Term) :
    normaliseEach es = es.map fun e => reify (normalise e) := by
  induction es <;> simp only [normaliseEach, List.map, *]

/-! ## Soundness -/

variable [World] (ρ : Symbol → Word)

def product : List Term → Word
  | [] => 1#64
  | x :: m => value ρ x * product m

def sum : Polynomial → Word
  | [] => 0#64
  | (m, c) :: p => c * product ρ m + sum p

theorem insert_factor_sound (x : Term) (m : List Term) :
    product ρ (insertFactor x m) = value ρ x * product ρ m := by
  induction m with
  | nil => rfl
  | cons y m ih =>
    unfold insertFactor
    split
    · simp only [product, ih]; ac_rfl
    · rfl

theorem merge_sound (m n : List Term) : product ρ (merge m n) = product ρ m * product ρ n := by
  induction m <;> simp only [merge, product, insert_factor_sound, BitVec.one_mul, BitVec.mul_assoc, *]

theorem prepend_sound (m : List Term) (c : Word) (p : Polynomial) :
    sum ρ (prepend m c p) = c * product ρ m + sum ρ p := by
  unfold prepend
  cases zero : equal c 0#64
  · rfl
  · rw [equal_true.1 zero, BitVec.zero_mul, BitVec.zero_add]; rfl

theorem insert_sound (m : List Term) (c : Word) (p : Polynomial) :
    sum ρ (insertProduct m c p) = c * product ρ m + sum ρ p := by
  induction p with
  | nil => exact prepend_sound ..
  | cons first p ih =>
    unfold insertProduct
    split
    · exact prepend_sound ..
    · next same =>
      simp only [prepend_sound, sum, compare_list_eq compare_term_eq same, BitVec.add_mul,
        BitVec.add_assoc]
    · simp only [sum, ih]; ac_rfl

theorem accumulate_sound (p : Polynomial) (c : Word) (m : List Term) (q : Polynomial) :
    sum ρ (accumulate p c m q) = sum ρ p + c * product ρ m * sum ρ q := by
  induction q with
  | nil => simp only [accumulate, sum, BitVec.mul_zero, BitVec.add_zero]
  | cons first q ih =>
    simp only [accumulate, sum, insert_sound, merge_sound, ih, BitVec.mul_add]
    ac_rfl

theorem times_sound (p q : Polynomial) : sum ρ (times p q) = sum ρ p * sum ρ q := by
  induction p with
  | nil => simp only [times, sum, BitVec.zero_mul]
  | cons first p ih =>
    simp only [times, sum, accumulate_sound, ih, BitVec.add_mul]
    ac_rfl

theorem plus_sound (p q : Polynomial) : sum ρ (plus p q) = sum ρ p + sum ρ q := by
  simp only [plus, accumulate_sound, product, BitVec.one_mul]

theorem minus_sound (p q : Polynomial) : sum ρ (minus p q) = sum ρ p - sum ρ q := by
  rw [minus, accumulate_sound, product, BitVec.mul_one, BitVec.neg_mul, BitVec.one_mul,
    BitVec.sub_eq_add_neg]

theorem constant_sound (c : Word) : sum ρ (constant c) = c := by
  rw [constant, prepend_sound, product, sum, BitVec.mul_one, BitVec.add_zero]

theorem atom_sound (e : Term) : sum ρ (atom e) = value ρ e := by
  simp only [atom, sum, product, BitVec.mul_one, BitVec.one_mul, BitVec.add_zero]

theorem raise_sound (p : Polynomial) (n : Nat) : sum ρ (raise p n) = power (sum ρ p) n := by
  induction n <;> simp only [raise, power, constant_sound, times_sound, *]

theorem as_constant_sound {p : Polynomial} {c : Word} (h : asConstant p = some c) : sum ρ p = c := by
  unfold asConstant at h
  split at h <;> cases h <;> simp only [sum, product, BitVec.mul_one, BitVec.add_zero]

theorem reify_product_sound (c : Word) (m : List Term) :
    value ρ (reifyProduct c m) = c * product ρ m := by
  induction m with
  | nil => simp [reifyProduct, value, product]
  | cons x m ih => simp only [reifyProduct, value, operate, product, ih]; ac_rfl

theorem reify_sound (p : Polynomial) : value ρ (reify p) = sum ρ p := by
  induction p <;> simp only [reify, value, operate, sum, reify_product_sound, *]

theorem uninterpreted_sound (op : Operator) (p q : Polynomial) :
    sum ρ (uninterpreted op p q) = operate op (sum ρ p) (sum ρ q) := by
  unfold uninterpreted
  split <;> simp only [atom_sound, value, reify_sound]
  next commutes _ =>
    cases op with
    | BitAnd => exact BitVec.and_comm ..
    | BitOr => exact BitVec.or_comm ..
    | BitXor => exact BitVec.xor_comm ..
    | _ => cases commutes

theorem expand_sound (op : Operator) (p q : Polynomial) (known : Option Word)
    (h : ∀ b, known = some b → sum ρ q = b) :
    sum ρ (expand op p q known) = operate op (sum ρ p) (sum ρ q) := by
  unfold expand
  split
  · exact plus_sound ..
  · exact minus_sound ..
  · exact times_sound ..
  · next b =>
    cases one : equal b 1#64
    · exact uninterpreted_sound ρ .Div p q
    · rw [h b rfl, equal_true.1 one, divide_one]; rfl
  · rw [times_sound, constant_sound, h _ rfl, shift_multiplies]
  · rw [raise_sound, h _ rfl]; rfl
  · exact uninterpreted_sound ..

theorem binary_sound (op : Operator) (p q : Polynomial) :
    sum ρ (binary op p q) = operate op (sum ρ p) (sum ρ q) := by
  unfold binary
  split
  · next a b => rw [constant_sound, as_constant_sound ρ a, as_constant_sound ρ b]
  · exact expand_sound ρ op p q _ fun _ => as_constant_sound ρ

theorem normalise_sound (e : Term) : sum ρ (normalise e) = value ρ e := by
  induction e using expr_induction with
  | Number n => exact constant_sound ..
  | Var v => exact atom_sound ..
  | Binary op a b iha ihb => rw [normalise, binary_sound, iha, ihb, value]
  | Call f es ih =>
    rw [normalise, atom_sound, value, value, normaliseEach_eq,
      values_map fun e i => (reify_sound ρ _).trans (ih e i)]

end Optcert
