(** * Bytes and memories

    A memory has a byte for each object and address. Addresses are [pw] bits wide and wrap, so a
    range may run from the top of the address space to its bottom. *)

From Optcert.Kernel Require Export Bits.

(** Objects are numbered. Object 0 is that of the null pointer. *)
Notation object := N (only parsing).

(** Eight bits, a poison flag, and the object of the pointer that the byte is part of, if any. *)
Record byte := Byte { byte_bits : Z; byte_poison : bool; byte_object : option object }.

Definition blank : byte := Byte 0 false None.

(** The first entry for an object and an address counts. A byte with no entry is [blank]. *)
Definition memory := list (object * Z * byte).

Fixpoint get (m : memory) (o : object) (address : Z) : byte :=
  match m with
  | [] => blank
  | (o', address', b) :: m => if (o' =? o)%N && (address' =? address) then b else get m o address
  end.

(** [0; 1; ...; n - 1] *)
Definition upto (n : Z) : list Z := map Z.of_nat (seq 0 (Z.to_nat n)).

Definition read_bytes (pw : width) (m : memory) (o : object) (address length : Z) : list byte :=
  map (fun i => get m o (wrap pw (address + i))) (upto length).

Fixpoint write_bytes (pw : width) (m : memory) (o : object) (address : Z) (l : list byte) :=
  match l with
  | [] => m
  | b :: l => (o, wrap pw address, b) :: write_bytes pw m o (address + 1) l
  end.

Definition cure (b : byte) : byte := Byte (byte_bits b) false (byte_object b).

(** The memory with its poison flags cleared. *)
Definition junk (m : memory) : memory := map (fun '(place, b) => (place, cure b)) m.

(** The bytes of a number, least first. *)
Definition spell (w : width) (bits : Z) (poison : bool) (o : option object) : list byte :=
  map (fun i => Byte (wrap 8 (Z.shiftr bits (8 * i))) poison o) (upto (Zpos w / 8)).

Definition pack (w : width) (bits : Z) (poison : bool) : list byte := spell w bits poison None.

(** The null pointer has the bytes of the integer 0. *)
Definition pack_pointer (pw : width) (address : Z) (poison : bool) (o : object) : list byte :=
  spell pw address poison (if (address =? 0) && (o =? 0)%N then None else Some o).

Definition fill (bits : Z) (poison : bool) (length : Z) : list byte :=
  map (fun _ => Byte bits poison None) (upto length).

Fixpoint number (l : list byte) : Z :=
  match l with [] => 0 | b :: l => wrap 8 (byte_bits b) + 256 * number l end.

Definition poisoned (l : list byte) : bool := existsb byte_poison l.

Definition carries (o : object) (b : byte) : bool :=
  match byte_object b with Some o' => (o' =? o)%N | None => false end.

(** The object of a pointer that was chosen freely. *)
Definition wild : object := 1%N.

(** The object that all the bytes carry, or else the one that their bits expose. One wild byte
    makes the pointer wild. *)
Definition provenance (pw : width) (exposed : Z -> object) (l : list byte) : object :=
  let otherwise := exposed (wrap pw (number l)) in
  if existsb (carries wild) l then wild else
  match byte_object (hd blank l) with
  | Some o => if forallb (carries o) l then o else otherwise
  | None => otherwise
  end.

Definition byte_eq_dec (a b : byte) : {a = b} + {a <> b}.
Proof. repeat decide equality. Defined.

(** [a] is poison or equals [b]. *)
Definition finer_byte (a b : byte) : bool := byte_poison a || if byte_eq_dec a b then true else false.

Fixpoint finer_bytes (a b : list byte) : bool :=
  match a, b with x :: a, y :: b => finer_byte x y && finer_bytes a b | _, _ => true end.

(** Ranges, each an object, an address and a length. *)
Definition region := list (object * Z * Z).

Definition in_range (pw : width) (o : object) (address : Z) (range : object * Z * Z) : bool :=
  let '(o', start, length) := range in (o' =? o)%N && (wrap pw (address - start) <? length).

(** Outside the region, each byte of [a] is poison or equals that of [b]. *)
Definition within (pw : width) (a b : memory) (r : region) : bool :=
  forallb
    (fun '(o, address, _) =>
       let at_ := wrap pw address in
       existsb (in_range pw o at_) r || finer_byte (get a o at_) (get b o at_))
    (a ++ b).
