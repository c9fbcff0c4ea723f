(** * What the operators on bit-vectors mean

    A bit-vector of width [w] is a number from 0 to [2^w - 1]. Every operator is total: where the IR
    has poison or undefined behaviour, the result is that of SMT-LIB. *)

From Coq Require Export ZArith List Bool.
Export ListNotations.
Open Scope Z_scope.

Notation width := positive (only parsing).

Inductive binary_op :=
  Add | Sub | Mul | UDiv | SDiv | URem | SRem | Shl | LShr | AShr | And | Or | Xor.
Inductive overflow_op := UAdd | SAdd | USub | SSub | UMul | SMul.
Inductive cast_op := Trunc | ZExt | SExt.
Inductive count_op := Ones | LeadingZeros | TrailingZeros.

(** [2^w - 1], [2^(w-1)] and [z mod 2^w], in forms that are quick to compute. *)
Definition mask (w : width) : Z := Z.ones (Zpos w).
Definition sign (w : width) : Z := Z.shiftl 1 (Zpos w - 1).
Definition wrap (w : width) (z : Z) : Z := Z.land z (mask w).

Definition signed (w : width) (a : Z) : Z := if a <? sign w then a else a - 2 * sign w.

Definition fold_binary (op : binary_op) (w : width) (a b : Z) : Z :=
  wrap w
    match op with
    | Add => a + b
    | Sub => a - b
    | Mul => a * b
    | UDiv => if b =? 0 then -1 else a / b
    | URem => if b =? 0 then a else a mod b
    | SDiv =>
        if b =? 0 then (if signed w a <? 0 then 1 else -1) else Z.quot (signed w a) (signed w b)
    | SRem => if b =? 0 then a else Z.rem (signed w a) (signed w b)
    | Shl => Z.shiftl a (Z.min b (Zpos w))
    | LShr => Z.shiftr a (Z.min b (Zpos w))
    | AShr => Z.shiftr (signed w a) (Z.min b (Zpos w))
    | And => Z.land a b
    | Or => Z.lor a b
    | Xor => Z.lxor a b
    end.

(** Whether the exact result lies outside the width. *)
Definition fold_overflows (kind : overflow_op) (w : width) (a b : Z) : bool :=
  let unsigned_fits exact := wrap w exact =? exact in
  let signed_fits exact := signed w (wrap w exact) =? exact in
  negb
    match kind with
    | UAdd => unsigned_fits (a + b)
    | USub => unsigned_fits (a - b)
    | UMul => unsigned_fits (a * b)
    | SAdd => signed_fits (signed w a + signed w b)
    | SSub => signed_fits (signed w a - signed w b)
    | SMul => signed_fits (signed w a * signed w b)
    end.

Definition fold_cast (op : cast_op) (from to : width) (a : Z) : Z :=
  wrap to match op with SExt => signed from a | _ => a end.

(** The lowest [n] binary digits of [a], least first. *)
Fixpoint digits (n : nat) (a : Z) : list bool :=
  match n with O => [] | S n => Z.odd a :: digits n (Z.div2 a) end.

Fixpoint ones (l : list bool) : Z := match l with [] => 0 | b :: l => Z.b2z b + ones l end.
Fixpoint first_zeros (l : list bool) : Z :=
  match l with false :: l => 1 + first_zeros l | _ => 0 end.

Definition fold_count (op : count_op) (w : width) (a : Z) : Z :=
  let l := digits (Pos.to_nat w) a in
  wrap w
    match op with
    | Ones => ones l
    | LeadingZeros => first_zeros (rev l)
    | TrailingZeros => first_zeros l
    end.
