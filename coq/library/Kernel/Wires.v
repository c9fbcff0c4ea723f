(** * The number that a word of literals carries *)

From Optcert.Kernel Require Export CircuitProof Arithmetic.

Notation weight a := (2 ^ Z.of_nat (length a)).

Lemma weight_cons {A} (x : A) a : weight (x :: a) = 2 * weight a.
Proof. cbn [length]. rewrite Nat2Z.inj_succ. apply Z.pow_succ_r. lia. Qed.

Lemma congruent_bits w x y : congruent w x y <-> forall i, 0 <= i < Zpos w -> Z.testbit x i = Z.testbit y i.
Proof.
  split.
  - intros [H] i I. rewrite !wrap_mod in H. now rewrite <- (Z.mod_pow2_bits_low x (Zpos w)), H, Z.mod_pow2_bits_low.
  - intro H. split. rewrite !wrap_mod. apply Z.bits_inj'. intros i I. destruct (Z.lt_ge_cases i (Zpos w)).
    + rewrite !Z.mod_pow2_bits_low; auto.
    + now rewrite !Z.mod_pow2_bits_high.
Qed.

Lemma length_digits n : forall x, length (digits n x) = n.
Proof. induction n; intro; cbn; auto. Qed.

Lemma nth_digits n : forall x i, (i < n)%nat -> nth i (digits n x) false = Z.testbit x (Z.of_nat i).
Proof.
  induction n as [| n IH]; intros x [| i] I; try lia; cbn [digits nth]; [now rewrite Z.bit0_odd |].
  rewrite IH, Z.div2_spec, Z.shiftr_spec by lia. f_equal. lia.
Qed.

Lemma length_pad n fill : forall a, length (pad n a fill) = n.
Proof. induction n; intro; cbn; auto. Qed.

Lemma nth_pad n fill d : forall a i, (i < n)%nat -> nth i (pad n a fill) d = nth i a fill.
Proof.
  induction n as [| n IH]; intros a [| i] I; try lia; cbn [pad nth]; rewrite ?IH by lia; destruct a; try easy. now destruct i.
Qed.

Lemma nth_skipn {A} (d : A) n : forall a i, nth i (skipn n a) d = nth (n + i) a d.
Proof. induction n; intros [| x a] i; cbn; trivial. now destruct i. Qed.

Section Wires.
  Context {S : signals}.

  Notation bit a := (Z.b2z (level a)).

  Fixpoint carried (a : wires) : Z := match a with [] => 0 | x :: a => bit x + 2 * carried a end.

  Lemma carried_range a : 0 <= carried a < weight a.
  Proof. induction a as [| x a IH]; [easy |]. rewrite weight_cons. cbn [carried]. revert IH. generalize (weight a). lia. Qed.

  Lemma carried_app a b : carried (a ++ b) = carried a + carried b * weight a.
  Proof. induction a as [| x a IH]; [cbn; ring |]. rewrite weight_cons. cbn [carried app]. rewrite IH. ring. Qed.

  Lemma carried_flip a : carried (flip a) = weight a - 1 - carried a.
  Proof.
    induction a as [| x a IH]; [easy |]. rewrite weight_cons. unfold flip in *. cbn [carried map].
    rewrite IH, level_in_neg. generalize (weight a). lia.
  Qed.

  Lemma carried_levels a : forall b, map level a = map level b -> carried a = carried b.
  Proof. induction a as [| x a IH]; intros [| y b] H; try easy. injection H as E H. cbn [carried]. now rewrite E, (IH b). Qed.

  (** [a], continued with [fill], has the digits of [z]. *)
  Definition extends (a : wires) (fill : literal) (z : Z) : Prop :=
    forall i, level (nth i a fill) = Z.testbit z (Z.of_nat i).

  Lemma carried_extends a : extends a ZERO (carried a).
  Proof.
    induction a as [| x a IH]; intro i; cbn [carried].
    - rewrite Z.bits_0. destruct i; apply level_zero.
    - rewrite Z.add_comm. destruct i; [now rewrite Z.testbit_0_r |]. rewrite Nat2Z.inj_succ, Z.testbit_succ_r by lia. apply IH.
  Qed.

  (** [a] is [w] wide, and carries [x] modulo that width. *)
  Definition bus (w : width) (a : wires) (x : Z) : Prop := Z.of_nat (length a) = Zpos w /\ congruent w (carried a) x.

  Lemma bus_congruent w a x y : bus w a x -> congruent w x y -> bus w a y.
  Proof. intros [L H] E. split; [easy | now rewrite H]. Qed.

  Lemma bus_wrap w a x : bus w a x -> bus w a (wrap w x).
  Proof. intro H. apply (bus_congruent _ _ _ _ H). now rewrite unwrap. Qed.

  Lemma bus_carried w a x : bus w a x -> carried a = wrap w x.
  Proof. intros [L [<-]]. symmetry. apply wrap_small. unfold fits. rewrite <- L. apply carried_range. Qed.

  Lemma bus_exact w a x : bus w a x -> fits w x -> carried a = x.
  Proof. intros H X. now rewrite (bus_carried _ _ _ H), wrap_small. Qed.

  Lemma bus_lengths w a b x y : bus w a x -> bus w b y -> length a = length b.
  Proof. intros [] []. lia. Qed.

  Lemma bus_bit w a x i d : bus w a x -> (i < length a)%nat -> level (nth i a d) = Z.testbit x (Z.of_nat i).
  Proof. intros [L H] I. rewrite (nth_indep _ _ ZERO), carried_extends by easy. apply (proj1 (congruent_bits _ _ _) H). lia. Qed.

  Lemma bus_by_bits w a x d : Z.of_nat (length a) = Zpos w ->
    (forall i, (i < length a)%nat -> level (nth i a d) = Z.testbit x (Z.of_nat i)) -> bus w a x.
  Proof.
    intros L H. split; [easy |]. apply congruent_bits. intros i I.
    rewrite <- (Z2Nat.id i), <- H, (nth_indep _ _ ZERO), carried_extends; trivial; lia.
  Qed.

  Lemma bus_digits w a x : bus w a x -> map level a = digits (Pos.to_nat w) x.
  Proof.
    intro H. pose proof (proj1 H). apply (nth_ext _ _ (level ZERO) false); rewrite map_length, ?length_digits; [lia |].
    intros. rewrite map_nth, nth_digits by lia. now apply (bus_bit w).
  Qed.

  Lemma bus_single z p : level z = p -> bus 1 [z] (Z.b2z p).
  Proof. intros <-. split; [easy |]. cbn [carried]. modular. Qed.

  Lemma bus_first a p : bus 1 a (Z.b2z p) -> level (hd ZERO a) = p.
  Proof. intro H. destruct a as [| z a]; [now destruct H |]. etransitivity; [apply (bus_bit _ _ _ 0 ZERO H); cbn; lia | now destruct p]. Qed.

  Lemma constant_bus w n x : Z.of_nat n = Zpos w -> bus w (constant_word n x) x.
  Proof.
    intro L. unfold constant_word. apply (bus_by_bits _ _ _ ZERO); rewrite map_length, length_digits; [easy |]. intros i I.
    rewrite (map_nth (fun b : bool => if b then ONE else ZERO) _ false), nth_digits by easy.
    destruct (Z.testbit _ _); auto using level_one, level_zero.
  Qed.

  Lemma flip_bus w a x : bus w a x -> bus w (flip a) (-1 - x).
  Proof.
    intros [L H]. split; [unfold flip; now rewrite map_length |]. rewrite carried_flip, L, H. apply (congruent_by w 1). ring.
  Qed.

  Lemma split_top a : a <> [] ->
    carried a = carried (removelast a) + bit (top a) * weight (removelast a) /\ length a = (length (removelast a) + 1)%nat.
  Proof.
    intro N. rewrite (app_removelast_last ZERO N) at 1 5. rewrite carried_app, app_length. unfold top. cbn [carried]. split; [ring | easy].
  Qed.

  Lemma doubled_bus w a x : bus w a x -> bus w (doubled a) (2 * x).
  Proof.
    intros [L H]. destruct (split_top (ZERO :: a)) as [E N]; [easy |]. fold (doubled a) in *. cbn [length carried] in *.
    assert (D : Z.of_nat (length (doubled a)) = Zpos w) by lia. split; [easy |]. rewrite D, level_zero in E. rewrite <- H.
    apply (congruent_by w (- bit (top (ZERO :: a)))). cbn [Z.b2z] in E. lia.
  Qed.

  Lemma top_bus w a x : bus w a x -> fits w x ->
    level (top a) = (signed w x <? 0) /\ length (flip_top a) = length a /\ carried (flip_top a) = signed w x + sign w.
  Proof.
    intros H X. pose proof (proj1 H) as L. destruct (split_top a) as [E N]; [now intros -> |].
    unfold flip_top. rewrite carried_app, app_length. cbn [carried length]. pose proof (carried_range (removelast a)) as R.
    replace (weight (removelast a)) with (sign w) in * by (rewrite sign_eq; f_equal; lia).
    rewrite (bus_exact _ _ _ H X) in E. rewrite level_in_neg. destruct (level (top a)); cbn [negb Z.b2z] in *; linear.
  Qed.

  Lemma zero_extends w a x : bus w a x -> fits w x -> extends a ZERO x.
  Proof. intros H X. rewrite <- (bus_exact _ _ _ H X). apply carried_extends. Qed.

  Lemma sign_extends w a x : bus w a x -> fits w x -> extends a (top a) (signed w x).
  Proof.
    intros H X i. destruct (Nat.lt_ge_cases i (length a)) as [I | I].
    - apply (bus_bit w); [| easy]. apply (bus_congruent _ _ _ _ H). now rewrite unsign.
    - rewrite nth_overflow, (proj1 (top_bus _ _ _ H X)), Z.testbit_eqb by lia. pose proof (signed_range _ _ X) as R.
      assert (B : sign w <= 2 ^ Z.of_nat i) by (destruct H; rewrite sign_eq; apply Z.pow_le_mono_r; lia).
      revert B. generalize (2 ^ Z.of_nat i). intros m B. destruct (Z.ltb_spec (signed w x) 0).
      + now rewrite <- (Z.div_unique (signed w x) m (-1) (signed w x + m)) by lia.
      + now rewrite Z.div_small by lia.
  Qed.

  Definition extended (op : cast_op) (w : width) (x : Z) : Z := match op with SExt => signed w x | _ => x end.

  Lemma resize_bus op w v n a x : bus w a x -> fits w x -> Z.of_nat n = Zpos v -> bus v (resize op a n) (extended op w x).
  Proof.
    intros H X N. unfold resize. apply (bus_by_bits _ _ _ ZERO); rewrite length_pad; [easy |]. intros i I. rewrite nth_pad by easy.
    destruct op; [apply (zero_extends w) | apply (zero_extends w) | apply (sign_extends w)]; easy.
  Qed.
End Wires.

Notation bit a := (Z.b2z (level a)).

(** Passes over a call, or over the last one, by its specification. *)
Tactic Notation "via" uconstr(lemma) :=
  lazymatch goal with
  | |- builds (Then _ _) _ => eapply builds_then
  | _ => eapply builds_mono
  end; [eapply lemma; try eassumption | cbv beta].
