import Optcert.While.Consequence
import Optcert.While.Table

/-!
# Assertions in Floyd's form

An assertion gives each variable of each side a symbol, and lists facts about the symbols.
-/

namespace Optcert

inductive Leaf | Now (d : Side) (x : Name) | Old (s : Symbol)

/-- A condition on the present variables of both sides, and on earlier values. -/
abbrev Claim := Test Leaf

structure Assertion where
  clock : Nat
  facts : Table Fact
  symbols : Table Symbol

def initial : Assertion := ⟨1, .empty, .empty⟩

def Side.on {T : Type} : Side → T → T → T
  | .Before, before, _ => before
  | .After, _, after => after

def key (d : Side) (x : Name) : Nat := Nat.add (Nat.mul x 2) d.rank

def symbolOf (S : Assertion) (d : Side) (x : Name) : Symbol := S.symbols.find ⟨0, .Before, x⟩ (key d x)

def factAt (S : Assertion) (n : Nat) : Fact := S.facts.find (.Constant true) n

def termOf (S : Assertion) (d : Side) : Expr Name → Term := substitute fun x => .Var (symbolOf S d x)
def testOf (S : Assertion) (d : Side) : Test Name → Fact := mapTest (termOf S d)

/-- A claim stated at some time may name no later symbol. One that does speaks of 0. -/
def leafOf (S : Assertion) (stated : Nat) : Leaf → Term
  | .Now d x => .Var (symbolOf S d x)
  | .Old s => if s.time < stated then .Var s else .Number 0

def claimOf (S : Assertion) (stated : Nat) : Claim → Fact := mapTest (substitute (leafOf S stated))

def rebind (S : Assertion) (d : Side) (x : Name) (s : Symbol) : Assertion :=
  { S with symbols := S.symbols.add s (key d x) }

def tick (S : Assertion) (p : Fact) : Assertion :=
  { S with clock := Nat.add S.clock 1, facts := S.facts.add p S.clock }

def bindNew (n : Nat) (d : Side) (S : Assertion) : List Name → Assertion
  | [] => S
  | x :: X => rebind (bindNew n d S X) d x ⟨n, d, x⟩

/-- Gives new symbols to `X` in BEFORE and `Y` in AFTER, and adds the fact `p`. -/
def renew (S : Assertion) (X Y : List Name) (p : Fact) : Assertion :=
  tick (bindNew S.clock .After (bindNew S.clock .Before S X) Y) p

def addFact (S : Assertion) (p : Fact) : Assertion := renew S [] [] p

def define (S : Assertion) (d : Side) (x : Name) (e : Term) : Assertion :=
  renew S (d.on [x] []) (d.on [] [x]) (.Compare .Equal (.Var ⟨S.clock, d, x⟩) e)

def share (S : Assertion) (x y : Name) : Assertion := rebind S .After y (symbolOf S .Before x)

def assume (stated : Nat) (S : Assertion) (c : Claim) : Assertion :=
  match c with
  | .Compare .Equal (.Var (.Now d x)) (.Var leaf) =>
    match leafOf S stated leaf with
    | .Var s => if s.time < S.clock then rebind S d x s else S
    | _ => addFact S (claimOf S stated c)
  | _ => addFact S (claimOf S stated c)

def implies (S : Assertion) : Reason → Fact → Bool := follows (factAt S)

def sameSymbols (S : Assertion) (X : List Name) : Bool :=
  X.all fun x => isEq (compareSymbol (symbolOf S .Before x) (symbolOf S .After x))

theorem key_injective {d e : Side} {x y : Nat} (h : key e y = key d x) : e = d ∧ y = x := by
  have : y * 2 + e.rank = x * 2 + d.rank := h
  cases d <;> cases e <;> simp only [Side.rank] at this <;> first | exact ⟨rfl, by omega⟩ | omega

theorem symbol_of_bind (S : Assertion) (d : Side) (x : Name) (s : Symbol) (e : Side) (y : Name) :
    (symbolOf (rebind S d x s) e y = s ∧ e = d ∧ y = x) ∨
    (symbolOf (rebind S d x s) e y = symbolOf S e y ∧ (e = d → y ≠ x)) := by
  simp only [symbolOf, rebind, Table.find_add]
  split
  · next same => exact .inl ⟨rfl, key_injective same⟩
  · next other => exact .inr ⟨rfl, fun sides names => other (by rw [sides, names])⟩

theorem symbol_of_bind_new (n : Nat) (d : Side) (S : Assertion) (X : List Name) (e : Side) (y : Name) :
    symbolOf (bindNew n d S X) e y = ⟨n, e, y⟩ ∨
    (symbolOf (bindNew n d S X) e y = symbolOf S e y ∧ (e = d → y ∉ X)) := by
  induction X with
  | nil => exact .inr ⟨rfl, fun _ => List.not_mem_nil⟩
  | cons x X ih =>
    rcases symbol_of_bind (bindNew n d S X) d x ⟨n, d, x⟩ e y with ⟨new, rfl, rfl⟩ | ⟨old, other⟩
    · exact .inl new
    · exact ih.imp old.trans fun ⟨older, absent⟩ =>
        ⟨old.trans older, fun side => List.not_mem_cons_of_ne_of_not_mem (other side) (absent side)⟩

theorem bind_new_clock (n : Nat) (d : Side) (S : Assertion) (X : List Name) :
    (bindNew n d S X).clock = S.clock := by
  induction X <;> first | rfl | assumption

theorem bind_new_facts (n : Nat) (d : Side) (S : Assertion) (X : List Name) :
    (bindNew n d S X).facts = S.facts := by
  induction X <;> first | rfl | assumption

theorem renew_clock (S : Assertion) (X Y : List Name) (p : Fact) :
    (renew S X Y p).clock = S.clock + 1 := by
  simp only [renew, tick, bind_new_clock, Nat.add_eq]

theorem renew_fact (S : Assertion) (X Y : List Name) (p : Fact) (n : Nat) :
    factAt (renew S X Y p) n = if n = S.clock then p else factAt S n := by
  simp only [factAt, renew, tick, bind_new_clock, bind_new_facts, Table.find_add]

end Optcert
