(** * The IR: a control-flow graph over mutable variables, with parallel moves on its edges

    This is [checker/src/ir/code.rs]. A constructor has the name that it has there, unless the terms
    of the kernel have taken that name. *)

From Optcert.Kernel Require Export Objects.

(** A name or another text of a program, by its number. *)
Notation text := N (only parsing).

(** The promise of a [tail] call: the callee touches none of the caller's locals. *)
Definition tail_promise : text := 0%N.

Inductive type := Int (w : width) | Ptr.

Record var := Var { var_id : positive; var_type : type }.

Inductive operand :=
| Use (x : var)
| Number (w : width) (z : Z)
| Null
(** The first address of a global or a local. *)
| Start (o : object)
(** A symbol that may be null, or point into any global. *)
| Alias (name : text)
| UndefOf (ty : type)
| PoisonOf (ty : type).

Coercion Use : var >-> operand.

Definition type_of (a : operand) : type :=
  match a with
  | Use x => var_type x
  | Number w _ => Int w
  | Null | Start _ | Alias _ => Ptr
  | UndefOf ty | PoisonOf ty => ty
  end.

Inductive flag := nuw | nsw | exactly | disjoint | nneg | inbounds.
Scheme Equality for flag.
Definition has (f : flag) (flags : list flag) : bool := existsb (flag_beq f) flags.

Inductive test := Ieq | Ine | Iult | Iule | Iugt | Iuge | Islt | Isle | Isgt | Isge.

Inductive operation :=
| Copy (a : operand)
| Binary (op : binary_op) (flags : list flag) (a b : operand)
| Compare (how : test) (a b : operand)
| Overflows (kind : overflow_op) (a b : operand)
| Cast (op : cast_op) (flags : list flag) (a : operand)
| Count (op : count_op) (a : operand)
| Select (condition yes no : operand)
| Freeze (a : operand)
| PoisonUnless (condition a : operand)
| Offset (flags : list flag) (pointer step : operand)
| Address (a : operand)
| Pointer (a : operand)
| Unknown (name : text) (commutative may_poison : bool) (operands : list operand).

(** [alignment] low bits of the address must be zero. *)
Record access := At { pointer : operand; alignment : N; checked : bool }.

Inductive call_kind := Event (writes : bool) | Pure (reads speculatable : bool).

(** The callee, if there is one, is the first argument. *)
Record call := Calling {
  results : list var;
  kind : call_kind;
  call_signature : text;
  arguments : list operand;
  call_promises : list text
}.

Inductive effect :=
| Assign (x : var) (op : operation)
| RequireDefined (a : operand)
| RequireTrue (a : operand)
| Load (x : var) (from : access)
| Store (a : operand) (to : access)
| Dereferenceable (place : access) (length : operand)
| Move (to from : access) (length : operand) (no_overlap : bool)
| Fill (to : access) (byte length : operand)
| BeginLife (o : object)
| EndLife (o : object)
| Call (c : call).

Inductive move := Phi (to : var) (from : operand).

(** It is undefined to take only edges with [must_progress] for ever, with no event. *)
Record edge := Edge { target : N; moves : list move; must_progress : bool }.

Inductive exit :=
| Jump (e : edge)
| Branch (condition : operand) (yes no : edge)
| Switch (on : operand) (cases : list (list Z * edge)) (default : edge)
| Return (values : list operand)
| Unreachable.

Record block := Block { instructions : list effect; block_exit : exit }.

Record function := {
  (** The source-level type and calling convention. *)
  function_signature : text;
  (** Attributes whose breach is undefined, and which no instruction expresses. *)
  function_promises : list text;
  parameters : list var;
  (** Variables that are read before they are written. The sides share them by name. *)
  inputs : list (text * var);
  (** Each stack object, and whether it starts alive. *)
  locals : list (object * bool);
  (** Block 0 is the entry. *)
  blocks : list block
}.

(** The place just before an instruction, or before the exit of a block. *)
Record point := Point { point_block : N; point_index : N }.

Definition advance (p : point) : point := Point (point_block p) (N.succ (point_index p)).

(** What stands at a point. *)
Definition next (f : function) (p : point) : effect + exit :=
  match nth_error (blocks f) (N.to_nat (point_block p)) with
  | Some b =>
      match nth_error (instructions b) (N.to_nat (point_index p)) with
      | Some e => inl e
      | None => inr (block_exit b)
      end
  | None => inr Unreachable
  end.

Definition edges (x : exit) : list edge :=
  match x with
  | Jump e => [e]
  | Branch _ yes no => [yes; no]
  | Switch _ cases default => map snd cases ++ [default]
  | Return _ | Unreachable => []
  end.

(** What an exit tests. *)
Definition tested (x : exit) : operand :=
  match x with Branch on _ _ | Switch on _ _ => on | _ => Number 1 1 end.

(** ** How an export describes its objects. Each takes a size and the logarithm of an alignment. *)

Inductive known_size := Exactly (size : Z) | AtLeast (size : Z).

Definition a_local (size align : Z) : description :=
  Build_description size true align true false None.

Definition described (constant : bool) (e : known_size) (align : Z) : _ -> description :=
  match e with
  | Exactly size => Build_description size true align false constant
  | AtLeast size => Build_description size false align false constant
  end.

Definition a_global (e : known_size) (align : Z) : description := described false e align None.
Definition a_constant := described true.

(** The objects of the null pointer and of a freely chosen pointer come first. *)
Definition a_world (pointer_width : width) (l : list description) : world :=
  Build_world pointer_width (null_description :: a_constant (Exactly 0) 0 None :: l).
