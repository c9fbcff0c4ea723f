(** * Events, returns and escapes *)

From Optcert.Kernel Require Export Invariant.

Lemma included_incl a b : included a b = true -> incl a b.
Proof. intros H x I. now apply among_in, (proj1 (forallb_forall _ _) H). Qed.

Lemma types_equal a b : list_eqb type_eqb a b = true -> a = b.
Proof. apply list_eqb_eq, type_eqb_eq. Qed.

Section Values.
  Context {F : frame} {Sc : scene F}.

  Definition is_exactly (rho : valuation) (u : val) (v : symbolic) : Prop :=
    exists w x o p, shaped rho v (Sort.Bits w) (DBits x) o p false /\ u = denoted x o p false.

  Lemma exactly_carries rho s hidden u v : is_exactly rho u v -> points_into hidden u = false ->
    carries_value rho s hidden u v.
  Proof.
    intros (w & x & o & p & ? & ->) ?. exists w, x, o, p, false. auto using below_refl, names_nothing.
  Qed.

  Lemma draw_possible sort d h : has_sort d sort -> Sort.is_plain sort = true ->
    wp (draw sort h) (fun t => possible h t (fun rho => is rho t sort d)).
  Proof. intros. through draw_ok. intros t [? K]. apply (possible_at d); [lia | auto]. Qed.

  Lemma receive_open hidden known ty v :
    (forall o, hidden o = true -> local outside o = true) -> (forall o, In o known -> hidden o = false) ->
    points_into hidden (receive PW outside known ty v) = false /\ forall o,
      hidden (confine outside known o) = false.
  Proof.
    intros L K. assert (open : forall o, local outside o = false -> hidden o = false)
      by (intro o; specialize (L o); destruct (hidden o); intuition congruence).
    assert (C : forall o, hidden (confine outside known o) = false).
    { intro o. unfold confine. destruct (reachable _ _ _) eqn:E; [| apply open, wild_not_local].
      apply orb_prop in E as [?%negb_true_iff | ?%among_in]; auto. }
    split; [| easy]. destruct v; trivial. apply fit_points; [apply open, null_not_local | apply C].
  Qed.

  Lemma fresh_value_ok outer ty u h : fit PW ty u = u -> u <> Undef ->
    (outer = true -> points_into (local outside) u = false) ->
    wp (fresh_value outer ty h) (fun r => possible h (snd r) (fun rho => is_exactly rho u (fst r))).
  Proof.
    intros fitting settled open. unfold fresh_value. step.
    assert (K : fits (bits_in PW ty) (val_bits u) /\ (is_pointer ty = false -> val_object u = 0%N)).
    { rewrite <- fitting.
      destruct u; cbn [fit val_bits val_object]; (split; [exact (bool_fits _ false) || apply wrap_fits |
        now destruct ty]). }
    assert (E : u = denoted (val_bits u) (val_object u) (negb (is_val u)) false) by now destruct u.
    through (draw_possible _ (DBits (val_bits u))); [exists (val_bits u); easy | easy |]. intros x X.
    through (draw_possible BOOL (DBool (negb (is_val u)))); [cbn; eauto using bool_fits | easy |]. intros p P.
    pose proof (possible_both _ _ _ _ _ _ X P (fun _ A B => conj A B)) as XP. destruct (is_pointer ty).
    - apply wp_bind, (wp_mono _ (fun t => possible p t (fun rho => is_object rho t (val_object u)))).
      + destruct outer; [| apply draw_possible; cbn; eauto]. through draw_outer_ok. intros t [? G].
        apply (possible_at (DObject (val_object u))); [lia |].
        intros. apply G; [auto |]. rewrite <- (local_is _ _ suited). specialize (open eq_refl).
        destruct u; auto using null_not_local.
      + intros o O. apply (possible_both _ _ _ _ _ _ XP O). intros rho [] ?. do 4 eexists. split; [| exact E].
        unfold shaped. eauto using is_false.
    - apply (possible_mono _ _ _ _ XP). intros rho []. do 4 eexists. split; [| exact E].
      rewrite (proj2 K) by easy. unfold shaped. eauto using is_false, is_null.
  Qed.

  Lemma receive_fits known ty v : fit PW ty (receive PW outside known ty v) = receive PW outside known ty v /\
    receive PW outside known ty v <> Undef.
  Proof. destruct v; try easy. split; [apply fit_fit | easy]. Qed.

  (** Writing [vs] to any variables of these types gives them what comes from outside. *)
  Definition delivers (rho : valuation) (types : list type) (known : list object) (given : nat -> val) (i :
    nat) (vs : list symbolic) : Prop :=
    forall s hidden m m' xs l, map var_type xs = types -> (forall o, In o known -> hidden o = false) ->
      updates rho s hidden m hidden m' l ->
      updates rho s hidden m hidden (assign_all xs (fun ty i => receive PW outside known ty (given i)) i m')
        (into xs vs ++ l).

  Lemma fresh_values_ok outer known given types : (outer = true -> known = []) -> forall i h,
    wp (fresh_values outer types h) (fun r => possible h (snd r) (fun rho =>
      delivers rho types known given i (fst r))).
  Proof.
    intro none. induction types as [| ty types IH]; intros i h; [apply possible_now;
      now intros ? ? ? ? ? [] |]. cbn [fresh_values].
    through (fresh_value_ok outer ty (receive PW outside known ty (given i)));
      [apply receive_fits .. | intros ->%none; now apply receive_open |].
    intros [v k] V. through (IH (S i)). intros [vs j] K. apply (possible_both _ _ _ _ _ _ V K).
    intros rho E H s hidden m m' [| x xs] l [= <- ?] open U. apply updates_assign; [now apply H |].
    apply exactly_carries; [easy |]. apply receive_open; [apply U | easy].
  Qed.

  Definition frees (l : list object) : memory := map (fun o => (o, 0, poison_byte)) l.

  Lemma heap_fills rho s hidden m t : is_memory rho t (frees (freed m)) ->
    fills rho s hidden m CHeap (plain t).
  Proof.
    intro H. eexists. split; [apply shaped_plain, H |]. intro o.
    replace (alive _ _ o) with (not_freed outside m o); [now destruct s |].
    unfold not_freed, alive. rewrite (named_is _ _ suited). destruct (describe _ _); [easy |]. cbn [orb].
    f_equal. clear H.
    induction (freed m) as [| p l IH]; [easy |]. cbn. rewrite andb_true_r, (N.eqb_sym p).
    now destruct (o =? p)%N.
  Qed.

  (** ** What the sides show *)

  Lemma visible_ok rho s hidden m cells l : reads rho s hidden m cells -> tame hidden m ->
    wp (visible cells l) (fun '(vs, memory, _, lives) =>
      Forall2 (fun a v => exists x o p d, shaped rho v (Sort.Bits (width_in a)) (DBits x) o p d /\
                 below s (raw PW outside m a) (denoted x o p d) /\
                   points_into hidden (raw PW outside m a) = false) l vs /\
      fills rho s hidden m CMemory memory /\ fills rho s hidden m CLives lives).
  Proof.
    intros R T. unfold visible. cbv zeta. apply wp_bind.
    eapply wp_mono; [| intros vs H; do 3 (through cell_ok; intros ? ?); cbn [wp]; split; [exact H | easy]].
    induction l as [| a l IH]; [constructor |]. cbn [each]. through operand_ok.
    intros v (x & o & p & d & ? & ? & ? & _).
    through public_ok. intros _ ?. apply wp_ret. through IH. intros. constructor; eauto 8.
  Qed.

  Lemma values_refine rho hidden mb ma lb la vs ws :
    let seen s m := fun a v => exists x o p d, shaped rho v (Sort.Bits (width_in a)) (DBits x) o p d /\
                      below s (raw PW outside m a) (denoted x o p d) /\
                        points_into hidden (raw PW outside m a) = false in
    Forall2 (seen Before mb) lb vs -> Forall2 (seen After ma) la ws -> map type_of lb = map type_of la ->
    wp (refinements vs ws) (fun goals => Forall (fun t => is_bit rho t true) goals ->
      Forall2 le_val (map (raw PW outside mb) lb) (map (raw PW outside ma) la) /\
      Forall (fun v => points_into hidden v = false) (map (raw PW outside mb) lb)).
  Proof.
    cbv zeta. unfold refinements. intro H. revert la ws.
    induction H as [| b v lb vs (x & o & p & d & V & B & ?) _ IH];
      intros ? ? [| a w la ws (y & o' & q & e & W & A & _) K] [=]; [now cbn |].
    cbn [combine each map]. replace (type_of a) with (type_of b) in W. through refinement_ok. intros t G.
    through IH. intros goals J all.
    inversion all as [| ? ? first rest]. apply J in rest as []. apply G, le_parts_value in first.
    cbn [below on] in *. eauto 6 using le_val_trans.
  Qed.
End Values.

Section Meetings.
  Context {F : frame} {Sc : scene F} {D : duel}.

  Definition memories_refine (hidden : object -> bool) (mb ma : machine) : Prop :=
    forall o x, hidden o = false -> spot PW outside o x = true ->
      le_byte (get (mem mb) o x) (get (mem ma) o x).

  Definition all_open (hidden : object -> bool) (known : list object) : Prop :=
    forall o, In o known -> local outside o = true /\ hidden o = false.

  Lemma reachable_open hidden m known o : tame hidden m -> all_open hidden known ->
    reachable outside known o = true -> hidden o = false.
  Proof. intros T K [?%negb_true_iff | []%among_in%K]%orb_prop; eauto using not_hidden. Qed.

  (** Whatever a callee finds in BEFORE has escaped, and it finds the same in AFTER. *)
  Lemma follow_ok hidden mb ma vb va : tame hidden mb -> memories_refine hidden mb ma ->
    Forall2 le_val vb va -> Forall (fun v => points_into hidden v = false) vb ->
    forall l known known', all_open hidden known -> follow PW outside vb (mem mb) l known = Some known' ->
    follow PW outside va (mem ma) l known = Some known' /\ all_open hidden known'.
  Proof.
    intros T M V open. pose proof wild_not_local as W.
    induction l as [| [i | o x] l IH]; intros known known' K; cbn [follow]; [now intros [= <-] | |].
    - pose proof (Forall2_at le_val Poison _ _ I V i) as L.
      assert (O : points_into hidden (nth i vb Poison) = false)
        by (destruct (nth_in_or_default i vb Poison) as [? | ->];
        [now apply (proj1 (Forall_forall _ _) open) | easy]).
      destruct (nth i vb Poison) as [| | y o]; try easy. destruct (local outside o) eqn:E; [| easy].
      destruct (nth i va Poison); try easy. destruct L as [_ [<- | ->]]; [| congruence]. rewrite E. apply IH.
      intros ? [<- | ?]; auto.
    - destruct (reachable outside known o) eqn:R; [| easy]. destruct (spot PW outside o x) eqn:S; [| easy].
      cbn [andb].
      pose proof (not_stored _ _ T o x (spot_fits _ _ S)) as O. unfold byte_points_into in O.
      destruct (M o x (reachable_open _ _ _ _ T K R) S) as [-> | (-> & _ & L)]; [easy |].
      destruct (byte_poison (get (mem mb) o x)); [easy |]. cbn [negb].
      destruct (byte_object (get (mem mb) o x)) as [p |]; [| easy].
      destruct (local outside p) eqn:E; [| easy]. destruct L as [<- | [= ->]]; [| congruence]. rewrite E.
      apply IH. intros ? [<- | ?]; auto.
  Qed.

  Lemma sights_refine hidden mb ma event known lb la : tame hidden mb -> all_open hidden known ->
    map type_of lb = map type_of la ->
      Forall2 le_val (map (raw PW outside mb) lb) (map (raw PW outside ma) la) ->
    (forall o x, reachable outside known o = true -> spot PW outside o x = true ->
      le_byte (get (mem mb) o x) (get (mem ma) o x)) ->
    (forall o, In o known -> dead mb o = false -> dead ma o = false) ->
    le_sight (see PW outside event known mb lb) (see PW outside event known ma la).
  Proof.
    intros T K ? ? M L. split; trivial; cbn [see seen_bytes seen_dead].
    - intros o x. destruct (_ && _) eqn:E; [apply andb_prop in E as []; auto | now left].
    - intros o [A B]%andb_prop. rewrite A. destruct (dead mb o) eqn:E; [easy |].
      apply among_in, L in A; congruence.
  Qed.

  (** The machine after a reply, but for the results. *)
  Definition replied (known : list object) (r : reply) (m : machine) : machine :=
    Machine (vars m) match leaves r with Some (new, _) => receive_memory outside known new (mem m) | None =>
      mem m end (dead m)
      match leaves r with Some (_, l) => l | None => freed m end known (S (events m)).

  Definition breaks_promise (r : reply) (known : list object) (p : text) : bool :=
    breaks r p && (negb (p =? tail_promise)%N || (0 <? length known)%nat).

  Lemma perform_is m c writes :
    let r := replies outside (events m) in
    perform PW outside m c writes =
    do known <- follow PW outside (map (raw PW outside m) (arguments c)) (mem m) (finds r) (found m);
    unless negb (existsb (breaks_promise r known) (call_promises c)) && (writes || if leaves r then false
      else true) undefined;
    Some (see PW outside (Some (call_signature c)) known m (arguments c),
          assign_all (results c) (fun ty i => receive PW outside known ty (gives r i)) 0 (replied known r m)).
  Proof.
    unfold perform, replied, breaks_promise. cbv zeta. destruct (follow _ _ _ _ _ _); [| easy].
    destruct (existsb _ _); [easy |]. now destruct (leaves _) as [[] |], writes.
  Qed.

  Lemma get_replied known r : exists (changes : object -> bool) (new : object -> Z -> byte),
    (forall m o x, get (mem (replied known r m)) o x = if changes o then new o x else get (mem m) o x) /\
    (forall o, changes o = true -> read_only env o = false) /\
    forall hidden o x, (forall o, hidden (confine outside known o) = false) ->
      byte_points_into hidden (new o x) = false.
  Proof.
    unfold replied. cbn [mem].
    destruct (leaves r) as [[new ?] |]; [| now exists (fun _ => false), (fun _ _ => blank)].
    exists (fun o => reachable outside known o && negb (read_only (layout outside) o)).
    exists (fun o x => let b := get new o x in
      Byte (byte_bits b) (byte_poison b) (option_map (confine outside known) (byte_object b))).
    split; [| split].
    - intros m o x. unfold receive_memory. rewrite get_overlay. destruct (_ && _); [| easy].
      now apply (get_map (fun b =>
        Byte (byte_bits b) (byte_poison b) (option_map (confine outside known) (byte_object b)))).
    - intros o [_ ?%negb_true_iff]%andb_prop. now rewrite <- read_only_is.
    - intros hidden o x H. unfold byte_points_into. cbn.
      destruct (byte_object _); cbn; [rewrite H; apply andb_false_r | easy].
  Qed.

  Lemma replied_tame hidden known r m : tame hidden m -> all_open hidden known ->
    tame hidden (replied known r m).
  Proof.
    intros T K. destruct (get_replied known r) as (changes & new & G & W & C).
    split; [apply T | | | exact K]; intros o x ?; rewrite G.
    - destruct (changes o); [| now apply T].
      apply C, (receive_open hidden known Ptr Poison); [apply T | apply K].
    - specialize (W o). destruct (changes o); [intuition congruence | now apply T].
  Qed.

  Lemma replied_quietly rho s hidden known r m : tame hidden m -> all_open hidden known -> leaves r = None ->
    updates rho s hidden m hidden (replied known r m) [].
  Proof.
    intros T K E. split; [now apply replied_tame | easy |]. unfold replied. rewrite E.
    intros []; cbn; unfold same_bytes; auto.
  Qed.

  Lemma replied_writing rho s hidden known r mb m memory heap : tame hidden m -> all_open hidden known ->
    is_memory rho memory (mem (replied known r mb)) ->
      is_memory rho heap (frees (freed (replied known r m))) ->
    (forall o x, hidden o = false -> spot PW outside o x = true ->
      below_byte s (get (mem m) o x) (get (mem mb) o x)) ->
    updates rho s hidden m hidden (replied known r m) [(CMemory, plain memory); (CHeap, plain heap)].
  Proof.
    intros T K M H B. split; [now apply replied_tame | easy |]. intro c. cbn [written].
    split; [intros -> | intro; split; [intros -> | intro]].
    - eexists. split; [apply shaped_plain, M | | easy]. intros o x G%governs_memory S.
      destruct (get_replied known r) as (changes & new & E & _).
      rewrite !E. destruct (changes o); auto using below_byte_refl.
    - now apply heap_fills.
    - destruct c as [| | | | o]; cbn [untouched]; auto; try congruence. split; [easy |]. intro private.
      split; [| easy]. intros x _.
      cbn [replied mem]. destruct (leaves r) as [[] |]; [| easy]. unfold receive_memory. rewrite get_overlay.
      destruct (reachable outside known o) eqn:R; [| easy]. apply (reachable_open _ _ _ _ T K) in R.
      congruence.
  Qed.

  Lemma shared_refine rho hidden mb ma memory memory' heap heap' lives lives' :
    fills rho Before hidden mb CMemory memory -> fills rho After hidden ma CMemory memory' ->
    fills rho Before hidden mb CLives lives -> fills rho After hidden ma CLives lives' ->
    wp (refinements [memory; heap; lives] [memory'; heap'; lives']) (fun goals =>
      Forall (fun t => is_bit rho t true) goals ->
      memories_refine hidden mb ma /\ forall o, hidden o = false -> dead mb o = false -> dead ma o = false).
  Proof.
    intros [b [B RB _]] [a [A RA _]] (lb & LB & DB) (la & LA & DA). unfold refinements. cbn [combine each].
    through (refinement_ok rho _ _ _ _ _ _ _ _ _ _ _ B A). intros t1 K1. pass.
    through (refinement_ok rho _ _ _ _ _ _ _ _ _ _ _ LB LA). intros t3 K3.
    cbn [wp]. rewrite Forall_forall. intro all.
    destruct (le_parts_memory _ _ _ _ (K1 (all t1 ltac:(cbn; auto)))) as [_ M],
      (le_parts_memory _ _ _ _ (K3 (all t3 ltac:(cbn; auto)))) as [_ L]. split.
    - intros o x G%governs_memory S.
      exact (le_byte_trans _ _ _ (RB o x G S) (le_byte_trans _ _ _ (M o x (spot_fits _ _ S)) (RA o x G S))).
    - intros o G K. now apply (DA o G), (le_byte_clean _ _ (L o 0 (bool_fits _ false))), (DB o G).
  Qed.

  Lemma promises_kept rho hidden ma st b a r known :
    reads rho After hidden ma (cells_of st After) -> partnered hidden -> all_open hidden known ->
    (if included (call_promises a) (call_promises b) then true
     else all_private after st && included (call_promises a) (tail_promise :: call_promises b)) = true ->
    existsb (breaks_promise r known) (call_promises b) = false ->
      existsb (breaks_promise r known) (call_promises a) = false.
  Proof.
    intros R P K H E. apply not_true_is_false. intros (p & I & broken)%existsb_exists. apply diff_false_true.
    rewrite <- E.
    apply existsb_exists. exists p. split; [| easy].
    destruct (included _ (call_promises b)) eqn:G; [now apply (included_incl _ _ G) |].
    apply andb_prop in H as [private H]. destruct (included_incl _ _ H p I) as [<- | ?]; [exfalso | easy].
    destruct known as [| o ?]; [unfold breaks_promise in broken; cbn in broken; now rewrite andb_false_r in
      broken |].
    destruct (K o (or_introl eq_refl)) as [L open].
    destruct (proj1 (in_map_iff _ _ _) (P o L open)) as ([o' ?] & [= ->] & J).
    apply (proj1 (forallb_forall _ _) private) in J.
    destruct (cells_of st After (CLocal o)) as [v |] eqn:V; [| easy].
    destruct (R _ _ V) as [_ [[-> _] | (? & ? & [_ _ [? _]])]]; [easy | congruence].
  Qed.

  Lemma won_spent x a : budget x = 0%nat -> won x a.
  Proof. intros E _. rewrite E. constructor. Qed.

  Theorem event_ok st sc : wp (event before after st) (fun st' => good st' sc -> good st sc).
  Proof.
    apply wp_good.
    intros rho hidden [[| n] rest [pb mb]] [pa ma] H; [apply wp_any; intros; now apply won_spent |].
    unfold event.
    destruct (next before _) as [[| | | | | | | | | | b] |] eqn:NB; try exact I.
    destruct b as [xs [may_write |] signature lb promises] eqn:Eb; [| exact I].
    destruct (next after _) as [[| | | | | | | | | | a] |] eqn:NA; try exact I.
    destruct a as [ys [also_writes |] signature' la promises'] eqn:Ea; [| exact I].
    through paid_ok; [apply H |]. intros st1 [live L].
    destruct (after_stands _ _ _ _ _ _ H live) as (PA & _ & [= found_same freed_same events_same]).
    pose proof (before_at _ _ _ _ _ _ H) as PB. cbn [fst reached] in PA, PB. rewrite <- PB in NB.
    rewrite <- PA in NA.
    apply (fun H => standing_learns _ _ _ _ _ _ _ _ H L) in H.
    rewrite <- (andb_true_r (solvent _ _)), <- (learns_debts _ _ _ _ L) in live. clear L PA PB st.
    through guard_ok.
    intros _ [[[[same%N.eqb_eq results%types_equal]%andb_prop types%types_equal]%andb_prop promised]%andb_prop
      more]%andb_prop.
    cbn [call_signature Syntax.results arguments] in *. set (r := replies outside (events mb)).
    destruct (perform PW outside mb b may_write) as [[seen mb'] |] eqn:P.
    2: { apply wp_any. intros. apply (won_wrong (fun _ => 0)). cbn [step_before the_game reached step].
         now rewrite NB, <- Eb, P. }
    pose proof P as P'. rewrite perform_is, Eb in P'. fold r in P'.
    cbn [call_signature Syntax.results arguments call_promises] in P'.
    destruct (follow _ _ _ _ _ _) as [known |] eqn:follows; [| easy].
    destruct (_ && _) eqn:allowed in P'; [| easy]. injection P' as <- <-.
    apply andb_prop in allowed as [kept%negb_true_iff quiet].
    through (fresh_values_ok false known (gives r) (map var_type xs) ltac:(easy) 0). intros [given h] G.
    cbn [fst snd] in G.
    apply wp_bind, (wp_mono _ (fun '(shared, h') => possible h h' (fun rho => forall s m, tame hidden m ->
      all_open hidden known -> freed m = freed mb ->
      (forall o x, hidden o = false -> spot PW outside o x = true ->
        below_byte s (get (mem m) o x) (get (mem mb) o x)) ->
      updates rho s hidden m hidden (replied known r m) shared))).
    { destruct may_write.
      - through (draw_possible Sort.Memory (DMemory (mem (replied known r mb)))); [cbn; eauto .. |].
        intros memory M.
        through (draw_possible Sort.Memory (DMemory (frees (freed (replied known r mb))))); [cbn; eauto .. |].
        intros heap K.
        apply (possible_both _ _ _ _ _ _ M K). intros ? ? ? s m ? ? E ?.
        eapply replied_writing; try eassumption. cbn [replied freed]. now rewrite E.
      - apply possible_now. intros. apply replied_quietly; trivial. now destruct (leaves r). }
    intros [shared h'] K.
    destruct (possible_use _ _ _ rho (possible_both _ _ _ _ _ _ G K (fun _ A B =>
      conj A B))) as (rho' & same_old & deliver & share).
    rewrite <- (solvent_stays _ _ _ same_old (nested_horizon _ _ (is_nested _ _ _ _ _ _ H))) in live.
    apply (fun H => standing_stays _ _ _ _ _ _ _ H same_old) in H. clear G K same_old rho.
    destruct (before_stands _ _ _ _ _ _ H) as [TB RB _],
      (after_stands _ _ _ _ _ _ H live) as (_ & [TA RA _] & _). cbn [snd reached] in TB, RB, TA, RA.
    through (visible_ok rho' Before). intros [[[vs memory] heap] lives] (VB & MB & LB).
    through (visible_ok rho' After). intros [[[ws memory'] heap'] lives'] (VA & MA & LA).
    through (values_refine rho' hidden mb ma). intros goals V. through (shared_refine rho' hidden mb ma).
    intros goals' M.
    pose proof (learns_raise rho' h' st1 (is_believed _ _ _ _ _ _ H)) as L.
    through (demands_ok rho'); [apply L |].
    intros st2 [[[values open]%V [memories living]%M]%Forall_app L2] W. apply (learns_then _ _ _ _ L) in L2.
    destruct (follow_ok _ _ _ _ _ TB memories values open _ _ _ (not_found _ _ TB) follows) as [follows' all].
    pose proof (promises_kept _ _ _ _ _ _ r _ RA (is_partnered _ _ _ _ _ _ H) all promised kept) as kept'.
    apply (fun H => standing_learns _ _ _ _ _ _ _ _ H L2) in H.
    eapply (won_shown (fun _ => 0)).
    - cbn [step_before the_game step]. now rewrite NB, <- Eb, P.
    - intro. cbn [step_after the_game step]. rewrite NA, perform_is, events_same, found_same. fold r.
      cbn [arguments]. rewrite follows', kept'.
      replace (also_writes || _) with true by (clear - quiet more; now destruct may_write, also_writes).
      reflexivity.
    - cbn [call_signature]. rewrite <- same.
      apply (sights_refine hidden); trivial; [eauto using reachable_open |]. intros o []%all. auto.
    - intro rest'. apply (W rho' hidden). cbn [Syntax.results].
      rewrite !(same_path _ _ _ (reassigns_cells _ _ _)).
      apply (standing_moves _ _ _ _ _ _ _ _ _ _ _ _ H); cbn [fst snd reached]; trivial.
      + apply H.
      + exact (f_equal advance (before_at _ _ _ _ _ _ H)).
      + apply deliver; [easy | apply all |]. apply share; auto using below_byte_refl.
      + intros [E _]%(after_stands _ _ _ _ _ _ H). split; [exact (f_equal advance E) |]. split.
        * apply deliver; [easy | apply all | now apply share].
        * rewrite !assign_all_history. unfold history. cbn. now rewrite freed_same, events_same.
      + intros d x0 _ K. apply (later_trans _ _ _ _ _ _ True True True _ _ _ K); auto. left.
        apply Nat.lt_succ_diag_r.
  Qed.

  Lemma dying_ok rho l : Forall (fun o => local outside o = true) l -> forall t region,
    is_region rho t region ->
    (forall o x, local outside o = false -> existsb (in_range PW o x) region = false) ->
    wp (dying t l) (fun r => exists region, is_region rho r region /\ forall o x, local outside o = false ->
      existsb (in_range PW o x) region = false).
  Proof.
    induction 1 as [| o l L _ IH]; intros t region H K; [cbn; eauto |]. cbn [dying]. through (whole_ok rho).
    intros r ?. through also_ok. intros.
    eapply IH; [eassumption |]. intros p x P. cbn [existsb]. rewrite K, orb_false_r by easy.
    apply not_true_is_false. intros []%in_range_iff. congruence.
  Qed.

  Theorem returns_ok st sc : wp (returns before after st) (fun _ => True -> good st sc).
  Proof.
    apply wp_good.
    intros rho hidden [[| n] rest [pb mb]] [pa ma] H; [apply wp_any; intros; now apply won_spent |].
    unfold returns.
    destruct (next before _) as [| [| | | lb |]] eqn:NB; try exact I.
    destruct (next after _) as [| [| | | la |]] eqn:NA; try exact I.
    through paid_ok; [apply H |]. intros st1 [live L]. rewrite (learns_cells _ _ _ _ L).
    destruct (before_stands _ _ _ _ _ _ H) as [TB RB _],
      (after_stands _ _ _ _ _ _ H live) as (PA & [TA RA _] & _).
    pose proof (before_at _ _ _ _ _ _ H) as PB. cbn [fst snd reached] in *. rewrite <- PB in NB.
    rewrite <- PA in NA.
    through guard_ok. intros _ types%types_equal.
    through (visible_ok rho Before). intros [[[vs memory] ?] ?] (VB & [b [[B _] MB _]] & _).
    through (visible_ok rho After). intros [[[ws memory'] ?] ?] (VA & [a [[A _] MA _]] & _).
    through (values_refine rho hidden mb ma). intros goals V. through (make_is rho); [constructor |].
    intros nowhere ?.
    through (dying_ok rho); [| easy |].
    { apply Forall_forall. intros o [_ E]%filter_In. unfold has_escaped in E.
      destruct (cells_of _ _ _) eqn:K; [apply (RB _ _ K) | easy]. }
    intros t (region & ? & outside_region). through (make_is rho); [econstructor; eassumption |].
    intros last Last.
    through (demands_ok rho); [apply L |]. intros _ [[[values _]%V K%Forall_inv]%Forall_app _] _.
    apply (bit_unique _ _ _ _ Last) in K.
    eapply (won_shown (fun _ => 0)); [cbn [step_before the_game step]; now rewrite NB | intro;
      cbn [step_after the_game step]; now rewrite NA | | exact I].
    apply (sights_refine hidden); try easy. intros o x R S. unfold reachable in R.
    rewrite orb_false_r, negb_true_iff in R.
    pose proof (proj2 (governs_memory _ _) (not_hidden _ _ _ TB R)) as G.
    refine (le_byte_trans _ _ _ (MB o x G S) (le_byte_trans _ _ _ _ (MA o x G S))).
    apply finer_le, (proj1 (within_iff _ _ _ _) K); eauto using spot_fits.
  Qed.

  Theorem escape_ok o st sc : wp (escape after o st) (fun st' => good st' sc -> good st sc).
  Proof.
    apply wp_good. intros rho hidden x a H. unfold escape. through guard_ok. intros _ ?%among_in.
    destruct (before_stands _ _ _ _ _ _ H) as [TB RB _]. through (escaping_ok rho Before). intros l [_ U].
    apply wp_bind, (wp_mono _ (fun k => solvent rho st = true ->
      updates rho After hidden (snd a) (reveal o hidden) (snd a) k)).
    { wp_intro live. destruct (after_stands _ _ _ _ _ _ H live) as (_ & [] & _).
      through (escaping_ok rho After). now intros ? []. }
    intros k V W. apply (W rho (reveal o hidden)).
    replace (set_cells After k _) with (with_path (state_path st) (set_cells After k (set_cells Before l
      st))).
    2: { rewrite <- (same_path _ _ _ (reassigns_trans _ _ _ _ _ (reassigns_cells Before l st)
           (reassigns_cells After k _))) at 1. now destruct (set_cells After _ _). }
    apply (standing_moves _ _ _ _ _ _ _ _ _ _ _ _ H); trivial; [| apply H |].
    - intros p L. unfold reveal. destruct (N.eqb_spec p o) as [-> | _]; [easy | now apply H].
    - intro live. destruct (after_stands _ _ _ _ _ _ H live) as (? & _ & ?). auto.
  Qed.
End Meetings.
