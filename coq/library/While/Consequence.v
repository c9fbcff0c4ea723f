(** * Deciding the premise of R1 *)

From Coq Require Import ZArith List Bool Lia.
From Optcert.While Require Import Word Syntax Order Semantics Ring.
Import ListNotations.

Definition fact := test symbol.

Inductive law :=
| Trichotomy (a b : term)
| Transitivity (a b c : term)
| Successor (a b : term).

Inductive hint := Use (n : N) | Rewrite (n : N) | Law (l : law).

Definition reason := list hint.

Definition instance (l : law) : fact :=
  let less := Compare Less in
  match l with
  | Trichotomy a b =>
      let equal := Compare Equal a b in
      let apart := Or (less a b) (less b a) in
      And (Or equal apart) (Not (Or (And equal apart) (And (less a b) (less b a))))
  | Transitivity a b c => Implies (less a b) (Or (less a c) (less c b))
  | Successor a b =>
      let next := Binary Add a (Number 1) in
      Implies (less a b) (And (less a next) (Not (less b next)))
  end.

(** Formulas are facts built by [negate] and [conjoin] from atoms in normal form. *)
Definition negate (p : fact) : fact :=
  match p with Constant b => Constant (negb b) | Not q => q | _ => Not p end.

Definition conjoin (p q : fact) : fact :=
  match p with
  | Constant b => if b then q else p
  | _ => match q with Constant b => if b then p else q | _ => And p q end
  end.

Definition equal_atom (p q : polynomial) : fact :=
  let difference := minus p q in
  match as_constant difference with
  | Some c => Constant (equal c zero)
  | None =>
      let a := reify difference in
      let b := reify (minus q p) in
      Compare Equal (match compare_term a b with Gt => b | _ => a end) (Number 0)
  end.

Definition less_atom (p q : polynomial) : fact :=
  match as_constant p, as_constant q with
  | Some a, Some b => Constant (less a b)
  | _, _ =>
      let a := reify p in
      let b := reify q in
      if is_eq (compare_term a b) then Constant false else Compare Less a b
  end.

Fixpoint formula (p : fact) : fact :=
  match p with
  | Constant _ => p
  | Compare r a b =>
      let a := normalise a in
      let b := normalise b in
      match r with
      | Equal => equal_atom a b
      | Unequal => negate (equal_atom a b)
      | Less => less_atom a b
      | AtMost => negate (less_atom b a)
      | Greater => less_atom b a
      | AtLeast => negate (less_atom a b)
      end
  | Predicate p es => Predicate p (map (fun e => reify (normalise e)) es)
  | Not p => negate (formula p)
  | And p q => conjoin (formula p) (formula q)
  | Or p q => negate (conjoin (negate (formula p)) (negate (formula q)))
  end.

Fixpoint first_atom (p : fact) : fact :=
  match p with Not p | And p _ => first_atom p | _ => p end.

Fixpoint atom_count (p : fact) : nat :=
  match p with Not p => atom_count p | And p q => atom_count p + atom_count q | _ => 1 end.

Fixpoint given (a : fact) (b : bool) (p : fact) : fact :=
  match p with
  | Not p => negate (given a b p)
  | And p q => conjoin (given a b p) (given a b q)
  | _ => if is_eq (compare_test compare_symbol p a) then Constant b else p
  end.

Fixpoint all_cases (fuel : nat) (p : fact) : bool :=
  match p, fuel with
  | Constant b, _ => b
  | _, O => false
  | _, S fuel =>
      let a := first_atom p in
      if all_cases fuel (given a true p) then all_cases fuel (given a false p) else false
  end.

Definition tautology (p : fact) : bool := let p := formula p in all_cases (atom_count p) p.

Fixpoint follows (facts : N -> fact) (hints : reason) (goal : fact) : bool :=
  match hints with
  | [] => tautology goal
  | Use n :: hints => follows facts hints (Implies (facts n) goal)
  | Law l :: hints => follows facts hints (Implies (instance l) goal)
  | Rewrite n :: hints =>
      match facts n with
      | Compare Equal old new => follows facts hints (map_test (replace compare_symbol old new) goal)
      | _ => false
      end
  end.

Section Soundness.
  Context {W : world} (rho : symbol -> word).

  Lemma instance_true l : truth rho (instance l) = true.
  Proof.
    destruct l as [a b | a b c | a b]; simpl; rewrite ?equal_signed; unfold less;
      [| | pose proof (signed_successor (value rho a) (value rho b)); unfold one in *];
      repeat match goal with
        | |- context [(?x <? ?y)%Z] => destruct (Z.ltb_spec x y)
        | |- context [(?x =? ?y)%Z] => destruct (Z.eqb_spec x y)
        end; auto; lia.
  Qed.

  Lemma negate_sound p : truth rho (negate p) = negb (truth rho p).
  Proof. destruct p; simpl; auto using negb_involutive_reverse. Qed.

  Lemma conjoin_sound p q : truth rho (conjoin p q) = truth rho p && truth rho q.
  Proof.
    destruct p as [[] | | | | |], q as [[] | | | | |]; simpl; now rewrite ?andb_true_r, ?andb_false_r.
  Qed.

  Lemma equal_difference a b : equal (sub a b) zero = equal a b.
  Proof.
    apply eq_true_iff_eq. rewrite !equal_true. split; [intros H | intros ->; ring].
    replace a with (add (sub a b) b) by ring. rewrite H. ring.
  Qed.

  Lemma equal_atom_sound p q : truth rho (equal_atom p q) = equal (sum rho p) (sum rho q).
  Proof.
    unfold equal_atom. destruct (as_constant _) eqn:E.
    - apply (as_constant_sound rho) in E as <-. rewrite minus_sound. apply equal_difference.
    - destruct (compare_term _ _); cbn [truth relate]; change (value rho (Number 0)) with zero;
        rewrite reify_sound, minus_sound, equal_difference; auto. apply Z.eqb_sym.
  Qed.

  Lemma less_atom_sound p q : truth rho (less_atom p q) = less (sum rho p) (sum rho q).
  Proof.
    unfold less_atom. destruct (as_constant p) eqn:P; [destruct (as_constant q) eqn:Q |].
    1: now rewrite (as_constant_sound rho _ _ P), (as_constant_sound rho _ _ Q).
    all: rewrite <- !reify_sound; destruct (is_eq _) eqn:E; auto;
      apply is_eq_true, compare_term_eq in E as ->; symmetry; apply Z.ltb_irrefl.
  Qed.

  Lemma formula_sound p : truth rho (formula p) = truth rho p.
  Proof.
    induction p as [| [] | | | |]; simpl; repeat rewrite ?negate_sound, ?conjoin_sound;
      rewrite ?equal_atom_sound, ?less_atom_sound, ?normalise_sound; try congruence.
    - f_equal. rewrite map_map. apply map_ext. intros e. now rewrite reify_sound, normalise_sound.
    - rewrite IHp1, IHp2. now destruct (truth rho p1), (truth rho p2).
  Qed.

  Lemma given_sound a p : truth rho (given a (truth rho a) p) = truth rho p.
  Proof.
    induction p; cbn [given];
      try (destruct (is_eq _) eqn:E; auto;
           now apply is_eq_true, (compare_test_eq _ compare_symbol_eq) in E as <-).
    - now rewrite negate_sound, IHp.
    - now rewrite conjoin_sound, IHp1, IHp2.
  Qed.

  Lemma all_cases_sound fuel : forall p, all_cases fuel p = true -> truth rho p = true.
  Proof.
    induction fuel as [| fuel IH]; intros p; [now destruct p |].
    assert (H : forall a, all_cases fuel (given a true p) && all_cases fuel (given a false p) = true ->
                          truth rho p = true).
    { intros a [? ?]%andb_prop. rewrite <- (given_sound a). destruct (truth rho a); auto. }
    destruct p; [easy | apply H ..].
  Qed.

  Lemma replace_sound old new e :
    value rho old = value rho new -> value rho (replace compare_symbol old new e) = value rho e.
  Proof.
    intros H. induction e as [| | | f es IH] using expr_induction; cbn [replace];
      (destruct (is_eq _) eqn:E; [apply is_eq_true, compare_term_eq in E; congruence | clear E]);
      simpl; f_equal; auto.
    induction IH; simpl; f_equal; auto.
  Qed.

  Theorem follows_sound facts hints :
    (forall n, truth rho (facts n) = true) ->
    forall goal, follows facts hints goal = true -> truth rho goal = true.
  Proof.
    intros F. induction hints as [| [n | n | l] hints IH]; simpl; intros goal H.
    - rewrite <- formula_sound. eapply all_cases_sound, H.
    - apply IH in H. simpl in H. now rewrite F in H.
    - specialize (F n). destruct (facts n) as [| [] old new | | | |]; try discriminate.
      apply equal_true in F. apply IH in H. rewrite (truth_map rho) in H; auto using replace_sound.
    - apply IH in H. unfold Implies in H. cbn [truth] in H. now rewrite instance_true in H.
  Qed.
End Soundness.
