(** * What terms plainly show of ranges *)

From Optcert.Kernel Require Export Ring Connectives.

(** The width of that many bytes. *)
Definition bytes_width (length : Z) : option width :=
  if (1 <=? length) && (length <=? 16) then Some (Z.to_pos (8 * length)) else None.

Definition unpack (bytes : term) : program (option (list term)) :=
  let* packed := open bytes Op.Pack in
  match packed with Some args => Ret (Some args) | None => open bytes Op.PackPointer end.

(** Every term of sort [Bytes] shows its length. *)
Definition length_of (bytes : term) : program term :=
  let* read := open bytes Op.Read in let* filled := open bytes Op.Fill in
  match read, filled with
  | Some args, _ => Ret (arg3 args)
  | _, Some args => Ret (arg2 args)
  | _, _ =>
      let* args := surely (unpack bytes) in let* w := width_of_term (arg0 args) in
      if Zpos w <=? 128 then word (Zpos w / 8) else Fail
  end.

(** The first argument and the range of a [Read] or an [Also]. *)
Definition range_of (t : term) (op : Op.t) : program (option (term * range)) :=
  let? args := open t op in Ret (Some (arg0 args, Range (arg1 args) (arg2 args) (arg3 args))).

(** The older memory, the range and the bytes of a [Write]. *)
Definition write_of (t : term) : program (option (term * range * term)) :=
  let? args := open t Op.Write in let* length := length_of (arg3 args) in
  Ret (Some (arg0 args, Range (arg1 args) (arg2 args) length, arg3 args)).

Fixpoint ranges_within (steps : nat) (t : term) : program (list range) :=
  match steps with
  | O => Fail
  | S steps =>
      let* found := range_of t Op.Also in
      match found with
      | Some (rest, r) => let* l := ranges_within steps rest in Ret (r :: l)
      | None => let* _ := surely (open t Op.Nowhere) in Ret []
      end
  end.

Definition ranges (t : term) : program (list range) := ranges_within fuel t.

Definition is_outer (t : term) : program bool :=
  Look t (fun n => match node_op n with Op.Outer _ => true | _ => false end).

Definition distinct_objects (a b : term) : program bool :=
  let* x := object_at a in let* y := object_at b in
  match x, y with
  | Some (o, _), Some (p, _) => Ret (negb (N.eqb o p))
  | Some (_, d), None => if object_local d then is_outer b else Ret false
  | None, Some (_, d) => if object_local d then is_outer a else Ret false
  | None, None => Ret false
  end.

Definition clears (a b : range) : program bool :=
  let* gap := distance (range_address a) (range_address b) in
  let* length := value_of (range_length b) in
  Ret match gap, length with Some gap, Some length => length <=? gap | _, _ => false end.

Definition plainly_apart (a b : range) : program bool :=
  let* distinct := distinct_objects (range_object a) (range_object b) in
  if distinct then Ret true else
  let* clear := clears a b in if clear then clears b a else Ret false.

Definition range_eqb (a b : range) : bool :=
  (range_object a =? range_object b)%positive && (range_address a =? range_address b)%positive &&
  (range_length a =? range_length b)%positive.

(** The offset of [inner] in [outer], if it plainly lies inside. *)
Definition plainly_inside (inner outer : range) : program (option Z) :=
  if range_eqb inner outer then Ret (Some 0) else
  let? offset := distance (range_address inner) (range_address outer) in
  let? short := value_of (range_length inner) in
  let? long := value_of (range_length outer) in
  Ret (if (offset + short <=? long) && Pos.eqb (range_object inner) (range_object outer)
       then Some offset else None).

Fixpoint inside_any (inner : range) (l : list range) : program bool :=
  match l with
  | [] => Ret false
  | outer :: l =>
      let* offset := plainly_inside inner outer in if offset then Ret true else inside_any inner l
  end.
