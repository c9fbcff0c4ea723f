(** * What a function does

    [step] is a function of a [setting], which holds all that comes from outside, and of the
    program's free choices. [None] and [Wrong] stand for undefined behaviour. *)

From Optcert.Kernel Require Export Syntax.

Notation "'do' x <- m ; k" := (match m with Some x => k | None => None end)
  (at level 200, x pattern, m at level 100, k at level 200, right associativity).
Notation "'unless' c 'undefined' ; k" := (if c then k else None)
  (at level 200, c at level 100, k at level 200, right associativity, only parsing).

(** A pointer is an address and the object that it may access. An integer has object 0. *)
Inductive val := Poison | Undef | Val (bits : Z) (o : object).

Definition is_val (v : val) : bool := match v with Val _ _ => true | _ => false end.
Definition val_bits (v : val) : Z := match v with Val x _ => x | _ => 0 end.

Definition poison_byte : byte := Byte 0 true None.

(** Where a callee finds a pointer to one of our locals. *)
Inductive place := InArgument (i : nat) | InMemory (o : object) (address : Z).

(** What the outside does at an event. *)
Record reply := {
  finds : list place;
  breaks : text -> bool;
  gives : nat -> val;
  (** If it writes: the new memory, and the objects that are freed from now on. *)
  leaves : option (memory * list object)
}.

(** What a pure call does: which promises it keeps, and its results. *)
Record answer := { keeps : text -> bool; yields : nat -> val }.

Record setting := {
  (** Where the objects lie, and what the unknown operations give. Memory starts as its [rom]. *)
  layout : environment;
  local : object -> bool;
  named : object -> bool;
  argument : nat -> val;
  input : text -> val;
  freed_at_start : list object;
  (** The reply to the first event, to the second, and so on. *)
  replies : nat -> reply;
  (** Of the signature, the arguments, the memory, and which objects are not freed. *)
  pure : text -> list val -> memory -> (object -> bool) -> answer
}.

Record machine := Machine {
  vars : positive -> val;
  mem : memory;
  (** The locals that are outside their lifetime. *)
  dead : object -> bool;
  freed : list object;
  (** The locals that callees have found. *)
  found : list object;
  events : nat
}.

Definition config : Type := point * machine.

(** What the outside sees at an event, which has a signature, or at the return, which has none. *)
Record sight := {
  seen_event : option text;
  seen_types : list type;
  seen_values : list val;
  seen_bytes : object -> Z -> byte;
  seen_dead : object -> bool
}.

Inductive result :=
| Wrong
(** A step that nobody sees. It is [free] if it may be repeated for ever. *)
| Moves (free : bool) (later : config)
| Shows (s : sight) (later : option config).

Definition among (l : list object) (o : object) : bool := existsb (N.eqb o) l.

Definition holds_of (how : test) (w : width) (a b : Z) : bool :=
  let (x, y) := (signed w a, signed w b) in
  match how with
  | Ieq => a =? b | Ine => negb (a =? b)
  | Iult => a <? b | Iule => a <=? b | Iugt => b <? a | Iuge => b <=? a
  | Islt => x <? y | Isle => x <=? y | Isgt => y <? x | Isge => y <=? x
  end.

Definition divides (op : binary_op) : bool :=
  match op with UDiv | SDiv | URem | SRem => true | _ => false end.

(** Whether [a op b] is poison though its operands are not. *)
Definition breached (op : binary_op) (flags : list flag) (w : width) (a b : Z) : bool :=
  let wraps unsigned signed :=
    has nuw flags && fold_overflows unsigned w a b ||
    has nsw flags && fold_overflows signed w a b in
  let lost back := negb (fold_binary back w (fold_binary op w a b) b =? a) in
  match op with
  | Add => wraps UAdd SAdd
  | Sub => wraps USub SSub
  | Mul => wraps UMul SMul
  | Shl => (Zpos w <=? b) || has nuw flags && lost LShr || has nsw flags && lost AShr
  | LShr | AShr => (Zpos w <=? b) || has exactly flags && lost Shl
  | UDiv => has exactly flags && negb (fold_binary URem w a b =? 0)
  | SDiv => has exactly flags && negb (fold_binary SRem w a b =? 0)
  | Or => has disjoint flags && negb (fold_binary And w a b =? 0)
  | _ => false
  end.

Definition cast_breached (op : cast_op) (flags : list flag) (from to : width) (a : Z) : bool :=
  let lost back := negb (fold_cast back to from (fold_cast op from to a) =? a) in
  match op with
  | Trunc => has nuw flags && lost ZExt || has nsw flags && lost SExt
  | ZExt => has nneg flags && (signed from a <? 0)
  | SExt => false
  end.

(** The operands of an unknown operation as one datum. *)
Definition tuple (commutative : bool) (l : list datum) : datum :=
  match l, commutative with
  | a :: b :: l, true => fold_left DPair (DObject 0 :: l) (either a b)
  | a :: l, _ => fold_left DPair l a
  | [], _ => DObject 0
  end.

(** [new] in the chosen objects, and [old] elsewhere. *)
Definition overlay (chosen : object -> bool) (new old : memory) : memory :=
  filter (fun '(o, _, _) => chosen o) new ++ filter (fun '(o, _, _) => negb (chosen o)) old.

Section Semantics.
  (** [pw] is the width of a pointer. *)
  Variables (pw : width) (X : setting).
  Notation E := (layout X).

  (** ** Values *)

  Definition bits_in (ty : type) : width := match ty with Int w => w | Ptr => pw end.

  Definition fit (ty : type) (v : val) : val :=
    match v with
    | Val x o => Val (wrap (bits_in ty) x) match ty with Ptr => o | Int _ => 0%N end
    | _ => v
    end.

  Definition raw (m : machine) (a : operand) : val :=
    match a with
    | Use x => fit (var_type x) (vars m (var_id x))
    | Number w z => Val (wrap w z) 0
    | Null => Val 0 0
    | Start o => Val (base E o) o
    | Alias name =>
        Val (wrap pw (unknown_bits E name pw (DObject 0))) (unknown_object E name (DObject 0))
    | UndefOf _ => Undef
    | PoisonOf _ => Poison
    end.

  Definition defined (m : machine) (a : operand) : option Z :=
    match raw m a with Val x _ => Some x | _ => None end.

  (** The operand, but [choice] in place of [undef], and with [freezes] of poison too. *)
  Definition settle (freezes : bool) (choice : Z) (m : machine) (a : operand) : val :=
    match raw m a, freezes with
    | Undef, _ | Poison, true => fit (type_of a) (Val choice wild)
    | v, _ => v
    end.

  Fixpoint settle_all (choice : nat -> Z) (i : nat) (m : machine) (l : list operand) : list val :=
    match l with
    | [] => []
    | a :: l => settle false (choice i) m a :: settle_all choice (1 + i) m l
    end.

  Definition number_unless (poison : bool) (x : Z) : val := if poison then Poison else Val x 0.

  Definition with_bits (v : val) (k : Z -> val) : val :=
    match v with Val x _ => k x | _ => Poison end.

  Definition strays (flags : list flag) (o : object) (x step : Z) : bool :=
    let moved := fold_binary Add pw x step in
    has inbounds flags && negb ((step =? 0) || covers E o x 0 && covers E o moved 0) ||
    has nuw flags && (moved <? x) || has nsw flags && xorb (moved <? x) (signed pw step <? 0).

  Definition divisible (op : binary_op) (w : width) (dividend : val) (divisor : Z) : bool :=
    negb (divisor =? 0) &&
    match op, dividend with
    | (SDiv | SRem), Val x _ => negb (x =? sign w) || negb (divisor =? mask w)
    | (SDiv | SRem), _ => negb (divisor =? mask w)
    | _, _ => true
    end.

  (** [to] is the width of the result. *)
  Definition compute (choice : nat -> Z) (m : machine) (to : width) (op : operation) : option val :=
    let first := settle false (choice 0%nat) m in
    let second := settle false (choice 1%nat) m in
    let w a := bits_in (type_of a) in
    let truth (b : bool) := Val (Z.b2z b) 0 in
    match op with
    | Copy a => Some (raw m a)
    | Binary op flags a b =>
        let apply y := with_bits (first a) (fun x =>
          number_unless (breached op flags (w a) x y) (fold_binary op (w a) x y)) in
        if divides op
        then do y <- defined m b; unless divisible op (w a) (first a) y undefined; Some (apply y)
        else Some (with_bits (second b) apply)
    | Compare how a b =>
        Some (with_bits (first a) (fun x => with_bits (second b) (fun y =>
          truth (holds_of how (w a) x y))))
    | Overflows kind a b =>
        Some (with_bits (first a) (fun x => with_bits (second b) (fun y =>
          truth (fold_overflows kind (w a) x y))))
    | Cast op flags a =>
        Some (with_bits (first a) (fun x =>
          number_unless (cast_breached op flags (w a) to x) (fold_cast op (w a) to x)))
    | Count op a => Some (with_bits (first a) (fun x => Val (fold_count op (w a) x) 0))
    | Select c yes no => Some (with_bits (first c) (fun x => raw m (if x =? 1 then yes else no)))
    | Freeze a => Some (settle true (choice 0%nat) m a)
    | PoisonUnless c a => Some (with_bits (first c) (fun x => if x =? 1 then second a else Poison))
    | Offset flags a b =>
        Some match first a, second b with
             | Val x o, Val y _ =>
                 if strays flags o x y then Poison else Val (fold_binary Add pw x y) o
             | _, _ => Poison
             end
    | Address a => Some (with_bits (first a) (fun x => Val x 0))
    | Pointer a => Some (with_bits (first a) (fun x => Val x (exposed E x)))
    | Unknown name commutative may_poison operands =>
        let values := settle_all choice 0 m operands in
        let all := tuple commutative (map (fun v => DBits (val_bits v)) values) in
        Some (number_unless
          (negb (forallb is_val values) ||
           may_poison && (wrap 1 (unknown_bits E name 1 (DPair all (DObject 0))) =? 1))
          (wrap to (unknown_bits E name to all)))
    end.

  Definition assign (x : var) (v : val) (m : machine) : machine :=
    Machine (fun id => if Pos.eqb id (var_id x) then v else vars m id)
      (mem m) (dead m) (freed m) (found m) (events m).

  (** Gives the variables [v i], [v (1 + i)] and so on. *)
  Fixpoint assign_all (xs : list var) (v : type -> nat -> val) (i : nat) (m : machine) : machine :=
    match xs with [] => m | x :: xs => assign x (v (var_type x) i) (assign_all xs v (1 + i) m) end.

  (** ** Memory *)

  Definition not_freed (m : machine) (o : object) : bool := named X o || negb (among (freed m) o).

  (** The object and the address of an access to [n] bytes, if it is allowed. *)
  Definition locate (m : machine) (a : access) (n : Z) (writes : bool) : option (object * Z) :=
    match raw m (pointer a) with
    | Val x o =>
        unless x mod 2 ^ Z.of_N (alignment a) =? 0 undefined;
        unless negb (checked a) || covers E o x n && not_freed m o undefined;
        unless negb writes || negb (dead m o) && negb (read_only E o) undefined;
        Some (o, x)
    | _ => None
    end.

  (** Only flat memory, which is neither a local nor a constant, is read unchecked. *)
  Definition load (m : machine) (a : access) (n : Z) : option (object * Z * list byte) :=
    do (o, x) <- locate m a n false;
    unless checked a || negb (local X o || read_only E o) undefined;
    Some (o, x, read_bytes pw (mem m) o x n).

  Definition write_at (m : machine) (o : object) (x : Z) (l : list byte) : machine :=
    Machine (vars m) (write_bytes pw (mem m) o x l) (dead m) (freed m) (found m) (events m).

  Definition save (m : machine) (a : access) (l : list byte) : option machine :=
    do (o, x) <- locate m a (Z.of_nat (length l)) true; Some (write_at m o x l).

  Definition decode (ty : type) (l : list byte) : val :=
    if poisoned l then Poison else fit ty (Val (number l) (provenance pw (exposed E) l)).

  Definition encode (ty : type) (v : val) : list byte :=
    match v, ty with
    | Val x o, Ptr => pack_pointer pw x false o
    | Val x _, Int w => pack w x false
    | _, _ => pack (bits_in ty) 0 true
    end.

  (** Two ranges of [n] bytes have no byte in common, or start at the same address. *)
  Definition apart_or_equal (o : object) (x : Z) (p : object) (y n : Z) : bool :=
    negb (o =? p)%N || (n <=? wrap pw (x - y)) && (n <=? wrap pw (y - x)) || (x =? y).

  (** A local that ends holds poison, and one that begins holds arbitrary bytes. *)
  Definition renew (choice : nat -> Z) (ends : bool) (o : object) (m : machine) : machine :=
    let byte i := if ends then poison_byte else Byte (choice (Z.to_nat i)) false (Some wild) in
    Machine (vars m) (write_bytes pw (mem m) o (base E o) (map byte (upto (limit E o - base E o))))
      (fun p => if (p =? o)%N then ends else dead m p) (freed m) (found m) (events m).

  (** ** Instructions that are not events *)

  Definition execute (choice : nat -> Z) (m : machine) (e : effect) : option machine :=
    let first := settle false (choice 0%nat) m in
    let for_length length k := do n <- defined m length; if n =? 0 then Some m else k n in
    match e with
    | Assign x op => do v <- compute choice m (bits_in (var_type x)) op; Some (assign x v m)
    | RequireDefined a => do _ <- defined m a; Some m
    | RequireTrue a => do x <- defined m a; unless x =? 1 undefined; Some m
    | Load x from =>
        do (_, l) <- load m from (Zpos (bits_in (var_type x)) / 8);
        Some (assign x (decode (var_type x) l) m)
    | Store a to => save m to (encode (type_of a) (first a))
    | Dereferenceable a length => for_length length (fun n => do _ <- locate m a n false; Some m)
    | Move to from length no_overlap =>
        for_length length (fun n =>
          do (p, y, l) <- load m from n;
          do (o, x) <- locate m to n true;
          unless negb no_overlap || apart_or_equal o x p y n undefined;
          Some (write_at m o x l))
    | Fill to byte length =>
        for_length length (fun n =>
          save m to (fill (val_bits (first byte)) (negb (is_val (first byte))) n))
    | BeginLife o => Some (renew choice false o m)
    | EndLife o => Some (renew choice true o m)
    | Call (Calling results (Pure reads speculatable) signature arguments promises) =>
        let a := pure X signature (settle_all choice 0 m arguments)
          (if reads then mem m else []) (if reads then not_freed m else fun _ => true) in
        let promised := filter (fun p => negb (p =? tail_promise)%N) promises ++ [signature] in
        unless speculatable || forallb (keeps a) promised undefined;
        Some (assign_all results (fun ty i => fit ty (yields a i)) 0 m)
    | Call _ => None
    end.

  (** ** Events

      The outside reaches every object but our locals, and those locals that it has found by
      following pointers. A reply that finds a pointer where there is none is undefined. *)

  Definition reachable (found : list object) (o : object) : bool :=
    negb (local X o) || among found o.

  (** An address that an object has. Only a local is known to have no others than its own. *)
  Definition spot (o : object) (x : Z) : bool :=
    (0 <=? x) && (x <=? mask pw) && (negb (local X o) || covers E o x 1).

  Fixpoint follow (values : list val) (m : memory) (l : list place) (found : list object) :=
    match l with
    | [] => Some found
    | p :: l =>
        do o <- match p with
                | InArgument i => match nth i values Poison with Val _ o => Some o | _ => None end
                | InMemory o x =>
                    unless reachable found o && spot o x undefined;
                    unless negb (byte_poison (get m o x)) undefined;
                    byte_object (get m o x)
                end;
        unless local X o undefined;
        follow values m l (o :: found)
    end.

  (** What comes from outside is not [undef], and points only to what the outside can reach. *)
  Definition confine (found : list object) (o : object) : object :=
    if reachable found o then o else wild.

  Definition receive (found : list object) (ty : type) (v : val) : val :=
    match v with Val x o => fit ty (Val x (confine found o)) | _ => Poison end.

  Definition receive_memory (found : list object) (new old : memory) : memory :=
    let confined b :=
      Byte (byte_bits b) (byte_poison b) (option_map (confine found) (byte_object b)) in
    overlay (fun o => reachable found o && negb (read_only E o))
      (map (fun '(at_, b) => (at_, confined b)) new) old.

  Definition see (event : option text) (found : list object) (m : machine) (l : list operand) :=
    Build_sight event (map type_of l) (map (raw m) l)
      (fun o x => if reachable found o && spot o x then get (mem m) o x else poison_byte)
      (fun o => among found o && dead m o).

  Definition perform (m : machine) (c : call) (writes : bool) : option (sight * machine) :=
    let r := replies X (events m) in
    do found <- follow (map (raw m) (arguments c)) (mem m) (finds r) (found m);
    let broken p := breaks r p && (negb (p =? tail_promise)%N || (0 <? length found)%nat) in
    unless negb (existsb broken (call_promises c)) undefined;
    do (memory, freed) <- match leaves r with
                          | Some (new, freed) =>
                              unless writes undefined;
                              Some (receive_memory found new (mem m), freed)
                          | None => Some (mem m, freed m)
                          end;
    Some (see (Some (call_signature c)) found m (arguments c),
          assign_all (results c) (fun ty i => receive found ty (gives r i)) 0
            (Machine (vars m) memory (dead m) freed found (1 + events m))).

  (** ** Control *)

  Fixpoint first_case (w : width) (x : Z) (cases : list (list Z * edge)) : nat :=
    match cases with
    | (values, _) :: cases =>
        if existsb (fun v => x =? wrap w v) values then 0 else 1 + first_case w x cases
    | [] => 0
    end.

  (** The number of the edge that an exit takes when it tests [x]. *)
  Definition way (e : exit) (x : Z) : nat :=
    match e with
    | Branch _ _ _ => if x =? 1 then 0 else 1
    | Switch on cases _ => first_case (bits_in (type_of on)) x cases
    | _ => 0
    end.

  (** All moves read before any writes. *)
  Definition cross (m : machine) (e : edge) : config :=
    (Point (target e) 0, fold_right (fun '(Phi to from) => assign to (raw m from)) m (moves e)).

  Definition step (f : function) (choice : nat -> Z) (c : config) : result :=
    let (p, m) := c in
    match next f p with
    | inl (Call (Calling _ (Event writes) _ _ _ as c)) =>
        match perform m c writes with
        | Some (s, m) => Shows s (Some (advance p, m))
        | None => Wrong
        end
    | inl e =>
        match execute choice m e with Some m => Moves false (advance p, m) | None => Wrong end
    | inr (Return values) => Shows (see None [] m values) None
    | inr e =>
        match (do x <- defined m (tested e); nth_error (edges e) (way e x)) with
        | Some e => Moves (negb (must_progress e)) (cross m e)
        | None => Wrong
        end
    end.

  (** An input is a value of a machine, which knows no poison. *)
  Definition receive_input (name : text) (ty : type) : val :=
    let v := receive [] ty (input X name) in if is_val v then v else Val 0 0.

  Definition entry (f : function) : config :=
    let m := Machine (fun _ => Poison) (rom E) (fun _ => false) (freed_at_start X) [] 0 in
    let place '(o, alive) m := if alive : bool then m else renew (fun _ => 0) true o m in
    let m := fold_right place m (locals f) in
    let m := assign_all (parameters f) (fun ty i => receive [] ty (argument X i)) 0 m in
    let supply '(name, x) := assign x (receive_input name (var_type x)) in
    (Point 0 0, fold_right supply m (inputs f)).
End Semantics.
