(** * Arithmetic modulo a power of two *)

From Coq Require Export Lia ZifyBool Setoid Morphisms.
From Optcert.Kernel Require Export Meaning.

Lemma modulus_positive w : 0 < 2 ^ Zpos w.
Proof. now apply Z.pow_pos_nonneg. Qed.

Lemma wrap_mod w z : wrap w z = z mod 2 ^ Zpos w.
Proof. now apply Z.land_ones. Qed.

Lemma mask_eq w : mask w = 2 ^ Zpos w - 1.
Proof. unfold mask. now rewrite Z.ones_equiv. Qed.

Lemma sign_eq w : sign w = 2 ^ (Zpos w - 1).
Proof. apply Z.shiftl_1_l. Qed.

Lemma sign_double w : 2 ^ Zpos w = 2 * sign w.
Proof. rewrite sign_eq, <- Z.pow_succ_r by lia. f_equal. lia. Qed.

Lemma wrap_fits w z : fits w (wrap w z).
Proof. rewrite wrap_mod. apply Z.mod_pos_bound, modulus_positive. Qed.

Lemma wrap_small w z : fits w z -> wrap w z = z.
Proof. rewrite wrap_mod. apply Z.mod_small. Qed.

Lemma wrap_wrap w z : wrap w (wrap w z) = wrap w z.
Proof. apply wrap_small, wrap_fits. Qed.

Lemma wrap_zero w : wrap w 0 = 0.
Proof. reflexivity. Qed.

Lemma wrap_shift w z k : wrap w (z + k * 2 ^ Zpos w) = wrap w z.
Proof. rewrite !wrap_mod. apply Z_mod_plus_full. Qed.

Lemma wrap_unique w z k r : fits w r -> z = r + k * 2 ^ Zpos w -> wrap w z = r.
Proof. intros H ->. rewrite wrap_shift. now apply wrap_small. Qed.

Lemma wrap_multiple w z : exists k, wrap w z = z + k * 2 ^ Zpos w.
Proof.
  exists (- (z / 2 ^ Zpos w)). pose proof (modulus_positive w). rewrite wrap_mod, Z.mod_eq; lia.
Qed.

Lemma modulus_split v w : (v <= w)%positive -> 2 ^ Zpos w = 2 ^ (Zpos w - Zpos v) * 2 ^ Zpos v.
Proof. intro. rewrite <- Z.pow_add_r by lia. f_equal. lia. Qed.

Lemma wrap_narrow v w z : (v <= w)%positive -> wrap v (wrap w z) = wrap v z.
Proof.
  intro H. destruct (wrap_multiple w z) as [k ->].
  rewrite (modulus_split v w H), Z.mul_assoc. apply wrap_shift.
Qed.

Lemma sign_le v w : (v <= w)%positive -> sign v <= sign w.
Proof. intro. rewrite !sign_eq. apply Z.pow_le_mono_r; lia. Qed.

Lemma sign_lt v w : (v < w)%positive -> 2 * sign v <= sign w.
Proof. intro. rewrite <- sign_double, sign_eq. apply Z.pow_le_mono_r; lia. Qed.

Lemma width_fits w : fits w (Zpos w).
Proof. split; [easy | now apply Z.pow_gt_lin_r]. Qed.

Lemma bool_fits w p : fits w (Z.b2z p).
Proof. pose proof (width_fits w). unfold fits in *. destruct p; cbn [Z.b2z]; lia. Qed.

Lemma fits_bool x : fits 1 x -> x = Z.b2z (x =? 1).
Proof. unfold fits. lia. Qed.

(** ** Congruence *)

Inductive congruent (w : width) (x y : Z) : Prop := Congruent : wrap w x = wrap w y -> congruent w x y.

Lemma congruent_wrap w x y : congruent w x y -> wrap w x = wrap w y.
Proof. now intros []. Qed.

#[global] Instance congruent_equivalence w : Equivalence (congruent w).
Proof. split; [now split | intros x y []; now split | intros x y z [] []; split; congruence]. Qed.

#[global] Instance add_congruent w : Proper (congruent w ==> congruent w ==> congruent w) Z.add.
Proof. intros a b [H] c d [K]. split. rewrite !wrap_mod in *. now rewrite Zplus_mod, H, K, <- Zplus_mod. Qed.

#[global] Instance sub_congruent w : Proper (congruent w ==> congruent w ==> congruent w) Z.sub.
Proof. intros a b [H] c d [K]. split. rewrite !wrap_mod in *. now rewrite Zminus_mod, H, K, <- Zminus_mod. Qed.

#[global] Instance mul_congruent w : Proper (congruent w ==> congruent w ==> congruent w) Z.mul.
Proof. intros a b [H] c d [K]. split. rewrite !wrap_mod in *. now rewrite Zmult_mod, H, K, <- Zmult_mod. Qed.

#[global] Instance opp_congruent w : Proper (congruent w ==> congruent w) Z.opp.
Proof. intros a b H. now apply (sub_congruent w 0 0). Qed.

Lemma unwrap w x : congruent w (wrap w x) x.
Proof. split. apply wrap_wrap. Qed.

Lemma congruent_eq w x y : x = y -> congruent w x y.
Proof. now intros ->. Qed.

Lemma congruent_by w k x y : x = y + k * 2 ^ Zpos w -> congruent w x y.
Proof. intros ->. split. apply wrap_shift. Qed.

Lemma congruent_small w x y : fits w x -> fits w y -> congruent w x y -> x = y.
Proof. intros Hx Hy [H]. now rewrite !wrap_small in H. Qed.

Lemma congruent_narrow v w x y : (v <= w)%positive -> congruent w x y -> congruent v x y.
Proof. intros H [K]. split. now rewrite <- (wrap_narrow v w x), K, wrap_narrow. Qed.

Lemma unsign w x : congruent w (signed w x) x.
Proof.
  unfold signed. destruct (x <? sign w); [easy |]. apply (congruent_by w (-1)). rewrite sign_double. ring.
Qed.

(** Proves a congruence, or an equation of wrapped numbers, that is a ring identity. *)
Ltac modular := try apply congruent_wrap; rewrite ?unwrap; apply congruent_eq; ring.

(** ** Linear arithmetic *)

Lemma sign_positive w : 0 < sign w.
Proof. pose proof (modulus_positive w). rewrite sign_double in *. lia. Qed.

Lemma wrap_cases w z :
  0 <= wrap w z < 2 * sign w /\
  (z < -2 * sign w \/ z < 0 /\ wrap w z = z + 2 * sign w \/ wrap w z = z \/
   wrap w z = z - 2 * sign w \/ 4 * sign w <= z).
Proof.
  pose proof (wrap_fits w z). pose proof (wrap_small w z).
  pose proof (wrap_unique w z (-1) (z + 2 * sign w)). pose proof (wrap_unique w z 1 (z - 2 * sign w)).
  unfold fits in *. rewrite sign_double in *. lia.
Qed.

Lemma signed_cases w a : a < sign w /\ signed w a = a \/ sign w <= a /\ signed w a = a - 2 * sign w.
Proof. unfold signed. destruct (Z.ltb_spec a (sign w)); lia. Qed.

(** Decides linear facts about [wrap] and [signed] of numbers that are near their range. *)
Ltac linear :=
  unfold fits in *; rewrite ?mask_eq, ?sign_double in *;
  repeat match goal with
    | H : context [wrap _ _] |- _ => revert H
    | H : context [signed _ _] |- _ => revert H
    end;
  repeat match goal with
    | |- context [wrap ?w ?z] => generalize (wrap_cases w z); generalize (wrap w z); intro
    | |- context [signed ?w ?z] => generalize (signed_cases w z); generalize (signed w z); intro
    end;
  lia.

Lemma wrap_signed w x : fits w x -> wrap w (signed w x) = x.
Proof. intro. now rewrite (congruent_wrap _ _ _ (unsign w x)), wrap_small. Qed.

Lemma signed_range w x : fits w x -> - sign w <= signed w x < sign w.
Proof. linear. Qed.

Lemma signed_wrap w x : - sign w <= x < sign w -> signed w (wrap w x) = x.
Proof. linear. Qed.

Lemma fits_wider v w x : (v <= w)%positive -> fits v x -> fits w x.
Proof. intros H%sign_le. linear. Qed.

Lemma fold_binary_fits op w x y : fits w (fold_binary op w x y).
Proof. apply wrap_fits. Qed.

Lemma datum_eqb_spec a b : reflect (a = b) (datum_eqb a b).
Proof. unfold datum_eqb. destruct (datum_eq_dec a b); now constructor. Qed.

Lemma datum_eqb_refl a : datum_eqb a a = true.
Proof. now destruct (datum_eqb_spec a a). Qed.

Lemma datum_eqb_sym a b : datum_eqb a b = datum_eqb b a.
Proof. destruct (datum_eqb_spec a b), (datum_eqb_spec b a); congruence. Qed.

Lemma datum_eqb_bits x y : datum_eqb (DBits x) (DBits y) = (x =? y).
Proof. destruct (datum_eqb_spec (DBits x) (DBits y)), (Z.eqb_spec x y); congruence. Qed.

Lemma datum_eqb_objects x y : datum_eqb (DObject x) (DObject y) = (x =? y)%N.
Proof. destruct (datum_eqb_spec (DObject x) (DObject y)), (N.eqb_spec x y); congruence. Qed.

Lemma bool_of_bool p : bool_of (DBool p) = p.
Proof. now destruct p. Qed.
