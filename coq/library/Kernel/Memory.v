(** * The normal forms of terms about objects and memory *)

From Optcert.Kernel Require Export Ranges.

Definition max_walk : nat := 256.

Definition provided {A} (condition : bool) (m : program A) : program (option A) :=
  if condition then some m else Ret None.

Fixpoint initial_bytes (l : list initial) : option (list byte) :=
  match l with
  | [] => Some []
  | IByte z :: l => option_map (cons (Byte (wrap 8 z) false None)) (initial_bytes l)
  | _ => None
  end.

Definition is_pointer_byte (o : object) (offset index : Z) (i : initial) : bool :=
  match i with
  | IPointer o' offset' index' => N.eqb o' o && (offset' =? offset) && (index' =? index)
  | _ => false
  end.

Section Memory.
  Context {M : maker}.

  Definition offset_from (o : term) (offset : Z) : program term :=
    let* start := make Op.Base [o] in let* offset := word offset in binary Add start offset.

  Definition simplify_covers (o address length : term) : program (option term) :=
    let? (_, d) := object_at o in
    let* start := make Op.Base [o] in let* size := word (object_size d) in
    let* offset := binary Sub address start in let* room := binary Sub size length in
    let* short := at_most length size in let* near := at_most offset room in
    let* inside := and_ short near in
    provided (object_exact d || Pos.eqb inside TRUE) (Ret inside).

  Definition part_of (bytes : term) (offset : Z) (length : term) : program (option term) :=
    let* filled := open bytes Op.Fill in
    match filled with
    | Some args => some (make Op.Fill [arg0 args; arg1 args; length])
    | None =>
        let? args := open bytes Op.Pack in
        let? n := value_of length in let? w := Ret (bytes_width n) in
        let* shift := like (arg0 args) (8 * offset) in
        let* shifted := binary LShr (arg0 args) shift in
        let* bits := make (Op.Cast Trunc w) [shifted] in some (make Op.Pack [bits; arg1 args])
    end.

  (** [n] bytes, of which [content] says what each is. *)
  Definition initial_term (content : Z -> initial) (n : Z) (w : width) : program (option term) :=
    match initial_bytes (map content (upto n)), content 0 with
    | Some l, _ => let* bits := constant w (number l) in some (make Op.Pack [bits; FALSE])
    | None, IPointer o offset _ =>
        let* pw := pointer_bits in
        provided (Pos.eqb w pw && forallb (fun i => is_pointer_byte o offset i (content i)) (upto n))
          (let* target := make (Op.Object o) [] in let* address := offset_from target offset in
           make Op.PackPointer [address; FALSE; target])
    | None, _ => Ret None
    end.

  (** The bytes of a constant global's initialiser. *)
  Definition initial_of (r : range) : program (option term) :=
    let? (_, d) := object_at (range_object r) in
    let? start := provided (object_exact d && object_constant d) (make Op.Base [range_object r]) in
    let? offset := distance (range_address r) start in
    let? n := value_of (range_length r) in let? w := Ret (bytes_width n) in
    let? pieces := Ret (object_contents d) in let* pw := pointer_bits in
    if offset + n <=? object_size d
    then initial_term (fun i => initial_at pw pieces (offset + i) (IByte 0)) n w else Ret None.

  Definition plain_read (m : term) (r : range) : program term :=
    let* known := let? _ := open m Op.Rom in initial_of r in
    match known with
    | Some t => Ret t
    | None => intern Op.Read [m; range_object r; range_address r; range_length r]
    end.

  (** A read passes the writes that it plainly misses, and takes its bytes from one that it plainly
      lies inside. *)
  Fixpoint look_through (steps : nat) (m : term) (r : range) : program (option term) :=
    match steps with
    | O => Ret None
    | S steps =>
        let* found := write_of m in
        match found with
        | None => some (plain_read m r)
        | Some (older, written, bytes) =>
            let* missed := plainly_apart r written in
            if missed then look_through steps older r else
            if range_eqb r written then Ret (Some bytes) else
            let* inside := plainly_inside r written in
            match inside with
            | None => some (plain_read m r)
            | Some offset =>
                let* copied := range_of bytes Op.Read in
                match copied with
                | Some (source, from) =>
                    let* offset := word offset in
                    let* address := binary Add (range_address from) offset in
                    look_through steps source (Range (range_object from) address (range_length r))
                | None =>
                    let* part := part_of bytes offset (range_length r) in
                    match part with Some t => Ret (Some t) | None => some (plain_read m r) end
                end
            end
        end
    end.

  Definition all_poison (bytes : term) : program bool :=
    let* packed := unpack bytes in let* filled := open bytes Op.Fill in
    Ret match packed, filled with
        | Some args, _ | _, Some args => Pos.eqb (arg1 args) TRUE
        | _, _ => false
        end.

  Definition finer_packed (op : Op.t) (a b : term) : program (option term) :=
    let? coarse := open a op in let? fine := open b op in
    let* s := sort (arg0 coarse) in let* r := sort (arg0 fine) in
    provided (Sort.eqb s r)
      (let* clean := not_ (arg1 fine) in let* bits := equal (arg0 coarse) (arg0 fine) in
       let* objects := equal (arg2 coarse) (arg2 fine) in
       let* same := all [clean; bits; objects] in or_ (arg1 coarse) same).

  Definition simplify_finer (a b : term) : program (option term) :=
    let* poison := all_poison a in
    if Pos.eqb a b || poison then Ret (Some TRUE) else
    let* packed := open a Op.Pack in
    if packed then finer_packed Op.Pack a b else finer_packed Op.PackPointer a b.

  (** [m] without its last writes, as far as they fall inside the ranges. *)
  Fixpoint forget (steps : nat) (m : term) (l : list range) : program term :=
    match steps with
    | O => Fail
    | S steps =>
        let* found := write_of m in
        match found with
        | Some (older, written, _) =>
            let* inside := inside_any written l in if inside then forget steps older l else Ret m
        | None => Ret m
        end
    end.

  Definition simplify_within (a b c : term) : program term :=
    let* l := ranges c in let* a := forget fuel a l in let* b := forget fuel b l in
    if Pos.eqb a b then Ret TRUE else intern Op.Within [a; b; c].

  Definition simplify_fill (byte poison length : term) : program (option term) :=
    let? n := value_of length in let? w := Ret (bytes_width n) in
    let* byte := make (Op.Cast ZExt w) [byte] in
    let* spread := constant w (number (fill 1 false n)) in
    let* bits := binary Mul byte spread in some (make Op.Pack [bits; poison]).

  Definition simplify_poisoned (a : term) : program (option term) :=
    let* read := open a Op.Read in
    match read with
    | Some args => let? _ := open (arg0 args) Op.Junk in Ret (Some FALSE)
    | None => let? args := unpack a in Ret (Some (arg1 args))
    end.

  Definition simplify_provenance (a : term) : program (option term) :=
    let* pointer := open a Op.PackPointer in
    match pointer with
    | Some args => Ret (Some (arg2 args))
    | None =>
        let? args := open a Op.Pack in
        let* w := width_of_term (arg0 args) in let* pw := pointer_bits in
        provided (Pos.eqb w pw) (make Op.Exposed [arg0 args])
    end.

  Definition simplify_memory (op : Op.t) (args : list term) : program (option term) :=
    let a := arg0 args in let b := arg1 args in let c := arg2 args in let d := arg3 args in
    match op with
    | Op.Base => provided (Pos.eqb a NULL) (word 0)
    | Op.End => let? (_, d) := object_at a in provided (object_exact d) (offset_from a (object_size d))
    | Op.Covers => simplify_covers a b c
    | Op.Alive => let? _ := object_at b in Ret (Some TRUE)
    | Op.Constant => let? (_, d) := object_at a in Ret (Some (truth (object_constant d)))
    | Op.Exposed => let? n := value_of a in provided (n =? 0) (Ret NULL)
    | Op.Read => look_through max_walk a (Range b c d)
    | Op.Write => let* length := length_of d in let? n := value_of length in provided (n =? 0) (Ret a)
    | Op.PackPointer =>
        let? n := value_of a in provided ((n =? 0) && Pos.eqb c NULL) (make Op.Pack [a; b])
    | Op.Fill => simplify_fill a b c
    | Op.Bits w =>
        let? args := unpack a in let* v := width_of_term (arg0 args) in
        provided (Pos.eqb v w) (Ret (arg0 args))
    | Op.Poisoned => simplify_poisoned a
    | Op.Provenance => simplify_provenance a
    | Op.Finer => simplify_finer a b
    | Op.Within => some (simplify_within a b c)
    | _ => Ret None
    end.
End Memory.
