(** * Symbolic values, the cells that hold them, and the refinement order *)

From Optcert.Kernel Require Export Terms Syntax.

Inductive side := Before | After.

Definition on {A} (s : side) (before after : A) : A := match s with Before => before | After => after end.

(** A part of one side's state. A local is named by its object. *)
Inductive cell := CVar (id : positive) | CMemory | CHeap | CLives | CLocal (o : object).

(** Poison if [poison]; otherwise [undef] if [undef]; otherwise [bits], with [owner] for a pointer. *)
Record symbolic := Symbolic { bits : term; owner : term; poison : term; undef : term }.

(** A defined integer, or a memory. *)
Definition plain (t : term) : symbolic := Symbolic t NULL FALSE FALSE.
Definition ESCAPED : symbolic := plain TRUE.
Definition with_poison (p : term) (v : symbolic) := Symbolic (bits v) (owner v) p (undef v).

Definition parts (v : symbolic) : list term := [bits v; owner v; poison v; undef v].
Definition from_parts (l : list term) : symbolic := Symbolic (arg0 l) (arg1 l) (arg2 l) (arg3 l).
Definition symbolic_eqb (a b : symbolic) : bool := list_eqb Pos.eqb (parts a) (parts b).

Definition type_eqb (a b : type) : bool :=
  match a, b with Int v, Int w => Pos.eqb v w | Ptr, Ptr => true | _, _ => false end.
Definition is_pointer (ty : type) : bool := match ty with Ptr => true | Int _ => false end.

Definition guard (condition : bool) : program unit := if condition then Ret tt else Fail.
Definition given {A} (found : option A) : program A := match found with Some a => Ret a | None => Fail end.

Definition expect (t : term) (s : Sort.t) : program unit := let* r := sort t in guard (Sort.eqb r s).

Definition same_sorts (a b : symbolic) : program bool :=
  let* l := each sort (parts a) in let* k := each sort (parts b) in Ret (list_eqb Sort.eqb l k).

(** [coarse] is below [fine]. *)
Definition refinement (coarse fine : symbolic) : program term :=
  if symbolic_eqb coarse fine then Ret TRUE else
  let* sorted := same_sorts coarse fine in
  if negb sorted then Ret FALSE else
  let* s := sort (bits coarse) in
  let* same_bits :=
    if Sort.eqb s Sort.Memory
    then let* nowhere := make Op.Nowhere [] in make Op.Within [bits coarse; bits fine; nowhere]
    else equal (bits coarse) (bits fine) in
  let* settled := not_ (undef fine) in
  let* same_owner := equal (owner coarse) (owner fine) in
  let* same := all [settled; same_bits; same_owner] in
  let* clean := not_ (poison fine) in
  let* above := or_ (undef coarse) same in
  let* rest := all [clean; above] in
  or_ (poison coarse) rest.

Definition definedness (v : symbolic) : program term :=
  let* flawed := or_ (poison v) (undef v) in not_ flawed.

(** The terms keep apart the unknown object of a freely chosen pointer, the names of operations and
    aliases, and those of pure calls and their promises. *)
Definition wild_name : text := 0%N.
Definition plain_name (name : text) : text := Npos (xO (N.succ_pos name)).
Definition pure_name (name : text) : text := Npos (xI (N.succ_pos name)).

(** A new symbol. It is newer than [horizon], which bounds every term in the state. *)
Definition draw (s : Sort.t) (horizon : term) : program term :=
  let* t := Fresh s (fun t => t) in let* _ := guard (horizon <? t)%positive in Ret t.

Definition draw_outer (horizon : term) : program term :=
  let* t := FreshOuter (fun t => t) in let* _ := guard (horizon <? t)%positive in Ret t.
