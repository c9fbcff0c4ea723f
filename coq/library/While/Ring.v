(** * Normal forms in the ring of words *)

From Coq Require Import ZArith List Bool.
From Optcert.While Require Import Word Syntax Order Semantics.
Import ListNotations.

Inductive side := Before | After.

(** The value that a variable of one side had at some time: Floyd's x0. *)
Record symbol := Symbol { time : N; owner : side; label : name }.

Definition compare_side (a b : side) : comparison :=
  match a, b with Before, After => Lt | After, Before => Gt | _, _ => Eq end.

Definition compare_symbol (a b : symbol) : comparison :=
  N.compare (time a) (time b) >>> Pos.compare (label a) (label b) >>> compare_side (owner a) (owner b).

Lemma compare_symbol_eq a b : compare_symbol a b = Eq -> a = b.
Proof.
  destruct a as [? [] ?], b as [? [] ?]; unfold compare_symbol; simpl; intros E;
    split_comparisons; try easy; f_equal; auto using N.compare_eq, Pos.compare_eq.
Qed.

Definition term := expr symbol.
Definition compare_term : term -> term -> comparison := compare_expr compare_symbol.

Lemma compare_term_eq a b : compare_term a b = Eq -> a = b.
Proof. apply compare_expr_eq, compare_symbol_eq. Qed.

(** Sorted products of atoms, in order, each with a coefficient that is not zero. *)
Definition polynomial := list (list term * word).

Fixpoint insert_factor (x : term) (m : list term) : list term :=
  match m with
  | [] => [x]
  | y :: rest => match compare_term x y with Gt => y :: insert_factor x rest | _ => x :: m end
  end.

Definition prepend (m : list term) (c : word) (p : polynomial) : polynomial :=
  if equal c zero then p else (m, c) :: p.

Fixpoint insert (m : list term) (c : word) (p : polynomial) : polynomial :=
  match p with
  | [] => prepend m c []
  | (n, d) :: rest =>
      match compare_list compare_term m n with
      | Lt => prepend m c p
      | Eq => prepend m (add c d) rest
      | Gt => (n, d) :: insert m c rest
      end
  end.

(** [p + c * m * q]. *)
Fixpoint accumulate (p : polynomial) (c : word) (m : list term) (q : polynomial) : polynomial :=
  match q with
  | [] => p
  | (n, d) :: rest => insert (fold_right insert_factor n m) (mul c d) (accumulate p c m rest)
  end.

Fixpoint times (p q : polynomial) : polynomial :=
  match p with [] => [] | (m, c) :: rest => accumulate (times rest q) c m q end.

Definition plus (p q : polynomial) := accumulate p one [] q.
Definition minus (p q : polynomial) := accumulate p (opp one) [] q.
Definition constant (c : word) : polynomial := prepend [] c [].
Definition atom (e : term) : polynomial := [([e], one)].

Fixpoint raise (p : polynomial) (n : nat) : polynomial :=
  match n with O => constant one | S n => times p (raise p n) end.

Definition as_constant (p : polynomial) : option word :=
  match p with [] => Some zero | [([], c)] => Some c | _ => None end.

Fixpoint reify (p : polynomial) : term :=
  match p with
  | [] => Number 0
  | (m, c) :: rest => Binary Add (fold_right (Binary Mul) (Number (unsigned c)) m) (reify rest)
  end.

Definition opaque (op : operator) (p q : polynomial) : polynomial :=
  let a := reify p in
  let b := reify q in
  match op, compare_term a b with
  | (BitAnd | BitOr | BitXor), Gt => atom (Binary op b a)
  | _, _ => atom (Binary op a b)
  end.

Definition binary (op : operator) (p q : polynomial) : polynomial :=
  match as_constant p, as_constant q with
  | Some a, Some b => constant (operate op a b)
  | _, known =>
      match op, known with
      | Add, _ => plus p q
      | Sub, _ => minus p q
      | Mul, _ => times p q
      | Div, Some b => if equal b one then p else opaque op p q
      | Shl, Some b => times p (constant (wrap (2 ^ count b)))
      | Pow, Some b => raise p (Z.to_nat (count b))
      | _, _ => opaque op p q
      end
  end.

Fixpoint normalise (e : term) : polynomial :=
  match e with
  | Number n => constant (wrap n)
  | Var _ => atom e
  | Binary op a b => binary op (normalise a) (normalise b)
  | Call f es => atom (Call f (map (fun e => reify (normalise e)) es))
  end.

Section Soundness.
  Context {W : world} (rho : symbol -> word).

  Fixpoint product (m : list term) : word :=
    match m with [] => one | x :: m => mul (value rho x) (product m) end.

  Fixpoint sum (p : polynomial) : word :=
    match p with [] => zero | (m, c) :: p => add (mul c (product m)) (sum p) end.

  Lemma insert_factor_sound x m : product (insert_factor x m) = mul (value rho x) (product m).
  Proof.
    induction m as [| y m IH]; simpl; auto. destruct (compare_term x y); simpl; rewrite ?IH; ring.
  Qed.

  Lemma merge_sound m n : product (fold_right insert_factor n m) = mul (product m) (product n).
  Proof. induction m as [| x m IH]; simpl; rewrite ?insert_factor_sound, ?IH; ring. Qed.

  Lemma prepend_sound m c p : sum (prepend m c p) = add (mul c (product m)) (sum p).
  Proof. unfold prepend. destruct (equal c zero) eqn:E; auto. apply equal_true in E as ->. ring. Qed.

  Lemma insert_sound m c p : sum (insert m c p) = add (mul c (product m)) (sum p).
  Proof.
    induction p as [| [n d] p IH]; simpl; [apply prepend_sound |].
    destruct (compare_list compare_term m n) eqn:E; rewrite ?prepend_sound; simpl; rewrite ?IH; try ring.
    apply (compare_list_eq _ compare_term_eq) in E as ->. ring.
  Qed.

  Lemma accumulate_sound p c m q :
    sum (accumulate p c m q) = add (sum p) (mul (mul c (product m)) (sum q)).
  Proof. induction q as [| [n d] q IH]; simpl; rewrite ?insert_sound, ?merge_sound, ?IH; ring. Qed.

  Lemma times_sound p q : sum (times p q) = mul (sum p) (sum q).
  Proof. induction p as [| [m c] p IH]; simpl; rewrite ?accumulate_sound, ?IH; ring. Qed.

  Lemma plus_sound p q : sum (plus p q) = add (sum p) (sum q).
  Proof. unfold plus. rewrite accumulate_sound. simpl. ring. Qed.

  Lemma minus_sound p q : sum (minus p q) = sub (sum p) (sum q).
  Proof. unfold minus. rewrite accumulate_sound. simpl. ring. Qed.

  Lemma constant_sound c : sum (constant c) = c.
  Proof. unfold constant. rewrite prepend_sound. simpl. ring. Qed.

  Lemma atom_sound e : sum (atom e) = value rho e.
  Proof. simpl. ring. Qed.

  Lemma raise_sound p n : sum (raise p n) = power (sum p) n.
  Proof. induction n as [| n IH]; cbn [raise]; now rewrite ?constant_sound, ?times_sound, ?IH. Qed.

  Lemma as_constant_sound p c : as_constant p = Some c -> sum p = c.
  Proof. destruct p as [| [[] d] []]; simpl; intros [= <-]; ring. Qed.

  Lemma reify_sound p : value rho (reify p) = sum p.
  Proof.
    induction p as [| [m c] p IH]; simpl; auto. f_equal; auto.
    induction m as [| x m IHm]; simpl; rewrite ?wrap_unsigned, ?IHm; ring.
  Qed.

  Lemma opaque_sound op p q : sum (opaque op p q) = operate op (sum p) (sum q).
  Proof.
    unfold opaque. rewrite <- (reify_sound p), <- (reify_sound q).
    destruct (compare_term (reify p) (reify q)), op; rewrite atom_sound; simpl; f_equal;
      auto using Z.land_comm, Z.lor_comm, Z.lxor_comm.
  Qed.

  Lemma binary_sound op p q : sum (binary op p q) = operate op (sum p) (sum q).
  Proof.
    unfold binary. pose proof (as_constant_sound p) as P. pose proof (as_constant_sound q) as Q.
    destruct (as_constant p) as [a |], (as_constant q) as [b |].
    1: now rewrite constant_sound, (P a), (Q b).
    all: destruct op; auto using plus_sound, minus_sound, times_sound, opaque_sound.
    - destruct (equal b one) eqn:E; [| apply opaque_sound].
      apply equal_true in E. now rewrite (Q b), E, divide_one.
    - now rewrite raise_sound, (Q b).
    - now rewrite times_sound, constant_sound, (Q b).
  Qed.

  Theorem normalise_sound e : sum (normalise e) = value rho e.
  Proof.
    induction e as [| | op a b IHa IHb | f es IH] using expr_induction; cbn [normalise].
    - apply constant_sound.
    - apply atom_sound.
    - now rewrite binary_sound, IHa, IHb.
    - rewrite atom_sound. simpl. f_equal. induction IH; simpl; f_equal; auto. now rewrite reify_sound.
  Qed.
End Soundness.
