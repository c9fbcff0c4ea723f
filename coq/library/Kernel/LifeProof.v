(** * How a local begins, ends and escapes *)

From Optcert.Kernel Require Export AccessProof.

Definition reveal (o : object) (hidden : object -> bool) (p : object) : bool := if (p =? o)%N then false
  else hidden p.

Section Lives.
  Context {F : frame} {Sc : scene F}.

  Notation extent_of o := (limit env o - base env o).

  Lemma extent_fits o : fits PW (extent_of o).
  Proof.
    pose proof (base_fits o). pose proof (limit_fits o). pose proof (laid_out _ _ env_allowed o).
    unfold fits in *. lia.
  Qed.

  (** A write of a whole local decides each of its bytes. *)
  Lemma get_whole m o f x : local outside o = true -> spot PW outside o x = true ->
    get (write_bytes PW m o (base env o) (map f (upto (extent_of o)))) o x = f (x - base env o).
  Proof.
    intros L [X B]%spot_iff. specialize (B L). pose proof (extent_fits o) as E.
    rewrite get_write, size_upto by (trivial; lia).
    assert (W : wrap PW (x - base env o) = x - base env o) by (apply wrap_small; unfold fits in *; lia).
    rewrite (proj2 (in_range_iff _ _ _ _ _ _)), W by lia. apply byte_at_upto. lia.
  Qed.

  Definition renewed (choice : nat -> Z) (ends : bool) (o : object) (x : Z) : byte :=
    if ends then poison_byte else Byte (choice (Z.to_nat (x - base env o))) false (Some wild).

  Lemma get_renew choice ends o m x : local outside o = true -> spot PW outside o x = true ->
    get (mem (renew PW outside choice ends o m)) o x = renewed choice ends o x.
  Proof. intros. cbn [renew mem]. rewrite limit_is, base_is. now rewrite get_whole. Qed.

  Definition same_but (o : object) (m m' : machine) : Prop :=
    vars m' = vars m /\ freed m' = freed m /\ forall p, p <> o -> same_bytes m m' p /\ dead m' p = dead m p.

  Lemma renew_same choice ends o m : same_but o m (renew PW outside choice ends o m).
  Proof.
    do 2 (split; [easy |]). intros p N. split; [intros x ?; now apply get_write_elsewhere |]. cbn.
    now destruct (N.eqb_spec p o).
  Qed.

  Lemma renew_tame hidden choice ends o m : local outside o = true -> tame hidden m ->
    tame hidden (renew PW outside choice ends o m).
  Proof.
    intros L T. eapply (tame_write _ m _ o); [easy | now apply local_writable | | reflexivity ..].
    apply Forall_forall. intros b (i & <- & _)%in_map_iff. destruct ends; [easy |].
    exact (not_hidden _ _ _ T wild_not_local).
  Qed.

  Lemma tame_fewer hidden hidden' m : (forall o, hidden' o = true -> hidden o = true) -> tame hidden m ->
    tame hidden' m.
  Proof.
    intros H [A B C D].
    assert (K : forall o, hidden o = false -> hidden' o = false) by (intro o; specialize (H o);
      destruct (hidden' o); intuition congruence).
    split; auto; [| intros o [? ?]%D; auto]. intros o x ?%(B o). unfold byte_points_into in *.
    destruct (get (mem m) o x) as [? [] []]; cbn in *; auto.
  Qed.

  Lemma whole_ok rho o : local outside o = true -> wp (whole o) (fun r =>
    is_range rho r o (base env o) (extent_of o)).
  Proof.
    intros (d & D & _ & E & _)%local_described. unfold whole, surely. do 2 apply wp_bind. cbn [wp]. rewrite D.
    apply wp_ret.
    through (make_is rho); [apply applies_object; congruence |]. intros t O.
    change (wp (let* length := word (object_size d) in let* address := make Op.Base [t] in
      Ret (Range t address length))
      (fun r => is_range rho r o (base env o) (extent_of o))).
    replace (object_size d) with (extent_of o) by lia. steps. rewrite wrap_small in * by apply extent_fits.
    now apply range_intro.
  Qed.

  Variables (rho : valuation) (s : side) (hidden : object -> bool) (m : machine) (cells :
    cell -> option symbolic).
  Hypotheses (R : reads rho s hidden m cells) (T : tame hidden m).

  (** What [own] says of the bytes and the life of a local. *)
  Definition owns (m' : machine) (o : object) (own : symbolic) : Prop :=
    exists bytes p, shaped rho own Sort.Memory (DMemory bytes) 0%N p false /\
      tends s (dead m' o = false) (p = false) /\
      forall x, spot PW outside o x = true -> below_byte s (get (mem m') o x) (if p then poison_byte
        else get bytes o x).

  Lemma publish_ok hidden' m' o own :
    local outside o = true -> hidden' o = false -> (forall p, p <> o -> hidden' p = hidden p) ->
      same_but o m m' -> tame hidden m' ->
    owns m' o own -> wp (publish cells o own) (updates rho s hidden m hidden' m').
  Proof.
    intros L open others (V & Fr & same) T' (bytes & p & (Bytes & _ & P & _) & life & related).
    unfold publish.
    through cell_ok. intros memory [shared [(Shared & _) old _]]. through cell_ok.
    intros lives (l & (Lives & _) & living).
    through whole_ok; intros r Range. pose proof Range as (? & ? & ?). unfold write, Effect.life. steps.
    cbn [range_object range_address] in *.
    assert (fewer : forall q, hidden' q = true -> hidden q = true).
    { intros q ?. destruct (N.eq_dec q o); [congruence | now rewrite <- others]. }
    split; [now apply (tame_fewer hidden) | easy |]. intro c. cbn [written].
    split; [intros -> | intro; split; [intros -> | intro; split; [intros -> | intro]]]; cbn [fills].
    - exists (write_bytes PW shared o (base env o) (if p then fill (wrap 8 0) true (extent_of o)
        else read_bytes PW bytes o (base env o) (extent_of o))).
      split; [apply shaped_plain; now destruct p | | easy]. intros q x G%governs_memory S.
      pose proof (spot_fits _ _ S).
      destruct (N.eq_dec q o) as [-> | N].
      + specialize (related x S). destruct p; unfold fill, read_bytes; rewrite get_whole by easy; [easy |].
        now rewrite Zplus_minus, wrap_small.
      + rewrite get_write_elsewhere, (proj1 (same q N)) by easy. apply old; [| easy]. apply governs_memory.
        now rewrite <- others.
    - eexists. split; [apply shaped_plain; eassumption |]. intros q G.
      assert (fits PW 0) by exact (bool_fits _ false).
      destruct (N.eq_dec q o) as [-> | N].
      + change (pack 8 (wrap 8 0) p) with [Byte 0 p None]. cbn [write_bytes get].
        now rewrite !wrap_zero, N.eqb_refl.
      + rewrite get_write_elsewhere, (proj2 (same q N)) by easy. apply living. now rewrite <- others.
    - auto.
    - destruct c as [| | | | q]; cbn [untouched]; try congruence. assert (N : q <> o) by congruence. auto.
  Qed.

  Lemma escaping_ok o :
    wp (escaping cells o) (fun l => local outside o = true /\ updates rho s hidden m (reveal o hidden) m l).
  Proof.
    unfold escaping. through given_ok. intros own G. pose proof (R _ _ G) as [L K].
    assert (others : forall p, p <> o -> reveal o hidden p = hidden p) by (unfold reveal;
      now intros p ->%N.eqb_neq).
    assert (open : reveal o hidden o = false) by (unfold reveal; now rewrite N.eqb_refl).
    destruct (symbolic_eqb own ESCAPED) eqn:E.
    - assert (hidden o = false) by (eapply escaped_open; try eassumption; unfold has_escaped; now rewrite G).
      assert (same : forall p, reveal o hidden p = hidden p) by (intro p; destruct (N.eq_dec p o);
        [congruence | auto]).
      split; [easy |]. split; [apply (tame_fewer hidden); trivial | |]; try (intro; now rewrite same).
      intros []; cbn; unfold same_bytes; auto; intro; rewrite same; auto.
    - destruct K as [[-> _] | (bytes & p & [? related [? ?]])]; [easy |].
      through (publish_ok (reveal o hidden) m); [now unfold same_but, same_bytes | | auto].
      exists bytes, p. do 2 (split; [easy |]). intros. apply related; [now apply governs_local | easy].
  Qed.

  Lemma lifetime_ok choice o contents bytes (ends : bool) : is_memory rho contents bytes ->
    wp (lifetime cells o contents ends) (fun c =>
      (forall x, local outside o = true -> spot PW outside o x = true ->
         below_byte s (renewed choice ends o x) (if ends then poison_byte else get bytes o x)) ->
      matches s (Some (renew PW outside choice ends o m)) (truthy rho (needs c)) (fun m' =>
        updates rho s hidden m hidden m' (writes c))).
  Proof.
    intro Bytes. wp_intro related. unfold lifetime. through given_ok. intros old G.
    pose proof (R _ _ G) as [L K]. cbv zeta.
    pose proof (renew_same choice ends o m) as same. pose proof (renew_tame hidden choice ends o m L T) as T'.
    set (own := with_poison _ _). assert (O : owns (renew PW outside choice ends o m) o own).
    { exists bytes, ends.
      split; [split; [easy |]; cbn [own with_poison owner poison undef plain]; auto using is_null, is_truth,
        is_false |].
      split; [cbn [renew dead]; rewrite N.eqb_refl; now destruct s |]. intros. rewrite get_renew by easy.
      auto. }
    apply wp_bind, (wp_mono _ (updates rho s hidden m hidden (renew PW outside choice ends o m)));
      [| intros; now apply matches_some].
    destruct (symbolic_eqb old ESCAPED) eqn:E.
    - apply publish_ok; trivial. eapply escaped_open; try eassumption. unfold has_escaped. now rewrite G.
    - destruct K as [[-> _] | (? & ? & [_ _ [H _]])]; [easy |].
      destruct same as (V & Fr & same), O as (b & p & ? & ? & ?).
      split; trivial. intro c. split.
      + intros ->. split; [easy |]. right. exists b, p. split; auto. intros ? ? [<- _]%governs_local. auto.
      + intro N. destruct c as [| | | | q]; cbn [written untouched]; try congruence.
        * intros q Q. split; [easy |]. apply same. congruence.
        * intros q Q. split; [easy |]. apply same. congruence.
        * split; [easy |]. intros _. apply same. congruence.
  Qed.
End Lives.
