(** * Cut points: a jump arrives, and the body is entered by induction *)

From Optcert.Kernel Require Export Invariant.

Definition view_of_cut (c : cut) : state * option cut := (mark c, if begun c then Some c else None).

Section Admits.
  Context {F : frame} {Sc : scene F}.

  (** Under [rho], [r] is what [t] is under [rho']. *)
  Definition instance_of (rho' rho : valuation) (t r : term) : Prop := is rho r (sort_at t) (eval rho' t).

  Lemma reshape rho' rho old v instance sort x o p d :
    shaped rho old sort x o p d -> map sort_at (parts old) = map sort_at (parts v) ->
      Forall2 (instance_of rho' rho) (parts v) (parts instance) ->
    exists y o' q e, shaped rho' v sort y o' q e /\ shaped rho instance sort y o' q e.
  Proof.
    intros ([A _] & [B _] & [C _] & [D _]) [= E1 E2 E3 E4] K. rewrite A in E1. rewrite B in E2.
    rewrite C in E3. rewrite D in E4. clear A B C D.
    symmetry in E1, E2, E3, E4. pose proof (eval_sorted rho' (owner v)) as O. rewrite E2 in O.
    destruct O as [o' O].
    destruct (bit_exists rho' _ E3) as [q [_ Q]], (bit_exists rho' _ E4) as [e [_ E]].
    exists (eval rho' (bits v)), o', q, e.
    pose proof (Forall2_at _ FALSE _ _ (conj eq_refl (eq_trans (proj2 (is_false rho))
      (eq_sym (proj2 (is_false rho'))))) K) as I.
    destruct (I 0%nat), (I 1%nat), (I 2%nat), (I 3%nat). cbn [nth parts] in *. repeat split; congruence.
  Qed.

  Lemma admits_learns rho s c v instance st : believes rho st ->
    wp (admits s c v instance st) (learns rho true st).
  Proof. intro. unfold admits. do 6 pass. through demand_ok. now intros ? []. Qed.

  Lemma admits_fills rho' rho s hidden m c v instance st :
    believes rho st -> Forall2 (instance_of rho' rho) (parts v) (parts instance) ->
      reads rho s hidden m (cells_of st s) -> tame hidden m ->
    wp (admits s c v instance st) (fun _ => fills rho' s hidden m c v).
  Proof.
    intros B I R T. unfold admits. through cell_ok. intros old Old.
    apply wp_bind, (wp_mono _ (fun _ => forall u, names hidden u (owner old) -> names hidden u (owner v))).
    { destruct (Pos.eqb_spec (owner v) (owner old)) as [-> | _]; [now cbn |]. wp_intros. through public_ok.
      intros _. apply names_nothing. }
    intros _ named. through guard_ok. intros _ form. through same_sorts_ok. intros sorted K. through guard_ok.
    intros _ sorts%K. clear K.
    assert (K : forall sort x o p d, shaped rho old sort x o p d ->
      wp (let* goal := on s (refinement old instance) (refinement instance old) in demand goal st) (fun _ =>
        exists y o' q e, shaped rho' v sort y o' q e /\
          on s (le_parts x o p d y o' q e) (le_parts y o' q e x o p d))).
    { intros sort x o p d H. destruct (reshape _ _ _ _ _ _ _ _ _ _ H sorts I) as (y & o' & q & e & V & J).
      destruct s; cbn [on]; through refinement_ok; intros goal G; through demand_ok; intros ? [? _];
        eauto 8. }
    assert (M : forall bytes p, shaped rho old Sort.Memory (DMemory bytes) 0%N p false -> owner v = NULL ->
      undef v = FALSE ->
      wp (let* goal := on s (refinement old instance) (refinement instance old) in demand goal st) (fun _ =>
        exists bytes' q, shaped rho' v Sort.Memory (DMemory bytes') 0%N q false /\ (poison v = FALSE ->
          q = false) /\ tends s (p = false) (q = false) /\
          forall o x b, fits PW x -> below_byte s b (if p then poison_byte else get bytes o x) ->
            below_byte s b (if q then poison_byte else get bytes' o x))).
    { intros bytes p H E1 E2. apply (wp_mono _ _ _ (K _ _ _ _ _ H)). intros _ (y & o' & q & e & V & L).
      pose proof V as (Y & O & Q & E).
      rewrite E1 in O. rewrite E2 in E.
      destruct (is_sorted _ _ _ _ Y) as [bytes' ->], (is_unique _ _ _ _ _ _ O (is_null rho')) as [_ [= ->]].
      rewrite (bit_unique _ _ _ _ E (is_false rho')) in *. exists bytes', q. split; [easy |].
      split; [intro G; rewrite G in Q; exact (bit_unique _ _ _ _ Q (is_false rho')) |].
      destruct s; cbn [on] in L; apply le_parts_memory in L; destruct L as [? L]; (split; [assumption |]);
        cbn [below_byte on]; eauto using le_byte_trans. }
    assert (clean : forall bytes bytes' o, (forall o x b, fits PW x -> below_byte s b (get bytes o x) ->
      below_byte s b (get bytes' o x)) ->
      tends s (byte_poison (get bytes o 0) = false) (byte_poison (get bytes' o 0) = false)).
    { intros bytes bytes' o L. specialize (L o 0 _ (bool_fits _ false) (below_byte_refl _ _)).
      destruct s; exact (le_byte_clean _ _ L). }
    destruct c as [id | | | | o]; cbn [fills] in *; try apply symbolic_eqb_eq in form.
    - destruct Old as (w & x & o & p & d & H & L & N). apply (wp_mono _ _ _ (K _ _ _ _ _ H)).
      intros _ (y & o' & q & e & V & G).
      destruct (is_sorted _ _ _ _ (proj1 V)) as (z & -> & _). exists w, z, o', q, e. split; [easy |].
      split; [| auto].
      destruct s; apply le_parts_value in G; cbn [below on] in *; eauto using le_val_trans.
    - destruct Old as [bytes [H related _]].
      apply (wp_mono _ _ _ (M _ _ H (f_equal owner form) (f_equal undef form))).
      intros _ (bytes' & q & V & Q & _ & L).
      rewrite Q in * by now rewrite form. exists bytes'. split; eauto using spot_fits.
    - destruct Old as (heap & H & related).
      apply (wp_mono _ _ _ (M _ _ H (f_equal owner form) (f_equal undef form))).
      intros _ (heap' & q & V & Q & _ & L).
      rewrite Q in * by now rewrite form. exists heap'. split; [easy |]. intro o. specialize (related o).
      apply (clean _ _ o) in L. clear - related L.
      unfold alive in *. destruct (describe _ _); [easy |].
      destruct s; cbn [tends on] in *; rewrite negb_true_iff in *; tauto.
    - destruct Old as (lives & H & related).
      apply (wp_mono _ _ _ (M _ _ H (f_equal owner form) (f_equal undef form))).
      intros _ (lives' & q & V & Q & _ & L).
      rewrite Q in * by now rewrite form. exists lives'. split; [easy |]. intros o G%related.
      apply (clean _ _ o) in L. clear - G L.
      destruct s; cbn [tends on] in *; tauto.
    - destruct Old as [local [[-> ?] | (bytes & p & [H related [? life]])]]; [apply wp_any; auto |].
      destruct (symbolic_eqb old ESCAPED) eqn:E.
      { apply symbolic_eqb_eq in E as ->. now destruct (is_unique _ _ _ _ _ _ (proj1 H) (is_true rho)). }
      apply (wp_mono _ _ _ (M _ _ H (f_equal owner form) (f_equal undef form))).
      intros _ (bytes' & q & V & _ & G & L). split; [easy |]. right. exists bytes', q.
      split; [easy | eauto using spot_fits |]. split; [easy |]. clear - G life.
      destruct s; cbn [tends on] in *; tauto.
  Qed.

  Lemma admits_ok rho' rho s c v instance st : believes rho st ->
    Forall2 (instance_of rho' rho) (parts v) (parts instance) ->
    wp (admits s c v instance st) (fun st' => learns rho true st st' /\
      forall hidden m, reads rho s hidden m (cells_of st s) -> tame hidden m -> fills rho' s hidden m c v).
  Proof. intros. apply wp_and; [now apply admits_learns |]. wp_intros. eapply admits_fills; eassumption. Qed.

  Definition all_bound (rho' rho : valuation) (st : state) (l : list (side * cell * symbolic)) : Prop :=
    forall s c v, In (s, c, v) l -> forall hidden m, reads rho s hidden m (cells_of st s) -> tame hidden m ->
      fills rho' s hidden m c v.

  Lemma admit_all_ok rho' rho oldest l : forall images st, believes rho st ->
    renames rho' rho oldest images ->
    wp (admit_all oldest l images st) (fun r => renames rho' rho oldest (fst r) /\
      learns rho true st (snd r) /\ all_bound rho' rho st l).
  Proof.
    induction l as [| [[s c] v] l IH]; intros images st B H; [split; [easy |]; split;
      [now apply learns_refl | easy] |]. cbn [admit_all].
    do 4 (through substitute_ok; intros [] [? ?]).
    through (admits_ok rho'); [repeat (constructor; [eassumption |]); constructor |].
    intros st1 [L K]. through IH; [apply L |]. intros r (? & ? & A). split; [easy |].
    split; [eauto using learns_then |].
    intros ? ? ? [[= <- <- <-] | I]; [easy |]. rewrite <- (learns_cells _ _ _ _ L). now apply A.
  Qed.

  Lemma demand_all_ok rho' rho oldest l : forall images st, believes rho st ->
    renames rho' rho oldest images ->
    wp (demand_all oldest l images st) (fun r => renames rho' rho oldest (fst r) /\
      learns rho true st (snd r) /\ Forall (fun t => is_bit rho' t true) l).
  Proof.
    induction l as [| t l IH]; intros images st B H; [cbn; auto using learns_refl |]. cbn [demand_all].
    through substitute_ok. intros [r images'] [I ?]. through demand_ok. intros st1 [G L].
    through IH; [apply L |].
    intros ? (? & ? & ?). split; [easy |]. split; [eauto using learns_then |].
    constructor; [exact (is_unique _ _ _ _ _ _ I G) | easy].
  Qed.

  Lemma images_of_ok st oldest l :
    wp (images_of st oldest l) (entries (fun symbol argument => (oldest <= symbol)%positive /\
      forall rho rho' : valuation, rho' symbol = eval rho argument -> instance_of rho' rho symbol argument)).
  Proof.
    induction l as [| [[[symbol s] c] part] l IH]; [apply entries_empty |]. cbn [images_of]. pass. cbv zeta.
    pass.
    through look_ok. intros n N. through expect_ok. intros _ sorted. through guard_ok. intros _ G. through IH.
    intros images H.
    apply entries_add; [| easy]. destruct (node_op n) eqn:op; try discriminate. split; [lia |].
    intros rho rho' E.
    split; [now rewrite (node_sort_at _ _ N) |]. rewrite (eval_symbol rho' _ _ N), E, op by now rewrite op.
    pose proof (proj2 (well_sorted _ final_well_formed _ _ N)) as K. unfold symbol_node in K. rewrite op in K.
    destruct K as (_ & K & plain).
    pose proof (eval_sorted rho (nth part (parts a) FALSE)) as V. rewrite sorted, K in V.
    now rewrite coerce_sorted.
  Qed.

  Lemma establish_ok rho c st : believes rho st ->
    wp (establish c st) (fun r => exists rho', agree_to (horizon (mark c)) rho rho' /\
      learns rho true st (fst r) /\
      all_bound rho' rho st (bindings (claims c)) /\ Forall (fun t =>
        is_bit rho' t true) (asserted (claims c)) /\
      match measure (claims c) with Some t => exists now, snd r = Some now /\ instance_of rho' rho t now |
        None => True end).
  Proof.
    intro B. unfold establish. cbv beta iota zeta.
    generalize (match sources (claims c) with [] => Pos.succ (Pos.max (horizon (mark c)) (horizon st)) |
      (t, _, _, _) :: _ => t end).
    intro oldest. through guard_ok. intros _ newer. through images_of_ok. intros images H.
    pose (rho' u := match Trie.find u images with Some t => eval rho t | None => rho u end).
    assert (old : forall u, (u < oldest)%positive \/ Trie.find u images = None -> rho' u = rho u).
    { intros u K. unfold rho'. destruct (Trie.find u images) eqn:E; [| easy]. apply H in E as [? _].
      destruct K; [lia | easy]. }
    through (admit_all_ok rho' rho); [split; [| easy]; intros k v E; apply (H _ _ E); unfold rho';
      now rewrite E |].
    intros [images1 st1] (? & L & ?). through demand_all_ok; [apply L |]. intros [images2 st2] (? & ? & ?).
    cbn [fst snd] in *.
    assert (agree_to (horizon (mark c)) rho rho') by (intros u ?; symmetry; apply old; lia).
    destruct (measure _); [through substitute_ok; intros [] [] |]; exists rho'; cbn [fst snd];
      eauto 8 using learns_then.
  Qed.
End Admits.

Section Cuts.
  Context {F : frame} {Sc : scene F} {D : duel}.

  (** The game is won from all that has arrived at a cut point whose body is still to come. *)
  Definition awaited (c : cut) (sc : scope) : Prop :=
    begun c = false -> forall p rho hidden x a, arrivals c = Some p -> (moved p <= level (mark c) /\
      free_after p <= level (mark c))%nat ->
      arrives rho hidden (reached x) a c sc -> progress rho p (solvent rho (mark c)) x sc -> won x a.

  Lemma point_eqb_eq a b : point_eqb a b = true -> a = b.
  Proof. destruct a, b. unfold point_eqb. cbn. now intros [->%N.eqb_eq ->%N.eqb_eq]%andb_prop. Qed.

  Lemma jump_arrives rho rho' hidden x a st c begun sc :
    standing_for rho hidden x a st ((mark c, begun) :: sc) -> agree_to (horizon (mark c)) rho rho' ->
    cut_before c = standing st Before -> cut_after c = standing st After ->
      incl (lost_since (mark c) st) (covered (claims c)) ->
    all_bound rho' rho st (bindings (claims c)) ->
      Forall (fun t => is_bit rho' t true) (asserted (claims c)) ->
    (solvent rho (mark c) = true -> solvent rho st = true) -> arrives rho' hidden (reached x) a c sc.
  Proof.
    intros [(_ & E & N) _ M ? ? S A _] G PB PA lost bound ? live. apply Forall_inv in E as [E _].
    cbn [fst] in *.
    pose proof (nested_horizon _ _ N) as T.
    assert (marks : forall e, In e ((mark c, None) :: sc) -> in_horizon (fst e) /\
      descends (fst e) (mark c) /\ In (fst e) (map fst ((mark c, begun) :: sc))).
    { intros e [<- | I]; [cbn; auto using descends_refl |].
      destruct (proj1 (Forall_forall _ _) (nested_marks _ _ N) e I). cbn; auto using in_map. }
    assert (K : forall s real, fst real = on s cut_before cut_after c ->
      stands rho s hidden (snd real) st ((mark c, begun) :: sc) ->
                               arrives_side rho' s hidden real c sc).
    { intros s real ? [? R I]. split; eauto. rewrite Forall_forall in *.
      intros e (? & down & (e' & same & inside)%in_map_iff)%marks.
      apply (keeps_stays rho); [apply (agree_less _ _ _ _ G), down | easy |]. specialize (I _ inside).
      rewrite same in I.
      intros d v V. rewrite in_app_iff. intro fresh. apply (I _ _ V).
      rewrite (since_trans _ _ _ down E), in_app_iff. intros [recent | ?]; [| tauto].
      destruct down as (_ & _ & l & L & valued). rewrite (since_is _ _ _ L) in fresh. unfold cells_of in V.
      destruct (valued (key s d)) as [? | has]; [unfold has_value; congruence | tauto |]. apply fresh. left.
      apply lost, filter_In. split; [easy |].
      rewrite Trie.mem_find. unfold has_value in has. now destruct (Trie.find _ (contents (mark c))). }
    split; trivial.
    - rewrite Forall_forall in *. intros e (_ & [? _] & (e' & same & inside%M)%in_map_iff)%marks.
      rewrite same in inside. eauto using believes_stays.
    - apply K; [cbn [on]; congruence | easy].
    - rewrite (solvent_stays _ _ _ G T). intros (? & ? & ?)%live%A.
      split; [apply K; [cbn [on]; congruence | easy] | easy].
  Qed.

  Lemma jump_back_ok c st sc : cut_before c = standing st Before -> cut_after c = standing st After ->
    wp (jump_back c st) (fun _ => True -> good st ((mark c, Some c) :: sc)).
  Proof.
    intros PB PA. apply wp_good. intros rho hidden x a H. unfold jump_back. cbv beta iota zeta.
    through guard_ok. intros _ lost.
    through establish_ok; [apply H |]. intros [st1 now] (rho' & G & L & bound & facts & M).
    cbn [fst snd] in *.
    through paid_ok; [apply L |]. intros st2 [live L2]. rewrite (learns_debts _ _ _ _ L), andb_true_r in live.
    destruct (has_progressed _ _ _ _ _ _ H) as [(x0 & pace & IH) _]. rewrite live in pace.
    specialize (IH rho' hidden x a G). unfold closer in IH.
    assert (A : arrives rho' hidden (reached x) a c sc).
    { apply (jump_arrives _ _ _ _ _ _ _ _ _ H); auto. intros k I.
      now apply listed_in, (proj1 (forallb_forall _ _) lost). }
    specialize (IH A). destruct (measure (claims c)) as [t |].
    - destruct M as (r & -> & M). pass. through expect_ok. intros _ sorted. unfold instance_of in M.
      rewrite sorted in M.
      destruct (is_sorted _ _ _ _ M) as (new & E & range),
        (is_sorted rho t _ _ (conj sorted eq_refl)) as (old & E' & _). rewrite E in M.
      through (make_is rho); [eapply applies_ult; [exact M | exact (conj sorted E')] |]. intros falls Falls.
      through demand_ok; [apply L2 |]. intros _ [K _] _. pose proof (bit_unique _ _ _ _ Falls K) as less.
      apply IH.
      split; [rewrite E, E'; clear - range less; unfold fits in range; cbn; lia |].
      apply (later_weaken _ _ _ _ _ _ _ _ pace); tauto.
    - assert (K : wp (let* _ := guard (let p := path_pace (state_path st) in let inside :=
        Nat.ltb (level (mark c)) in
                        inside (moved p) && (inside (free_after p) || negb (inside (free_before p)))) in
                          Ret st2) (fun _ => True -> won x a)); [| now destruct now].
      through guard_ok. cbv zeta. intros _ [?%Nat.ltb_lt K]%andb_prop _.
      apply IH, (later_closes _ _ _ _ _ pace); [easy |].
      apply orb_prop in K as [?%Nat.ltb_lt | ?%negb_true_iff%Nat.ltb_ge]; auto.
  Qed.

  Lemma covering more l k :
    In k (fold_right (fun k l => if listed l k then l else k :: l) l more) <-> In k more \/ In k l.
  Proof.
    revert k. induction more as [| j more IH]; intro k; cbn [fold_right In]; [tauto |].
    destruct (listed _ j) eqn:E; cbn [In]; rewrite IH; [apply listed_in, IH in
      E; intuition congruence | tauto].
  Qed.

  Lemma paced_meet p q live d level x0 x : (d < level)%nat ->
    paced p live d x0 x \/ paced q live d x0 x -> paced (meet_paces p q level) live d x0 x.
  Proof.
    intros L [H | H]; apply (later_weaken _ _ _ _ _ _ _ _ H); cbn [meet_paces moved free_before free_after];
      try lia; (intros [? | ?]; [left; lia | now right]) || (intros []; split; [easy | lia]).
  Qed.

  Lemma jump_in_ok c st sc : begun c = false -> cut_before c = standing st Before ->
    cut_after c = standing st After ->
    wp (jump_in c st) (fun r => view_of_cut (snd r) = view_of_cut c /\ (awaited (snd r) sc -> awaited c sc) /\
                                (awaited (snd r) sc -> good st ((mark c, None) :: sc))).
  Proof.
    intros new PB PA. unfold jump_in. cbv beta iota zeta. apply wp_and; [| apply wp_and].
    - pass. destruct a. pass. unfold view_of_cut. cbn. now rewrite new.
    - pass. destruct a as [? ?]. pass. cbn [wp snd]. intros W _ p rho hidden x b E _ A P. rewrite E in W.
      eapply (W eq_refl _ rho hidden); [reflexivity | cbn; lia | |].
      + assert (K : forall s real, arrives_side rho s hidden real c sc ->
          forall p, arrives_side rho s hidden real
          (Cut (cut_before c) (cut_after c) (mark c) (Invariant (sources (claims c)) (bindings (claims c))
             (fold_right (fun k l => if listed l k then l
               else k :: l) (covered (claims c)) (lost_since (mark c) st)) (asserted (claims c))
               (measure (claims c))) p false) sc).
        { intros r real [? ? ? I] ?. split; trivial; [now destruct r |]. revert I. apply Forall_impl.
          intros e K d v V N. apply (K d v V).
          cbn [covered claims mark] in N. rewrite in_app_iff, ?covering in *. tauto. }
        destruct A as [? ? ? ? ? A]. split; auto. intros []%A. auto.
      + revert P. apply (progress_step _ _ _ _ _ _ _ _ (mark c)); [apply nested_encloses, A | easy |].
        auto using paced_meet.
    - apply wp_good. intros rho hidden x a H. through establish_ok; [apply H |].
      intros [st1 now] (rho' & G & L & bound & facts & _). cbn [fst] in L.
      through paid_ok; [exact (learns_truly _ _ _ _ L) |]. intros st2 [paid _]. cbn [wp snd]. intro W.
      assert (live : solvent rho (mark c) = true -> solvent rho st = true).
      { rewrite <- (andb_true_r (solvent rho st)), <- (learns_debts _ _ _ _ L). unfold solvent, truthy in *.
        cbn [with_owed owed] in paid.
        rewrite !forallb_forall in *. intros K t I.
        destruct (listed (owed (mark c)) t) eqn:E; [now apply K, listed_in |].
        apply paid, filter_In. now rewrite E. }
      pose proof (is_nested _ _ _ _ _ _ H) as (_ & _ & N). cbn [fst] in N.
      eapply (W eq_refl _ rho' hidden); [reflexivity | cbn; lia | |].
      + eapply (jump_arrives rho rho' hidden x a st _ None); try eassumption. intros k I. apply covering.
        now left.
      + cbn [mark]. rewrite (solvent_stays _ _ _ G (nested_horizon _ _ N)).
        generalize (proj2 (has_progressed _ _ _ _ _ _ H)).
        apply (progress_step _ _ _ _ _ _ _ _ (mark c)); eauto using nested_encloses, paced_meet, paced_fewer.
  Qed.

  Theorem jump_to_ok c st sc :
    wp (jump_to c st) (fun r => view_of_cut (snd r) = view_of_cut c /\ (awaited (snd r) sc -> awaited c sc /\
      good st (view_of_cut c :: sc))).
  Proof.
    unfold jump_to. through guard_ok. intros _ [?%point_eqb_eq ?%point_eqb_eq]%andb_prop.
    unfold view_of_cut at 3. destruct (begun c) eqn:E.
    - through (jump_back_ok c st sc). cbn. auto.
    - through (jump_in_ok c st sc). tauto.
  Qed.

  (** ** Entering *)

  Lemma no_free_edge : has_free_edge before = false -> never_free.
  Proof.
    intros H choice [p m] free b'. cbn [step_before the_game step]. destruct (next before p) as [e | e] eqn:N.
    - destruct e as [| | | | | | | | | | [? []]]; repeat match goal with |- match ?x with _ => _ end = _ ->
        _ => destruct x end; congruence.
    - assert (K : forall way, In way (edges e) -> negb (must_progress way) = false).
      { intros way I. apply not_true_is_false. intro. apply diff_false_true. rewrite <- H. unfold next in N.
        destruct (nth_error (blocks _) _) as [b |] eqn:B; [| now injection N as <-].
        destruct (nth_error (instructions _) _); [easy |]. injection N as <-.
        apply existsb_exists. exists b. split; [eauto using nth_error_In |]. apply existsb_exists. eauto. }
      destruct e; try easy; (destruct (defined _ _ _ _); [| easy]); (destruct (nth_error _ _) eqn:E;
        [| easy]);
        intros [= <- _]; eauto using nth_error_In.
  Qed.

  Definition rebound (c : cut) : state :=
    fold_right (fun '(s, c, v) => set_cell s c v) (fold_right forget_cell (mark c) (covered (claims c)))
      (bindings (claims c)).

  Lemma rebound_ok c : exists l, reassigns (l ++ covered (claims c)) (mark c) (rebound c) /\
    forall s d v, cells_of (rebound c) s d = Some v ->
      In (s, d, v) (bindings (claims c)) \/ cells_of (mark c) s d = Some v /\
        ~ In (key s d) (covered (claims c)).
  Proof.
    unfold rebound, cells_of.
    induction (bindings (claims c)) as [| [[s d] v] l (k & W & IH)]; cbn [fold_right].
    - exists []. induction (covered (claims c)) as [| k l [W IH]]; cbn [fold_right app];
        [auto using reassigns_refl |].
      split; [exact (reassigns_trans _ _ _ _ _ W (reassigns_forget _ _)) |]. intros s d v.
      cbn [forget_cell contents In].
      destruct (Pos.eq_dec (key s d) k) as [-> | N]; [now rewrite Trie.grs |]. rewrite Trie.gro by easy.
      intros [[] | []]%IH. intuition congruence.
    - exists (key s d :: k). split; [exact (reassigns_trans _ _ _ _ _ W (reassigns_set _ _ _ _)) |].
      intros r e w. cbn [set_cell contents In].
      rewrite find_add.
      destruct (Pos.eqb_spec (key r e) (key s d)) as [[-> ->]%key_injective | _];
        [intros [= ->]; auto | intros []%IH; auto].
  Qed.

  (** The body's first state stands for all that arrives, given the induction hypothesis. *)
  Lemma enter_stands rho hidden x a c sc :
    (moved (pace_within before c) <= level (mark c) /\
      free_after (pace_within before c) <= level (mark c))%nat ->
    arrives rho hidden (reached x) a c sc ->
      progress rho (pace_within before c) (solvent rho (mark c)) x sc -> hypothesis rho c sc x ->
    wp (enter before c) (fun st => standing_for rho hidden x a st ((mark c, Some (opened c)) :: sc)).
  Proof.
    intros [? ?] [N M ? facts SB SA] P IH. unfold enter. cbv zeta. fold (rebound c).
    destruct (rebound_ok c) as (l & W & cells).
    set (st := with_path _ _). pose proof (reassigns_descends _ _ _ W) as down.
    assert (E : contents st = contents (rebound c) /\ assigned st = assigned (rebound c) /\
      owed st = owed (mark c) /\ known st = known (mark c) /\
                (horizon (rebound c) <= horizon st)%positive /\ whenever (fun t =>
                  (t <= horizon st)%positive) (measure (claims c)) /\ in_horizon st).
    { pose proof (stays_in_horizon _ _ _ W (nested_horizon _ _ N)) as T. subst st.
      destruct W, (measure (claims c)) as [t |]; cbn [whenever];
        do 4 (split; [easy |]); (split; [cbn; lia |]); (split; [cbn; lia |]);
          [exact (in_horizon_raise (Sc := Sc) rho t _ T) | exact T]. }
    destruct E as (C & A & O & K & higher & measured & T).
    assert (down' : descends (mark c) st).
    { apply (descends_trans _ _ _ down), descends_same; unfold has_value; rewrite ?C, ?(same_path _ _ _ W);
        trivial. cbn. lia. }
    assert (B : believes rho st) by (apply (believes_later _ (mark c)); [exact (Forall_inv M) | easy |
      apply down']).
    assert (S : forall s real, arrives_side rho s hidden real c sc ->
      stands rho s hidden (snd real) st ((mark c, Some (opened c)) :: sc)).
    { intros s real [_ ? bound I]. apply (stands_same _ _ _ _ (rebound c)); trivial.
      pose proof (Forall_inv I) as own. cbn [fst] in own.
      rewrite since_self, app_nil_r in own. split; [easy | intros d v [? | []]%cells; auto |].
      constructor; [intros d v V; cbn [fst] in *; rewrite (since_is _ _ _ (log_grows _ _ _ W)), in_app_iff;
        intro; apply own; tauto |].
      apply Forall_inv_tail in I. apply nested_marks in N. rewrite Forall_forall in *. intros e E d v V.
      rewrite (since_trans _ _ _ (proj2 (N e E)) down), (since_is _ _ _ (log_grows _ _ _ W)), <- app_assoc,
        in_app_iff. intro. apply (I e E); tauto. }
    through (in_turn_ok rho (fun t => suppose t true) (fun _ => True)).
    { intros t st' I ?. through suppose_ok; [| easy]. now apply bit_true, (proj1 (Forall_forall _ _) facts). }
    intros st' [_ L]. revert L. apply standing_learns.
    assert (live : solvent rho st = solvent rho (mark c)) by (unfold solvent; now rewrite O).
    split; rewrite ?live; auto.
    - split; [easy |]. split; [| easy]. constructor; [split; [easy |]; cbn; auto |].
      generalize (nested_encloses _ _ N). apply Forall_impl. eauto using encloses_later.
    - constructor; [exact (Forall_inv M) | exact (Forall_inv_tail M)].
    - apply SB.
    - intros [K' ?]%SA. split; [apply K' | auto].
    - split; [| easy]. exists x. split; [apply later_refl; cbn; lia |].
      intros rho' hidden' y b G [? ? ? ? [] K']. apply (IH rho' hidden'); [easy |].
      split; trivial; [now split |]. intros [[] ?]%K'. split; [now split | easy].
  Qed.

  Theorem enter_ok c sc : wp (enter before c) (fun st => good st ((mark c, Some (opened c)) :: sc) ->
    awaited c sc).
  Proof.
    pose (fresh_pace := (moved (pace_within before c) <= level (mark c) /\
      free_after (pace_within before c) <= level (mark c))%nat).
    apply (wp_mono _ (fun st => forall rho hidden x a, fresh_pace -> arrives rho hidden (reached x) a c sc ->
      progress rho (pace_within before c) (solvent rho (mark c)) x sc -> hypothesis rho c sc x ->
      standing_for rho hidden x a st ((mark c, Some (opened c)) :: sc)));
        [wp_intros; now apply enter_stands |].
    intros st S G _ p rho hidden x a E bounded A P.
    assert (fresh : fresh_pace) by (unfold fresh_pace, pace_within; rewrite E; now destruct (if measure _
      then _ else _)).
    pose proof (nested_encloses _ _ (arrives_nested _ _ _ _ _ _ A)) as N.
    pose proof (nested_horizon _ _ (arrives_nested _ _ _ _ _ _ A)) as T.
    assert (P' : progress rho (pace_within before c) (solvent rho (mark c)) x sc).
    { revert P. apply (progress_step _ _ _ _ _ _ _ _ (mark c)); try easy. intros d x0 ? H. unfold pace_within.
      rewrite E.
      destruct (if measure _ then _ else _); [| easy].
      apply (later_weaken _ _ _ _ _ _ _ _ H); cbn [moved free_before free_after]; trivial.
      intros [? | ?]; [lia | now right]. }
    assert (again : forall rho rho' x x', agree_to (horizon (mark c)) rho rho' -> closer c rho rho' x x' ->
      progress rho (pace_within before c) (solvent rho (mark c)) x sc ->
        progress rho' (pace_within before c) (solvent rho' (mark c)) x' sc).
    { intros r r' y y' K C. rewrite (solvent_stays _ _ _ K T).
      apply (progress_step _ _ _ _ _ _ _ _ (mark c)); trivial. intros d x0 ? H.
      unfold closer in C.
      destruct (measure (claims c)) eqn:M; [destruct C as [_ C] |];
        apply (later_trans _ _ _ _ _ _ _ _ _ _ _ _ H C); auto.
      intro careful. split; [easy |]. unfold pace_within in careful. rewrite M in careful.
      destruct (has_free_edge before) eqn:free; [destruct careful as [K' | ?]; [cbn in K'; lia | easy] |
        now apply no_free_edge]. }
    clear P E bounded. destruct (measure (claims c)) as [t |] eqn:M.
    - remember (bits_of (eval rho t)) as n eqn:E. revert rho hidden x a E A P'.
      induction n as [n IH] using (well_founded_ind (Z.lt_wf 0)).
      intros rho hidden x a -> A P. apply (G rho hidden), S; trivial. intros rho' hidden' y b K B C.
      pose proof C as less. unfold closer in less. rewrite M in less.
      eapply (IH _ (proj1 less) rho' hidden'); eauto.
    - intro sure. generalize sure. revert rho hidden a A P'. pattern x. revert x sure.
      apply progress_induction. intros x IH rho hidden a A P.
      apply (G rho hidden), S; trivial. intros rho' hidden' y b K B C sure. pose proof C as less.
      unfold closer in less. rewrite M in less.
      apply (IH y less sure rho' hidden'); eauto.
  Qed.
End Cuts.
