(** * 64-bit words

    Arithmetic wraps, and every operation is total. *)

From Coq Require Import ZArith Lia Eqdep_dec Bool Ring.
Local Open Scope Z_scope.

Definition modulus : Z := 18446744073709551616.

Record word := { unsigned : Z; reduced : (unsigned mod modulus =? unsigned) = true }.

Lemma wrap_reduced z : ((z mod modulus) mod modulus =? z mod modulus) = true.
Proof. apply Z.eqb_eq, Zmod_mod. Qed.

Definition wrap (z : Z) : word := {| unsigned := z mod modulus; reduced := wrap_reduced z |}.

Definition signed (a : word) : Z :=
  if unsigned a <? 9223372036854775808 then unsigned a else unsigned a - modulus.

Lemma unsigned_inj a b : unsigned a = unsigned b -> a = b.
Proof.
  destruct a as [a p], b as [b q]; simpl; intros ->. f_equal. apply UIP_dec, bool_dec.
Qed.

Lemma unsigned_mod a : unsigned a mod modulus = unsigned a.
Proof. apply Z.eqb_eq, reduced. Qed.

Lemma unsigned_range a : 0 <= unsigned a < modulus.
Proof. rewrite <- unsigned_mod. now apply Z.mod_pos_bound. Qed.

Lemma wrap_unsigned a : wrap (unsigned a) = a.
Proof. apply unsigned_inj, unsigned_mod. Qed.

Definition zero := wrap 0.
Definition one := wrap 1.
Definition add a b := wrap (unsigned a + unsigned b).
Definition sub a b := wrap (unsigned a - unsigned b).
Definition mul a b := wrap (unsigned a * unsigned b).
Definition opp a := wrap (- unsigned a).
Definition equal a b := unsigned a =? unsigned b.
Definition less a b := signed a <? signed b.

Fixpoint power (a : word) (n : nat) : word :=
  match n with O => one | S n => mul a (power a n) end.

Lemma add_wrap x y : add (wrap x) (wrap y) = wrap (x + y).
Proof. apply unsigned_inj. symmetry. apply Zplus_mod. Qed.

Lemma sub_wrap x y : sub (wrap x) (wrap y) = wrap (x - y).
Proof. apply unsigned_inj. symmetry. apply Zminus_mod. Qed.

Lemma mul_wrap x y : mul (wrap x) (wrap y) = wrap (x * y).
Proof. apply unsigned_inj. symmetry. apply Zmult_mod. Qed.

Lemma opp_wrap x : opp (wrap x) = wrap (- x).
Proof. exact (sub_wrap 0 x). Qed.

Lemma word_wrap (P : word -> Prop) : (forall z, P (wrap z)) -> forall a, P a.
Proof. intros H a. now rewrite <- wrap_unsigned. Qed.

Lemma word_ring : ring_theory zero one add mul sub opp eq.
Proof.
  constructor; repeat (refine (word_wrap _ _); intro); unfold zero, one;
    repeat rewrite ?add_wrap, ?mul_wrap, ?sub_wrap, ?opp_wrap; f_equal; ring.
Qed.

Add Ring word_ring : word_ring.

Lemma equal_true a b : equal a b = true <-> a = b.
Proof. unfold equal. rewrite Z.eqb_eq. split; [apply unsigned_inj | now intros ->]. Qed.

Lemma signed_cases a :
  0 <= unsigned a < 9223372036854775808 /\ signed a = unsigned a \/
  9223372036854775808 <= unsigned a < modulus /\ signed a = unsigned a - modulus.
Proof.
  pose proof (unsigned_range a). unfold signed.
  destruct (Z.ltb_spec (unsigned a) 9223372036854775808); lia.
Qed.

Lemma equal_signed a b : equal a b = (signed a =? signed b).
Proof.
  apply eq_true_iff_eq. unfold equal. rewrite !Z.eqb_eq.
  pose proof (signed_cases a). pose proof (signed_cases b). unfold modulus in *. lia.
Qed.

Lemma wrap_signed a : wrap (signed a) = a.
Proof.
  destruct (signed_cases a) as [[_ ->] | [_ ->]]; [apply wrap_unsigned |].
  rewrite <- sub_wrap, wrap_unsigned.
  replace (wrap modulus) with zero by now apply unsigned_inj. ring.
Qed.

(** Adding one does not wrap below another word. *)
Lemma signed_successor a b : signed a < signed b -> signed (add a one) = signed a + 1.
Proof.
  pose proof (signed_cases a). pose proof (signed_cases b). pose proof (signed_cases (add a one)).
  assert (unsigned (add a one) = (unsigned a + 1) mod modulus) by reflexivity.
  unfold modulus in *. Z.div_mod_to_equations. lia.
Qed.

Inductive operator := Add | Sub | Mul | Div | Rem | Pow | Shl | Shr | BitAnd | BitOr | BitXor.
Inductive relation := Equal | Unequal | Less | AtMost | Greater | AtLeast.

(** An exponent or a shift count. *)
Definition count (b : word) : Z := unsigned b mod 64.

(** [a / 0] is [0], and [a % 0] is [a]. *)
Definition operate (op : operator) (a b : word) : word :=
  match op with
  | Add => add a b
  | Sub => sub a b
  | Mul => mul a b
  | Div => wrap (Z.quot (signed a) (signed b))
  | Rem => wrap (Z.rem (signed a) (signed b))
  | Pow => power a (Z.to_nat (count b))
  | Shl => mul a (wrap (2 ^ count b))
  | Shr => wrap (Z.shiftr (signed a) (count b))
  | BitAnd => wrap (Z.land (unsigned a) (unsigned b))
  | BitOr => wrap (Z.lor (unsigned a) (unsigned b))
  | BitXor => wrap (Z.lxor (unsigned a) (unsigned b))
  end.

Definition relate (r : relation) (a b : word) : bool :=
  match r with
  | Equal => equal a b
  | Unequal => negb (equal a b)
  | Less => less a b
  | AtMost => negb (less b a)
  | Greater => less b a
  | AtLeast => negb (less a b)
  end.

Lemma divide_one a : operate Div a one = a.
Proof. unfold operate. change (signed one) with 1. rewrite Z.quot_1_r. apply wrap_signed. Qed.

Global Arguments wrap : simpl never.
Global Arguments add : simpl never.
Global Arguments sub : simpl never.
Global Arguments mul : simpl never.
Global Arguments opp : simpl never.
Global Arguments equal : simpl never.
Global Arguments less : simpl never.
