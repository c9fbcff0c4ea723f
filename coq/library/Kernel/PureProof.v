(** * Pure calls *)

From Optcert.Kernel Require Export OperationProof AccessProof.

Section Pure.
  Context {F : frame} {Sc : scene F}.

  Lemma leaves_of_pairs l : forall d rest, leaves_of (fold_left DPair l d) rest = leaves_of d (l ++ rest).
  Proof. induction l; intros; cbn [fold_left]; [easy | now rewrite IHl]. Qed.

  (** The tuple [d] holds a signature and these arguments, so far. *)
  Definition lists_arguments (d : datum) (signature : text) (values : list val) : Prop :=
    forall rest, exists l, leaves_of d rest = DObject signature :: l /\
      values_in l = (values ++ fst (values_in rest), snd (values_in rest)).

  (** The tuple [d] is a call with this answer, followed by [n] marks. *)
  Definition asks (d : datum) (a : answer) (n : nat) : Prop :=
    forall marks, query the_world outside (fold_left DPair (map DBits marks) d) = (a, (n + length marks)%nat).

  Lemma asks_mark d a n x : asks d a n -> asks (DPair d (DBits x)) a (S n).
  Proof. intros H marks. rewrite plus_Sn_m, plus_n_Sm. exact (H (x :: marks)). Qed.

  Lemma asks_now d a n : asks d a n -> query the_world outside d = (a, n).
  Proof. intro H. rewrite (plus_n_O n). exact (H []). Qed.

  Lemma asks_plain d signature values :
    lists_arguments d signature values -> asks d (pure outside signature values [] (fun _ => true)) 0.
  Proof.
    intros H marks. unfold query. rewrite leaves_of_pairs, app_nil_r.
    destruct (H (map DBits marks)) as (l & -> & E).
    cbn [tl hd object_of]. rewrite E.
    replace (values_in (map DBits marks)) with (@nil val, map DBits marks)
      by now destruct marks as [| ? [| ? ?]].
    cbn [fst snd]. rewrite app_nil_r. destruct marks; cbn [map length]; now rewrite ?map_length.
  Qed.

  Lemma asks_reading d signature values m heap : lists_arguments d signature values ->
    asks (DPair (DPair d (DMemory m)) (DMemory heap)) (pure outside signature values m (alive the_world heap))
      0.
  Proof.
    intros H marks. unfold query. rewrite leaves_of_pairs, app_nil_r. cbn [leaves_of].
    destruct (H (DMemory m :: DMemory heap :: map DBits marks)) as (l & -> & E).
    cbn [tl hd object_of]. rewrite E. cbn [values_in fst snd]. now rewrite app_nil_r, map_length.
  Qed.

  Lemma le_points hidden u v : hidden wild = false -> le_val u v -> points_into hidden v = false ->
    points_into hidden u = false.
  Proof. destruct u, v; cbn; intuition congruence. Qed.

  Lemma le_byte_points hidden a b :
    hidden wild = false -> le_byte a b -> byte_points_into hidden b = false ->
      byte_points_into hidden a = false.
  Proof.
    unfold byte_points_into.
    intros W [-> | (-> & _ & [-> | ->])]; [now destruct (byte_object a) | | rewrite W; intro;
      apply andb_false_r].
    destruct (byte_object b), (byte_poison a); auto.
  Qed.

  Variables (rho : valuation) (s : side) (hidden : object -> bool) (m : machine) (cells :
    cell -> option symbolic).
  Hypotheses (R : reads rho s hidden m cells) (T : tame hidden m).

  (** The real answer, and the one that the cells get. *)
  Definition answers (real cell : answer) : Prop :=
    (forall p, tends s (keeps real p = true) (keeps cell p = true)) /\
    forall i, below s (yields real i) (yields cell i) /\ points_into hidden (yields real i) = false /\
      yields cell i <> Undef.

  Lemma pure_answers signature values values' bytes bytes' living living' :
    Forall2 (below s) values values' -> Forall (fun v => points_into hidden v = false) values ->
    (forall o x, hidden o = false -> spot PW outside o x = true ->
       below_byte s (get bytes o x) (get bytes' o x) /\ byte_points_into hidden (get bytes o x) = false) ->
    (forall o, tends s (living o = true) (living' o = true)) ->
    answers (pure outside signature values bytes living) (pure outside signature values' bytes' living').
  Proof.
    intros V open B L.
    pose proof (fun v v' b b' l l' =>
      pure_behaves _ _ suited hidden signature v v' b b' l l' (only_locals _ _ T)) as K.
    cbv zeta in K. assert (W : hidden wild = false) by (eapply wild_open; eassumption).
    assert (own :
      forall i, points_into hidden (yields (pure outside signature values bytes living) i) = false).
    { apply (K values values bytes bytes living living); auto using Forall2_same, le_val_refl. intros.
      split; [apply le_byte_refl | now apply B]. }
    pose proof (pure_is_settled _ _ suited signature values' bytes' living'). unfold answers.
    destruct s; cbn [tends below below_byte on] in *.
    - destruct (K _ _ _ _ _ _ V open B L) as [? Y]. split; [easy |]. intro i. split; [apply Y | auto].
    - destruct (K values' values bytes' bytes living' living) as [? Y]; trivial.
      + now apply Forall2_swap.
      + clear - V open W. induction V; inversion open; subst; constructor; eauto.
        destruct x, y; cbn in *; intuition congruence.
      + intros o x A S. destruct (B o x A S). eauto using le_byte_points.
      + split; [easy |]. intro i. split; [apply Y | auto].
  Qed.

  Lemma pure_input_ok choice signature l : forall i vs t sort d values,
    all_settled rho s hidden m false choice i l vs -> is rho t sort d -> lists_arguments d signature values ->
    wp (pure_input cells t vs) (fun r => exists sort d more, is rho r sort d /\
      lists_arguments d signature (values ++ more) /\
      Forall2 (below s) (settle_all PW outside choice i m l) more /\
      Forall (fun v => points_into hidden v = false) (settle_all PW outside choice i m l)).
  Proof.
    induction l as [| a l IH]; intros i [| v vs] t sort d values; cbn [all_settled pure_input settle_all];
      try easy.
    - intros. exists sort, d, []. rewrite app_nil_r. auto.
    - intros [(x & o & p & (X & O & P & D) & B & N & _) rest] H L. through public_ok. intros _ open.
      through (pair_all_ok rho (parts v) [DBits x; DObject o; DBool p; DBool false]); [repeat constructor;
        eauto |]. intros r [sort' H'].
      through (IH (S i) vs r sort' _ (values ++ [denoted x o p false])).
      + intro more. rewrite leaves_of_pairs. cbn [app].
        destruct (L (DBits x :: DObject o :: DBool p :: DBool false :: more)) as (k & -> & E).
        exists k. split; [easy |]. rewrite E, <- app_assoc. cbn [values_in]. now destruct (values_in more), p.
      + intros last (? & ? & more & ? & K & ? & ?). rewrite <- app_assoc in K. do 3 eexists.
        do 2 (split; [eassumption |]). split; now constructor.
  Qed.

  Lemma pure_results_ok name real a xs : answers real a -> forall i t sort d, is rho t sort d ->
    asks d a (2 * i) ->
    wp (pure_results (pure_name name) t xs)
      (updates rho s hidden m hidden (assign_all xs (fun ty i => fit PW ty (yields real i)) i m)).
  Proof.
    intros [_ A]. induction xs as [| x xs IH]; intros i t sort d H Q; [now apply updates_none |].
    cbn [pure_results assign_all]. unfold pair_.
    apply (asks_mark _ _ _ 0) in Q as Q1. apply (asks_mark _ _ _ 1) in Q1 as Q2.
    through (make_is rho); [eapply applies_pair; [exact H | apply is_false] |]. intros t1 H1.
    through unknown_ok. intros v (X & O & _ & D).
    through (make_is rho); [eapply applies_pair; [exact H1 | apply is_true] |]. intros t2 H2.
    through (make_is rho); [eapply applies_unknown_bits, H2 |]. intros p P.
    through (IH (S i)); [now replace (2 * S i)%nat with (S (S (2 * i))) by lia |]. intros l U.
    apply updates_assign; [easy |].
    rewrite pure_bits in X, P. rewrite pure_object in O. unfold asked_bits, asked_object in X, O, P.
    cbn [Z.b2z] in X, O, P.
    rewrite (asks_now _ _ _ Q1) in X, O. rewrite (asks_now _ _ _ Q2) in P. cbv zeta in X, P.
    rewrite Nat.div2_double in X, O. rewrite Nat.div2_succ_double, Nat.even_succ, <- Nat.negb_even in P.
    rewrite Nat.even_mul in X, P.
    cbn [Nat.even orb negb] in X, P. rewrite wrap_small in P by apply bool_fits.
    destruct (A i) as (B & open & settled).
    do 5 eexists. split; [repeat (split; [eassumption |]); exact D |]. split.
    - apply (fit_below _ PW (var_type x)) in B. now destruct (yields a i), (var_type x).
    - apply names_nothing, fit_points; [eapply null_open; eassumption | easy].
  Qed.

  Lemma pure_call_ok choice xs reading speculatable signature l promises vs :
    let c := Calling xs (Pure reading speculatable) signature l promises in
    all_settled rho s hidden m false choice 0 l vs ->
    wp (pure_call cells c reading speculatable vs) (fun r =>
      matches s (execute PW outside choice m (Call c)) (truthy rho (needs r)) (fun m' =>
        updates rho s hidden m hidden m' (writes r))).
  Proof.
    cbv zeta. intro H. unfold pure_call. cbn [call_signature call_promises results execute]. cbv zeta.
    through (make_is rho); [eapply applies_unknown_object, is_null |]. intros tag Tag.
    rewrite pure_object in Tag.
    change (is_object rho tag signature) in Tag.
    through (pure_input_ok choice signature l 0 vs tag _ _ []); [intro rest; exists rest;
      now destruct (values_in rest) |].
    intros t (sort & d & values & D & L & B & open). cbn [app] in L. set (real := pure outside _ _ _ _).
    apply wp_bind, (wp_mono _ (fun t => exists sort d a, is rho t sort d /\ asks d a 0 /\ answers real a)).
    { subst real. destruct reading.
      - through cell_ok. intros memory [bytes [(Bytes & _) related _]]. through cell_ok.
        intros heap (h & (Heap & _) & freed).
        through (pair_all_ok rho [bits memory; bits heap] [DMemory bytes; DMemory h]); [repeat constructor;
          eauto |].
        intros r [? K]. do 3 eexists. split; [exact K |]. split; [apply asks_reading, L |].
        apply pure_answers; trivial.
        intros. split; [apply related; [now apply governs_memory | easy] | eapply (not_stored _ _ T),
          spot_fits; eassumption].
      - do 3 eexists. split; [exact D |]. split; [apply asks_plain, L |].
        apply pure_answers; auto using below_byte_refl. now destruct s. }
    clear D. intros input (sort' & d' & a & D & Q & A).
    generalize (filter (fun p => negb (p =? tail_promise)%N) promises ++ [signature]). intro promised.
    apply wp_bind,
      (wp_mono _ (fun k =>
      tends s (speculatable || forallb (keeps real) promised = true) (truthy rho k = true))).
    { destruct speculatable; [now destruct s |]. cbn [orb].
      induction promised as [| p promised IH]; [now destruct s |]. cbn [each forallb].
      through (make_is rho); [eapply applies_unknown_bits, D |]. intros kept Kept. through IH. intros k K.
      apply wp_ret.
      rewrite pure_bits in Kept. unfold asked_bits in Kept.
      rewrite (asks_now _ _ _ Q), wrap_small in Kept by apply bool_fits.
      rewrite (truthy_cons _ _ _ _ Kept). pose proof (proj1 A p) as P. clear - K P.
      destruct s; cbn [tends on] in *; rewrite !andb_true_iff; tauto. }
    intros kept K. through (pure_results_ok signature real a xs A 0). intros k U. apply wp_ret.
    cbn [needs writes].
    destruct (speculatable || _), (truthy rho kept), s; cbn in K |- *; intuition congruence.
  Qed.
End Pure.
