(** * Objects, and all that a run takes from outside

    A [world] is what the programs say of their objects. An [environment] is one way for things to
    be: where the objects lie, and what the unknown functions give. *)

From Optcert.Kernel Require Export Bytes.

(** A part of an initialiser: plain bytes, a pointer into an object, or that many unknown bytes. *)
Inductive piece := PBytes (l : list Z) | PPointer (o : object) (offset : Z) | PUnknown (size : Z).

Record description := {
  (** Exact if [object_exact], and otherwise a lower bound. *)
  object_size : Z;
  object_exact : bool;
  (** How many low bits of its address are zero. *)
  object_align : Z;
  object_local : bool;
  object_constant : bool;
  (** The initialiser's pieces, by rising offset. Bytes that no piece covers are zero. *)
  object_contents : option (list (Z * piece))
}.

(** The objects that the programs name come first. All others belong to the outside. *)
Record world := { pointer_width : width; objects : list description }.

Definition null_description := Build_description 0 true 0 false false None.

Definition describe (W : world) (o : object) : option description :=
  nth_error (objects W) (N.to_nat o).

Definition is_local (W : world) (o : object) : bool :=
  match describe W o with Some d => object_local d | None => false end.

(** An object of the outside is freed when its byte 0 in the heap is poison. No other ever is. *)
Definition alive (W : world) (heap : memory) (o : object) : bool :=
  match describe W o with Some _ => true | None => negb (byte_poison (get heap o 0)) end.

(** What an unknown function takes, and what a term denotes. *)
Inductive datum :=
| DBits (z : Z)
| DObject (o : object)
| DMemory (m : memory)
| DBytes (l : list byte)
| DRegion (r : region)
| DPair (a b : datum).

(** A pair with no order, of integers or of pointers. *)
Definition either (a b : datum) : datum :=
  let key d :=
    match d with
    | DBits z => (z, 0)
    | DPair (DBits z) (DObject o) => (z, Z.of_N o + 1)
    | _ => (0, -1)
    end in
  let pair '(x, i) '(y, j) := DPair (DPair (DBits x) (DBits i)) (DPair (DBits y) (DBits j)) in
  let less '(x, i) '(y, j) := (x <? y) || (x =? y) && (i <? j) in
  if less (key a) (key b) then pair (key a) (key b) else pair (key b) (key a).

Record environment := {
  (** An object's first address, and the address past its last. *)
  base : object -> Z;
  limit : object -> Z;
  read_only : object -> bool;
  (** The object that an address reaches when it is cast to a pointer. *)
  exposed : Z -> object;
  (** The memory that holds the initialisers of the constant globals. *)
  rom : memory;
  (** The unknown functions, by the number of their name. *)
  unknown_bits : N -> width -> datum -> Z;
  unknown_object : N -> datum -> object
}.

Definition covers (E : environment) (o : object) (address length : Z) : bool :=
  (base E o <=? address) && (address + length <=? limit E o).

(** What an initialiser says of one byte. *)
Inductive initial := IByte (z : Z) | IPointer (o : object) (offset index : Z) | IUnknown.

(** The last piece that starts at or before [at_] decides. *)
Fixpoint initial_at (pw : width) (pieces : list (Z * piece)) (at_ : Z) (so_far : initial) :=
  match pieces with
  | [] => so_far
  | (start, p) :: pieces =>
      let i := at_ - start in
      if i <? 0 then so_far
      else initial_at pw pieces at_
        match p with
        | PBytes l => IByte (if i <? Z.of_nat (length l) then nth (Z.to_nat i) l 0 else 0)
        | PPointer o offset => if i <? Zpos pw / 8 then IPointer o offset i else IByte 0
        | PUnknown size => if i <? size then IUnknown else IByte 0
        end
  end.

Definition initialised (pw : width) (E : environment) (i : initial) (b : byte) : Prop :=
  match i with
  | IByte z => b = Byte (wrap 8 z) false None
  | IPointer o offset index =>
      b = nth (Z.to_nat index) (pack_pointer pw (wrap pw (base E o + offset)) false o) blank
  | IUnknown => True
  end.

(** The environments that a world allows. Objects may overlap. *)
Record allows (W : world) (E : environment) : Prop := {
  whole_bytes : Zpos (pointer_width W) mod 8 = 0;
  null_first : describe W 0%N = Some null_description;
  null_base : base E 0%N = 0;
  null_exposed : exposed E 0 = 0%N;
  (** An object does not wrap, fills less than half the address space, and is at address 0 only if
      it is empty. *)
  laid_out o :
    0 <= base E o <= limit E o /\ limit E o <= mask (pointer_width W) /\
    limit E o - base E o < sign (pointer_width W) /\ (base E o = 0 -> limit E o = 0);
  as_described o d :
    describe W o = Some d ->
    (o <> 0%N -> base E o <> 0) /\ base E o mod 2 ^ object_align d = 0 /\
    0 <= object_size d <= limit E o - base E o /\
    (object_exact d = true -> limit E o = base E o + object_size d) /\
    read_only E o = object_constant d;
  rom_holds o d pieces at_ :
    describe W o = Some d -> object_exact d = true -> object_constant d = true ->
    object_contents d = Some pieces -> 0 <= at_ < object_size d ->
    initialised (pointer_width W) E (initial_at (pointer_width W) pieces at_ (IByte 0))
      (get (rom E) o (base E o + at_))
}.
