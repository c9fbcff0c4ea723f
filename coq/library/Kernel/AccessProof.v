(** * Loads and stores *)

From Optcert.Kernel Require Export EncodeProof.

Section Bytes.
  Context {F : frame} {Sc : scene F}.

  Definition open_bytes (hidden : object -> bool) : list byte -> Prop :=
    Forall (fun b => byte_points_into hidden b = false).

  Lemma get_write_elsewhere m o a l p x : fits PW x -> p <> o -> get (write_bytes PW m o a l) p x = get m p x.
  Proof.
    intros. rewrite get_write by easy. destruct (in_range _ _ _ _) eqn:E; [| easy]. apply in_range_iff in E.
    intuition congruence.
  Qed.

  Lemma tame_write hidden m m' o a l :
    tame hidden m -> read_only env o = false -> open_bytes hidden l ->
    mem m' = write_bytes PW (mem m) o a l -> found m' = found m -> tame hidden m'.
  Proof.
    intros [] W L E K. split; rewrite ?E, ?K; trivial; intros p x ?.
    - rewrite get_write by easy. destruct (in_range _ _ _ _); auto. unfold byte_at.
      destruct (nth_in_or_default (Z.to_nat (wrap PW (x - a))) l blank) as [I | ->]; [| easy].
      now apply (proj1 (Forall_forall _ _) L).
    - intro. rewrite get_write_elsewhere by congruence. auto.
  Qed.

  Lemma covered_spot o x n i : covers env o x n = true \/ local outside o = false -> 0 <= i < n ->
    spot PW outside o (wrap PW (x + i)) = true.
  Proof.
    intros C I. apply spot_iff. split; [apply wrap_fits |]. intro L. destruct C as [C | C]; [| congruence].
    unfold covers in C.
    pose proof (base_fits o). pose proof (limit_fits o). rewrite wrap_small; unfold fits in *; lia.
  Qed.

  Lemma aligned_ok rho t x low : is_word rho t PW x -> wp (aligned t low) (fun r =>
    is_bit rho r (x mod 2 ^ Z.of_N low =? 0)).
  Proof.
    intro X. unfold aligned. step. cbn [bits_in].
    destruct low as [| low]; [cbn [wp Z.of_N Z.pow]; rewrite Z.mod_1_r; apply is_true |].
    cbv zeta. through (make_is rho); [eapply applies_cast; [exact X | apply Pos.le_min_r] |]. intros. steps.
    conclude.
    rewrite datum_eqb_bits, wrap_zero. f_equal. unfold fold_cast. cbn [Z.of_N]. rewrite <- wrap_mod.
    destruct (Pos.min_spec low PW) as [[_ ->] | [L ->]]; [easy |]. apply is_fits in X.
    now rewrite !wrap_small by eauto using fits_wider.
  Qed.

  Lemma unless_empty_ok rho empty e l ps : is_bit rho empty e -> Forall2 (fun t p => is_bit rho t p) l ps ->
    wp (each (fun need => or_ need empty) l) (fun k => truthy rho k = forallb (fun p => p) ps || e).
  Proof.
    intro E. induction 1 as [| t p l ps H _ IH]; [easy |]. cbn [each forallb]. step. through IH. intros k K.
    apply wp_ret.
    erewrite truthy_cons, K by eassumption. now destruct p, e, (forallb _ ps).
  Qed.

  Variables (rho : valuation) (s : side) (hidden : object -> bool) (m : machine) (cells :
    cell -> option symbolic).
  Hypotheses (R : reads rho s hidden m cells) (T : tame hidden m).

  Lemma stores_fills c v bytes p o : governs hidden c o \/ c = CMemory \/ (exists o, c = CLocal o) ->
    stores rho s hidden m c v bytes p -> fills rho s hidden m c v.
  Proof.
    intros G H. assert (K : c = CMemory \/ exists o, c = CLocal o) by (unfold governs in
      G; destruct (hidden o); intuition eauto).
    pose proof (stores_life _ _ _ _ _ _ _ _ H) as L.
    destruct K as [-> | [q ->]]; cbn [fills]; [subst; eauto |].
    split; [now apply (only_locals _ _ T) | eauto].
  Qed.

  Definition is_store (c : cell) : Prop := c = CMemory \/ exists o, c = CLocal o.

  (** What a real access to [o'] at [x'] has to do with one that the cells make to [o] at [x]. *)
  Definition lands (a : access) (n : Z) (writing : bool) (c : cell) (p : bool) (o : object) (x : Z) (real :
    object * Z) : Prop :=
    snd real = x /\ (fst real = o \/ checked a = false /\ writing = false /\ on s (fst real) o = wild) /\
    (fst real = o -> governs hidden c o) /\ (checked a = true -> covers env o x n = true) /\
    (writing = true -> read_only env o = false /\ p = false).

  Lemma site_ok a length empty writing n : is_word rho length PW n -> is_bit rho empty (n =? 0) ->
    wp (site_of cells a length empty writing) (fun r => exists o x bytes p,
      is_range rho (site_range r) o x n /\ is_store (site_cell r) /\
        stores rho s hidden m (site_cell r) (site_memory r) bytes p /\
      if n =? 0 then truthy rho (site_needs r) = true
      else matches s (locate PW outside m a n writing) (truthy rho (site_needs r)) (lands a n writing
        (site_cell r) p o x)).
  Proof.
    intros N E. unfold site_of. through guard_ok. intros _ typed.
    through operand_ok. intros v (x & o & q & d & (X & O & Q & D) & B & names & _).
    replace (width_in (pointer a)) with PW in X by now destruct (type_of (pointer a)).
    through private_ok. intros own Own. cbv zeta. set (c := match own with Some _ => _ | None => _ end).
    apply wp_bind, (wp_mono _ (fun memory => exists bytes p, stores rho s hidden m c memory bytes p)).
    { apply (wp_mono _ _ _ (given_ok _)). intros memory G. pose proof (R _ _ G) as K. subst c.
      destruct own; cbn [fills] in K; [| destruct K; eauto].
      destruct K as [_ [[-> _] | K]]; [| easy]. destruct Own as [_ K]. unfold has_escaped in K.
      now rewrite G in K. }
    intros memory (bytes & p & Stores). pose proof Stores as [(_ & _ & P & _) _ life].
    through cell_ok. intros heap (h & (Heap & _) & freed). through cell_ok.
    intros lives (l & (Lives & _) & living).
    through definedness_ok. intros need Need. through aligned_ok. intros fine Fine.
    pose (gone := if own then p else byte_poison (get l o 0)).
    apply wp_bind, (wp_mono _ (fun k => Forall2 (fun t p => is_bit rho t p) k (if checked a
      then [covers env o x n; alive the_world h o] else []))).
    { destruct (checked a); steps; auto. }
    intros bounded Bounded.
    apply wp_bind, (wp_mono _ (fun k => Forall2 (fun t p => is_bit rho t p) k (if writing
      then [negb gone; negb (read_only env o)] else []))).
    { destruct writing; [| now constructor]. unfold Effect.life. do 2 step. apply wp_ret.
      through read_ok; [apply range_intro; eassumption |].
      intros flag Flag. apply wp_bind, (wp_mono _ (fun t => is_bit rho t gone)); [| intros; steps; auto].
      subst gone. destruct own; [easy |]. through (make_is rho); [econstructor; exact Flag |]. intros.
      conclude.
      rewrite wrap_zero, (wrap_small PW 1) by exact (bool_fits _ true). cbv [read_bytes].
      change (upto 1) with [0].
      cbn [map poisoned existsb Z.add]. now rewrite wrap_zero, orb_false_r. }
    intros writable Writable.
    through unless_empty_ok; [do 2 (constructor; [eassumption |]); apply Forall2_app; eassumption |].
    intros needs Needs. exists o, x, bytes, p. cbn [site_range site_cell site_memory site_needs].
    split; [now apply range_intro |]. split; [subst c; destruct own; red; eauto |]. split; [easy |].
    rewrite Needs.
    destruct (n =? 0) eqn:Z; [apply orb_true_r |]. rewrite orb_false_r. cbn [forallb]. rewrite forallb_app.
    assert (positive : 0 < n) by (apply is_fits in N; unfold fits in N; lia).
    unfold locate. rewrite covers_is, read_only_is. destruct (raw PW outside m (pointer a)) as [| | y o'].
    1, 2: intros ->; now destruct q, d.
    destruct (q || d) eqn:flawed.
    { assert (s = After) as -> by (destruct s, q, d; easy). cbn [negb andb].
      now repeat match goal with |- matches _ (if ?c then _ else _) _ _ => destruct c end. }
    apply orb_false_iff in flawed as [-> ->]. cbn [negb andb].
    assert (y = x /\ (o' = o \/ on s o' o = wild)) as [-> same] by (clear - B; destruct s; cbn in
      *; intuition congruence).
    assert (G : o' = o -> governs hidden c o /\ tends s (dead m o = false) (gone = false) /\ (gone = false ->
      p = false)).
    { intros ->. unfold governs. subst c gone. destruct own as [local |].
      - destruct (is_unique _ _ _ _ _ _ O (proj1 Own)) as [_ [= <-]]. destruct life as [-> ?]. auto.
      - cbn in Own. rewrite Own. auto. }
    assert (W : covers env wild x n = false) by (clear - Sc positive; apply not_true_is_false;
      intros K%wild_covers; lia).
    pose proof wild_read_only as W'. specialize (freed o). unfold lands. clearbody gone c.
    clear - same G W W' freed.
    destruct (x mod _ =? 0); [| easy]. cbn [andb]. destruct (N.eq_dec o' o) as [-> | different].
    - destruct (G eq_refl) as (? & life & ?). clear same G W W'.
      destruct (checked a); [destruct (covers env o x n); [destruct (not_freed outside m o),
        (alive the_world h o) |] |];
        (destruct writing; [destruct (read_only env o), (dead m o), gone |]); destruct s; cbn in
          *; intuition congruence.
    - destruct same as [? | same]; [easy |]. clear G freed. destruct s; cbn [on] in *; subst; rewrite W, W';
        destruct (checked a), writing; cbn [negb orb andb forallb]; rewrite ?andb_false_r; try easy;
        repeat match goal with |- context [if ?c then _ else _] => destruct c end; cbn; intuition congruence.
  Qed.

  Lemma fetch_ok a length empty n : is_word rho length PW n -> is_bit rho empty (n =? 0) ->
    wp (fetch cells a length empty) (fun r => exists o x k,
      is_range rho (site_range (fst r)) o x n /\ is_bytes rho (snd r) k /\ size k = n /\
      if n =? 0 then truthy rho (site_needs (fst r)) = true
      else matches s (load PW outside m a n) (truthy rho (site_needs (fst r)))
             (fun real => fst real = (o, x) /\ Forall2 (below_byte s) (snd real) k /\
               open_bytes hidden (snd real))).
  Proof.
    intros N E. unfold fetch. through site_ok.
    intros r (o & x & bytes & p & Range & _ & [(Bytes & _ & P & _) related life] & K).
    pose proof Range as (O & _). pose proof (is_fits _ _ _ _ N) as size. through object_at_ok.
    intros named Named.
    cbv zeta. through guard_ok. intros _ allowed.
    assert (flat : checked a = false -> local outside o = false /\ read_only env o = false).
    { intro C. rewrite C in allowed. destruct named as [[o' d] |]; [| easy]. destruct Named as [[= <-] D].
      cbn [fst snd] in D. rewrite (local_is _ _ suited). unfold is_local. rewrite D.
      destruct (as_described _ _ env_allowed _ _ D) as (_ & _ & _ & _ & ->).
      now apply orb_false_iff, negb_true_iff. }
    clear allowed.
    apply wp_bind, (wp_mono _ (fun t => exists contents, is_memory rho t contents /\ (contents = bytes \/
      contents = rom env /\ read_only env o = true))).
    { destruct named as [[o' d] |]; [| cbn; eauto]. destruct (object_constant d) eqn:C; [| cbn; eauto].
      destruct Named as [[= <-] D]. cbn in D.
      through (make_is rho); [constructor |]. intros. exists (rom env). split; [easy |]. right.
      split; [easy |].
      rewrite <- C. now apply (as_described _ _ env_allowed). }
    intros t (contents & Contents & which). through (constant_ok rho). rewrite wrap_zero. intros zero Zero.
    apply wp_bind, (wp_mono _ (fun t => is_memory rho t (if p then write_bytes PW contents o x (fill 0 true n)
      else contents))).
    { destruct (Pos.eqb_spec (poison (site_memory r)) FALSE) as [G | _].
      - rewrite G in P. now rewrite (bit_unique _ _ _ _ P (is_false rho)).
      - unfold write. destruct Range as (? & ? & ?). steps. now destruct p. }
    intros t' T'. through read_ok. intros result Result. apply wp_ret. do 3 eexists. cbn [fst snd].
    do 2 (split; [eassumption |]). split; [apply size_read, size |]. destruct (n =? 0); [easy |].
    unfold load. apply (matches_then _ _ _ _ _ _ K). intros [o' x'] _ (<- & same & G & covered & _).
    cbn [fst snd] in *.
    rewrite read_only_is. destruct same as [-> | (C & _ & W)].
    2: { pose proof wild_read_only as V. destruct (flat C) as [_ U].
         destruct s; cbn [on] in W; subst; [| congruence].
      now rewrite C, V, orb_true_r. }
    replace (checked a || _) with true by (destruct (checked a); [| destruct flat as [-> ->]]; easy).
    apply matches_some. split; [easy |]. cbn [snd]. split.
    2: { apply Forall_forall. intros b (i & <- & _)%in_map_iff. apply (not_stored _ _ T), wrap_fits. }
    apply Forall2_maps. intros i I%in_upto. specialize (G eq_refl).
    assert (S : spot PW outside o (wrap PW (x' + i)) = true).
    { apply (covered_spot _ _ n); [| easy]. destruct (checked a); [auto |]. right. now apply flat. }
    specialize (related _ _ G S). destruct p.
    - rewrite get_write by apply wrap_fits. unfold fill. rewrite size_upto, in_own_range by (trivial; lia).
      rewrite byte_at_upto; [easy |].
      rewrite wrap_offset, Z.sub_diag, wrap_zero, wrap_small; unfold fits in *; lia.
    - destruct which as [-> | [-> C]]; [easy |]. rewrite (constants_stay _ _ T) by auto using wrap_fits.
      apply below_byte_refl.
  Qed.

  Lemma put_ok a t empty k : is_bytes rho t k -> is_bit rho empty (size k =? 0) ->
    wp (put cells a t empty) (fun r => exists o x,
      is_range rho (site_range (fst r)) o x (size k) /\
      if size k =? 0 then truthy rho (site_needs (fst r)) = true /\ updates rho s hidden m hidden m (snd r)
      else matches s (locate PW outside m a (size k) true) (truthy rho (site_needs (fst r))) (fun real =>
        real = (o, x) /\
        forall l, Forall2 (below_byte s) l k -> open_bytes hidden l ->
          updates rho s hidden m hidden (write_at PW m o x l) (snd r))).
  Proof.
    intros Bytes E. unfold put. through length_of_ok. intros length N. through site_ok.
    intros r (o & x & bytes & p & Range & kind & [(M & rest) related life] & K). cbv zeta.
    pose proof Range as (? & ? & _).
    unfold write. through (make_is rho); [econstructor; eassumption |]. intros t' M'. exists o, x.
    cbn [fst snd]. split; [easy |].
    destruct (size k =? 0) eqn:Z.
    - split; [easy |]. destruct k; [| easy]. apply updates_same; [easy |]. intros c v [[= <- <-] | []].
      apply (stores_fills _ _ bytes p o); [now right | split; [now split | easy | easy]].
    - apply (matches_mono _ _ _ _ _ K). intros [o' x'] _ (<- & [<- | (_ & [=] & _)] & G & _ & W).
      cbn [fst snd] in *.
      destruct (W eq_refl) as [writable ->]. specialize (G eq_refl). split; [easy |]. intros l L open.
      assert (T' : tame hidden (write_at PW m o' x' l)) by now apply (tame_write _ m _ o' x' l).
      split; [easy | easy |]. intro c. split.
      + intros ->. assert (S : stores rho s hidden (write_at PW m o' x' l) (site_cell r)
          (Symbolic t' (owner (site_memory r)) (poison (site_memory r)) (undef (site_memory r)))
            (write_bytes PW bytes o' x' k) false).
        { split; [now split | | exact life]. intros q y G' S. cbn [write_at mem].
          rewrite !get_write by eauto using spot_fits.
          rewrite (Forall2_size _ _ _ L). destruct (in_range _ _ _ _); [| now apply related].
          exact (Forall2_at _ _ _ _ (below_byte_refl _ _) L _). }
        destruct kind as [G' | [q G']]; rewrite G' in *; cbn [fills]; [eauto |].
        split; [now apply (only_locals _ _ T) | eauto].
      + intro different. unfold governs in G. destruct c as [| | | | q]; cbn; auto.
        * intros q Q. split; [easy |]. intros y ?. apply get_write_elsewhere; [easy |]. intros ->.
          rewrite Q in G. congruence.
        * split; [easy |]. intro Q. split; [| easy]. intros y ?. apply get_write_elsewhere; [easy |].
          intros ->. rewrite Q in G. congruence.
  Qed.

  Lemma extent_ok a : wp (extent cells a) (fun r => exists n ok,
    is_word rho (fst (fst r)) PW n /\ is_bit rho (snd (fst r)) (n =? 0) /\ is_bit rho (snd r) ok /\
    matches s (defined PW outside m a) ok (fun y => y = n)).
  Proof.
    unfold extent. through defined_ok. intros [length need] (n & ok & N & Need & K). cbn [fst snd] in *. step.
    through expect_is. intros _ [= same]. rewrite same in N. steps. exists n, ok.
    rewrite datum_eqb_bits, wrap_zero in *. auto.
  Qed.
End Bytes.
