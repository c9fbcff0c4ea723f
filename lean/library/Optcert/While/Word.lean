/-!
# 64-bit words

Arithmetic wraps, and every operation is total.
-/

namespace Optcert

abbrev Word := BitVec 64

inductive Operator | Add | Sub | Mul | Div | Rem | Pow | Shl | Shr | BitAnd | BitOr | BitXor

inductive Relation | Equal | Unequal | Less | AtMost | Greater | AtLeast

def equal (a b : Word) : Bool := Nat.beq a.toNat b.toNat

/-- The signed order. -/
def less (a b : Word) : Bool := a.slt b

def power (a : Word) : Nat → Word
  | 0 => 1#64
  | n + 1 => a * power a n

/-- An exponent or a shift count. -/
def count (b : Word) : Nat := b.toNat % 64

/-- Division is signed and rounds to zero. `a / 0` is `0`, and `a % 0` is `a`. -/
def operate : Operator → Word → Word → Word
  | .Add, a, b => a + b
  | .Sub, a, b => a - b
  | .Mul, a, b => a * b
  | .Div, a, b => a.sdiv b
  | .Rem, a, b => a.srem b
  | .Pow, a, b => power a (count b)
  | .Shl, a, b => a <<< count b
  | .Shr, a, b => a.sshiftRight (count b)
  | .BitAnd, a, b => a &&& b
  | .BitOr, a, b => a ||| b
  | .BitXor, a, b => a ^^^ b

def relate : Relation → Word → Word → Bool
  | .Equal, a, b => equal a b
  | .Unequal, a, b => !equal a b
  | .Less, a, b => less a b
  | .AtMost, a, b => !less b a
  | .Greater, a, b => less b a
  | .AtLeast, a, b => !less a b

theorem equal_true {a b : Word} : equal a b = true ↔ a = b :=
  ⟨fun h => BitVec.eq_of_toNat_eq (Nat.eq_of_beq_eq_true h), fun h => h ▸ Nat.beq_refl _⟩

theorem equal_signed (a b : Word) : equal a b = decide (a.toInt = b.toInt) := by
  rw [Bool.eq_iff_iff, equal_true, decide_eq_true_iff, BitVec.toInt_inj]

theorem less_signed (a b : Word) : less a b = decide (a.toInt < b.toInt) := rfl

/-- Adding one does not wrap below another word. -/
theorem signed_successor {a b : Word} (h : a.toInt < b.toInt) : (a + 1#64).toInt = a.toInt + 1 := by
  have := a.isLt
  have := b.isLt
  have next : (a + 1#64).toNat = (a.toNat + 1) % 2 ^ 64 := BitVec.toNat_add a 1#64
  simp only [BitVec.toInt_eq_toNat_cond, next] at h ⊢
  omega

theorem divide_one (a : Word) : operate .Div a 1#64 = a := BitVec.sdiv_one

theorem shift_multiplies (a b : Word) : operate .Shl a b = a * BitVec.twoPow 64 (count b) :=
  BitVec.shiftLeft_eq_mul_twoPow a (count b)

end Optcert
