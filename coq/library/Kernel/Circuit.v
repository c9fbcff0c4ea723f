(** * Circuits of [and], [xor] and [if] gates, and the clauses that define the gates *)

From Optcert.Kernel Require Export Term.

(** A variable or its negation. Variable 1 is true. *)
Inductive literal := Plus (v : positive) | Minus (v : positive).

Notation ONE := (Plus 1).
Notation ZERO := (Minus 1).

Definition neg (a : literal) : literal := match a with Plus v => Minus v | Minus v => Plus v end.
Definition variable (a : literal) : positive := match a with Plus v | Minus v => v end.

Definition same (a b : literal) : bool :=
  match a, b with Plus v, Plus w | Minus v, Minus w => Pos.eqb v w | _, _ => false end.

Definition precedes (a b : literal) : bool :=
  match a, b with
  | Plus v, Plus w | Minus w, Minus v => Pos.leb v w
  | Minus _, Plus _ => true
  | Plus _, Minus _ => false
  end.

(** What defines a variable: a gate, or a digit of a symbol. *)
Inductive source :=
| AndGate (a b : literal) | XorGate (a b : literal) | IfGate (c a b : literal)
| Digit (t : term) (index : nat).

Definition same_gate (g h : source) : bool :=
  match g, h with
  | AndGate a b, AndGate a' b' | XorGate a b, XorGate a' b' => same a a' && same b b'
  | IfGate c a b, IfGate c' a' b' => same c c' && same a a' && same b b'
  | _, _ => false
  end.

Definition newest_input (g : source) : positive :=
  match g with
  | AndGate a b | XorGate a b => Pos.max (variable a) (variable b)
  | IfGate c a b => Pos.max (variable c) (Pos.max (variable a) (variable b))
  | Digit _ _ => 1
  end.

Definition clauses_of (v : positive) (g : source) : list (list literal) :=
  let z := Plus v in let nz := Minus v in
  match g with
  | AndGate a b => [[nz; a]; [nz; b]; [z; neg a; neg b]]
  | XorGate a b => [[nz; a; b]; [nz; neg a; neg b]; [z; neg a; b]; [z; a; neg b]]
  | IfGate c a b =>
      [[nz; neg c; a]; [nz; c; b]; [z; neg c; neg a]; [z; c; neg b]; [nz; a; b]; [z; neg a; neg b]]
  | Digit _ _ => []
  end.

(** Code that builds a circuit. *)
Inductive builder (A : Type) : Type :=
| Give (a : A)
| Stop
| Then (B : Type) (first : builder B) (next : B -> builder A)
| Define (g : source) (answer : literal -> A).

Arguments Give {A}.
Arguments Stop {A}.
Arguments Then {A B}.
Arguments Define {A}.

Notation "'let+' x := m 'in' k" := (Then m (fun x => k))
  (at level 200, x pattern, m at level 200, k at level 200, right associativity).

Definition define (g : source) : builder literal := Define g (fun z => z).

Record circuit := {
  variables : positive;
  (** Newest first. *)
  definitions : list (positive * source);
  (** The definitions by their newest input. *)
  gates : Trie.t (list (positive * source))
}.

Definition empty_circuit : circuit := Build_circuit 1 [] (Trie.empty _).

Definition gates_at (c : circuit) (key : positive) : list (positive * source) :=
  match Trie.find key (gates c) with Some l => l | None => [] end.

Definition define_in (c : circuit) (g : source) : option (positive * circuit) :=
  let key := newest_input g in
  let bucket := gates_at c key in
  match find (fun known => same_gate (snd known) g) bucket with
  | Some known => Some (fst known, c)
  | None =>
      let z := Pos.succ (variables c) in
      if (key <? z)%positive
      then Some (z, Build_circuit z ((z, g) :: definitions c) (Trie.add key ((z, g) :: bucket) (gates c)))
      else None
  end.

Fixpoint build {A} (m : builder A) (c : circuit) : option (A * circuit) :=
  match m with
  | Give a => Some (a, c)
  | Stop => None
  | Then first next => match build first c with Some (b, c) => build (next b) c | None => None end
  | Define g answer =>
      match define_in c g with Some (z, c) => Some (answer (Plus z), c) | None => None end
  end.

(** Clauses that have no solution only if [formula] is true for all values of the symbols. *)
Definition denying (c : circuit) (formula : literal) : list (list literal) :=
  [ONE] :: fold_left (fun later '(v, g) => clauses_of v g ++ later) (definitions c) [[neg formula]].

(** ** Gates, with constants and repeated inputs folded *)

Definition and_gate (a b : literal) : builder literal :=
  if same a ZERO || same b ZERO || same a (neg b) then Give ZERO else
  if same a ONE then Give b else
  if same b ONE || same a b then Give a else
  define (if precedes a b then AndGate a b else AndGate b a).

Definition or_gate (a b : literal) : builder literal :=
  let+ z := and_gate (neg a) (neg b) in Give (neg z).

Definition xor_variables (low high : positive) : builder literal :=
  if Pos.eqb low high then Give ZERO else
  if Pos.eqb low 1 then Give (Minus high) else define (XorGate (Plus low) (Plus high)).

Definition xor_gate (a b : literal) : builder literal :=
  let v := variable a in let w := variable b in
  let+ plain := if (v <=? w)%positive then xor_variables v w else xor_variables w v in
  Give match a, b with Plus _, Plus _ | Minus _, Minus _ => plain | _, _ => neg plain end.

Definition choose_by (c a b : literal) : builder literal :=
  if same c ONE || same a b then Give a else
  if same a ONE || same a c then or_gate c b else
  if same a ZERO || same a (neg c) then and_gate (neg c) b else
  if same b ONE || same b (neg c) then or_gate (neg c) a else
  if same b ZERO || same b c then and_gate c a else
  if same a (neg b) then xor_gate c b else define (IfGate c a b).

Definition choose (c a b : literal) : builder literal :=
  match c with Plus _ => choose_by c a b | Minus v => choose_by (Plus v) b a end.
