(** * The laws of objects, memory and division

    The kernel calls them axioms. Here each instance is proved true for all values. *)

From Optcert.Kernel Require Export Make.

Inductive axiom :=
  ALayout | ACovers | ASkip | ASplit | APeel | AShrink | AFrame | ASettled | ADivision.

Definition clear_of (a b : range) : program term :=
  let* gap := binary Sub (range_address a) (range_address b) in at_most (range_length b) gap.

(** The ranges have no byte in common. *)
Definition apart (a b : range) : program term :=
  let* plain := plainly_apart a b in
  if plain then Ret TRUE else
  let* first := clear_of a b in let* second := clear_of b a in
  let* elsewhere := differ (range_object a) (range_object b) in
  let* clear := all [first; second] in or_ elsewhere clear.

Definition agree (a b : term) (r : range) : program term :=
  let* a := read a r in let* b := read b r in make Op.Finer [a; b].

Definition layout_law (o : term) : program term :=
  let* start := make Op.Base [o] in let* past := make Op.End [o] in let* zero := word 0 in
  let* size := binary Sub past start in
  let* huge := make Op.Slt [size; zero] in let* placed := differ start zero in
  let* empty := equal past zero in
  let* upright := at_most start past in let* small := not_ huge in let* somewhere := or_ placed empty in
  let* found := object_at o in
  let* more :=
    match found with
    | Some (Npos _, d) =>
        let* least := word (object_size d) in let* large := at_most least size in Ret [placed; large]
    | _ => Ret []
    end in
  all (upright :: small :: somewhere :: more).

Definition covers_law (subject : term) : program term :=
  let* args := surely (open subject Op.Covers) in
  let* start := make Op.Base [arg0 args] in let* finish := make Op.End [arg0 args] in
  let* past := binary Add (arg1 args) (arg2 args) in
  let* first := at_most start (arg1 args) in let* second := at_most (arg1 args) past in
  let* third := at_most past finish in
  let* inside := all [first; second; third] in equal subject inside.

(** The bits of a part of a read, in their place in the whole, and its poison. *)
Definition split_part (m : term) (r : range) (w : width) (offset n : Z) : program (term * term) :=
  let* narrow := surely (Ret (bytes_width n)) in
  let* scale := constant w (2 ^ (8 * offset)) in let* offset := word offset in
  let* address := binary Add (range_address r) offset in let* length := word n in
  let* part := read m (Range (range_object r) address length) in
  let* bits := make (Op.Bits narrow) [part] in let* bits := make (Op.Cast ZExt w) [bits] in
  let* bits := binary Mul bits scale in let* poison := make Op.Poisoned [part] in Ret (bits, poison).

Definition split_law (subject at_ : term) : program term :=
  let* (m, r) := surely (range_of subject Op.Read) in
  let* n := surely (value_of (range_length r)) in let* k := surely (value_of at_) in
  let* w := surely (Ret (bytes_width n)) in
  let* _ := surely (Ret (bytes_width k)) in let* _ := surely (Ret (bytes_width (n - k))) in
  let* low := split_part m r w 0 k in let* high := split_part m r w k (n - k) in
  let* whole := binary Add (fst low) (fst high) in let* either := or_ (snd low) (snd high) in
  let* bits := make (Op.Bits w) [subject] in let* poison := make Op.Poisoned [subject] in
  let* first := equal bits whole in let* second := equal poison either in all [first; second].

Definition skip_law (subject : term) : program term :=
  let* (m, r) := surely (range_of subject Op.Read) in
  let* (older, written, _) := surely (write_of m) in
  let* earlier := read older r in
  let* premise := apart r written in let* same := equal subject earlier in implies premise same.

Definition peel_law (subject second : term) : program term :=
  let* args := surely (open subject Op.Within) in let* (_, r) := surely (range_of second Op.Also) in
  let* larger := also (arg2 args) r in
  let* outside := make Op.Within [arg0 args; arg1 args; larger] in
  let* inside := agree (arg0 args) (arg1 args) r in
  let* premise := all [outside; inside] in implies premise subject.

Fixpoint all_inside (small large : list range) : program unit :=
  match small with
  | [] => Ret tt
  | r :: small => let* inside := inside_any r large in if inside then all_inside small large else Fail
  end.

Definition shrink_law (subject second : term) : program term :=
  let* args := surely (open subject Op.Within) in
  let* premise := make Op.Within [arg0 args; arg1 args; second] in
  let* small := ranges second in let* large := ranges (arg2 args) in
  let* _ := all_inside small large in implies premise subject.

Definition frame_law (subject second : term) : program term :=
  let* args := surely (open subject Op.Within) in let* (_, r) := surely (range_of second Op.Also) in
  let* others := ranges (arg2 args) in let* aparts := each (apart r) others in
  let* premise := all (subject :: aparts) in
  let* same := agree (arg0 args) (arg1 args) r in implies premise same.

Definition settled_law (subject : term) : program term :=
  let* args := surely (open subject Op.Finer) in
  let* m := length_of (arg0 args) in let* n := length_of (arg1 args) in
  if negb (Pos.eqb m n) then Fail else
  let* poison := make Op.Poisoned [arg0 args] in let* clean := not_ poison in
  let* premise := and_ subject clean in
  let* same := equal (arg0 args) (arg1 args) in implies premise same.

Definition division_law (subject : term) : program term :=
  let* found := open subject (Op.Binary UDiv) in
  let* args := match found with Some args => Ret args | None => surely (open subject (Op.Binary URem)) end in
  let x := arg0 args in let y := arg1 args in
  let* quotient := binary UDiv x y in let* rest := binary URem x y in
  let* product := binary Mul quotient y in let* whole := binary Add product rest in
  let* small := make Op.Ult [rest; y] in let* same := equal x whole in
  let* wraps := make (Op.Overflows UMul) [quotient; y] in let* first := not_ wraps in
  let* wraps := make (Op.Overflows UAdd) [product; rest] in let* second := not_ wraps in
  let* zero := like y 0 in let* premise := differ y zero in
  let* conclusion := all [small; same; first; second] in implies premise conclusion.

(** The instance of a law for a subject and, where it takes one, a second term. *)
Definition instance (law : axiom) (subject second : term) : program term :=
  let always m := let* conclusion := m in implies TRUE conclusion in
  match law with
  | ALayout => always (layout_law subject)
  | ACovers => always (covers_law subject)
  | ASkip => skip_law subject
  | ASplit => always (split_law subject second)
  | APeel => peel_law subject second
  | AShrink => shrink_law subject second
  | AFrame => frame_law subject second
  | ASettled => settled_law subject
  | ADivision => division_law subject
  end.
