(** * Hash-consed, sorted terms

    A term is its position in the store, from 1, and its arguments are older than it. Code that
    reads and builds terms is a [program], which [run] carries out on a store. *)

From Coq Require Export FMapPositive.
From Optcert.Kernel Require Export Objects.

Module Trie := PositiveMap.

Notation term := positive (only parsing).
Notation FALSE := 1%positive (only parsing).
Notation TRUE := 2%positive (only parsing).
Notation NULL := 3%positive (only parsing).

Definition truth (b : bool) : term := if b then TRUE else FALSE.

Module Sort.
  Inductive t := Bits (w : width) | Object | Memory | Bytes | Region | Tuple.

  Definition eqb (a b : t) : bool :=
    match a, b with
    | Bits v, Bits w => Pos.eqb v w
    | Object, Object | Memory, Memory | Bytes, Bytes | Region, Region | Tuple, Tuple => true
    | _, _ => false
    end.

  Definition width (s : t) : width := match s with Bits w => w | _ => 1%positive end.
  Definition is_bits (s : t) : bool := match s with Bits _ => true | _ => false end.

  (** The sorts that a symbol or a choice may have. *)
  Definition is_plain (s : t) : bool :=
    match s with Bits _ | Object | Memory => true | _ => false end.
End Sort.

Notation BOOL := (Sort.Bits 1).

Scheme Equality for binary_op.
Scheme Equality for overflow_op.
Scheme Equality for cast_op.
Scheme Equality for count_op.

Module Op.
  Inductive t :=
  | Const (w : width) (value : Z) | Not | Binary (op : binary_op) | Ite | Eq | Ult | Slt
  | Overflows (kind : overflow_op) | Cast (op : cast_op) (to : width) | Count (op : count_op)
  | Group | Symbol (s : Sort.t) (number : N) | Outer (number : N) | Object (o : object)
  | Base | End | Covers | Alive | Constant | Exposed | Read | Write | Junk | Rom
  | Pack | PackPointer | Fill | Bits (w : width) | Poisoned | Provenance | Finer | Within
  | Nowhere | Also | Pair | Either | Apply (text : N) (s : Sort.t).

  Definition eqb (a b : t) : bool :=
    match a, b with
    | Const v x, Const w y => Pos.eqb v w && (x =? y)
    | Binary x, Binary y => binary_op_beq x y
    | Overflows x, Overflows y => overflow_op_beq x y
    | Cast x v, Cast y w => cast_op_beq x y && Pos.eqb v w
    | Count x, Count y => count_op_beq x y
    | Symbol s x, Symbol r y | Apply x s, Apply y r => Sort.eqb s r && N.eqb x y
    | Outer x, Outer y | Object x, Object y => N.eqb x y
    | Bits v, Bits w => Pos.eqb v w
    | Not, Not | Ite, Ite | Eq, Eq | Ult, Ult | Slt, Slt | Group, Group | Base, Base | End, End
    | Covers, Covers | Alive, Alive | Constant, Constant | Exposed, Exposed | Read, Read
    | Write, Write | Junk, Junk | Rom, Rom | Pack, Pack | PackPointer, PackPointer | Fill, Fill
    | Poisoned, Poisoned | Provenance, Provenance | Finer, Finer | Within, Within
    | Nowhere, Nowhere | Also, Also | Pair, Pair | Either, Either => true
    | _, _ => false
    end.

  Definition is_symbol (op : t) : bool :=
    match op with Symbol _ _ | Outer _ => true | _ => false end.
End Op.

Notation ADD := (Op.Binary Add).
Notation MUL := (Op.Binary Mul).
Notation AND := (Op.Binary And).
Notation OR := (Op.Binary Or).
Notation XOR := (Op.Binary Xor).

Record node := Node { node_op : Op.t; node_args : list term; node_sort : Sort.t }.

Definition arg0 (args : list term) : term := match args with a :: _ => a | _ => FALSE end.
Definition arg1 (args : list term) : term := match args with _ :: a :: _ => a | _ => FALSE end.
Definition arg2 (args : list term) : term := match args with _ :: l => arg1 l | _ => FALSE end.
Definition arg3 (args : list term) : term := match args with _ :: l => arg2 l | _ => FALSE end.

Fixpoint list_eqb {A} (eqb : A -> A -> bool) (a b : list A) : bool :=
  match a, b with
  | [], [] => true
  | x :: a, y :: b => if eqb x y then list_eqb eqb a b else false
  | _, _ => false
  end.

(** The sorts that [op] takes, the sort that it gives, and what else must hold, if its first two
    arguments have the sorts [a] and [b]. *)
Definition signature (W : world) (op : Op.t) (a b : Sort.t) : list Sort.t * Sort.t * bool :=
  let word := Sort.Bits (pointer_width W) in
  let w := Sort.width a in
  let bits := Sort.Bits w in
  match op with
  | Op.Const w value => ([], Sort.Bits w, (0 <=? value) && (value <=? mask w))
  | Op.Not => ([BOOL], BOOL, true)
  | Op.Binary _ => ([bits; bits], bits, true)
  | Op.Ite => ([BOOL; b; b], b, Sort.is_plain b)
  | Op.Eq => ([a; a], BOOL, true)
  | Op.Ult | Op.Slt | Op.Overflows _ => ([bits; bits], BOOL, true)
  | Op.Cast c to => ([bits], Sort.Bits to, match c with Trunc => to <=? w | _ => w <=? to end%positive)
  | Op.Count _ | Op.Group => ([bits], bits, true)
  | Op.Symbol _ _ | Op.Outer _ => ([], Sort.Tuple, false)
  | Op.Object o => ([], Sort.Object, if describe W o then true else false)
  | Op.Base | Op.End => ([Sort.Object], word, true)
  | Op.Covers => ([Sort.Object; word; word], BOOL, true)
  | Op.Alive => ([Sort.Memory; Sort.Object], BOOL, true)
  | Op.Constant => ([Sort.Object], BOOL, true)
  | Op.Exposed => ([word], Sort.Object, true)
  | Op.Read => ([Sort.Memory; Sort.Object; word; word], Sort.Bytes, true)
  | Op.Write => ([Sort.Memory; Sort.Object; word; Sort.Bytes], Sort.Memory, true)
  | Op.Junk => ([Sort.Memory], Sort.Memory, true)
  | Op.Rom => ([], Sort.Memory, true)
  | Op.Pack => ([bits; BOOL], Sort.Bytes, Zpos w mod 8 =? 0)
  | Op.PackPointer => ([word; BOOL; Sort.Object], Sort.Bytes, true)
  | Op.Fill => ([Sort.Bits 8; BOOL; word], Sort.Bytes, true)
  | Op.Bits w => ([Sort.Bytes], Sort.Bits w, true)
  | Op.Poisoned => ([Sort.Bytes], BOOL, true)
  | Op.Provenance => ([Sort.Bytes], Sort.Object, true)
  | Op.Finer => ([Sort.Bytes; Sort.Bytes], BOOL, true)
  | Op.Within => ([Sort.Memory; Sort.Memory; Sort.Region], BOOL, true)
  | Op.Nowhere => ([], Sort.Region, true)
  | Op.Also => ([Sort.Region; Sort.Object; word; word], Sort.Region, true)
  | Op.Pair | Op.Either => ([a; b], Sort.Tuple, true)
  | Op.Apply _ s => ([a], s, Sort.is_bits s || Sort.eqb s Sort.Object)
  end.

(** The sort of a well-sorted application. Symbols come from [fresh] alone. *)
Definition sort_of (W : world) (op : Op.t) (sorts : list Sort.t) : option Sort.t :=
  let '(takes, gives, fits) := signature W op (nth 0 sorts Sort.Tuple) (nth 1 sorts Sort.Tuple) in
  if fits && list_eqb Sort.eqb sorts takes then Some gives else None.

(** ** Programs

    [Fail] stands for both a fault and a broken store, which no proof survives. *)

Inductive program (A : Type) : Type :=
| Ret (a : A)
| Fail
| Bind (B : Type) (first : program B) (next : B -> program A)
| Ask (answer : world -> A)
| Look (t : term) (answer : node -> A)
| Intern (op : Op.t) (args : list term) (answer : term -> A)
| Fresh (sort : Sort.t) (answer : term -> A)
| FreshOuter (answer : term -> A)
| Back (distance : N) (answer : term -> A).

Arguments Ret {A}.
Arguments Fail {A}.
Arguments Bind {A B}.
Arguments Ask {A}.
Arguments Look {A}.
Arguments Intern {A}.
Arguments Fresh {A}.
Arguments FreshOuter {A}.
Arguments Back {A}.

Notation "'let*' x := m 'in' k" := (Bind m (fun x => k))
  (at level 200, x pattern, m at level 200, k at level 200, right associativity).

(** Rust's [?], in a program that gives an option. *)
Notation "'let?' x := m 'in' k" :=
  (Bind m (fun found => match found with Some x => k | None => Ret None end))
  (at level 200, x pattern, m at level 200, k at level 200, right associativity).

(** More than any loop needs. A program that runs out of it fails. *)
Definition fuel : nat := N.iter 200000 S O.
Global Opaque fuel.

Definition look (t : term) : program node := Look t (fun n => n).
Definition sort (t : term) : program Sort.t := Look t node_sort.
Definition width_of_term (t : term) : program width := Look t (fun n => Sort.width (node_sort n)).
Definition intern (op : Op.t) (args : list term) : program term := Intern op args (fun t => t).

Definition constant_value (op : Op.t) : option Z :=
  match op with Op.Const _ value => Some value | _ => None end.

Definition value_of (t : term) : program (option Z) := Look t (fun n => constant_value (node_op n)).

(** The arguments of [t], if its operator is [op]. *)
Definition open (t : term) (op : Op.t) : program (option (list term)) :=
  Look t (fun n => if Op.eqb (node_op n) op then Some (node_args n) else None).

Definition constant (w : width) (value : Z) : program term := intern (Op.Const w (wrap w value)) [].

Definition some {A} (m : program A) : program (option A) := let* a := m in Ret (Some a).
Definition surely {A} (m : program (option A)) : program A :=
  let* found := m in match found with Some a => Ret a | None => Fail end.

Fixpoint each {A B} (f : A -> program B) (l : list A) : program (list B) :=
  match l with
  | [] => Ret []
  | a :: l => let* b := f a in let* rest := each f l in Ret (b :: rest)
  end.

(** [make] gives the normal form of an application. Its rules call it in turn, so they are written
    for any [maker], and [Make.v] ties the knot. *)
Class maker := make : Op.t -> list term -> program term.

(** ** The store *)

Record store := {
  store_world : world;
  nodes : Trie.t node;
  (** The terms with each hash. Nothing that is proved depends on it. *)
  table : Trie.t (list term);
  (** The next term to be built. *)
  count : term;
  symbols : N
}.

Fixpoint append (a b : positive) : positive :=
  match a with xH => b | xO a => xO (append a b) | xI a => xI (append a b) end.

Definition hash (op : Op.t) (args : list term) : positive :=
  match op with
  | Op.Const _ (Zpos value) => value
  | Op.Object (Npos o) => o
  | _ => fold_right append xH args
  end.

Definition push (n : node) (table : Trie.t (list term)) (symbols : N) (s : store) : term * store :=
  (count s,
   Build_store (store_world s) (Trie.add (count s) n (nodes s)) table (Pos.succ (count s)) symbols).

Fixpoint sorts_in (s : store) (args : list term) : option (list Sort.t) :=
  match args with
  | [] => Some []
  | a :: args =>
      match Trie.find a (nodes s), sorts_in s args with
      | Some n, Some sorts => Some (node_sort n :: sorts)
      | _, _ => None
      end
  end.

Definition is_node (s : store) (op : Op.t) (args : list term) (t : term) : bool :=
  match Trie.find t (nodes s) with
  | Some n => Op.eqb (node_op n) op && list_eqb Pos.eqb (node_args n) args
  | None => false
  end.

Definition intern_in (s : store) (op : Op.t) (args : list term) : option (term * store) :=
  let key := hash op args in
  let bucket := match Trie.find key (table s) with Some l => l | None => [] end in
  if Op.is_symbol op then None else
  match find (is_node s op args) bucket with
  | Some t => Some (t, s)
  | None =>
      match option_map (sort_of (store_world s) op) (sorts_in s args) with
      | Some (Some sort) =>
          Some (push (Node op args sort) (Trie.add key (count s :: bucket) (table s)) (symbols s) s)
      | _ => None
      end
  end.

(** A symbol that no older term contains. *)
Definition fresh (sort : Sort.t) (s : store) : option (term * store) :=
  if Sort.is_plain sort
  then Some (push (Node (Op.Symbol sort (symbols s)) [] sort) (table s) (N.succ (symbols s)) s)
  else None.

Definition fresh_outer (s : store) : term * store :=
  push (Node (Op.Outer (symbols s)) [] Sort.Object) (table s) (N.succ (symbols s)) s.

(** The term that was built [distance] terms before the newest. *)
Definition back (s : store) (distance : N) : option term :=
  match Zpos (count s) - 1 - Z.of_N distance with Zpos t => Some t | _ => None end.

Fixpoint run {A} (m : program A) (s : store) : option (A * store) :=
  match m with
  | Ret a => Some (a, s)
  | Fail => None
  | Bind first next => match run first s with Some (b, s) => run (next b) s | None => None end
  | Ask answer => Some (answer (store_world s), s)
  | Look t answer => match Trie.find t (nodes s) with Some n => Some (answer n, s) | None => None end
  | Intern op args answer =>
      match intern_in s op args with Some (t, s) => Some (answer t, s) | None => None end
  | Fresh sort answer => match fresh sort s with Some (t, s) => Some (answer t, s) | None => None end
  | FreshOuter answer => let (t, s) := fresh_outer s in Some (answer t, s)
  | Back distance answer => match back s distance with Some t => Some (answer t, s) | None => None end
  end.

(** The store that holds [FALSE], [TRUE] and [NULL]. *)
Definition new_store (W : world) : store :=
  let add op sort s := snd (push (Node op [] sort) (Trie.add xH [FALSE; TRUE; NULL] (table s)) 0 s) in
  add (Op.Object 0) Sort.Object (add (Op.Const 1 1) BOOL (add (Op.Const 1 0) BOOL
    (Build_store W (Trie.empty _) (Trie.empty _) 1 0))).
