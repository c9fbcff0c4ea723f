(** * Each instruction that is not an event keeps the cells standing for the real state *)

From Optcert.Kernel Require Export PureProof LifeProof.

Section Effects.
  Context {F : frame} {Sc : scene F}.

  Definition performs (rho : valuation) s hidden m choice (e : effect) (c : change) : Prop :=
    matches s (execute PW outside choice m e) (truthy rho (needs c)) (fun m' =>
      updates rho s hidden m hidden m' (writes c)).

  Lemma size_of_ok ty : wp (size_of ty) (fun n => n = Zpos (bits_in PW ty) / 8 /\ (n =? 0) = false /\
    fits PW n).
  Proof.
    unfold size_of. do 2 step. cbn [bits_in]. cbv zeta. through guard_ok. intros _. rewrite mask_eq.
    unfold fits. cbn [wp]. lia.
  Qed.

  (** The bytes of a value, with [t] for its object. *)
  Lemma spell_below s w u x o p (tag : Z -> object -> option object) :
    below s u (denoted x o p false) -> u <> Undef -> (forall x o, tag x o = tag x wild \/
      tag x wild = Some wild) ->
    Forall2 (below_byte s) match u with Val y q => spell w y false (tag y q) | _ =>
      spell w 0 true None end (spell w x p (tag x o)).
  Proof.
    intros B U W.
    destruct u as [| | y q]; [| easy |]; apply Forall2_maps; intros i _; destruct s, p; cbn in B; try easy;
      try (now left); right; cbn [byte_poison byte_bits byte_object]; destruct B as [-> [-> | ->]]; auto;
      match goal with |- context [tag ?x wild = tag _ ?o] => destruct (W x o) as [-> | ->]; auto end.
  Qed.

  Lemma decode_open hidden m ty l : tame hidden m -> open_bytes hidden l ->
    points_into hidden (decode PW outside ty l) = false.
  Proof.
    intros T open. unfold decode. destruct (poisoned l) eqn:P; [easy |].
    apply fit_points; [exact (not_hidden _ _ _ T null_not_local) |].
    cbn [points_into]. unfold provenance.
    destruct (existsb _ l); [exact (not_hidden _ _ _ T wild_not_local) |].
    pose proof (fun x => not_hidden _ _ _ T (never_exposed _ _ suited x)) as K.
    destruct open as [| b l B _]; [apply K |].
    cbn [hd]. unfold byte_points_into in B. destruct (byte_object b); [| apply K].
    destruct (forallb _ _); [| apply K].
    apply orb_false_iff in P as [P _]. now rewrite P in B.
  Qed.

  Section Settled.
    Variables (rho : valuation) (s : side) (hidden : object -> bool) (m : machine) (cells :
      cell -> option symbolic).
    Hypotheses (R : reads rho s hidden m cells) (T : tame hidden m).

    Lemma save_ok a t empty l k : is_bytes rho t k -> is_bit rho empty (size k =? 0) ->
      Forall2 (below_byte s) l k -> open_bytes hidden l ->
      wp (put cells a t empty) (fun r =>
        matches s (if size k =? 0 then Some m else save PW outside m a l) (truthy rho (site_needs (fst r)))
          (fun m' => updates rho s hidden m hidden m' (snd r))).
    Proof.
      intros K E L open. through put_ok. intros r (o & x & _ & H).
      destruct (size k =? 0); [destruct H as [-> ?]; now apply matches_some |].
      unfold save. rewrite (Forall2_size _ _ _ L). apply (matches_then _ _ _ _ _ _ H). intros ? _ [-> U].
      apply matches_some. auto.
    Qed.

    Lemma store_ok choice a to v :
      settled_as rho s hidden (width_in a) (settle PW outside false (choice 0%nat) m a) v ->
      wp (settled_effect cells (Store a to) [v]) (performs rho s hidden m choice (Store a to)).
    Proof.
      intros (x & o & p & (X & O & P & _) & B & N & U). unfold performs. cbn [settled_effect execute].
      set (u := settle _ _ _ _ _ _) in *.
      through size_of_ok. intros n (-> & nonzero & _).
      apply wp_bind, (wp_mono _ (fun t => exists k, is_bytes rho t k /\ size k = Zpos (width_in a) / 8 /\
        Forall2 (below_byte s) (encode PW (type_of a) u) k /\ open_bytes hidden (encode PW (type_of a) u))).
      { assert (open : forall w x p o, whenever (fun o => hidden o = false) o ->
          open_bytes hidden (spell w x p o)).
        { intros ? ? q tag H. apply Forall_forall. intros b [_ E]%spell_all. unfold byte_points_into.
          rewrite E. destruct tag; [rewrite H; apply andb_false_r | easy]. }
        destruct (type_of a) as [w |]; cbn [is_pointer bits_in] in *.
        - apply (wp_mono _ _ _ (make_applies rho _ _)). intros t K. exists (pack w x p).
          split; [inversion K; unpack_all; now split |].
          split; [apply size_spell |]. split; [| destruct u; now apply open].
          pose proof (spell_below s w u x o p (fun _ _ => None) B U). destruct u; auto.
        - through public_ok. intros _ H. through (make_is rho); [econstructor; eassumption |]. intros t K.
          eexists. split; [exact K |].
          split; [apply size_spell |]. split; [| destruct u; apply open; try easy; now destruct (_ && _)].
          pose proof (spell_below s PW u x o p (fun x o => if (x =? 0) && (o =? 0)%N then None
            else Some o) B U) as G.
          destruct u; apply G; intros; right; now rewrite andb_false_r. }
      intros t (k & K & size & L & open). rewrite <- size in nonzero.
      through save_ok; [rewrite nonzero; apply is_false |]. intros [r l]. now rewrite nonzero.
    Qed.

    Lemma move_ok choice to from length no_overlap vs :
      wp (settled_effect cells (Move to from length no_overlap) vs) (performs rho s hidden m choice
        (Move to from length no_overlap)).
    Proof.
      unfold performs. cbn [settled_effect execute]. through extent_ok.
      intros [[t empty] need] (n & ok & N & E & Need & D). cbn [fst snd] in *.
      through fetch_ok. intros [source bytes] (p & y & k & From & K & <- & Load). cbn [fst snd] in *.
      through put_ok. intros [target l] (o & x & To & Put). cbn [fst snd] in *.
      apply wp_bind, (wp_mono _ (fun fine => truthy rho fine = negb no_overlap ||
        apart_or_equal PW o x p y (size k))).
      { destruct no_overlap; [| easy]. unfold when. through apart_ok. intros far Far.
        destruct From as (_ & ? & _), To as (_ & ? & _). steps.
        erewrite truthy_one by eassumption. now rewrite datum_eqb_bits. }
      intros fine Fine. apply wp_ret. cbn [needs writes].
      rewrite (truthy_cons _ _ _ _ Need), !truthy_app, Fine.
      eapply (matches_bind _ _ _ _ _ _ _ _ D); [reflexivity |]. intros ? _ ->.
      destruct (Z.eqb_spec (size k) 0) as [Z | _].
      - destruct Put as [-> ?]. rewrite Load, Z.
        replace (apart_or_equal _ _ _ _ _ _) with true; [rewrite orb_true_r; now apply matches_some |].
        pose proof (wrap_fits PW (x - y)). pose proof (wrap_fits PW (y - x)).
        unfold apart_or_equal, fits in *. lia.
      - eapply (matches_bind _ _ _ _ _ _ _ _ Load); [reflexivity |].
        intros [[? ?] real] _ ([= -> ->] & ? & ?).
        eapply (matches_bind _ _ _ _ _ _ _ _ Put); [reflexivity |]. intros ? _ [-> U].
        destruct (_ || _); [apply matches_some; auto | easy].
    Qed.

    Lemma settled_effect_ok choice e vs :
      all_settled rho s hidden m (freezing e) choice 0 (settled_in e) vs ->
      wp (settled_effect cells e vs) (performs rho s hidden m choice e).
    Proof.
      pose proof (updates_none rho s hidden m T) as none. intro H.
      destruct e as [x op | a | a | x from | a to | a length | to from length no_overlap | to byte length |
        o | o | c];
        [| | | | | | apply move_ok | | easy | |]; cbn [settled_in] in H.
      5: { destruct vs as [| v [| ? ?]]; try easy. now apply store_ok, H. }
      8: { destruct c as [xs [] ? ? ?]; [easy |]. now apply pure_call_ok. }
      all: unfold performs; cbn [settled_effect execute].
      - through operation_ok. intros [v l] K. apply wp_ret. apply (matches_then _ _ _ _ _ _ K). intros u _ ?.
        now apply matches_some, updates_assign.
      - through defined_ok. intros [t need] (x & ok & _ & Need & K). apply wp_ret. cbn [needs snd] in *.
        rewrite (truthy_one _ _ _ Need).
        apply (matches_then _ _ _ _ _ _ K). intros. now apply matches_some.
      - through defined_ok. intros [t need] (x & ok & X & Need & K). cbn [fst snd] in *. through expect_bit.
        intros _ B. apply wp_ret. cbn [needs].
        rewrite (truthy_cons _ _ _ _ Need), (truthy_one _ _ _ B), (proj2 X).
        eapply (matches_bind _ _ _ _ _ _ _ _ K); [reflexivity |].
        intros ? _ ->. unfold bool_of, bits_of. destruct (x =? 1); [now apply matches_some | easy].
      - step. through size_of_ok. intros n (<- & nonzero & small). through (word_ok rho).
        rewrite wrap_small by easy. intros length N.
        through fetch_ok; [rewrite nonzero; apply is_false |]. rewrite nonzero.
        intros [r bytes] (o & y & k & _ & K & _ & L). cbn [fst snd] in *.
        do 2 step. apply wp_bind, (wp_mono _ (fun t => is_object rho t (if is_pointer (var_type x)
          then provenance PW (exposed env) k else 0%N))).
        { destruct (is_pointer _); steps; auto using is_null. }
        intros object O. apply wp_ret. apply (matches_then _ _ _ _ _ _ L). intros [? l] _ (_ & B & open).
        apply matches_some, updates_assign; [easy |].
        eapply carries_result; try eassumption; [| now apply names_nothing, (decode_open _ m)].
        apply (decode_below _ PW outside (var_type x)) in B. unfold decode at 2 in B. rewrite exposed_is in B.
        now destruct (var_type x).
      - through extent_ok. intros [[t empty] need] (n & ok & N & E & Need & D). cbn [fst snd] in *.
        through site_ok. intros r (o & x & ? & ? & _ & _ & _ & K). apply wp_ret. cbn [needs writes].
        rewrite (truthy_cons _ _ _ _ Need).
        eapply (matches_bind _ _ _ _ _ _ _ _ D); [reflexivity |]. intros ? _ ->.
        destruct (n =? 0); [rewrite K; now apply matches_some |].
        apply (matches_then _ _ _ _ _ _ K). intros. now apply matches_some.
      - destruct vs as [| v [| ? ?]]; try easy. destruct H as [(x & o & p & (X & _ & P & _) & B & _ & U) _].
        cbn [freezing] in B, U.
        through expect_is. intros _ [= same]. rewrite same in X.
        through extent_ok. intros [[t empty] need] (n & ok & N & E & Need & D). cbn [fst snd] in *.
        through (make_is rho); [econstructor; eassumption |]. intros bytes K.
        set (u := settle _ _ _ _ _ _) in *.
        assert (size : size (fill x p n) = n) by apply size_upto, (is_fits _ _ _ _ N).
        through (save_ok to bytes empty (fill (val_bits u) (negb (is_val u)) n)); rewrite ?size; trivial.
        + apply Forall2_maps. intros i _. clear - B U. unfold below_byte, le_byte.
          destruct s, u, p; cbn in *; intuition congruence.
        + apply Forall_forall. now intros b (i & <- & _)%in_map_iff.
        + intros [r l] S. apply wp_ret. cbn [needs writes]. rewrite (truthy_cons _ _ _ _ Need).
          eapply (matches_bind _ _ _ _ _ _ _ _ D); [reflexivity |]. now intros ? _ ->.
      - step. through lifetime_ok. intros c K. apply K. intros. apply below_byte_refl.
    Qed.
  End Settled.

  Lemma effect_cases cells s e u (Q : change * supply -> Prop) :
    (forall o, e = BeginLife o -> wp (effect_change cells s (BeginLife o) u) Q) ->
    wp (let* (vs, u) := replace_all cells s (freezing e) (settled_in e) u in let* c :=
      settled_effect cells e vs in Ret (c, u)) Q ->
    wp (effect_change cells s e u) Q.
  Proof. destruct e; auto. Qed.

  (** For the choices that the proof makes, BEFORE has choices of its own. *)
  Theorem effect_before rho hidden m cells e u : reads rho Before hidden m cells -> tame hidden m ->
    wp (effect_change cells Before e u) (fun r => exists choice,
      performs rho Before hidden m choice e (fst r)).
  Proof.
    intros R T. apply effect_cases.
    - intros o ->. cbn [effect_change]. step. through choose_ok; [easy |]. intros [t u'] [sorted _].
      cbn [fst] in sorted.
      destruct (is_sorted rho t _ _ (conj sorted eq_refl)) as [bytes E].
      assert (is_memory rho t bytes) by easy.
      through (make_is rho); [econstructor; eassumption |]. intros contents ?.
      pose (choice i := byte_bits (get bytes o (base env o + Z.of_nat i))).
      through (lifetime_ok rho Before hidden m cells R T choice). intros c K. exists choice. apply K.
      intros x L [_ B]%spot_iff.
      right. rewrite get_junk. cbn. unfold choice. rewrite Z2Nat.id, Zplus_minus by (specialize (B L); lia).
      auto.
    - through replace_all_before. intros [vs u'] H. cbn [fst] in H.
      pose (choice k := bits_of (eval rho (bits (nth k vs ESCAPED)))).
      through (settled_effect_ok rho Before hidden m cells R T choice);
        [apply H; intro; now rewrite <- plus_n_O |]. intros. now exists choice.
  Qed.

  (** For any choices of AFTER, its new symbols have values. *)
  Theorem effect_after hidden m cells choice e u :
    wp (effect_change cells After e u) (fun r => possible (snd u) (snd (snd r)) (fun rho =>
      reads rho After hidden m cells -> tame hidden m -> performs rho After hidden m choice e (fst r))).
  Proof.
    apply effect_cases.
    - intros o ->. pose (real := mem (renew PW outside choice false o m)).
      apply (wp_mono _ (fun r => (snd u <= snd (snd r))%positive /\ forall rho,
        reads rho After hidden m cells -> tame hidden m ->
        ((snd u < snd (snd r))%positive -> rho (snd (snd r)) = DMemory real) ->
          performs rho After hidden m choice (BeginLife o) (fst r))).
      2: { intros r [L H]. apply (possible_at (DMemory real)); auto. }
      cbn [effect_change]. apply wp_and; [pass; through choose_rises; intros [] ?; now do 2 pass |].
      wp_intro rho. wp_intro R. wp_intro T. step. through choose_ok; [easy |]. intros [t u'] [_ K].
      destruct (K eq_refl) as [newer value]. cbn [fst snd] in *.
      apply (wp_mono _ (fun r => snd r = u' /\ (rho (snd u') = DMemory real ->
        performs rho After hidden m choice (BeginLife o) (fst r)))).
      2: { intros last [<- ?]. auto. }
      apply wp_and; [now do 2 pass |]. wp_intro E. assert (is_memory rho t real) by (apply value; cbn; eauto).
      through (make_is rho); [econstructor; eassumption |]. intros contents ?.
      through (lifetime_ok rho After hidden m cells R T choice).
      intros c G. apply G. intros x L S. unfold real. rewrite get_junk, get_renew by easy. apply le_byte_refl.
    - through (replace_all_after hidden m cells (freezing e) choice (settled_in e) 0). intros [vs u'] H.
      cbn [fst snd] in H.
      apply wp_bind, (wp_mono _ (fun c => forall rho, reads rho After hidden m cells -> tame hidden m ->
        all_settled rho After hidden m (freezing e) choice 0 (settled_in e) vs ->
          performs rho After hidden m choice e c)).
      + wp_intros. now apply settled_effect_ok.
      + intros c K. apply (possible_mono _ _ _ _ H). auto.
  Qed.

  (** What the outside knows is the same on both sides. *)
  Definition history (m : machine) := (found m, freed m, events m).

  Lemma assign_all_history xs v m : forall i, history (assign_all xs v i m) = history m.
  Proof. induction xs; intro; [easy | apply IHxs]. Qed.

  Lemma cross_history m e : history (snd (cross PW outside m e)) = history m.
  Proof. cbn [cross snd]. now induction (moves e) as [| []]. Qed.

  Lemma execute_history choice m e m' : execute PW outside choice m e = Some m' -> history m' = history m.
  Proof.
    destruct e; cbn [execute]; unfold save;
      repeat match goal with |- match ?x with _ => _ end = _ -> _ => destruct x end; intros [= <-];
        auto using assign_all_history.
  Qed.
End Effects.
