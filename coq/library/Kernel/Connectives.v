(** * Short ways to build terms *)

From Optcert.Kernel Require Export Term.

Definition pointer_bits : program width := Ask pointer_width.

(** A constant as wide as [t], and one as wide as a pointer. *)
Definition like (t : term) (value : Z) : program term := let* w := width_of_term t in constant w value.
Definition word (value : Z) : program term := let* w := pointer_bits in constant w value.

(** What the world says of [t], if it is a named object. *)
Definition object_at (t : term) : program (option (object * description)) :=
  let* n := look t in
  match node_op n with
  | Op.Object o => Ask (fun W => option_map (pair o) (describe W o))
  | _ => Ret None
  end.

(** [range_length] bytes of an object, from an address. *)
Record range := Range { range_object : term; range_address : term; range_length : term }.

Section Connectives.
  Context {M : maker}.

  Definition not_ (a : term) : program term := make Op.Not [a].

  Definition and_ (a b : term) : program term :=
    let* s := sort b in if Pos.eqb a TRUE && Sort.eqb s BOOL then Ret b else make AND [a; b].

  Definition or_ (a b : term) : program term :=
    let* s := sort a in if Pos.eqb b FALSE && Sort.eqb s BOOL then Ret a else make OR [a; b].

  Fixpoint all_from (so_far : term) (l : list term) : program term :=
    match l with [] => Ret so_far | t :: l => let* so_far := and_ so_far t in all_from so_far l end.

  Definition all (l : list term) : program term := all_from TRUE l.

  Definition implies (premise conclusion : term) : program term :=
    let* denial := not_ premise in or_ denial conclusion.

  Definition equal (a b : term) : program term := make Op.Eq [a; b].
  Definition differ (a b : term) : program term := let* t := equal a b in not_ t.
  Definition at_most (a b : term) : program term := let* t := make Op.Ult [b; a] in not_ t.
  Definition binary (op : binary_op) (a b : term) : program term := make (Op.Binary op) [a; b].

  Definition read (m : term) (r : range) : program term :=
    make Op.Read [m; range_object r; range_address r; range_length r].

  Definition also (rest : term) (r : range) : program term :=
    make Op.Also [rest; range_object r; range_address r; range_length r].
End Connectives.
