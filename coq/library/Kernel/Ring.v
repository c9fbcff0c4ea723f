(** * Ring normalisation

    The normal form is [((m1 * c1 + m2 * c2) + ...) + c], with the monomials in order of age. A
    monomial is a product of factors in order of age. *)

From Optcert.Kernel Require Export Term.

Definition max_parts : nat := 24.

(** A constant plus multiples of monomials. *)
Record linear := Sum { sum_parts : list (term * Z); sum_constant : Z }.

Definition zero_sum : linear := Sum [] 0.

Fixpoint insert_part (part : term * Z) (l : list (term * Z)) : list (term * Z) :=
  match l with
  | [] => [part]
  | next :: rest =>
      match Pos.compare (fst part) (fst next) with
      | Lt => part :: l
      | Eq => (fst next, snd part + snd next) :: rest
      | Gt => next :: insert_part part rest
      end
  end.

Fixpoint reduce_parts (w : width) (l : list (term * Z)) : list (term * Z) :=
  match l with
  | [] => []
  | (t, n) :: l => let n := wrap w n in if n =? 0 then reduce_parts w l else (t, n) :: reduce_parts w l
  end.

Definition tidy (w : width) (s : linear) : linear :=
  Sum (reduce_parts w (fold_right insert_part [] (sum_parts s))) (wrap w (sum_constant s)).

Definition scale_parts (factor : Z) (l : list (term * Z)) := map (fun '(t, n) => (t, factor * n)) l.

(** [a + factor * b] *)
Definition plus_sum (w : width) (a : linear) (factor : Z) (b : linear) : linear :=
  tidy w (Sum (sum_parts a ++ scale_parts factor (sum_parts b))
            (sum_constant a + factor * sum_constant b)).

(** [t] as [op] of a term and a constant. *)
Definition with_constant (t : term) (op : Op.t) : program (option (term * Z)) :=
  let? args := open t op in
  let? n := value_of (arg1 args) in Ret (Some (arg0 args, n)).

Definition addend (t : term) (s : linear) : program linear :=
  let* value := value_of t in
  match value with
  | Some n => Ret (Sum (sum_parts s) (n + sum_constant s))
  | None =>
      let* scaled := with_constant t MUL in
      Ret (Sum (match scaled with Some part => part | None => (t, 1) end :: sum_parts s)
             (sum_constant s))
  end.

Fixpoint addends (steps : nat) (t : term) (s : linear) : program linear :=
  match steps with
  | O => Fail
  | S steps =>
      let* split := open t ADD in
      match split with
      | Some args => let* s := addend (arg1 args) s in addends steps (arg0 args) s
      | None => addend t s
      end
  end.

(** Reads a normal form. *)
Definition sum_of (t : term) : program linear := addends fuel t zero_sum.

Definition add_to (so_far : option term) (t : term) : program term :=
  match so_far with Some first => intern ADD [first; t] | None => Ret t end.

Fixpoint total_parts (w : width) (l : list (term * Z)) (so_far : option term) :=
  match l with
  | [] => Ret so_far
  | (part, n) :: l =>
      let* part := if n =? 1 then Ret part else let* n := constant w n in intern MUL [part; n] in
      let* so_far := add_to so_far part in total_parts w l (Some so_far)
  end.

Definition group_if_long {A} (l : list A) (t : term) : program term :=
  if (max_parts <? length l)%nat then intern Op.Group [t] else Ret t.

(** Writes a normal form. *)
Definition total (w : width) (s : linear) : program term :=
  let* so_far := total_parts w (sum_parts s) None in
  let* t :=
    match so_far, sum_constant s =? 0 with
    | Some t, true => Ret t
    | _, _ => let* c := constant w (sum_constant s) in add_to so_far c
    end in
  group_if_long (sum_parts s) t.

(** [a + factor * b] *)
Definition combine_terms (a : term) (factor : Z) (b : term) : program term :=
  let* w := width_of_term a in let* x := sum_of a in let* y := sum_of b in
  total w (plus_sum w x factor y).

Definition split_offset (t : term) : program (option term * Z) :=
  let* offset := with_constant t ADD in
  match offset with
  | Some (rest, n) => Ret (Some rest, n)
  | None => let* value := value_of t in Ret match value with Some n => (None, n) | None => (Some t, 0) end
  end.

(** [a - b], if that is a constant. *)
Definition distance (a b : term) : program (option Z) :=
  let* w := width_of_term a in let* x := split_offset a in let* y := split_offset b in
  let same := match fst x, fst y with Some s, Some t => Pos.eqb s t | None, None => true | _, _ => false end in
  Ret (if same then Some (wrap w (snd x - snd y)) else None).

Fixpoint insert_factor (t : term) (l : list term) : list term :=
  match l with
  | next :: rest => if (t <=? next)%positive then t :: l else next :: insert_factor t rest
  | [] => [t]
  end.

Fixpoint factors (steps : nat) (t : term) (l : list term) : program (list term) :=
  match steps with
  | O => Fail
  | S steps =>
      let* split := open t MUL in
      match split with
      | Some args => factors steps (arg0 args) (insert_factor (arg1 args) l)
      | None => Ret (insert_factor t l)
      end
  end.

Fixpoint multiply_all (so_far : term) (l : list term) : program term :=
  match l with [] => Ret so_far | t :: l => let* so_far := intern MUL [so_far; t] in multiply_all so_far l end.

Definition monomial (a b : term) : program term :=
  let* l := factors fuel a [] in let* l := factors fuel b l in
  match l with
  | first :: rest => let* t := multiply_all first rest in group_if_long l t
  | [] => Fail
  end.

Fixpoint times_part (part : term) (n : Z) (l : list (term * Z)) : program (list (term * Z)) :=
  match l with
  | [] => Ret []
  | (other, m) :: l =>
      let* t := monomial part other in let* rest := times_part part n l in Ret ((t, n * m) :: rest)
  end.

Fixpoint times_parts (l : list (term * Z)) (other : linear) : program (list (term * Z)) :=
  match l with
  | [] => Ret []
  | (part, n) :: l =>
      let* row := times_part part n (sum_parts other) in let* rest := times_parts l other in
      Ret ((part, sum_constant other * n) :: row ++ rest)
  end.

Definition product (a b : term) : program term :=
  let* w := width_of_term a in let* x := sum_of a in let* y := sum_of b in
  if (max_parts <? length (sum_parts x) * length (sum_parts y))%nat then
    let* a := intern Op.Group [a] in let* b := intern Op.Group [b] in monomial a b
  else
    let* parts := times_parts (sum_parts x) y in total w (plus_sum w (Sum parts 0) (sum_constant x) y).

(** Splits [a - b = 0] into two sides with no monomial in common. *)
Definition balance (a b : term) : program (term * term) :=
  let* w := width_of_term a in let* x := sum_of a in let* y := sum_of b in
  let difference := plus_sum w x (-1) y in
  let negative := match sum_parts difference with (_, n) :: _ => sign w <? n | [] => false end in
  let difference := if negative then plus_sum w zero_sum (-1) difference else difference in
  let positives := Sum (filter (fun part => snd part <=? sign w) (sum_parts difference)) 0 in
  let* l := total w positives in let* r := total w (plus_sum w positives (-1) difference) in Ret (l, r).

Section Truncate.
  Context {M : maker}.

  Definition truncate_part (part : term) (to : width) : program term :=
    let trunc t := make (Op.Cast Trunc to) [t] in
    let* split := open part MUL in
    match split with
    | Some args => let* a := trunc (arg0 args) in let* b := trunc (arg1 args) in product a b
    | None => trunc part
    end.

  Fixpoint truncate_parts (l : list (term * Z)) (to : width) (narrow : linear) : program linear :=
    match l with
    | [] => Ret narrow
    | (part, n) :: l =>
        if wrap to n =? 0 then truncate_parts l to narrow else
        let* part := truncate_part part to in let* s := sum_of part in
        truncate_parts l to (plus_sum to narrow n s)
    end.

  (** Truncation is a ring homomorphism. *)
  Definition truncate (t : term) (to : width) : program term :=
    let* wide := sum_of t in
    let* narrow := truncate_parts (sum_parts wide) to (Sum [] (sum_constant wide)) in
    total to (tidy to narrow).
End Truncate.
