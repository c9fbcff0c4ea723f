(** * The terms of an operation say what the semantics computes *)

From Optcert.Kernel Require Export EncodeProof BreachProof.

Lemma signed_zero w : signed w 0 = 0.
Proof. unfold signed. now rewrite (proj2 (Z.ltb_lt _ _) (sign_positive w)). Qed.

Section Terms.
  Context {F : frame} {Sc : scene F} (rho : valuation).

  Lemma comparison_ok how a b w x y :
    is_word rho a w x -> is_word rho b w y -> wp (comparison how a b) (fun t =>
      is_bit rho t (holds_of how w x y)).
  Proof.
    intros. destruct how; cbn [comparison holds_of]; steps; conclude; now rewrite ?datum_eqb_bits,
      ?Z.leb_antisym.
  Qed.

  Lemma any_cast_ok op to a w x : is_word rho a w x -> wp (make (Op.Cast op to) [a]) (fun t =>
    is_word rho t to (fold_cast op w to x)).
  Proof.
    intro H. apply (wp_mono _ _ _ (make_applies rho _ _)). intros t K. inversion K. unpack_all. now split.
  Qed.

  Lemma conversion_ok op flags a to w x : is_word rho a w x ->
    wp (conversion op flags a to) (fun r =>
      is_word rho (fst r) to (fold_cast op w to x) /\ is_bit rho (snd r) (cast_breached op flags w to x)).
  Proof.
    intro. unfold conversion, cast_breached.
    destruct op, (has nuw flags), (has nsw flags), (has nneg flags);
      repeat lazymatch goal with
        | |- wp (Bind _ _) _ => apply wp_bind
        | |- wp (make (Op.Cast _ _) _) _ => call (eapply any_cast_ok; eassumption)
        | _ => step
        end; (split; [easy |]); conclude;
      rewrite ?datum_eqb_bits, ?wrap_zero, ?signed_zero; cbn [andb orb]; rewrite ?orb_false_r;
        auto using orb_comm.
  Qed.

  Lemma straying_ok flags v step moved o x y :
    is_word rho (bits v) PW x -> is_object rho (owner v) o -> is_word rho step PW y ->
    is_word rho moved PW (fold_binary Add PW x y) ->
    wp (straying flags v step moved) (fun t => is_bit rho t (strays PW outside flags o x y)).
  Proof.
    intros. unfold straying, strays. rewrite covers_is.
    destruct (has inbounds flags), (has nuw flags), (has nsw flags); cbn [orb andb]; steps; conclude;
      rewrite ?datum_eqb_bits, ?wrap_zero, ?signed_zero; cbn [forallb];
      generalize (fold_binary Add PW x y <? x) (signed PW y <? 0) (y =? 0) (covers env o x 0)
        (covers env o (fold_binary Add PW x y) 0);
      now intros [] [] [] [] [].
  Qed.

  Lemma divisibility_ok op v t w x p y : is_word rho (bits v) w x -> is_bit rho (poison v) p ->
    is_word rho t w y ->
    wp (divisibility op v t) (fun r => is_bit rho r (divisible op w (denoted x 0 p false) y)).
  Proof.
    intros. unfold divisibility, divisible. do 5 step.
    assert (S : wrap w (sign w) = sign w) by (pose proof (sign_positive w); apply wrap_small; linear).
    assert (M : wrap w (mask w) = mask w) by (pose proof (sign_positive w); apply wrap_small; linear).
    destruct op; steps; conclude; rewrite !datum_eqb_bits, ?wrap_zero, ?S, ?M; destruct p;
      cbn [denoted forallb negb andb orb];
      now rewrite ?andb_true_r.
  Qed.

  Lemma pair_all_ok l ds : Forall2 (fun t d => exists sort, is rho t sort d) l ds -> forall t sort d,
    is rho t sort d ->
    wp (pair_all t l) (fun r => exists sort, is rho r sort (fold_left DPair ds d)).
  Proof.
    induction 1 as [| a x l ds [? ?] _ IH]; intros; cbn [pair_all fold_left]; [cbn; eauto |]. unfold pair_.
    step. eauto.
  Qed.

  Lemma among_values_ok t w x values : is_word rho t w x -> forall others p, is_bit rho others p ->
    wp (among_values t values others) (fun r => is_bit rho r (existsb (fun v => x =? wrap w v) values || p)).
  Proof.
    intro. induction values as [| v values IH]; intros; cbn [among_values existsb]; [easy |]. do 3 step.
    through IH.
    intros. conclude. rewrite datum_eqb_bits. now destruct (x =? _), (existsb _ _).
  Qed.
End Terms.

Section Operations.
  Context {F : frame} {Sc : scene F}.
  Variables (rho : valuation) (s : side) (hidden : object -> bool) (m : machine) (cells :
    cell -> option symbolic).
  Hypotheses (R : reads rho s hidden m cells) (T : tame hidden m).

  Lemma below_bits u x o p (k : Z -> val) v :
    below s u (denoted x o p false) -> u <> Undef -> below s (k x) v -> below s (with_bits u k) (if p
      then Poison else v).
  Proof. clear. destruct s, u, p; cbn; try easy; now intros [-> _]. Qed.

  Lemma carries_result u t object q w x o p :
    is_word rho t w x -> is_object rho object o -> is_bit rho q p -> below s u (if p then Poison
      else Val x o) ->
    names hidden u object -> carries_value rho s hidden u (Symbolic t object q FALSE).
  Proof. intros. exists w, x, o, p, false. unfold shaped. auto 6 using is_false. Qed.

  Lemma points_with_bits u k : (forall x, points_into hidden (k x) = false) ->
    points_into hidden (with_bits u k) = false.
  Proof. now destruct u; cbn. Qed.

  Lemma points_number p x : points_into hidden (number_unless p x) = false.
  Proof. destruct p; [easy | eapply null_open; eassumption]. Qed.

  Lemma select_ok c yes no u w : settled_as rho s hidden w u c ->
    wp (select cells c yes no) (carries_value rho s hidden (with_bits u (fun x => raw PW outside m (if x =? 1
      then yes else no)))).
  Proof.
    intros (c0 & oc & pc & (C & _ & PC & _) & B & _ & U). unfold select.
    through operand_ok. intros a (x & o & p & d & (X & O & P & D) & BA & NA & _).
    through operand_ok. intros b (y & o' & q & e & (Y & O' & Q & E) & BB & NB & _). cbv zeta.
    apply wp_bind, (wp_mono _ (fun _ => (owner a =? owner b)%positive = false ->
      points_into hidden (raw PW outside m yes) = false /\ points_into hidden (raw PW outside m no) = false)).
    { destruct (Pos.eqb _ _); [easy |]. through public_ok. intros _ ?. through public_ok. auto. }
    intros _ open. through expect_is. intros _ [= ->]. destruct (word_bit _ _ _ C) as [k ->].
    through sort_ok. intros ? ->. through expect_is. intros _ [= same]. rewrite same in Y.
    through (make_is rho); [apply applies_ite; [exact C | exact X | exact Y | easy] |]. intros tx TX.
    apply wp_bind, (wp_mono _ (fun t => is_object rho t (if k then o else o') /\
      ((owner a =? owner b)%positive = true -> t = owner a))).
    { destruct (Pos.eqb_spec (owner a) (owner b)) as [G | _].
      - split; [| easy]. destruct k; [easy | now rewrite G].
      - through (make_is rho); [apply applies_ite; [exact C | exact O | exact O' | easy] |]. now destruct k. }
    intros to [TO shared].
    through (make_is rho); [apply applies_ite; [exact C | exact P | exact Q | easy] |]. intros tp TP.
    through (make_is rho); [apply applies_ite; [exact C | exact D | exact E | easy] |]. intros td TD.
    assert (TP' : is_bit rho tp (if k then p else q)) by now destruct k. through or_ok. intros all All.
    apply wp_ret.
    exists (width_in yes), (if k then x else y), (if k then o else o'), (pc || if k then p else q), (if k
      then d else e).
    split; [destruct k; now repeat (split; [assumption |]) |]. split.
    - replace (denoted _ _ _ _) with (if pc then Poison else if k then denoted x o p d else denoted y o' q e)
        by now destruct pc, k.
      apply (below_bits _ _ _ _ _ _ B U). now destruct k.
    - cbn [owner]. destruct u as [| | z ?]; try easy. cbn [with_bits].
      destruct (Pos.eqb_spec (owner a) (owner b)) as [G | _].
      + rewrite shared by easy. destruct (z =? 1); [| rewrite G]; easy.
      + apply names_nothing. destruct (z =? 1); now apply open.
  Qed.

  Lemma any_poison_ok choice l : forall i vs t p, all_settled rho s hidden m false choice i l vs ->
    is_bit rho t p ->
    wp (any_poison t vs) (fun r => exists xs q,
      is_bit rho r (p || q) /\ Forall2 (fun t d => exists sort, is rho t sort d) (map bits vs) (map DBits xs)
        /\
      let values := settle_all PW outside choice i m l in
      tends s (forallb is_val values = true) (q = false) /\ (forallb is_val values = true -> q = false ->
        map val_bits values = xs)).
  Proof.
    induction l as [| a l IH]; intros i [| v vs] t p; cbn [all_settled any_poison settle_all]; try easy.
    - intros _ ?. exists [], false. rewrite orb_false_r. cbn. now destruct s.
    - intros [(x & o & q & (X & _ & Q & _) & B & _ & U) rest] ?. step. through IH.
      intros last (xs & q' & L & A & K & E).
      exists (x :: xs), (q || q'). rewrite orb_assoc. split; [easy |]. split; [cbn; eauto |].
      cbn [forallb map Nat.add].
      revert B U K E. clear. destruct s, (settle _ _ _ _ _ _), q; cbn; intuition congruence.
  Qed.

  Lemma opaque_ok choice name commutative may_poison ty l vs :
    all_settled rho s hidden m false choice 0 l vs ->
    wp (opaque name commutative may_poison ty vs) (fun v =>
      whenever (fun u => carries_value rho s hidden u v)
        (compute PW outside choice m (bits_in PW ty) (Unknown name commutative may_poison l))).
  Proof.
    intro H. unfold opaque. through guard_ok. intros _ integer%negb_true_iff.
    through any_poison_ok; [apply is_false |]. intros t (xs & q & Q & A & K & E). cbn [orb] in Q.
    apply wp_bind, (wp_mono _ (fun r => exists sort, is rho r sort (tuple commutative (map DBits xs)))).
    { revert A. generalize (map bits vs) (map DBits xs).
      destruct 1 as [| a x ? ? [? ?] A]; [exists Sort.Object; apply is_null |].
      pose proof A as A'.
      destruct A' as [| b y ? ? [? ?] A'], commutative; cbn [tuple]; try (eapply pair_all_ok; eassumption).
      step. eapply pair_all_ok; [| eassumption]. constructor; eauto using is_null. }
    intros argument [sort Arg].
    apply wp_bind, (wp_mono _ (fun r => is_bit rho r (q || may_poison &&
      (wrap 1 (unknown_bits (layout outside) name 1 (DPair (tuple commutative (map DBits xs)) (DObject 0))) =?
        1)))).
    { destruct may_poison; [| now rewrite orb_false_r]. unfold pair_. do 2 step. eapply or_ok; [easy |].
      cbn [andb]. rewrite <- fits_bool, <- plain_bits by apply wrap_fits. easy. }
    intros p P. through unknown_ok. intros v (X & O & _ & D). rewrite integer in O. rewrite plain_bits in X.
    cbn [wp compute whenever]. do 5 eexists. split; [repeat (split; [eassumption |]); exact D |].
    split; [| apply names_nothing, points_number]. rewrite <- (map_map val_bits DBits). revert K E. clear.
    destruct (forallb _ _), q; [| intros _ ->; [apply below_refl | easy ..] | |]; destruct s; cbn;
      intuition congruence.
  Qed.

  Lemma divisible_below op w u x o p y :
    below s u (denoted x o p false) -> u <> Undef ->
    tends s (divisible op w u y = true) (divisible op w (denoted x 0 p false) y = true).
  Proof.
    clear. unfold divisible. destruct s, u, p; cbn; try easy; try (now intros [-> _]); destruct op; lia.
  Qed.

  Lemma strays_wild flags o x y : fits PW x -> fits PW y ->
    strays PW outside flags wild x y = false -> strays PW outside flags o x y = false.
  Proof.
    intros X Y. unfold strays. rewrite covers_is. destruct (has inbounds flags), (y =? 0) eqn:Z; trivial.
    destruct (covers env wild x 0) eqn:A; [| easy].
    destruct (covers env wild (fold_binary _ _ _ _) 0) eqn:B; [| easy].
    apply wild_covers in A as [_ A], B as [_ B]; try easy. exfalso. rewrite <- A in B. clear - X Y Z B.
    unfold fold_binary in B. linear.
  Qed.

  Ltac settled H :=
    repeat match type of H with
      | all_settled _ _ _ _ _ _ _ _ ?vs => is_var vs; destruct vs; cbn [all_settled] in H; try contradiction
      | _ /\ _ => let K := fresh in destruct H as [(? & ? & ? & (? & ? & ? & ?) & ? & ? & ?) H]
      | match ?vs with _ => _ end => destruct vs; try contradiction
      end.

  (** Takes the result apart: its terms, its order, and the local that it may name. *)
  Ltac result :=
    apply matches_some; eapply carries_result; [eassumption | solve [eauto using is_null] | eassumption | | ];
    rewrite ?orb_false_r, ?orb_diag.

  Ltac number :=
    apply names_nothing; repeat (apply points_with_bits; intro);
      first [apply points_number | eapply null_open; eassumption].

  Lemma below_two u v x o p y o' q (k : Z -> Z -> val) (own : bool) r :
    below s u (denoted x o p false) -> u <> Undef -> below s v (denoted y o' q false) -> v <> Undef ->
    k x y = (if own then Poison else r) ->
    below s (with_bits u (fun x => with_bits v (k x))) (if p || q || own then Poison else r) /\
    below s (with_bits v (fun y => with_bits u (fun x => k x y))) (if p || q || own then Poison else r).
  Proof.
    intros A ? B ? E.
    replace (if p || q || own then _ else _) with (if p then Poison else if q then Poison else k x y) at 1
      by now destruct p, q.
    replace (if p || q || own then _ else _) with (if q then Poison else if p then Poison else k x y)
      by now destruct p, q.
    split; do 2 (eapply below_bits; [eassumption | easy |]); apply below_refl.
  Qed.

  Lemma operation_ok choice op ty vs x :
    all_settled rho s hidden m (freezing (Assign x op)) choice 0 (settled_by op) vs ->
    wp (operation_value cells op ty vs) (fun r =>
      matches s (compute PW outside choice m (bits_in PW ty) op) (truthy rho (snd r)) (fun u =>
        carries_value rho s hidden u (fst r))).
  Proof.
    intro H. unfold operation_value. cbv zeta. step. cbn [bits_in].
    destruct op as [a | op flags a b | how a b | kind a b | op flags a | op a | c yes no | a | c a |
      flags a b | a | a | name commutative may_poison l];
      cbn [freezing settled_by] in H; [| destruct (divides op) eqn:divide | ..]; cbn [all_settled] in H.
    14: { through opaque_ok. intros v K. now apply matches_some. }
    all: settled H; cbn [compute]; rewrite ?divide.
    - through operand_ok. intros v (? & ? & ? & ? & ? & ? & ? & _). apply matches_some. do 5 eexists. eauto.
    - through operand_ok. intros v (y & o' & q & e & (Y & _ & Q & E) & B & _). through sort_ok. intros ? ->.
      through expect_is. intros _ [= same]. rewrite same in Y. step. through divisibility_ok.
      intros fine Fine.
      through arithmetic_ok. intros [t own] (z & Z & Own & value). cbn [fst snd] in Z, Own. steps.
      erewrite truthy_cons, truthy_one by eassumption. unfold defined.
      eapply (matches_bind _ _ _ (negb (q || e)) _ _ (fun y' => y' = y /\ q = false)); [| reflexivity |].
      { clear - B. destruct s, (raw _ _ _ _), q, e; cbn in *; intuition congruence. }
      intros ? _ [-> ->].
      match goal with B : below s ?u (denoted _ _ _ false), U : ?u <> Undef |- _ =>
        pose proof (divisible_below op (width_in a) _ _ _ _ y B U) as K end.
      destruct (divisible op _ (settle _ _ _ _ _ _) y); [split |]; [destruct s; cbn in
        *; auto; easy | intros _ | intros ->; cbn in K; now apply not_true_is_false; intro;
        apply diff_false_true, K].
      eapply carries_result; [eassumption | apply is_null | eassumption | | number]. rewrite orb_false_r.
      match goal with |- below _ _ (if ?p || ?own then _ else ?r) => replace (if p || own then _
        else _) with (if p then Poison else if own then Poison else r) by now destruct p end.
      eapply below_bits; [eassumption | easy |].
      destruct (breached _ _ _ _ _); [| rewrite value by easy]; apply below_refl.
    - through sort_ok. intros ? ->. through expect_is. intros _ [= same]. rewrite same in *.
      through arithmetic_ok. intros [t own] (z & Z & Own & value). cbn [fst snd] in Z, Own. steps.
      result; [| number].
      eapply (below_two _ _ _ _ _ _ _ _ (fun x y =>
        number_unless (breached op flags _ x y) (fold_binary op _ x y))); try eassumption.
      destruct (breached _ _ _ _ _); [| rewrite value]; easy.
    - through sort_ok. intros ? ->. through expect_is. intros _ [= same]. rewrite same in *.
      through comparison_ok. intros. steps. apply matches_some.
      eapply carries_result; [eassumption | apply is_null | eassumption | | number].
      eapply (below_two _ _ _ _ _ _ _ _ (fun x y => Val (Z.b2z (holds_of how _ x y)) 0)); eauto.
    - through sort_ok. intros ? ->. through expect_is. intros _ [= same]. rewrite same in *.
      steps. apply matches_some.
      eapply carries_result; [eassumption | apply is_null | eassumption | | number].
      eapply (below_two _ _ _ _ _ _ _ _ (fun x y => Val (Z.b2z (fold_overflows kind _ x y)) 0)); eauto.
    - step. through conversion_ok. intros [t own] [? ?]. cbn [fst snd] in *. steps. result; [| number].
      match goal with |- below _ _ (if ?p || ?own then _ else ?r) => replace (if p || own then _
        else _) with (if p then Poison else if own then Poison else r) by now destruct p end.
      eapply below_bits; [eassumption | easy | apply below_refl].
    - steps. result; [| number]. eapply below_bits; [eassumption | easy | apply below_refl].
    - through select_ok; [do 3 eexists; unfold shaped; eauto 7 |]. intros. now apply matches_some.
    - apply matches_some. do 5 eexists. unfold shaped. eauto 7.
    - through expect_is. intros _ [= same]. rewrite same in *. booleans. steps. result.
      + match goal with |- below _ _ (if ?p || ?q || negb ?k then _ else ?r) =>
          replace (if p || q || negb k then _ else _) with (if p then Poison else if k then (if q then Poison
            else r) else Poison) by (now destruct p, q, k);
          eapply below_bits; [eassumption | easy |]; destruct k; [assumption | apply below_refl] end.
      + destruct (settle _ _ _ _ _ c); try easy. cbn [with_bits]. now destruct (_ =? _).
    - through expect_is. intros _ [= same]. through sort_ok. intros ? ->. through expect_is.
      intros _ [= same']. rewrite same', same in *.
      step. through straying_ok. intros. steps. result.
      + bounds. match goal with X : is _ (bits ?a) _ (DBits ?x), O :
          is _ (owner ?a) _ (DObject ?o) |- context [strays _ _ _ ?o ?x ?y] =>
          assert (W : forall o, strays PW outside flags wild x y = false ->
            strays PW outside flags o x y = false) by (intro; now apply strays_wild) end.
        repeat match goal with H : below _ _ _ |- _ => revert H | H : _ <> Undef |- _ => revert H end.
        revert W. clear.
        destruct s, (settle _ _ _ _ _ a), (settle _ _ _ _ _ b); try easy;
          repeat match goal with p : bool |- _ => destruct p end; cbn [below on denoted le_val orb]; try easy;
          intros; unpack_all; try easy;
          repeat match goal with H : _ \/ _ |- _ => destruct H end; subst; try apply le_val_refl;
          destruct (strays PW outside flags wild _ _) eqn:?; try exact I; rewrite W by easy; cbn; auto.
      + destruct (settle _ _ _ _ _ a), (settle _ _ _ _ _ b); try easy.
        match goal with |- context [if ?c then _ else _] => now destruct c end.
    - pass. steps. result; [| number]. eapply below_bits; [eassumption | easy | apply below_refl].
    - through expect_is. intros _ [= same]. rewrite same in *. steps. result.
      + eapply below_bits; [eassumption | easy |]. rewrite exposed_is. apply below_refl.
      + apply names_nothing, points_with_bits. intro. apply (not_hidden _ _ _ T), (never_exposed _ _ suited).
  Qed.

  Lemma crossing_ok e : wp (crossing cells e) (updates rho s hidden m hidden (snd (cross PW outside m e))).
  Proof.
    unfold crossing, cross. cbn [snd]. induction (moves e) as [| [to from] l IH]; [now apply updates_none |].
    cbn [each fold_right].
    through operand_ok. intros v (? & ? & ? & ? & ? & ? & ? & _). apply wp_ret. through IH. intros k U.
    apply updates_assign; [easy |]. do 5 eexists. eauto.
  Qed.
End Operations.
