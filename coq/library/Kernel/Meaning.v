(** * What terms and programs mean

    All is said of one [frame]: the store as it is when the proof has ended, and an environment.
    A term has a value in it under each [valuation] of the symbols. [wp m Q] says that, if [m] runs
    on the way to that store, its result has the property [Q]. *)

From Optcert.Kernel Require Export Term.

Definition bits_of (d : datum) : Z := match d with DBits z => z | _ => 0 end.
Definition bool_of (d : datum) : bool := bits_of d =? 1.
Definition object_of (d : datum) : object := match d with DObject o => o | _ => 0%N end.
Definition memory_of (d : datum) : memory := match d with DMemory m => m | _ => [] end.
Definition bytes_of (d : datum) : list byte := match d with DBytes l => l | _ => [] end.
Definition region_of (d : datum) : region := match d with DRegion r => r | _ => [] end.

Notation DBool b := (DBits (Z.b2z b)).

Definition datum_eq_dec (a b : datum) : {a = b} + {a <> b}.
Proof.
  pose proof Z.eq_dec. pose proof N.eq_dec. pose proof byte_eq_dec.
  decide equality; apply list_eq_dec; trivial; decide equality; decide equality.
Defined.

Definition datum_eqb (a b : datum) : bool := if datum_eq_dec a b then true else false.

Definition fits (w : width) (z : Z) : Prop := 0 <= z < 2 ^ Zpos w.

Definition has_sort (d : datum) (s : Sort.t) : Prop :=
  match s with
  | Sort.Bits w => exists z, d = DBits z /\ fits w z
  | Sort.Object => exists o, d = DObject o
  | Sort.Memory => exists m, d = DMemory m
  | Sort.Bytes => exists l, d = DBytes l
  | Sort.Region => exists r, d = DRegion r
  | Sort.Tuple => True
  end.

(** [op] of [args], the first of which is [w] wide. *)
Definition meaning (W : world) (E : environment) (op : Op.t) (w : width) (args : list datum) :=
  let pw := pointer_width W in
  let a := nth 0 args (DBits 0) in let b := nth 1 args (DBits 0) in
  let c := nth 2 args (DBits 0) in let d := nth 3 args (DBits 0) in
  match op with
  | Op.Const _ value => DBits value
  | Op.Not => DBool (negb (bool_of a))
  | Op.Binary op => DBits (fold_binary op w (bits_of a) (bits_of b))
  | Op.Ite => if bool_of a then b else c
  | Op.Eq => DBool (datum_eqb a b)
  | Op.Ult => DBool (bits_of a <? bits_of b)
  | Op.Slt => DBool (signed w (bits_of a) <? signed w (bits_of b))
  | Op.Overflows kind => DBool (fold_overflows kind w (bits_of a) (bits_of b))
  | Op.Cast op to => DBits (fold_cast op w to (bits_of a))
  | Op.Count op => DBits (fold_count op w (bits_of a))
  | Op.Group | Op.Symbol _ _ | Op.Outer _ => a
  | Op.Object o => DObject o
  | Op.Base => DBits (base E (object_of a))
  | Op.End => DBits (limit E (object_of a))
  | Op.Covers => DBool (covers E (object_of a) (bits_of b) (bits_of c))
  | Op.Alive => DBool (alive W (memory_of a) (object_of b))
  | Op.Constant => DBool (read_only E (object_of a))
  | Op.Exposed => DObject (exposed E (bits_of a))
  | Op.Read => DBytes (read_bytes pw (memory_of a) (object_of b) (bits_of c) (bits_of d))
  | Op.Write => DMemory (write_bytes pw (memory_of a) (object_of b) (bits_of c) (bytes_of d))
  | Op.Junk => DMemory (junk (memory_of a))
  | Op.Rom => DMemory (rom E)
  | Op.Pack => DBytes (pack w (bits_of a) (bool_of b))
  | Op.PackPointer => DBytes (pack_pointer pw (bits_of a) (bool_of b) (object_of c))
  | Op.Fill => DBytes (fill (bits_of a) (bool_of b) (bits_of c))
  | Op.Bits w => DBits (wrap w (number (bytes_of a)))
  | Op.Poisoned => DBool (poisoned (bytes_of a))
  | Op.Provenance => DObject (provenance pw (exposed E) (bytes_of a))
  | Op.Finer => DBool (finer_bytes (bytes_of a) (bytes_of b))
  | Op.Within => DBool (within pw (memory_of a) (memory_of b) (region_of c))
  | Op.Nowhere => DRegion []
  | Op.Also => DRegion ((object_of b, bits_of c, bits_of d) :: region_of a)
  | Op.Pair => DPair a b
  | Op.Either => either a b
  | Op.Apply text (Sort.Bits w) => DBits (wrap w (unknown_bits E text w a))
  | Op.Apply text _ => DObject (unknown_object E text a)
  end.

(** What a symbol denotes when it is given [d]: [d] itself, if that suits it. *)
Definition coerce (W : world) (op : Op.t) (d : datum) : datum :=
  match op with
  | Op.Symbol (Sort.Bits w) _ => DBits (wrap w (bits_of d))
  | Op.Symbol Sort.Memory _ => DMemory (memory_of d)
  | Op.Symbol _ _ => DObject (object_of d)
  | _ => DObject (if is_local W (object_of d) then 0%N else object_of d)
  end.

Definition sort_in (s : store) (t : term) : Sort.t :=
  match Trie.find t (nodes s) with Some n => node_sort n | None => Sort.Tuple end.

Definition symbol_node (n : node) : Prop :=
  node_args n = [] /\
  match node_op n with
  | Op.Symbol sort _ => node_sort n = sort /\ Sort.is_plain sort = true
  | _ => node_sort n = Sort.Object
  end.

(** [s] is what [later] once was. *)
Record prefix (s later : store) : Prop := {
  prefix_world : store_world s = store_world later;
  prefix_count : (count s <= count later)%positive;
  prefix_nodes t n : Trie.find t (nodes s) = Some n -> Trie.find t (nodes later) = Some n
}.

Record well_formed (s : store) : Prop := {
  begins : prefix (new_store (store_world s)) s;
  counted t : (t < count s)%positive <-> Trie.find t (nodes s) <> None;
  well_sorted t n :
    Trie.find t (nodes s) = Some n ->
    Forall (fun a => (a < t)%positive) (node_args n) /\
    if Op.is_symbol (node_op n) then symbol_node n
    else sort_of (store_world s) (node_op n) (map (sort_in s) (node_args n)) = Some (node_sort n)
}.

Class frame := {
  final : store;
  env : environment;
  final_well_formed : well_formed final;
  env_allowed : allows (store_world final) env
}.

Notation the_world := (store_world final).
Notation PW := (pointer_width (store_world final)).

(** A datum for each symbol. What it gives to other terms has no effect. *)
Definition valuation := term -> datum.

Section Frame.
  Context {F : frame}.

  Definition node_at (t : term) : option node := Trie.find t (nodes final).
  Definition sort_at (t : term) : Sort.t := sort_in final t.

  Fixpoint wp {A} (m : program A) (Q : A -> Prop) : Prop :=
    match m with
    | Ret a => Q a
    | Fail => True
    | Bind first next => wp first (fun b => wp (next b) Q)
    | Ask answer => Q (answer the_world)
    | Look t answer => forall n, node_at t = Some n -> Q (answer n)
    | Intern op args answer =>
        forall t s, node_at t = Some (Node op args s) -> Op.is_symbol op = false -> Q (answer t)
    | Fresh sort answer => forall t k, node_at t = Some (Node (Op.Symbol sort k) [] sort) -> Q (answer t)
    | FreshOuter answer => forall t k, node_at t = Some (Node (Op.Outer k) [] Sort.Object) -> Q (answer t)
    | Back _ answer => forall t, Q (answer t)
    end.

  Variable rho : valuation.

  Fixpoint eval_within (depth : nat) (t : term) : datum :=
    match depth, node_at t with
    | S depth, Some (Node op args _) =>
        if Op.is_symbol op then coerce the_world op (rho t)
        else meaning the_world env op (Sort.width (sort_at (arg0 args))) (map (eval_within depth) args)
    | _, _ => DBits 0
    end.

  Definition eval (t : term) : datum := eval_within (Pos.to_nat t) t.

  (** [t] has this sort and this value. *)
  Definition is (t : term) (s : Sort.t) (d : datum) : Prop := sort_at t = s /\ eval t = d.
End Frame.

Notation is_word rho t w z := (is rho t (Sort.Bits w) (DBits z)).
Notation is_bit rho t b := (is rho t BOOL (DBool b)).
Notation is_object rho t o := (is rho t Sort.Object (DObject o)).
Notation is_memory rho t m := (is rho t Sort.Memory (DMemory m)).
Notation is_bytes rho t l := (is rho t Sort.Bytes (DBytes l)).
Notation is_region rho t r := (is rho t Sort.Region (DRegion r)).

(** The application is well sorted, and has this sort and this value. *)
Inductive applies {F : frame} (rho : valuation) : Op.t -> list term -> Sort.t -> datum -> Prop :=
| applies_const w x : fits w x -> applies rho (Op.Const w x) [] (Sort.Bits w) (DBits x)
| applies_not a p : is_bit rho a p -> applies rho Op.Not [a] BOOL (DBool (negb p))
| applies_binary op a b w x y : is_word rho a w x -> is_word rho b w y ->
    applies rho (Op.Binary op) [a; b] (Sort.Bits w) (DBits (fold_binary op w x y))
| applies_ite c a b p s x y : is_bit rho c p -> is rho a s x -> is rho b s y ->
    Sort.is_plain s = true -> applies rho Op.Ite [c; a; b] s (if p then x else y)
| applies_eq a b s x y : is rho a s x -> is rho b s y ->
    applies rho Op.Eq [a; b] BOOL (DBool (datum_eqb x y))
| applies_ult a b w x y : is_word rho a w x -> is_word rho b w y ->
    applies rho Op.Ult [a; b] BOOL (DBool (x <? y))
| applies_slt a b w x y : is_word rho a w x -> is_word rho b w y ->
    applies rho Op.Slt [a; b] BOOL (DBool (signed w x <? signed w y))
| applies_overflows kind a b w x y : is_word rho a w x -> is_word rho b w y ->
    applies rho (Op.Overflows kind) [a; b] BOOL (DBool (fold_overflows kind w x y))
| applies_cast op to a w x : is_word rho a w x ->
    match op with Trunc => to <= w | _ => w <= to end%positive ->
    applies rho (Op.Cast op to) [a] (Sort.Bits to) (DBits (fold_cast op w to x))
| applies_count op a w x : is_word rho a w x ->
    applies rho (Op.Count op) [a] (Sort.Bits w) (DBits (fold_count op w x))
| applies_group a w x : is_word rho a w x -> applies rho Op.Group [a] (Sort.Bits w) (DBits x)
| applies_object o : describe the_world o <> None ->
    applies rho (Op.Object o) [] Sort.Object (DObject o)
| applies_base a o : is_object rho a o -> applies rho Op.Base [a] (Sort.Bits PW) (DBits (base env o))
| applies_end a o : is_object rho a o -> applies rho Op.End [a] (Sort.Bits PW) (DBits (limit env o))
| applies_covers a b c o x n : is_object rho a o -> is_word rho b PW x -> is_word rho c PW n ->
    applies rho Op.Covers [a; b; c] BOOL (DBool (covers env o x n))
| applies_alive a b m o : is_memory rho a m -> is_object rho b o ->
    applies rho Op.Alive [a; b] BOOL (DBool (alive the_world m o))
| applies_constant a o : is_object rho a o ->
    applies rho Op.Constant [a] BOOL (DBool (read_only env o))
| applies_exposed a x : is_word rho a PW x ->
    applies rho Op.Exposed [a] Sort.Object (DObject (exposed env x))
| applies_read a b c d m o x n :
    is_memory rho a m -> is_object rho b o -> is_word rho c PW x -> is_word rho d PW n ->
    applies rho Op.Read [a; b; c; d] Sort.Bytes (DBytes (read_bytes PW m o x n))
| applies_write a b c d m o x l :
    is_memory rho a m -> is_object rho b o -> is_word rho c PW x -> is_bytes rho d l ->
    applies rho Op.Write [a; b; c; d] Sort.Memory (DMemory (write_bytes PW m o x l))
| applies_junk a m : is_memory rho a m -> applies rho Op.Junk [a] Sort.Memory (DMemory (junk m))
| applies_rom : applies rho Op.Rom [] Sort.Memory (DMemory (rom env))
| applies_pack a b w x p : is_word rho a w x -> is_bit rho b p -> Zpos w mod 8 = 0 ->
    applies rho Op.Pack [a; b] Sort.Bytes (DBytes (pack w x p))
| applies_pack_pointer a b c x p o : is_word rho a PW x -> is_bit rho b p -> is_object rho c o ->
    applies rho Op.PackPointer [a; b; c] Sort.Bytes (DBytes (pack_pointer PW x p o))
| applies_fill a b c x p n : is_word rho a 8 x -> is_bit rho b p -> is_word rho c PW n ->
    applies rho Op.Fill [a; b; c] Sort.Bytes (DBytes (fill x p n))
| applies_bits w a l : is_bytes rho a l ->
    applies rho (Op.Bits w) [a] (Sort.Bits w) (DBits (wrap w (number l)))
| applies_poisoned a l : is_bytes rho a l -> applies rho Op.Poisoned [a] BOOL (DBool (poisoned l))
| applies_provenance a l : is_bytes rho a l ->
    applies rho Op.Provenance [a] Sort.Object (DObject (provenance PW (exposed env) l))
| applies_finer a b l k : is_bytes rho a l -> is_bytes rho b k ->
    applies rho Op.Finer [a; b] BOOL (DBool (finer_bytes l k))
| applies_within a b c m n r : is_memory rho a m -> is_memory rho b n -> is_region rho c r ->
    applies rho Op.Within [a; b; c] BOOL (DBool (within PW m n r))
| applies_nowhere : applies rho Op.Nowhere [] Sort.Region (DRegion [])
| applies_also a b c d r o x n :
    is_region rho a r -> is_object rho b o -> is_word rho c PW x -> is_word rho d PW n ->
    applies rho Op.Also [a; b; c; d] Sort.Region (DRegion ((o, x, n) :: r))
| applies_pair a b s r x y : is rho a s x -> is rho b r y ->
    applies rho Op.Pair [a; b] Sort.Tuple (DPair x y)
| applies_either a b s r x y : is rho a s x -> is rho b r y ->
    applies rho Op.Either [a; b] Sort.Tuple (either x y)
| applies_unknown_bits text w a s x : is rho a s x ->
    applies rho (Op.Apply text (Sort.Bits w)) [a] (Sort.Bits w)
      (DBits (wrap w (unknown_bits env text w x)))
| applies_unknown_object text a s x : is rho a s x ->
    applies rho (Op.Apply text Sort.Object) [a] Sort.Object (DObject (unknown_object env text x)).

(** Whatever [make] gives has the sort and the value of the plain application. *)
Class sound (F : frame) (M : maker) : Prop := {
  make_applies rho op args : wp (make op args) (fun t => applies rho op args (sort_at t) (eval rho t))
}.
