(** * The terms for a binary operation give its bits, and say when its flags are breached *)

From Optcert.Kernel Require Export TermsProof Encode.

Section Shifts.
  Variables (w : width) (n : Z).
  Hypothesis near : 0 <= n < Zpos w.

  Let positive_factor : 0 < 2 ^ n.
  Proof. now apply Z.pow_pos_nonneg. Qed.

  Lemma low_bits_agree x y : congruent w x y -> x mod 2 ^ n = y mod 2 ^ n.
  Proof.
    intros [H]. destruct (wrap_multiple w x) as [j J], (wrap_multiple w y) as [k K].
    replace x with (y + (k - j) * 2 ^ (Zpos w - n) * 2 ^ n); [apply Z_mod_plus_full |].
    rewrite <- Z.mul_assoc, <- Z.pow_add_r, Z.sub_add by lia. clear - H J K. generalize dependent (2 ^ Zpos w). lia.
  Qed.

  Lemma shift_back r x : congruent w r (x * 2 ^ n) -> (r =? x * 2 ^ n) = (r / 2 ^ n =? x).
  Proof.
    intros H%low_bits_agree. rewrite Z_mod_mult in H. apply Z.div_exact in H; [| lia].
    apply eq_true_iff_eq. rewrite !Z.eqb_eq. split; [intros ->; apply Z.div_mul; lia | intros <-; now rewrite Z.mul_comm].
  Qed.

  Lemma quotient_between r low high : low <= 0 < high -> low <= r < high -> low <= r / 2 ^ n < high.
  Proof.
    intros. pose proof positive_factor as P. clear near positive_factor. generalize dependent (2 ^ n). intros m P.
    split; [apply Z.div_le_lower_bound | apply Z.div_lt_upper_bound]; nia.
  Qed.

  Lemma shifts_by x :
    fold_binary Shl w x n = wrap w (x * 2 ^ n) /\ fold_binary LShr w x n = wrap w (x / 2 ^ n) /\
    fold_binary AShr w x n = wrap w (signed w x / 2 ^ n).
  Proof. unfold fold_binary. now rewrite Z.min_l, Z.shiftl_mul_pow2, !Z.shiftr_div_pow2 by lia. Qed.

  Lemma unsigned_shift_overflows x : fits w x ->
    fold_overflows UMul w x (wrap w (2 ^ n)) = negb (fold_binary LShr w (fold_binary Shl w x n) n =? x).
  Proof.
    intro X. rewrite (proj1 (proj2 (shifts_by _))), (proj1 (shifts_by _)).
    rewrite (wrap_small w (2 ^ n)) by (split; [lia | apply Z.pow_lt_mono_r; lia]).
    rewrite (wrap_small w (_ / _)) by (apply quotient_between; [now split; [| apply modulus_positive] | apply wrap_fits]).
    unfold fold_overflows. f_equal. apply shift_back, unwrap.
  Qed.

  Lemma signed_shift_overflows x : fits w x -> n + 1 < Zpos w ->
    fold_overflows SMul w x (wrap w (2 ^ n)) = negb (fold_binary AShr w (fold_binary Shl w x n) n =? x).
  Proof.
    intros X N. rewrite (proj2 (proj2 (shifts_by _))), (proj1 (shifts_by _)). unfold fold_overflows. f_equal.
    assert (2 ^ n < sign w) by (rewrite sign_eq; apply Z.pow_lt_mono_r; lia). rewrite (signed_wrap w (2 ^ n)) by lia.
    rewrite shift_back by now rewrite unsign, unwrap.
    replace (wrap w (signed w x * 2 ^ n)) with (wrap w (x * 2 ^ n)) by (apply congruent_wrap; now rewrite unsign).
    pose proof (quotient_between (signed w (wrap w (x * 2 ^ n))) (- sign w) (sign w) ltac:(lia) (signed_range _ _ (wrap_fits _ _))) as Q.
    revert Q. generalize (signed w (wrap w (x * 2 ^ n)) / 2 ^ n). clear - X. intros. linear.
  Qed.

  Lemma nothing_shifted_out op x : op = LShr \/ op = AShr -> fits w x ->
    (fold_binary Shl w (fold_binary op w x n) n =? x) = (x mod 2 ^ n =? 0).
  Proof.
    intros O X. assert (exists y, congruent w y x /\ fold_binary op w x n = wrap w (y / 2 ^ n)) as (y & Y & ->).
    { destruct O as [-> | ->]; [exists x | exists (signed w x)]; (split; [| apply shifts_by]); [easy | apply unsign]. }
    pose proof (Z.mod_pos_bound x _ positive_factor). pose proof (Z.mod_le x _ (proj1 X) positive_factor).
    rewrite (proj1 (shifts_by _)). replace (wrap w (_ * _)) with (wrap w (x - x mod 2 ^ n)).
    - generalize dependent (x mod 2 ^ n). clear - X. intros. linear.
    - apply congruent_wrap. rewrite <- (low_bits_agree _ _ Y), Z.mod_eq, unwrap by lia. rewrite <- Y at 1. modular.
  Qed.

  Lemma unsigned_division_shifts flags x : fits w x ->
    breached LShr flags w x n = breached UDiv flags w x (2 ^ n) /\ fold_binary LShr w x n = fold_binary UDiv w x (2 ^ n).
  Proof.
    intro X. unfold breached. rewrite nothing_shifted_out, (proj1 (proj2 (shifts_by _))) by auto. unfold fold_binary.
    replace (2 ^ n =? 0) with false by lia. replace (Zpos w <=? n) with false by lia.
    pose proof (Z.mod_pos_bound x _ positive_factor). pose proof (Z.mod_le x _ (proj1 X) positive_factor).
    now rewrite (wrap_small w (x mod _)) by (unfold fits in *; lia).
  Qed.

  Lemma exact_division_shifts flags x : fits w x -> 2 ^ n < sign w -> has exactly flags = true ->
    breached AShr flags w x n = breached SDiv flags w x (2 ^ n) /\
    (breached SDiv flags w x (2 ^ n) = false -> fold_binary AShr w x n = fold_binary SDiv w x (2 ^ n)).
  Proof.
    intros X N E. unfold breached. rewrite nothing_shifted_out, (proj2 (proj2 (shifts_by _))), E by auto. unfold fold_binary.
    replace (2 ^ n =? 0) with false by lia. replace (Zpos w <=? n) with false by lia.
    rewrite <- (low_bits_agree _ _ (unsign w x)). pose proof positive_factor as P. clear near positive_factor.
    generalize dependent (2 ^ n). generalize (signed w x). intros y m N P. replace (signed w m) with m by linear.
    assert (K : (wrap w (Z.rem y m) =? 0) = (y mod m =? 0)).
    { pose proof (Z.rem_mod_eq_0 y m) as A. pose proof (Z.rem_bound_abs y m) as B. revert A B.
      generalize (Z.rem y m), (y mod m). intros. linear. }
    rewrite K. split; [easy |]. cbn [andb]. intros Z%negb_false_iff%Z.eqb_eq. apply Z.div_exact in Z; [| lia].
    f_equal. rewrite Z at 2. rewrite Z.mul_comm, Z.quot_mul; lia.
  Qed.
End Shifts.

Section Breach.
  Context {F : frame} (rho : valuation).

  (** One of the terms is true exactly if [p] is. *)
  Definition some_true (l : list term) (p : bool) : Prop :=
    exists ps, Forall2 (fun t p => is_bit rho t p) l ps /\ existsb (fun p => p) ps = p.

  Lemma none_true : some_true [] false.
  Proof. now exists []. Qed.

  Lemma some_true_cons t l p q : is_bit rho t p -> some_true l q -> some_true (t :: l) (p || q).
  Proof. intros T (ps & L & <-). exists (p :: ps). auto. Qed.

  Lemma any_from_ok l p : some_true l p -> forall t q, is_bit rho t q -> wp (any_from t l) (fun r => is_bit rho r (q || p)).
  Proof.
    intros (ps & H & <-). induction H as [| a p l ps A _ IH]; intros t q T; cbn [any_from existsb]; steps; conclude;
      [| generalize (existsb (fun p => p) ps); intro]; truth_table.
  Qed.

  Lemma when_ok c m p : wp m (fun t => is_bit rho t p) -> wp (when c m) (fun l => some_true l (c && p)).
  Proof.
    intro H. destruct c; [| apply none_true]. apply wp_bind, (wp_mono _ _ _ H). intros t T.
    rewrite <- (orb_false_r (_ && _)). apply some_true_cons; [easy | apply none_true].
  Qed.

  Lemma either_ok m k p q : wp m (fun l => some_true l p) -> wp k (fun l => some_true l q) ->
    wp (let* l := m in let* k := k in Ret (l ++ k)) (fun l => some_true l (p || q)).
  Proof.
    intros H K. apply wp_bind, (wp_mono _ _ _ H). intros l (ps & L & <-). apply wp_bind, (wp_mono _ _ _ K). intros l' (qs & L' & <-).
    exists (ps ++ qs). auto using Forall2_app, existsb_app.
  Qed.

  Lemma too_far_ok b w y m p : is_word rho b w y -> wp m (fun l => some_true l p) ->
    wp (let* far := (let* most := constant w (Zpos w) in at_most most b) in let* l := m in Ret (far :: l))
      (fun l => some_true l ((Zpos w <=? y) || p)).
  Proof. intros B H. steps. rewrite (wrap_small _ _ (width_fits w)) in *. now apply some_true_cons. Qed.

  Lemma nonzero_ok t w x : is_word rho t w x -> wp (nonzero t) (fun r => is_bit rho r (negb (x =? 0))).
  Proof. intro. unfold nonzero. steps. now rewrite <- datum_eqb_bits. Qed.

  Hint Resolve nonzero_ok : spec.

  Lemma shl_wraps_ok kind back w a b r x y : kind = UMul /\ back = LShr \/ kind = SMul /\ back = AShr ->
    is_word rho a w x -> is_word rho b w y -> is_word rho r w (fold_binary Shl w x y) ->
    wp (shl_wraps kind back w a b r) (fun t => is_bit rho t (negb (fold_binary back w (fold_binary Shl w x y) y =? x))).
  Proof.
    intros K A B R. pose proof (is_fits _ _ _ _ A) as X. pose proof (is_fits _ _ _ _ B) as [Y _].
    unfold shl_wraps. steps; conclude; rewrite ?datum_eqb_bits; trivial.
    destruct K as [[-> ->] | [-> ->]]; [apply unsigned_shift_overflows | apply signed_shift_overflows]; trivial; lia.
  Qed.

  Lemma shifted_out_ok op w a b r x y : op = LShr \/ op = AShr ->
    is_word rho a w x -> is_word rho b w y -> is_word rho r w (fold_binary op w x y) ->
    wp (let* t := shifted_out w a b r in nonzero t)
      (fun t => is_bit rho t (negb (fold_binary Shl w (fold_binary op w x y) y =? x))).
  Proof.
    intros O A B R. pose proof (is_fits _ _ _ _ A) as X.
    assert (K : forall z, fits w z -> (fold_binary Sub w x z =? 0) = (z =? x)) by (clear - X; unfold fold_binary; intros; linear).
    unfold shifted_out. steps; conclude; f_equal; auto using fold_binary_fits.
    rewrite nothing_shifted_out by (trivial; lia). unfold fold_cast. now rewrite wrap_mod.
  Qed.

  Lemma breach_ok op flags a b r w x y : is_word rho a w x -> is_word rho b w y -> is_word rho r w (fold_binary op w x y) ->
    wp (breach op flags a b r) (fun t => is_bit rho t (breached op flags w x y)).
  Proof.
    intros A B R. unfold breach. step. cbv zeta. apply wp_bind, (wp_mono _ (fun l => some_true l (breached op flags w x y))).
    2: { intros l L. exact (any_from_ok _ _ L _ _ (is_false rho)). }
    destruct op; cbv beta iota zeta delta [breached]; rewrite <- ?orb_assoc;
      repeat lazymatch goal with
        | |- wp (Ret []) _ => apply none_true
        | |- wp (Bind (Bind (constant _ _) _) _) _ => apply too_far_ok; [exact B |]
        | |- wp (Bind (when _ _) _) _ => apply either_ok
        | |- wp (when _ _) _ => apply when_ok
        | |- wp (shl_wraps _ _ _ _ _ _) _ => apply shl_wraps_ok; [tauto | assumption ..]
        | |- wp (Bind (shifted_out _ _ _ _) _) _ => apply shifted_out_ok; [tauto | assumption ..]
        end; steps; assumption.
  Qed.

  Lemma as_shift_ok op flags b w x y : fits w x -> is_word rho b w y ->
    wp (as_shift op flags b) (fun r => exists z, is_word rho (snd r) w z /\
      breached (fst r) flags w x z = breached op flags w x y /\
      (breached op flags w x y = false -> fold_binary (fst r) w x z = fold_binary op w x y)).
  Proof.
    intros X B. unfold as_shift. do 2 step. destruct r as [n |]; [| cbn [wp fst snd]; eauto]. unpack_all.
    pose proof (Z.log2_nonneg n) as N. revert N. generalize (Z.log2 n). intros k N. destruct (_ && _) eqn:E; [| cbn [wp fst snd]; eauto].
    apply andb_prop in E as [->%Z.eqb_eq L%Z.ltb_lt].
    assert (K : 0 <= k < Zpos w) by (rewrite sign_eq, <- Z.pow_lt_mono_r_iff in L; lia).
    assert (W : wrap w k = k) by (apply wrap_small; pose proof (width_fits w); unfold fits in *; lia).
    steps; eauto; rewrite W in *; exists k; (split; [easy |]).
    - now destruct (unsigned_division_shifts w k ltac:(lia) flags x X).
    - now apply exact_division_shifts.
  Qed.

  Theorem arithmetic_ok op flags a b w x y : is_word rho a w x -> is_word rho b w y ->
    wp (arithmetic op flags a b) (fun r => exists z,
      is_word rho (fst r) w z /\ is_bit rho (snd r) (breached op flags w x y) /\
      (breached op flags w x y = false -> z = fold_binary op w x y)).
  Proof.
    intros A B. apply wp_bind, (wp_mono _ _ _ (as_shift_ok op flags b w x y (is_fits _ _ _ _ A) B)).
    intros [op' b'] (z & B' & <- & V). cbn [fst snd] in *. step. call (eapply breach_ok; eassumption). step. eauto.
  Qed.
End Breach.
