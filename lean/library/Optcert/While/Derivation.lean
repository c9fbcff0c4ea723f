import Optcert.While.Assertion

/-!
# Derivations, and their replay

Each constructor of `Step` is a rule of the certificate, under the same name. A step extends the
triples of BEFORE and AFTER over their next statements; a list of steps is A5.
-/

namespace Optcert

inductive Step
  | A1 (d : Side)
  | A2 (equal : Reason)
  | Floyd (d : Side)
  | A3 (test : Claim) (before after : Nat) (post : List Claim)
    (holds : List Step) (holdsPost : List Reason) (fails : List Step) (failsPost : List Reason)
  | Arm (d : Side) (holds : Bool) (why : Reason)
  | A4 (invariant : List Claim) (entry : List Reason) (lemmas : List (Claim × Reason))
    (agree : Reason) (body : List Step) (kept : List Reason)
  | Exit (d : Side) (why : Reason)
  | R1 (c : Claim) (why : Reason)
  | Hypothesis (length : Nat)
  | Interchange (d : Side) (skip length : Nat)
  | Hoist (d : Side) (skip length : Nat)

/-- The assertion so far, and the statements of BEFORE and AFTER that are still to be covered. -/
structure Goal where
  assertion : Assertion
  before : Block
  after : Block

abbrev Rule := Goal → Option Goal

def need {T : Type} (condition : Bool) (result : Option T) : Option T :=
  bif condition then result else none

/-- Gives `B` and `A ++ K` for the block `A ++ B ++ K`, if `A` and `B` may be interchanged. -/
def bringForward (skip length : Nat) (C : Block) : Option (Block × Block) :=
  let A := C.take skip
  let B := (C.drop skip).take length
  need (apart (writes A) (writes B)) <|
  need (apart (writes A) (reads B)) <|
  need (apart (writes B) (reads A)) <|
  some (B, A ++ (C.drop skip).drop length)

def interchange (skip length : Nat) (C : Block) : Option Block :=
  (bringForward skip length C).bind fun (B, K) => some (B ++ K)

def hoist (skip length : Nat) : Block → Option Block
  | .While p body :: K =>
    (bringForward skip length body).bind fun (B, A) =>
    need (apart (writes A) (writes B)) <|
    need (apart (writes A) (reads B)) <|
    need (apart (writes B) (tested p)) <|
    need (apart (writes B) (reads B)) <|
    some (.If p (B ++ [.While p A]) [] :: K)
  | _ => none

def a1 : Block → Option Block
  | .Skip :: K => some K
  | _ => none

def arm (d : Side) (holds : Bool) (why : Reason) (S : Assertion) : Block → Option Block
  | .If p A B :: K =>
    need (implies S why (testOf S d (bif holds then p else .Not p))) <|
    some ((bif holds then A else B) ++ K)
  | _ => none

def exit (d : Side) (why : Reason) (S : Assertion) : Block → Option Block
  | .While p _ :: K => need (implies S why (testOf S d (.Not p))) (some K)
  | _ => none

/-- A rule that changes the statements of one side, and nothing else. -/
def oneSide : Side → (Assertion → Block → Option Block) → Rule
  | .Before, rule, ⟨S, L, R⟩ => (rule S L).bind fun L => some ⟨S, L, R⟩
  | .After, rule, ⟨S, L, R⟩ => (rule S R).bind fun R => some ⟨S, L, R⟩

def floyd : Side → Rule
  | .Before, ⟨S, .Assign x f :: L, R⟩ => some ⟨define S .Before x (termOf S .Before f), L, R⟩
  | .After, ⟨S, L, .Assign x f :: R⟩ => some ⟨define S .After x (termOf S .After f), L, R⟩
  | _, _ => none

def a2 (why : Reason) : Rule
  | ⟨S, .Assign x f :: L, .Assign y g :: R⟩ =>
    need (implies S why (.Compare .Equal (termOf S .Before f) (termOf S .After g))) <|
    some ⟨share (define S .Before x (termOf S .Before f)) x y, L, R⟩
  | _ => none

def r1 (c : Claim) (why : Reason) (S : Assertion) : Option Assertion :=
  need (implies S why (claimOf S S.clock c)) (some (assume S.clock S c))

def r1Each : List (Claim × Reason) → Assertion → Option Assertion
  | [], S => some S
  | (c, why) :: rest, S => (r1 c why S).bind (r1Each rest)

def consequence (c : Claim) (why : Reason) : Rule
  | ⟨S, L, R⟩ => (r1 c why S).bind fun S => some ⟨S, L, R⟩

def shareEach (S : Assertion) : List Name → Assertion
  | [] => S
  | x :: X => share (shareEach S X) x x

def hypothesis (length : Nat) : Rule
  | ⟨S, L, R⟩ =>
    let A := L.take length
    need (isEq (compareBlock A (R.take length))) <|
    need (sameSymbols S (writes A)) <|
    need (sameSymbols S (reads A)) <|
    some ⟨shareEach (renew S (writes A) (writes A) (.Constant true)) (writes A),
      L.drop length, R.drop length⟩

def establish (S : Assertion) (stated : Nat) : List Claim → List Reason → Bool
  | [], [] => true
  | c :: claims, why :: reasons =>
    implies S why (claimOf S stated c) && establish S stated claims reasons
  | _, _ => false

def generalise (S : Assertion) (A B : Block) (claims : List Claim) : Assertion :=
  claims.foldl (assume S.clock) (renew S (writes A) (writes B) (.Constant true))

/-- Whether `steps` cover all the statements of a goal, and leave an assertion that passes `post`. -/
def covers (steps : Rule) (g : Goal) (post : Assertion → Bool) : Bool :=
  match steps g with
  | some ⟨S, [], []⟩ => post S
  | _ => false

def premise (steps : Rule) (g : Goal) (stated : Nat) (claims : List Claim) (reasons : List Reason) :
    Bool := covers steps g fun S => establish S stated claims reasons

def a3 (test : Claim) (before after : Nat) (post : List Claim)
    (holds : Rule) (holdsPost : List Reason) (fails : Rule) (failsPost : List Reason) : Rule
  | ⟨S, L, R⟩ =>
    let A := L.take before
    let B := R.take after
    need (premise holds ⟨addFact S (claimOf S S.clock test), A, B⟩ S.clock post holdsPost) <|
    need (premise fails ⟨addFact S (claimOf S S.clock (.Not test)), A, B⟩ S.clock post failsPost) <|
    some ⟨generalise S A B post, L.drop before, R.drop after⟩

def a4 (invariant : List Claim) (entry : List Reason) (lemmas : List (Claim × Reason))
    (agree : Reason) (body : Rule) (kept : List Reason) : Rule
  | ⟨S, .While p A :: L, .While q B :: R⟩ =>
    need (establish S S.clock invariant entry) <|
    (r1Each lemmas (generalise S A B invariant)).bind fun head =>
    let b := testOf head .Before p
    let c := testOf head .After q
    need (implies head agree (.And (b.Implies c) (c.Implies b))) <|
    need (premise body ⟨addFact head b, A, B⟩ S.clock invariant kept) <|
    some ⟨addFact head (.Not b), L, R⟩
  | _ => none

mutual
def applyStep : Step → Rule
  | .A1 d => oneSide d fun _ => a1
  | .A2 why => a2 why
  | .Floyd d => floyd d
  | .A3 test before after post holds holdsPost fails failsPost =>
    a3 test before after post (a5 holds) holdsPost (a5 fails) failsPost
  | .Arm d holds why => oneSide d (arm d holds why)
  | .A4 invariant entry lemmas agree body kept => a4 invariant entry lemmas agree (a5 body) kept
  | .Exit d why => oneSide d (exit d why)
  | .R1 c why => consequence c why
  | .Hypothesis length => hypothesis length
  | .Interchange d skip length => oneSide d fun _ => interchange skip length
  | .Hoist d skip length => oneSide d fun _ => hoist skip length
termination_by structural step => step
def a5 : List Step → Rule
  | [] => some
  | first :: rest => fun g => (applyStep first g).bind (a5 rest)
termination_by structural steps => steps
end

/-- One link of a chain: `steps` cover both programs and leave each of `X` equal. -/
def replay (X : List Name) (L R : Block) (steps : List Step) : Bool :=
  covers (a5 steps) ⟨initial, L, R⟩ fun S => sameSymbols S X

/-- The observed variables that either program may change. -/
def changed (temporaries : List Name) (L R : Block) : List Name :=
  (writes L ++ writes R).filter fun x => !member x temporaries

end Optcert
