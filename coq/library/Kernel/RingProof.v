(** * Ring normalisation keeps the value *)

From Optcert.Kernel Require Export ConnectivesProof Ring.

Section Ring.
  Context {F : frame} (rho : valuation).

  Definition number_at (t : term) : Z := bits_of (eval rho t).

  Lemma number_at_is t s x : is rho t s (DBits x) -> number_at t = x.
  Proof. intros [_ H]. unfold number_at. now rewrite H. Qed.

  Definition wide (w : width) (t : term) : Prop := is_word rho t w (number_at t).

  Lemma wide_is t w x : is_word rho t w x -> wide w t.
  Proof. intro H. unfold wide. now rewrite (number_at_is _ _ _ H). Qed.

  (** The term is [x] modulo its width. *)
  Definition near (w : width) (t : term) (x : Z) : Prop := is_word rho t w (wrap w x).

  Lemma near_is w t x y : is_word rho t w x -> congruent w x y -> near w t y.
  Proof. intros H [K]. unfold near. now rewrite <- K, wrap_small by eauto using is_fits. Qed.

  Fixpoint parts_value (l : list (term * Z)) : Z :=
    match l with [] => 0 | (t, n) :: l => n * number_at t + parts_value l end.

  Definition parts_wide (w : width) (l : list (term * Z)) : Prop := Forall (fun part => wide w (fst part)) l.

  Definition sum_value (s : linear) : Z := parts_value (sum_parts s) + sum_constant s.

  Definition is_sum (w : width) (s : linear) (x : Z) : Prop :=
    parts_wide w (sum_parts s) /\ congruent w (sum_value s) x.

  Lemma parts_value_app l k : parts_value (l ++ k) = parts_value l + parts_value k.
  Proof. induction l as [| [] l IH]; cbn [app parts_value]; lia. Qed.

  Lemma insert_part_ok w t n l : wide w t -> parts_wide w l ->
    parts_wide w (insert_part (t, n) l) /\ parts_value (insert_part (t, n) l) = n * number_at t + parts_value l.
  Proof.
    unfold parts_wide. intros H. induction 1 as [| [u m] l Hu Hl [IH1 IH2]]; cbn [insert_part fst snd]; [auto |].
    destruct (Pos.compare_spec t u) as [-> | |]; cbn [parts_value]; (split; [auto | lia]).
  Qed.

  Lemma reduce_parts_ok w l : parts_wide w l ->
    parts_wide w (reduce_parts w l) /\ congruent w (parts_value (reduce_parts w l)) (parts_value l).
  Proof.
    unfold parts_wide. induction 1 as [| [t n] l H _ [IH1 IH2]]; cbn [reduce_parts parts_value]; [easy |].
    destruct (Z.eqb_spec (wrap w n) 0) as [E |]; cbn [parts_value]; (split; [auto |]); rewrite IH2; [| modular].
    now rewrite <- (unwrap w n), E.
  Qed.

  Lemma tidy_ok w s x : is_sum w s x -> is_sum w (tidy w s) x.
  Proof.
    intros [H K]. assert (parts_wide w (fold_right insert_part [] (sum_parts s)) /\
                          parts_value (fold_right insert_part [] (sum_parts s)) = parts_value (sum_parts s)) as [A B].
    { clear K. induction H as [| [t n] l H _ [IH1 IH2]]; cbn [fold_right parts_value]; [now repeat constructor |].
      rewrite <- IH2. now apply insert_part_ok. }
    apply reduce_parts_ok in A as [A C]. split; [easy |]. unfold sum_value, tidy. cbn [sum_parts sum_constant].
    now rewrite C, B, unwrap.
  Qed.

  Lemma plus_sum_ok w a factor b x y : is_sum w a x -> is_sum w b y -> is_sum w (plus_sum w a factor b) (x + factor * y).
  Proof.
    intros [A X] [B Y]. apply tidy_ok. split; cbn [sum_parts].
    - apply Forall_app. split; [easy |]. apply Forall_map. revert B. apply Forall_impl. now intros [].
    - assert (E : forall l, parts_value (scale_parts factor l) = factor * parts_value l).
      { unfold scale_parts. induction l as [| [] l IH]; cbn [map parts_value]; lia. }
      rewrite <- X, <- Y. unfold sum_value. cbn [sum_parts sum_constant]. rewrite parts_value_app, E. modular.
  Qed.

  Lemma constant_sum w c : is_sum w (Sum [] c) c.
  Proof. split; [constructor | reflexivity]. Qed.

  Lemma is_sum_congruent w s x y : is_sum w s x -> congruent w x y -> is_sum w s y.
  Proof. intros [H K] E. split; [easy | now rewrite K]. Qed.

  Lemma cons_sum w t n s x y :
    is_word rho t w x -> is_sum w s y -> is_sum w (Sum ((t, n) :: sum_parts s) (sum_constant s)) (x * n + y).
  Proof.
    intros H [A Y]. split; [constructor; [exact (wide_is _ _ _ H) | easy] |].
    rewrite <- Y. unfold sum_value. cbn [sum_parts sum_constant parts_value]. rewrite (number_at_is _ _ _ H). modular.
  Qed.

  Lemma with_constant_ok t op w x : is_word rho t w x ->
    wp (with_constant t (Op.Binary op))
      (whenever (fun found => exists y, is_word rho (fst found) w y /\ x = fold_binary op w y (snd found))).
  Proof. intro. unfold with_constant. steps. eauto. Qed.

  Hint Resolve with_constant_ok : spec.

  Lemma addend_ok t s w x y : is_word rho t w x -> is_sum w s y -> wp (addend t s) (fun r => is_sum w r (x + y)).
  Proof.
    intros H K. unfold addend. steps.
    - destruct K as [A Y]. split; [easy |]. rewrite <- Y. unfold sum_value. cbn [sum_parts sum_constant]. modular.
    - match goal with r : option _ |- _ => destruct r end; unpack_all;
        (eapply is_sum_congruent; [eapply cons_sum; eassumption | unfold fold_binary; modular]).
  Qed.

  Hint Resolve addend_ok : spec.

  Lemma addends_ok w n : forall t s x y,
    is_word rho t w x -> is_sum w s y -> wp (addends n t s) (fun r => is_sum w r (x + y)).
  Proof.
    induction n as [| n IH]; intros; cbn [addends]; steps; [| easy].
    eapply is_sum_congruent; [eassumption | unfold fold_binary; modular].
  Qed.

  Lemma sum_of_ok t w x : is_word rho t w x -> wp (sum_of t) (fun s => is_sum w s x).
  Proof. intro H. rewrite <- (Z.add_0_r x). apply addends_ok; [easy | apply constant_sum]. Qed.

  Definition running (w : width) (so_far : option term) (x : Z) : Prop :=
    match so_far with Some t => near w t x | None => x = 0 end.

  Lemma add_to_ok w so_far t x y :
    running w so_far x -> near w t y -> wp (add_to so_far t) (fun r => near w r (x + y)).
  Proof.
    unfold add_to, running, near. intros. steps; [| easy]. conclude. unfold fold_binary. modular.
  Qed.

  Lemma total_parts_ok w l : parts_wide w l -> forall so_far x,
    running w so_far x -> wp (total_parts w l so_far) (fun r => running w r (x + parts_value l)).
  Proof.
    induction 1 as [| [t n] l H _ IH]; intros so_far x R; cbn [total_parts parts_value]; [now rewrite Z.add_0_r |].
    apply wp_bind, (wp_mono _ (fun r => near w r (n * number_at t))).
    - unfold wide in H. cbn [fst] in H. steps; (eapply near_is; [eassumption | unfold fold_binary; modular]).
    - intros. call (eapply add_to_ok; eassumption). rewrite Z.add_assoc. now apply IH.
  Qed.

  Lemma group_if_long_ok {A} (l : list A) t w x : is_word rho t w x -> wp (group_if_long l t) (fun r => is_word rho r w x).
  Proof. intro. unfold group_if_long. now steps. Qed.

  Lemma total_ok w s x : is_sum w s x -> wp (total w s) (fun t => is_word rho t w (wrap w x)).
  Proof.
    intros [H [<-]]. unfold total. call (apply (total_parts_ok w _ H None 0); reflexivity).
    apply wp_bind, (wp_mono _ (fun r => near w r (sum_value s))); [| intro; apply group_if_long_ok].
    assert (wp (let* c := constant w (sum_constant s) in add_to r c) (fun r => near w r (sum_value s))).
    { step. now apply add_to_ok. }
    destruct r; [| easy]. destruct (Z.eqb_spec (sum_constant s) 0) as [E |]; [| easy].
    unfold sum_value. now rewrite E, Z.add_0_r.
  Qed.

  Hint Resolve sum_of_ok total_ok plus_sum_ok group_if_long_ok : spec.

  Lemma combine_terms_ok a factor b w x y : is_word rho a w x -> is_word rho b w y ->
    wp (combine_terms a factor b) (fun t => is_word rho t w (wrap w (x + factor * y))).
  Proof. intros. unfold combine_terms. now steps. Qed.

  Lemma split_offset_ok t w x : is_word rho t w x ->
    wp (split_offset t) (fun r => congruent w x (match fst r with Some t => number_at t | None => 0 end + snd r)).
  Proof.
    intro. unfold split_offset. steps.
    - erewrite number_at_is by eassumption. apply unwrap.
    - match goal with r : option _ |- _ => destruct r end; unpack_all; [easy |].
      erewrite number_at_is by eassumption. modular.
  Qed.

  Lemma distance_ok a b w x y :
    is_word rho a w x -> is_word rho b w y -> wp (distance a b) (whenever (fun n => n = wrap w (x - y))).
  Proof.
    intros A B. unfold distance. step. apply wp_bind, (wp_mono _ _ _ (split_offset_ok _ _ _ A)). intros [s m] X.
    apply wp_bind, (wp_mono _ _ _ (split_offset_ok _ _ _ B)). intros [t n] Y. cbn [wp fst snd] in *.
    destruct s as [s |], t as [t |]; try easy; [destruct (Pos.eqb_spec s t) as [-> |]; [| easy] |];
      apply congruent_wrap; rewrite X, Y; modular.
  Qed.

  Definition factors_value (l : list term) : Z := fold_right (fun t x => number_at t * x) 1 l.
  Definition is_product (w : width) (l : list term) (x : Z) : Prop := Forall (wide w) l /\ congruent w (factors_value l) x.

  Lemma insert_factor_ok w t l x y : is_word rho t w x -> is_product w l y -> is_product w (insert_factor t l) (x * y).
  Proof.
    intros H [A Y]. unfold is_product. rewrite <- Y, <- (number_at_is _ _ _ H). apply wide_is in H. clear Y.
    induction A as [| u l U A [IH1 IH2]]; cbn [insert_factor]; [split; [auto | reflexivity] |].
    destruct (t <=? u)%positive; (split; [auto |]); [reflexivity |].
    cbn [factors_value fold_right]. fold (factors_value (insert_factor t l)) (factors_value l). rewrite IH2. modular.
  Qed.

  Hint Resolve insert_factor_ok : spec.

  Lemma factors_ok w n : forall t l x y,
    is_word rho t w x -> is_product w l y -> wp (factors n t l) (fun r => is_product w r (x * y)).
  Proof.
    induction n as [| n IH]; intros; cbn [factors]; steps; [| eauto with spec].
    match goal with H : is_product _ ?r _ |- is_product _ ?r _ => destruct H as [A E] end.
    split; [easy |]. rewrite E. unfold fold_binary. modular.
  Qed.

  Lemma multiply_all_ok w l : Forall (wide w) l -> forall t x,
    is_word rho t w x -> wp (multiply_all t l) (fun r => is_word rho r w (wrap w (x * factors_value l))).
  Proof.
    unfold wide. induction 1 as [| u l U _ IH]; intros; cbn [multiply_all]; steps;
      (eapply near_is; [eassumption | unfold fold_binary, factors_value; cbn [fold_right]; modular]).
  Qed.

  Lemma monomial_ok a b w x y :
    is_word rho a w x -> is_word rho b w y -> wp (monomial a b) (fun t => is_word rho t w (wrap w (x * y))).
  Proof.
    intros A B. unfold monomial. call (apply (factors_ok w _ _ _ x 1 A); now split).
    apply wp_bind. eapply wp_mono; [eapply factors_ok; eassumption |]. intros [| t l] [L E]; [easy |].
    inversion_clear L. call (eapply multiply_all_ok; eassumption). step. conclude.
    apply congruent_wrap. transitivity (y * (x * 1)); [exact E | modular].
  Qed.

  Hint Resolve monomial_ok : spec.

  Lemma times_part_ok w t n x l : is_word rho t w x -> parts_wide w l ->
    wp (times_part t n l) (fun r => parts_wide w r /\ congruent w (parts_value r) (n * x * parts_value l)).
  Proof.
    intros H. induction 1 as [| [u m] l U _ IH]; cbn [times_part parts_value].
    - split; [constructor | cbn [parts_value]; modular].
    - unfold wide in U. cbn [fst] in U. step. apply wp_bind, (wp_mono _ _ _ IH). intros k [K E].
      split; [constructor; [eapply wide_is; eassumption | easy] |].
      cbn [parts_value]. erewrite E, (number_at_is r) by eassumption. modular.
  Qed.

  Lemma times_parts_ok w s l : parts_wide w (sum_parts s) -> parts_wide w l ->
    wp (times_parts l s) (fun r => parts_wide w r /\ congruent w (parts_value r) (parts_value l * sum_value s)).
  Proof.
    intros H. induction 1 as [| [t n] l T _ IH]; cbn [times_parts parts_value]; [now repeat constructor |].
    apply wp_bind, (wp_mono _ _ _ (times_part_ok w t n _ _ T H)). intros row [R E].
    apply wp_bind, (wp_mono _ _ _ IH). intros rest [K G]. split; [constructor; [easy | now apply Forall_app] |].
    cbn [parts_value]. rewrite parts_value_app, E, G. unfold sum_value. cbn [fst]. modular.
  Qed.

  Lemma product_ok a b w x y :
    is_word rho a w x -> is_word rho b w y -> wp (product a b) (fun t => is_word rho t w (wrap w (x * y))).
  Proof.
    intros A B. unfold product. step. apply wp_bind, (wp_mono _ _ _ (sum_of_ok _ _ _ A)). intros l [L X].
    apply wp_bind, (wp_mono _ _ _ (sum_of_ok _ _ _ B)). intros k Y. step; [now steps |].
    apply wp_bind, (wp_mono _ _ _ (times_parts_ok w k _ (proj1 Y) L)). intros parts [P E].
    apply total_ok. eapply is_sum_congruent; [apply plus_sum_ok; [split; [easy | reflexivity] | exact Y] |].
    unfold sum_value at 1. cbn [sum_parts sum_constant]. rewrite E, (proj2 Y), <- X. unfold sum_value. modular.
  Qed.

  Lemma same_difference w x y l r :
    congruent w (l - r) (x - y) -> (wrap w l =? wrap w r) = (wrap w x =? wrap w y).
  Proof.
    assert (K : forall l r x y, congruent w (l - r) (x - y) -> wrap w l = wrap w r -> wrap w x = wrap w y).
    { clear. intros l r x y H E%Congruent. apply congruent_wrap. replace x with (x - y + y) by ring. rewrite <- H, E. modular. }
    intro H. apply eq_true_iff_eq. rewrite !Z.eqb_eq. split; now apply K.
  Qed.

  Lemma balance_ok a b w x y : is_word rho a w x -> is_word rho b w y ->
    wp (balance a b) (fun sides => exists l r,
      is_word rho (fst sides) w l /\ is_word rho (snd sides) w r /\ (l =? r) = (x =? y)).
  Proof.
    intros A B. unfold balance. do 3 step. set (difference := if _ : bool then _ else _).
    assert (exists d, is_sum w difference d /\ (d = x - y \/ d = y - x)) as (d & D & E).
    { unfold difference. destruct (match sum_parts _ with [] => _ | _ => _ end); eexists; split.
      - apply plus_sum_ok; [apply constant_sum | eauto with spec].
      - lia.
      - eauto with spec.
      - lia. }
    clearbody difference. set (positives := Sum _ _).
    assert (P : is_sum w positives (sum_value positives)).
    { split; [| reflexivity]. apply (incl_Forall (incl_filter _ _)), D. }
    clearbody positives. steps. do 2 eexists. do 2 (split; [eassumption |]).
    rewrite <- (wrap_small w x), <- (wrap_small w y) by eauto using is_fits.
    destruct E as [-> | ->]; [| rewrite (Z.eqb_sym (wrap w x))]; apply same_difference; modular.
  Qed.

  Context {M : maker} {S : sound F M}.
  Hint Resolve product_ok : spec.

  Lemma truncate_part_ok t w to x :
    is_word rho t w x -> (to <= w)%positive -> wp (truncate_part t to) (fun r => is_word rho r to (wrap to x)).
  Proof.
    intros. unfold truncate_part. steps; [| easy]. conclude. unfold fold_binary, fold_cast.
    rewrite wrap_narrow by easy. modular.
  Qed.

  Hint Resolve truncate_part_ok : spec.

  Lemma truncate_parts_ok w to l : (to <= w)%positive -> parts_wide w l -> forall s x,
    is_sum to s x -> wp (truncate_parts l to s) (fun r => is_sum to r (parts_value l + x)).
  Proof.
    intros L. induction 1 as [| [t n] l T _ IH]; intros s x H; cbn [truncate_parts parts_value]; [easy |].
    unfold wide in T. cbn [fst] in T. destruct (Z.eqb_spec (wrap to n) 0) as [E |]; steps;
      (eapply is_sum_congruent; [eassumption |]); [now rewrite <- (unwrap to n), E | modular].
  Qed.

  Lemma truncate_ok t w to x :
    is_word rho t w x -> (to <= w)%positive -> wp (truncate t to) (fun r => is_word rho r to (wrap to x)).
  Proof.
    intros H L. apply wp_bind, (wp_mono _ _ _ (sum_of_ok _ _ _ H)). intros s [A E].
    call (apply (truncate_parts_ok w to _ L A), constant_sum).
    apply total_ok, tidy_ok. eapply is_sum_congruent; [eassumption | now apply (congruent_narrow to w)].
  Qed.
End Ring.

#[global] Hint Resolve sum_of_ok combine_terms_ok distance_ok product_ok balance_ok truncate_ok : spec.
