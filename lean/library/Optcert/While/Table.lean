/-!
# Tables with numbers for keys

A digital search tree: each node holds one entry, and the low bit of any other key picks a subtree.
It needs no balancing, and the kernel runs it in a few steps for each level.
-/

namespace Optcert

inductive Table (T : Type)
  | empty
  | node (key : Nat) (entry : T) (even odd : Table T)

namespace Table

variable {T : Type}

def find (otherwise : T) : Table T → Nat → T
  | empty, _ => otherwise
  | node key entry even odd, k =>
    bif Nat.beq k key then entry
    else bif Nat.beq (Nat.mod k 2) 0 then find otherwise even (Nat.div k 2)
    else find otherwise odd (Nat.div k 2)

def add (new : T) : Table T → Nat → Table T
  | empty, k => node k new empty empty
  | node key entry even odd, k =>
    bif Nat.beq k key then node key new even odd
    else bif Nat.beq (Nat.mod k 2) 0 then node key entry (add new even (Nat.div k 2)) odd
    else node key entry even (add new odd (Nat.div k 2))

private theorem test (a b : Nat) (x y : T) : (bif Nat.beq a b then x else y) = if a = b then x else y := by
  cases e : Nat.beq a b
  · simp [Nat.ne_of_beq_eq_false e]
  · simp [Nat.eq_of_beq_eq_true e]

theorem find_add (otherwise new : T) (table : Table T) (k j : Nat) :
    find otherwise (add new table k) j = if j = k then new else find otherwise table j := by
  have low (n : Nat) : Nat.mod n 2 = n % 2 := rfl
  have high (n : Nat) : Nat.div n 2 = n / 2 := rfl
  induction table generalizing k j with
  | empty => simp [add, find, test]
  | node key entry even odd ihe iho =>
    simp only [add, test, low, high, apply_ite (find otherwise · j), find, ihe, iho]
    repeat' split
    all_goals first | rfl | omega

end Table

end Optcert
