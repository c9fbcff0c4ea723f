(** * The first state stands for the two entries *)

From Optcert.Kernel Require Export MeetProof.

Section Start.
  Context {F : frame} {Sc : scene F}.

  Definition tabled (rho : valuation) (table : list (text * type * symbolic)) : Prop :=
    forall name ty v, In (name, ty, v) table -> is_exactly rho (receive_input PW outside name ty) v.

  Lemma input_open name ty : points_into (local outside) (receive_input PW outside name ty) = false.
  Proof.
    unfold receive_input. cbv zeta. destruct (is_val _); [now apply receive_open | apply null_not_local].
  Qed.

  Lemma fresh_inputs_ok l : forall table h,
    wp (fresh_inputs l table h) (fun r => possible h (snd r) (fun rho => tabled rho table ->
      tabled rho (fst r))).
  Proof.
    induction l as [| [name x] l IH]; intros table h; [now apply possible_now |]. cbn [fresh_inputs].
    destruct (shared_input table name); [apply IH |].
    pose proof (input_open name (var_type x)) as open. set (u := receive_input _ _ _ _) in open.
    assert (K : fit PW (var_type x) u = u /\ is_val u = true).
    { unfold u, receive_input. cbv zeta.
      destruct (is_val (receive _ _ _ _ _)) eqn:E; [split; [apply receive_fits | easy] |].
      cbn [fit]. rewrite wrap_zero. now destruct (var_type x). }
    through (fresh_value_ok true (var_type x) u); [easy | now destruct u | easy |]. intros [v k] V.
    through IH. intros r G.
    apply (possible_both _ _ _ _ _ _ V G). intros rho (w & y & o & p & (? & ? & _ & ?) & E) next T.
    apply next. intros ? ? ? [[= <- <- <-] | ?]; [| auto].
    fold u. rewrite E in *. destruct p; [easy |]. exists w, y, o, false. split; [| easy]. unfold shaped.
    auto using is_false.
  Qed.

  Definition first_machine (l : list (object * bool)) : machine :=
    fold_right (fun '(o, alive) m => if alive : bool then m else renew PW outside (fun _ => 0) true o m)
      (Machine (fun _ => Poison) (rom (layout outside)) (fun _ => false) (freed_at_start outside) [] 0) l.

  Lemma first_machine_ok l : forallb (fun '(o, _) => is_local the_world o) l = true ->
    let m := first_machine l in
    tame (local outside) m /\ history m = ([], freed_at_start outside, 0%nat) /\
    forall o, dead m o = existsb (fun '(p, alive) => (o =? p)%N && negb alive) l /\ (dead m o = true ->
      local outside o = true) /\
      forall x, spot PW outside o x = true -> get (mem m) o x = if dead m o then poison_byte
        else get (rom env) o x.
  Proof.
    cbv zeta. induction l as [| [p alive] l IH]; cbn [forallb existsb].
    - intros _. cbn [first_machine fold_right].
      split; [split; try easy; intros; cbn [mem]; [apply suited | now rewrite rom_is] |]. cbn.
      now rewrite rom_is.
    - intros [L (T & H & K)%IH]%andb_prop. rewrite <- (local_is _ _ suited) in L.
      change (first_machine (_ :: l)) with
        (if alive then first_machine l else renew PW outside (fun _ => 0) true p (first_machine l)).
        destruct alive.
      { do 2 (split; [easy |]). intro o. cbn [negb]. rewrite andb_false_r. apply K. }
      split; [now apply renew_tame |]. split; [easy |]. intro o. cbn [dead renew].
      destruct (N.eqb_spec o p) as [-> | N].
      + do 2 (split; [easy |]). intros. now apply (get_renew (fun _ => 0) true).
      + destruct (K o) as (? & ? & G). do 2 (split; [easy |]). intros x S. rewrite <- G by easy.
        cbn [mem renew]. eauto using get_write_elsewhere, spot_fits.
  Qed.

  Lemma first_cells_ok rho s f memory heap cured arguments table :
    is_memory rho memory (rom env) -> is_memory rho heap (frees (freed_at_start outside)) ->
      is_memory rho cured (junk (rom env)) ->
    delivers rho (map var_type (parameters f)) [] (argument outside) 0 arguments -> tabled rho table ->
    wp (first_cells f memory heap cured arguments table) (fun l =>
      tame (local outside) (first_machine (locals f)) /\ history (snd (entry PW outside f)) = ([],
        freed_at_start outside, 0%nat) /\
      updates rho s (local outside) (first_machine (locals f)) (local outside) (snd (entry PW outside f)) l).
  Proof.
    intros M H J deliver table_ok. unfold first_cells, entry. cbv zeta. fold (first_machine (locals f)).
    cbn [snd].
    set (m := first_machine _). set (m' := assign_all _ _ _ _).
    apply wp_bind, (wp_mono _ (fun named => forall l, updates rho s (local outside) m (local outside) m' l ->
      updates rho s (local outside) m (local outside)
        (fold_right (fun '(name, x) => assign x (receive_input PW outside name (var_type x))) m' (inputs f))
          (named ++ l))).
    { induction (inputs f) as [| [name x] l IH]; [now cbn |]. cbn [each fold_right]. through given_ok.
      intros [[? ty] v] [I ->%N.eqb_eq]%find_some.
      through guard_ok. intros _ ->%type_eqb_eq. apply wp_ret. through IH. intros named K k U.
      apply updates_assign; auto using exactly_carries, input_open. }
    intros named K. apply wp_bind. cbn [wp]. through guard_ok. intros _ all.
    destruct (first_machine_ok _ all) as (T & past & bytes). fold m in T, past, bytes.
    assert (alive : forall o, local outside o = false -> dead m o = false)
      by (intro o; destruct (bytes o) as (_ & ? & _), (dead m o); intuition congruence).
    split; [easy |]. split.
    { rewrite <- past, <- (assign_all_history (parameters f) (fun ty i =>
        receive PW outside [] ty (argument outside i)) m 0). clear K. now induction (inputs f) as [| []]. }
    apply K, deliver; try easy. apply updates_same; [easy |].
    intros c v [[= <- <-] | [[= <- <-] | [[= <- <-] | ([o ?] & [= <- <-] & I)%in_map_iff]]].
    - eexists. split; [apply shaped_plain, M | | easy]. intros o x G%governs_memory S.
      rewrite (proj2 (proj2 (bytes o))), alive by easy. apply below_byte_refl.
    - apply heap_fills. now injection past as _ ->.
    - eexists. split; [apply shaped_plain, J |]. intros o ->%alive. rewrite get_junk. now destruct s.
    - apply (proj1 (forallb_forall _ _) all) in I. rewrite <- (local_is _ _ suited) in I. split; [easy |].
      right. exists (junk (rom env)), (dead m o).
      destruct (bytes o) as (E & _ & G). unfold starts_dead. rewrite <- E.
      split; [split; [easy |]; cbn [with_poison owner poison undef plain]; auto using is_null, is_truth,
        is_false | | now destruct s].
      intros ? x [<- _]%governs_local S. rewrite G, get_junk by easy.
      pose proof (locals_start_clean _ _ suited o x I) as clean. rewrite rom_is in clean.
      destruct (get (rom env) o x). cbn in clean. subst. apply below_byte_refl.
  Qed.

  Context {D : duel}.

  Theorem start_ok n trace :
    wp (start before after) (fun st => good st [] ->
      won (Clock n trace (entry PW outside before)) (entry PW outside after)).
  Proof.
    unfold start. through guard_ok. intros _ [[_ types%types_equal]%andb_prop _]%andb_prop.
    through (draw_possible Sort.Memory (DMemory (rom env))); [cbn; eauto | easy |]. intros memory M.
    through (draw_possible Sort.Memory (DMemory (frees (freed_at_start outside)))); [cbn; eauto | easy |].
    intros heap H.
    through (draw_possible Sort.Memory (DMemory (rom env))); [cbn; eauto | easy |]. intros bytes B.
    apply wp_bind, (wp_mono _ (fun t => forall rho, is_memory rho bytes (rom env) ->
      is_memory rho t (junk (rom env)))); [wp_intro rho; wp_intros; apply (make_is rho);
      now apply applies_junk |].
    intros cured J.
    through (fresh_values_ok true [] (argument outside) (map var_type (parameters before)) ltac:(easy) 0).
    intros [arguments h] A.
    through fresh_inputs_ok. intros [table k] T. cbn [fst snd] in A, T.
    pose proof (fun h k j P Q A B => possible_both h k j P Q (fun rho => P rho /\ Q rho) A B (fun _ A B =>
      conj A B)) as both.
    destruct (possible_use _ _ _ (fun _ =>
      DBits 0) (both _ _ _ _ _ M (both _ _ _ _ _ H (both _ _ _ _ _ B (both _ _ _ _ _ A T)))))
      as (rho & _ & M' & H' & J'%J & A' & T'). assert (tabled rho table) by now apply T'.
    through (first_cells_ok rho Before). intros l (TB & HB & UB). rewrite types in A'.
    through (first_cells_ok rho After). intros l' (TA & HA & UA) W.
    apply (W rho (local outside)). set (empty := State _ _ _ _ _ _).
    replace (set_cells After l' _) with (with_path (state_path empty) (set_cells After l' (set_cells Before l
      empty))).
    2: { rewrite <- (same_path _ _ _ (reassigns_trans _ _ _ _ _ (reassigns_cells Before l empty)
           (reassigns_cells After l' _))) at 1. now destruct (set_cells After _ _). }
    assert (P : partnered (local outside)) by (intros o; congruence).
    assert (S : forall s m, tame (local outside) m -> stands rho s (local outside) m empty []).
    { intros. split; trivial. intros c v. unfold cells_of. cbn [contents empty]. now rewrite Trie.gempty. }
    apply (standing_moves rho (local outside) _ (Clock n trace (Point 0 0, first_machine (locals before))) _
      (Point 0 0, first_machine (locals after))); trivial.
    - split; cbn [fst snd reached]; auto; [repeat split; [apply entries_empty | constructor ..] | intros ? _;
        apply no_facts_hold | | exact I].
      intros _. split; [easy |]. split; [auto |].
      assert (E : forall l, history (first_machine l) = history (first_machine []))
        by (intro j; now induction j as [| [? []]]).
      now rewrite E, (E (locals before)).
    - intros _. cbn [reached]. now rewrite HA, HB.
    - cbn. lia.
  Qed.
End Start.
