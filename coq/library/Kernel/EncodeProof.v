(** * Operands, and the free choices that settle them *)

From Optcert.Kernel Require Export ValueProof.

Notation width_in a := (bits_in PW (type_of a)).

Section Operands.
  Context {F : frame} {Sc : scene F}.

  Lemma raw_fits m a : fit PW (type_of a) (raw PW outside m a) = raw PW outside m a.
  Proof.
    destruct a; cbn [raw type_of]; [apply fit_fit | ..]; cbn [fit bits_in]; rewrite ?wrap_wrap, ?wrap_zero;
      trivial.
    now rewrite base_is, wrap_small by apply base_fits.
  Qed.

  Lemma raw_range m a x o : raw PW outside m a = Val x o -> fits (width_in a) x /\
    (is_pointer (type_of a) = false -> o = 0%N).
  Proof.
    intro E. pose proof (raw_fits m a) as K. rewrite E in K. cbn [fit] in K. injection K as <- <-.
    split; [apply wrap_fits | now destruct (type_of a)].
  Qed.

  Variables (rho : valuation) (s : side) (hidden : object -> bool) (m : machine).

  (** The settled value [u], which is [w] wide, is what [v] says. *)
  Definition settled_as (w : width) (u : val) (v : symbolic) : Prop :=
    exists x o p, shaped rho v (Sort.Bits w) (DBits x) o p false /\ below s u (denoted x o p false) /\
                  names hidden u (owner v) /\ u <> Undef.

  Fixpoint all_settled (freezes : bool) (choice : nat -> Z) (i : nat) (l : list operand) (vs : list symbolic)
    : Prop :=
    match l, vs with
    | [], [] => True
    | a :: l, v :: vs =>
        settled_as (width_in a) (settle PW outside freezes (choice i) m a) v /\
          all_settled freezes choice (S i) l vs
    | _, _ => False
    end.

  Variable cells : cell -> option symbolic.
  Hypotheses (R : reads rho s hidden m cells) (T : tame hidden m).

  Lemma null_open : hidden 0%N = false.
  Proof. exact (not_hidden _ _ _ T null_not_local). Qed.

  Lemma wild_open : hidden wild = false.
  Proof. exact (not_hidden _ _ _ T wild_not_local). Qed.

  Lemma cell_ok c : wp (cell_value cells c) (fills rho s hidden m c).
  Proof. apply (wp_mono _ _ _ (given_ok _)), R. Qed.

  Lemma unknown_ok name ty t sort d : is rho t sort d ->
    wp (unknown name ty t) (fun v =>
      shaped rho v (Sort.Bits (bits_in PW ty))
        (DBits (wrap (bits_in PW ty) (unknown_bits env name (bits_in PW ty) d)))
        (if is_pointer ty then unknown_object env name d else 0%N) false false).
  Proof.
    intro. unfold unknown, shaped. steps; cbn [bits owner poison undef]; auto using is_null, is_false.
  Qed.

  Lemma operand_ok a :
    wp (operand_value cells a) (fun v => exists x o p d,
      shaped rho v (Sort.Bits (width_in a)) (DBits x) o p d /\
        below s (raw PW outside m a) (denoted x o p d) /\
      names hidden (raw PW outside m a) (owner v) /\ (is_pointer (type_of a) = false -> o = 0%N)).
  Proof.
    pose proof null_open as open. unfold operand_value. step.
    destruct a as [y | w z | | o | name | ty | ty]; cbn [type_of raw].
    1: { through cell_ok. intros v (w & x & o & p & d & H & B & N). pose proof H as (X & O & _). step. step.
      match goal with G : _ || _ = true |- _ => rename G into typed end.
      assert (E : is_pointer (var_type y) = false -> o = 0%N).
      { intro K. rewrite K, orb_false_r in typed. apply Peqb_true_eq in typed. rewrite typed in O.
        now destruct (is_unique _ _ _ _ _ _ O (is_null rho)) as [_ [= ->]]. }
      step. exists x, o, p, d. split; [easy |]. split; [| split; [| easy]].
      - replace (denoted x o p d) with (fit PW (var_type y) (denoted x o p d)); [now apply fit_below |].
        destruct p, d; trivial. cbn [denoted fit]. rewrite wrap_small by exact (is_fits _ _ _ _ X).
        destruct (var_type y); [now rewrite E | easy].
      - unfold names in *. destruct (vars m _), (var_type y); cbn in *; congruence || auto. }
    3: { intros t sort N plain. pose proof (node_applies rho t _ _ _ N plain (is_self _ _)) as K.
         cbn [node_op node_args] in K.
      assert (is_object rho t o) by (inversion K; now split). clear K. steps.
      exists (base env o), o, false, false.
      rewrite base_is. split; [unfold shaped; auto using is_false |]. split; [apply below_refl |].
      split; [| easy].
      intros _. cbn [owner]. now rewrite N. }
    3: { through unknown_ok; [apply is_null |]. intros v H. rewrite plain_bits, plain_object in H.
         do 4 eexists.
      split; [exact H |]. split; [apply below_refl |]. split; [| easy].
      apply names_nothing, (not_hidden _ _ _ T), (never_aliased _ _ suited). }
    all: steps; rewrite ?wrap_zero in *; do 4 eexists;
      (split; [split; [eassumption | cbn [owner poison undef plain]; eauto using is_null, is_false,
        is_true] |]);
      (split; [apply below_refl | split; [now apply names_nothing | easy]]).
  Qed.

  Lemma escaped_open o : has_escaped cells o = true -> hidden o = false.
  Proof.
    unfold has_escaped. destruct (cells (CLocal o)) as [v |] eqn:E; [| easy]. intros ->%symbolic_eqb_eq.
    destruct (R _ _ E) as [_ [K | (bytes & p & [[K _] _ _])]]; [easy |].
    now destruct (is_unique _ _ _ _ _ _ K (is_true rho)).
  Qed.

  Lemma private_ok t u : names hidden u t ->
    wp (private cells t) (fun own =>
      match own with Some o => is_object rho t o /\ has_escaped cells o = false | None =>
        points_into hidden u = false end).
  Proof.
    unfold names. intros H n N. rewrite N in H. cbn [option_map] in H.
    assert (K : forall o, node_op n = Op.Object o -> is_object rho t o).
    { intros o E. pose proof (node_applies rho t n _ _ N ltac:(now rewrite E) (is_self _ _)) as K.
      rewrite E in K. inversion K. now split. }
    destruct (points_into hidden u) eqn:P.
    - specialize (H eq_refl). injection H as H. rewrite H. destruct u as [| | x o]; try discriminate.
      cbn in P, H |- *.
      destruct (local_described o (only_locals _ _ T _ P)) as (d & -> & L & _). cbn. rewrite L.
      destruct (has_escaped cells o) eqn:E; cbn; [apply escaped_open in E; congruence | auto].
    - destruct (node_op n); try reflexivity. cbn. destruct (describe _ _); cbn; [| easy].
      destruct (object_local _), (has_escaped _ _) eqn:?; cbn; auto.
  Qed.

  Lemma public_ok t u : names hidden u t -> wp (public cells t) (fun _ => points_into hidden u = false).
  Proof. intro. unfold public. through private_ok. now intros []. Qed.

  Lemma defined_ok a :
    wp (defined_value cells a) (fun r => exists x ok,
      is_word rho (fst r) (width_in a) x /\ is_bit rho (snd r) ok /\
        matches s (defined PW outside m a) ok (fun y => y = x)).
  Proof.
    unfold defined_value, defined. through operand_ok. intros v (x & o & p & d & (? & ? & ? & ?) & B & _).
    steps.
    do 2 eexists. do 2 (split; [eassumption |]). clear - B.
    destruct s, (raw _ _ _ _), p, d; cbn in *; intuition congruence.
  Qed.

  (** What a choice must be, for the settled value to be right. *)
  Definition chosen_well (u : val) (z : Z) (h : term) (r : symbolic * supply) : Prop :=
    on s (z = bits_of (eval rho (bits (fst r)))) ((h < snd (snd r))%positive ->
      rho (snd (snd r)) = DBits (val_bits u)).

  Lemma choose_ok t sort d u : is rho t sort d -> Sort.is_plain sort = true ->
    wp (choose s t u) (fun r => sort_at (fst r) = sort /\
      (s = After -> (snd u < snd (snd r))%positive /\ forall d, rho (snd (snd r)) = d -> has_sort d sort ->
        is rho (fst r) sort d)).
  Proof.
    intros [H _] P. unfold choose. call (apply sort_at_ok). destruct s, u as [l h].
    - destruct l as [| c l]; [easy |]. call (apply sort_at_ok). step. split; [| easy].
      destruct (Sort.eqb _ _) eqn:E; [now apply sort_eqb_eq | easy].
    - through wp_and; [apply draw_sort | apply draw_ok |]. intros c (? & ? & ?). cbn. auto.
  Qed.

  Lemma settle_below freezes z a x o p d c t :
    let u := settle PW outside freezes z m a in
    let free : bool := if freezes then p || d else d in
    below s (raw PW outside m a) (denoted x o p d) -> (is_pointer (type_of a) = false ->
      o = 0%N /\ t = 0%N) ->
    fits (width_in a) x -> fits (width_in a) c ->
    on s (z = if free then c else x) (free = true -> c = val_bits u /\ (is_pointer (type_of a) = true ->
      t = wild)) ->
    below s u (denoted (if free then c else x) (if free then t else o) (if freezes then false else p) false).
  Proof.
    unfold settle. pose proof (raw_range m a) as K. intros B I X%wrap_small C%wrap_small. revert K B I X C.
    clear.
    destruct (raw _ _ _ _) as [| | y q]; intro K; [clear K | clear K | apply (fun K =>
      proj2 (K y q eq_refl)) in K];
      destruct s, freezes, p, d; cbn [below on denoted le_val orb]; try easy;
      destruct (type_of a); cbn [fit is_pointer bits_in val_bits le_val]; intuition congruence.
  Qed.

  Lemma settle_shape freezes z a :
    let u := settle PW outside freezes z m a in
    u <> Undef /\ fits (width_in a) (val_bits u) /\ (points_into hidden u = true -> u = raw PW outside m a).
  Proof.
    unfold settle. pose proof (raw_range m a) as K. pose proof null_open. pose proof wild_open.
    assert (fits (width_in a) 0) by exact (bool_fits _ false).
    destruct (raw _ _ _ _), freezes; cbn [fit val_bits points_into]; (split; [easy |]); split;
      try apply wrap_fits; try (now eapply K); trivial; destruct (type_of a); congruence.
  Qed.

  Lemma replace_ok freezes z a u :
    wp (replace cells s freezes a u) (fun r =>
      let real := settle PW outside freezes z m a in chosen_well real z (snd u) r ->
        settled_as (width_in a) real (fst r)).
  Proof.
    cbv zeta. destruct (settle_shape freezes z a) as (settled & range & same).
    unfold replace, chosen_well. through operand_ok. intros v (x & o & p & d & (X & O & P & D) & B & N & I).
    apply wp_bind, (wp_mono _ (fun t => is_bit rho t (if freezes then p || d else d))); [destruct freezes;
      now steps |].
    intros free Free. cbv zeta.
    assert (P' : is_bit rho (if freezes then FALSE else poison v) (if freezes then false else p))
      by (destruct freezes; auto using is_false).
    pose proof (is_fits _ _ _ _ X) as fitting. destruct (Pos.eqb_spec free FALSE) as [-> | _].
    - pose proof (bit_unique _ _ _ _ Free (is_false rho)) as E. apply wp_ret. cbn [fst snd with_poison bits].
      intro C.
      pose proof (settle_below freezes z a x o p d x 0%N B) as K. cbv zeta in K. rewrite E in K.
      exists x, o, (if freezes then false else p). split; [| split; [| split; [| easy]]].
      + assert (d = false) as -> by now destruct freezes, p. now repeat (split; [assumption |]).
      + apply K; auto. destruct s; [| easy]. cbn [on] in *. now rewrite (proj2 X) in C.
      + intro H. pose proof (same H) as G. rewrite G in H |- *. exact (N H).
    - through public_ok. intros _ open. through choose_ok; [easy |]. intros [choice u'] [sorted drawn].
      cbn [fst snd] in *.
      destruct (is_sorted rho choice _ _ (conj sorted eq_refl)) as (c & E & ?).
      assert (C : is_word rho choice (width_in a) c) by easy.
      apply wp_bind. call (eapply (make_is rho), applies_ite; [exact Free | exact C | exact X | easy]).
      match goal with H : is rho r _ _ |- _ => rename H into Bits end. pass.
      apply wp_bind, (wp_mono _ (fun r => exists t, is_object rho r t /\ (is_pointer (type_of a) = false ->
        t = 0%N) /\
                                     (s = After -> is_pointer (type_of a) = true -> t = wild))).
      { destruct (_ && _) eqn:G.
        - call (eapply (make_is rho), applies_unknown_object, is_null). rewrite wild_named in *. exists wild.
          intuition congruence.
        - exists 0%N. split; [apply is_null |]. split; [easy |]. intros -> K. now rewrite K in G. }
      intros object (t & Ot & ? & ?).
      through (make_is rho); [apply applies_ite; [exact Free | exact Ot | exact O | easy] |].
      intros owned Owned. apply wp_ret.
      cbn [fst snd bits]. intro W. pose proof (settle_below freezes z a x o p d c t B) as K. cbv zeta in K.
      revert K Bits Owned. generalize (if freezes then p || d else d). intros f K Bits Owned.
      exists (if f then c else x), (if f then t else o), (if freezes then false else p).
      split; [| split; [| split; [| easy]]].
      + split; [now destruct f |]. split; [now destruct f |]. auto using is_false.
      + apply K; auto. destruct s; cbn [on] in *; [rewrite W, (proj2 Bits); now destruct f |]. intros _.
        split; [| auto].
        destruct (drawn eq_refl) as [newer value].
        destruct (value _ (W newer)) as [_ ?]; [cbn; eauto | congruence].
      + intro G. pose proof (same G). congruence.
  Qed.
End Operands.

Section Choices.
  Context {F : frame} {Sc : scene F}.

  Lemma choose_rises s t u : wp (choose s t u) (fun r => (snd u <= snd (snd r))%positive).
  Proof.
    unfold choose. pass. destruct s, u as [l h]; [destruct l; [| pass]; cbn; lia |].
    through draw_ok. intros ? []. cbn. lia.
  Qed.

  Lemma replace_rises cells s freezes a u : wp (replace cells s freezes a u) (fun r =>
    (snd u <= snd (snd r))%positive).
  Proof.
    unfold replace. do 2 pass. cbv zeta. destruct (Pos.eqb _ _); [cbn; lia |]. pass.
    through choose_rises. intros [] ?. now do 4 pass.
  Qed.

  Lemma replace_all_before rho hidden m cells freezes l : reads rho Before hidden m cells -> tame hidden m ->
    forall u,
    wp (replace_all cells Before freezes l u) (fun r => forall choice i,
      (forall k, choice (k + i)%nat = bits_of (eval rho (bits (nth k (fst r) ESCAPED)))) ->
      all_settled rho Before hidden m freezes choice i l (fst r)).
  Proof.
    intros R T. induction l as [| a l IH]; intro u; [easy |]. cbn [replace_all].
    through (wp_all _ _ (fun z => replace_ok rho Before hidden m cells R T freezes z a u)). intros [v u'] H.
    through IH. intros [vs ?] K choice i E. cbn [fst all_settled] in *. split.
    - apply H, (E 0%nat).
    - apply K. intro k. rewrite <- plus_n_Sm. exact (E (S k)).
  Qed.

  Lemma replace_all_after hidden m cells freezes choice l : forall i u,
    wp (replace_all cells After freezes l u) (fun r => possible (snd u) (snd (snd r)) (fun rho =>
      reads rho After hidden m cells -> tame hidden m ->
        all_settled rho After hidden m freezes choice i l (fst r))).
  Proof.
    induction l as [| a l IH]; intros i u; [now apply possible_now |]. cbn [replace_all].
    pose (real := settle PW outside freezes (choice i) m a).
    apply wp_bind, (wp_mono _ (fun r => (snd u <= snd (snd r))%positive /\ forall rho,
      reads rho After hidden m cells -> tame hidden m ->
      chosen_well rho After real (choice i) (snd u) r ->
        settled_as rho After hidden (width_in a) real (fst r))).
    { apply wp_and; [apply replace_rises |]. do 3 (let x := fresh in wp_intro x). now apply replace_ok. }
    intros [v u'] [L H]. through (IH (S i)). intros [vs ?] K. apply wp_ret. cbn [fst snd] in *.
    refine (possible_both _ _ _ _ _ _ (possible_at (DBits (val_bits real)) _ _ _ L (fun _ E => E)) K _).
    intros rho E A R T. split; auto.
  Qed.
End Choices.
