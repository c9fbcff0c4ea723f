(** * Derivations, and their replay

    Each constructor of [step] is a rule of the certificate, under the same name. A step extends
    the triples of BEFORE and AFTER over their next statements; a list of steps is A5. *)

From Coq Require Import ZArith List Bool.
From Optcert.While Require Import Word Syntax Order Ring Consequence Assertion.
Import ListNotations.

Inductive step :=
| A1 (d : side)
| A2 (equal : reason)
| Floyd (d : side)
| A3 (test : claim) (before after : N) (post : list claim)
     (holds : list step) (holds_post : list reason) (fails : list step) (fails_post : list reason)
| Arm (d : side) (holds : bool) (why : reason)
| A4 (invariant : list claim) (entry : list reason) (lemmas : list (claim * reason)) (agree : reason)
     (body : list step) (kept : list reason)
| Exit (d : side) (why : reason)
| R1 (c : claim) (why : reason)
| Hypothesis_ (length : N)
| Interchange (d : side) (skip length : N)
| Hoist (d : side) (skip length : N).

(** The assertion so far, and the statements of BEFORE and AFTER that are still to be covered. *)
Definition goal := (assertion * block * block)%type.

Notation "'need' b ; k" := (if b then k else None) (at level 200, b at level 100, only parsing).
Notation "'let?' x := a 'in' k" := (match a with Some x => k | None => None end)
  (at level 200, x pattern, only parsing).

Definition take (n : N) (A : block) : block * block := (firstn (N.to_nat n) A, skipn (N.to_nat n) A).

(** Gives [B] and [A ++ K] for the block [A ++ B ++ K], if [A] and [B] may be interchanged. *)
Definition bring_forward (skip length : N) (C : block) : option (block * block) :=
  let (A, C) := take skip C in
  let (B, K) := take length C in
  need apart (writes A) (writes B); need apart (writes A) (reads B); need apart (writes B) (reads A);
  Some (B, A ++ K).

Definition interchange (skip length : N) (C : block) : option block :=
  let? (B, K) := bring_forward skip length C in Some (B ++ K).

Definition hoist (skip length : N) (C : block) : option block :=
  match C with
  | While p body :: K =>
      let? (B, A) := bring_forward skip length body in
      need apart (writes A) (writes B); need apart (writes A) (reads B);
      need apart (writes B) (tested p); need apart (writes B) (reads B);
      Some (If p (B ++ [While p A]) [] :: K)
  | _ => None
  end.

Definition skip (C : block) : option block := match C with Skip :: K => Some K | _ => None end.

Definition arm (S : assertion) (d : side) (holds : bool) (why : reason) (C : block) : option block :=
  match C with
  | If p A B :: K =>
      need implies S why (test_of S d (if holds then p else Not p)); Some ((if holds then A else B) ++ K)
  | _ => None
  end.

Definition exit (S : assertion) (d : side) (why : reason) (C : block) : option block :=
  match C with
  | While p _ :: K => need implies S why (test_of S d (Not p)); Some K
  | _ => None
  end.

(** A rule that changes the statements of one side, and nothing else. *)
Definition one_side (d : side) (rule : block -> option block) (S : assertion) (L R : block) : option goal :=
  let? C := rule (on d L R) in Some (S, on d C L, on d R C).

Definition floyd (d : side) (S : assertion) (L R : block) : option goal :=
  match on d L R with
  | Assign x f :: K => Some (define S d x (term_of S d f), on d K L, on d R K)
  | _ => None
  end.

Definition a2 (why : reason) (S : assertion) (L R : block) : option goal :=
  match L, R with
  | Assign x f :: L, Assign y g :: R =>
      need implies S why (Compare Equal (term_of S Before f) (term_of S After g));
      Some (share (define S Before x (term_of S Before f)) x y, L, R)
  | _, _ => None
  end.

Definition r1 (c : claim) (why : reason) (S : assertion) : option assertion :=
  need implies S why (claim_of S (clock S) c); Some (assume (clock S) S c).

Fixpoint r1_each (lemmas : list (claim * reason)) (S : assertion) : option assertion :=
  match lemmas with [] => Some S | (c, why) :: rest => let? S := r1 c why S in r1_each rest S end.

Definition hypothesis (length : N) (S : assertion) (L R : block) : option goal :=
  let (A, L) := take length L in
  let (B, R) := take length R in
  need is_eq (compare_list compare_statement A B);
  need same_symbols S (writes A); need same_symbols S (reads A);
  Some (fold_right (fun x S => share S x x) (renew S (writes A) (writes A) (Constant true)) (writes A), L, R).

Fixpoint establish (S : assertion) (stated : N) (claims : list claim) (reasons : list reason) : bool :=
  match claims, reasons with
  | [], [] => true
  | c :: claims, why :: reasons =>
      if implies S why (claim_of S stated c) then establish S stated claims reasons else false
  | _, _ => false
  end.

Definition generalise (S : assertion) (A B : block) (claims : list claim) : assertion :=
  fold_left (assume (clock S)) claims (renew S (writes A) (writes B) (Constant true)).

Definition premise (steps : goal -> option goal) (g : goal) stated claims reasons : bool :=
  match steps g with Some (S', [], []) => establish S' stated claims reasons | _ => false end.

Definition a3 test before after post holds holds_post fails fails_post S L R : option goal :=
  let (A, L) := take before L in
  let (B, R) := take after R in
  let now := clock S in
  need premise holds (add_fact S (claim_of S now test), A, B) now post holds_post;
  need premise fails (add_fact S (claim_of S now (Not test)), A, B) now post fails_post;
  Some (generalise S A B post, L, R).

Definition a4 invariant entry lemmas agree body kept (S : assertion) (L R : block) : option goal :=
  match L, R with
  | While p A :: L, While q B :: R =>
      need establish S (clock S) invariant entry;
      let? head := r1_each lemmas (generalise S A B invariant) in
      let b := test_of head Before p in
      let c := test_of head After q in
      need implies head agree (And (Implies b c) (Implies c b));
      need premise body (add_fact head b, A, B) (clock S) invariant kept;
      Some (add_fact head (Not b), L, R)
  | _, _ => None
  end.

Definition a5 (apply : step -> goal -> option goal) : list step -> goal -> option goal :=
  fix go steps g :=
    match steps with [] => Some g | first :: rest => let? g := apply first g in go rest g end.

Fixpoint apply_step (rule : step) (g : goal) : option goal :=
  let '(P, L, R) := g in
  match rule with
  | A1 d => one_side d skip P L R
  | A2 why => a2 why P L R
  | Floyd d => floyd d P L R
  | A3 test before after post holds holds_post fails fails_post =>
      a3 test before after post (a5 apply_step holds) holds_post (a5 apply_step fails) fails_post P L R
  | Arm d holds why => one_side d (arm P d holds why) P L R
  | A4 invariant entry lemmas agree body kept =>
      a4 invariant entry lemmas agree (a5 apply_step body) kept P L R
  | Exit d why => one_side d (exit P d why) P L R
  | R1 c why => let? P := r1 c why P in Some (P, L, R)
  | Hypothesis_ length => hypothesis length P L R
  | Interchange d skip length => one_side d (interchange skip length) P L R
  | Hoist d skip length => one_side d (hoist skip length) P L R
  end.

(** One link of a chain: [steps] cover both programs and leave each of [X] equal. *)
Definition replay (X : list name) (L R : block) (steps : list step) : bool :=
  match a5 apply_step steps (initial, L, R) with Some (P, [], []) => same_symbols P X | _ => false end.

(** The observed variables that either program may change. *)
Definition changed (temporaries : list name) (L R : block) : list name :=
  filter (fun x => negb (member x temporaries)) (writes L ++ writes R).
