(** * What holds on a path

    A state is [good] if the game is won from every pair of real states that it stands for. Each
    rule shows that a state is good if those that it leads to are. Nothing is assumed of a cut point
    until its body has begun; then [standing_for] carries the induction hypothesis for its cycles. *)

From Optcert.Kernel Require Export EffectProof Game StateProof.

(** The two functions, and what is asked of them. *)
Class duel := { before : function; after : function; wanted : Prop; pressed : bool }.

#[global] Instance the_game {F : frame} {Sc : scene F} {D : duel} : game :=
  Build_game (step PW outside before) (step PW outside after) wanted pressed.

(** The cut points around a path, innermost first: where each was declared, and all of it if its body
    has begun. *)
Definition scope := list (state * option cut).

Notation level st := (depth (state_path st)).

Definition encloses (st : state) (e : state * option cut) : Prop :=
  descends (fst e) st /\
  whenever (fun c => fst e = mark c /\ (level (mark c) < level st)%nat /\
                     whenever (fun t => (t <= horizon st)%positive) (measure (claims c))) (snd e).

Fixpoint nested (st : state) (sc : scope) : Prop :=
  in_horizon st /\ Forall (encloses st) sc /\ match sc with [] => True | e :: sc => nested (fst e) sc end.

Lemma nested_horizon st sc : nested st sc -> in_horizon st.
Proof. destruct sc; now intros []. Qed.

Lemma nested_encloses st sc : nested st sc -> Forall (encloses st) sc.
Proof. destruct sc; now intros (_ & ? & _). Qed.

Lemma encloses_later st st' e : encloses st e -> descends st st' -> encloses st' e.
Proof.
  intros [A B] K. split; [eauto using descends_trans |]. destruct K as (? & ? & _), (snd e); [| easy].
  destruct B as (? & ? & B).
  split; [easy |]. split; [lia |]. destruct (measure _); cbn in *; lia.
Qed.

Lemma nested_later st st' sc : nested st sc -> descends st st' -> in_horizon st' -> nested st' sc.
Proof.
  intros N K T. pose proof (Forall_impl _ (fun e H => encloses_later st st' e H K) (nested_encloses _ _ N)).
  destruct sc; cbn in *; tauto.
Qed.

Lemma nested_drop st e sc : nested st (e :: sc) -> nested st sc.
Proof. intros (T & H & N). inversion H as [| ? ? [? _]]. eauto using nested_later. Qed.

Lemma nested_marks st sc : nested st sc -> Forall (fun e => in_horizon (fst e) /\ descends (fst e) st) sc.
Proof.
  induction sc as [| e sc IH]; intro N; constructor; [| eauto using nested_drop].
  destruct N as (_ & H & N). inversion H as [| ? ? [? _]]. eauto using nested_horizon.
Qed.

Section Invariant.
  Context {F : frame} {Sc : scene F} {D : duel}.

  (** The cells of [a] still stand for the real state, but for those that are [spoiled]. *)
  Definition keeps_cells rho s hidden m (spoiled : list positive) (a : state) : Prop :=
    forall c v, cells_of a s c = Some v -> ~ In (key s c) spoiled -> fills rho s hidden m c v.

  Record stands rho s hidden m (st : state) (sc : scope) : Prop := {
    stands_tame : tame hidden m;
    stands_reads : reads rho s hidden m (cells_of st s);
    stands_inherits : Forall (fun e => keeps_cells rho s hidden m (since (fst e) st) (fst e)) sc
  }.

  (** Only a local of AFTER can have escaped. *)
  Definition partnered (hidden : object -> bool) : Prop :=
    forall o, local outside o = true -> hidden o = false -> In o (map fst (locals after)).

  Record arrives_side rho s hidden (real : config) (c : cut) (sc : scope) : Prop := {
    arrives_at : fst real = on s cut_before cut_after c;
    arrives_tame : tame hidden (snd real);
    arrives_bound d v : In (s, d, v) (bindings (claims c)) -> fills rho s hidden (snd real) d v;
    arrives_inherits :
      Forall (fun e => keeps_cells rho s hidden (snd real) (covered (claims c) ++ since (fst e) (mark c))
        (fst e)) ((mark c, None) :: sc)
  }.

  (** The real states satisfy the cut point's invariant. *)
  Record arrives rho hidden (b a : config) (c : cut) (sc : scope) : Prop := {
    arrives_nested : nested (mark c) sc;
    arrives_believes : Forall (fun e => believes rho (fst e)) ((mark c, None) :: sc);
    arrives_partnered : partnered hidden;
    arrives_asserted : Forall (fun t => is_bit rho t true) (asserted (claims c));
    arrives_before : arrives_side rho Before hidden b c sc;
    arrives_after : solvent rho (mark c) = true -> arrives_side rho After hidden a c sc /\
      history (snd a) = history (snd b)
  }.

  Definition never_free : Prop := forall choice b free b', step_before choice b = Moves free b' ->
    free = false.

  (** What a trip round a cycle must achieve. *)
  Definition closer (c : cut) (rho rho' : valuation) (x0 x : clock) : Prop :=
    match measure (claims c) with
    | Some t => 0 <= bits_of (eval rho' t) < bits_of (eval rho t) /\ later False never_free False x0 x
    | None => later True True False x0 x
    end.

  Definition hypothesis (rho : valuation) (c : cut) (sc : scope) (x0 : clock) : Prop :=
    forall rho' hidden x a,
      agree_to (horizon (mark c)) rho rho' -> arrives rho' hidden (reached x) a c sc ->
        closer c rho rho' x0 x -> won x a.

  (** What the pace says has happened since the body at depth [d] began. *)
  Definition paced (p : pace) (live : bool) (d : nat) : clock -> clock -> Prop :=
    later (d < moved p)%nat ((free_before p <= d)%nat \/ never_free) (live = true /\ (d < free_after p)%nat).

  Fixpoint progress (rho : valuation) (p : pace) (live : bool) (x : clock) (sc : scope) : Prop :=
    match sc with
    | [] => True
    | e :: sc =>
        whenever (fun c => exists x0, paced p live (level (mark c)) x0 x /\ hypothesis rho c sc x0) (snd e) /\
          progress rho p live x sc
    end.

  Record standing_for rho hidden (x : clock) (a : config) (st : state) (sc : scope) : Prop := {
    is_nested : nested st sc;
    is_believed : believes rho st;
    marks_believed : Forall (fun e => believes rho (fst e)) sc;
    is_partnered : partnered hidden;
    before_at : fst (reached x) = standing st Before;
    before_stands : stands rho Before hidden (snd (reached x)) st sc;
    after_stands : solvent rho st = true ->
      fst a = standing st After /\ stands rho After hidden (snd a) st sc /\
        history (snd a) = history (snd (reached x));
    has_progressed : progress rho (path_pace (state_path st)) (solvent rho st) x sc
  }.

  Definition good (st : state) (sc : scope) : Prop :=
    forall rho hidden x a, standing_for rho hidden x a st sc -> won x a.

  Lemma wp_good {A} (m : program A) (P : A -> Prop) st sc :
    (forall rho hidden x a, standing_for rho hidden x a st sc -> wp m (fun r => P r -> won x a)) ->
      wp m (fun r => P r -> good st sc).
  Proof.
    intro H. apply (wp_mono _ (fun r => forall rho hidden x a, standing_for rho hidden x a st sc -> P r ->
      won x a)); [| unfold good; eauto].
    wp_intro rho. wp_intro hidden. wp_intro x. wp_intro a. wp_intro K. eauto.
  Qed.

  (** ** Progress *)

  Lemma progress_step rho rho' p p' live live' x x' st sc :
    Forall (encloses st) sc -> agree_to (horizon st) rho rho' ->
    (forall d x0, (d < level st)%nat -> paced p live d x0 x -> paced p' live' d x0 x') ->
    progress rho p live x sc -> progress rho' p' live' x' sc.
  Proof.
    intros E A K. induction E as [| e sc [[L _] E] _ IH]; [easy |]. intros [H ?]. split; [| auto].
    destruct (snd e) as [c |]; [| easy].
    destruct E as (E & ? & M), H as (x0 & ? & H). rewrite E in L. exists x0. split; [auto |].
    intros rho'' hidden y a B R C.
    apply (H rho'' hidden); [eauto using agree_trans, agree_less | easy |]. unfold closer in *.
    destruct (measure _); [| easy]. now rewrite <- (agree_eval _ _ _ _ A M).
  Qed.

  Lemma paced_fewer p (live live' : bool) d x0 x : (live' = true -> live = true) -> paced p live d x0 x ->
    paced p live' d x0 x.
  Proof. intros L H. apply (later_weaken _ _ _ _ _ _ _ _ H); tauto. Qed.

  (** ** The ways in which a state changes *)

  Lemma standing_drop rho hidden x a st e sc : standing_for rho hidden x a st (e :: sc) ->
    standing_for rho hidden x a st sc.
  Proof.
    assert (K : forall s m, stands rho s hidden m st (e :: sc) -> stands rho s hidden m st sc)
      by (intros ? ? []; split; eauto using Forall_inv_tail).
    intros [? ? ? ? ? ? A []]. split; eauto using nested_drop, Forall_inv_tail. intros (? & ? & ?)%A. auto.
  Qed.

  Lemma stands_same rho s hidden m st st' sc :
    contents st' = contents st -> assigned st' = assigned st -> stands rho s hidden m st sc ->
      stands rho s hidden m st' sc.
  Proof. intros C A []. split; unfold cells_of, since; now rewrite ?C, ?A. Qed.

  Lemma standing_learns rho hidden x a ok st st' sc :
    standing_for rho hidden x a st sc -> learns rho ok st st' -> standing_for rho hidden x a st' sc.
  Proof.
    intros [N _ ? ? ? ? A P] [E C L ? ? T S].
    assert (live : solvent rho st' = true -> solvent rho st = true) by (rewrite S; lia).
    split; unfold standing in *; rewrite ?E; eauto using stands_same.
    - apply (nested_later _ _ _ N); [| eauto using nested_horizon].
      apply descends_same; unfold has_value; rewrite ?E, ?C; auto.
    - intros (? & ? & ?)%live%A. eauto using stands_same.
    - revert P. apply (progress_step _ _ _ _ _ _ _ _ st); eauto using nested_encloses, agree_refl,
        paced_fewer.
  Qed.

  Lemma keeps_stays rho rho' s hidden m l a :
    agree_to (horizon a) rho rho' -> in_horizon a -> keeps_cells rho s hidden m l a ->
      keeps_cells rho' s hidden m l a.
  Proof. intros A [T _] K c v E ?. apply (fills_stays _ _ _ _ _ _ _ _ A (T _ _ E)). auto. Qed.

  Lemma standing_stays rho rho' hidden x a st sc :
    standing_for rho hidden x a st sc -> agree_to (horizon st) rho rho' -> standing_for rho' hidden x a st sc.
  Proof.
    intros [N B M ? ? ? A P] G. pose proof (nested_horizon _ _ N) as T.
    pose proof (nested_marks _ _ N) as marks. rewrite Forall_forall in marks, M.
    assert (K : forall s m, stands rho s hidden m st sc -> stands rho' s hidden m st sc).
    { intros s m [? R I].
      split; [easy | intros c v E; exact (fills_stays _ _ _ _ _ _ _ _ G (proj1 T _ _ E) (R _ _ E)) |].
      rewrite Forall_forall in *. intros e E. destruct (marks e E) as (? & ? & _).
      eauto using keeps_stays, agree_less. }
    split; rewrite ?(solvent_stays _ _ _ G T); auto.
    - apply (believes_stays _ _ _ _ G); [lia | easy].
    - apply Forall_forall. intros e E. destruct (marks e E) as (_ & ? & _). eauto using believes_stays.
    - intros (? & ? & ?)%A. auto.
    - revert P. apply (progress_step _ _ _ _ _ _ _ _ st); auto using nested_encloses.
  Qed.

  Lemma written_cells s l st (P : cell -> symbolic -> Prop) (U : cell -> Prop) c : written P U l c ->
    (forall v, cells_of (set_cells s l st) s c = Some v -> P c v \/ U c /\ cells_of st s c = Some v) /\
    (~ In (key s c) (map (fun '(c, _) => key s c) l) -> U c).
  Proof.
    induction l as [| [d w] l IH]; [cbn; auto |]. intros [same other]. unfold cells_of in *.
    cbn [set_cells fold_right set_cell contents map In].
    rewrite find_add. destruct (Pos.eqb_spec (key s c) (key s d)) as [E | N].
    - split; [| intuition congruence]. intros ? [= <-]. apply key_injective in E as [_ E]. auto.
    - destruct IH; [apply other; congruence | tauto].
  Qed.

  Lemma stands_update rho s hidden m hidden' m' l st sc :
    nested st sc -> stands rho s hidden m st sc -> updates rho s hidden m hidden' m' l ->
      stands rho s hidden' m' (set_cells s l st) sc.
  Proof.
    intros N%nested_marks [_ R I] [? fewer U]. pose proof (reassigns_cells s l st) as W. split; [easy | |].
    - intros c v E.
      destruct (proj1 (written_cells s l st _ _ _ (U c)) v E) as [? | [? ?]]; eauto using fills_untouched.
    - rewrite Forall_forall in *. intros e E c v V.
      rewrite (since_trans _ _ _ (proj2 (N e E)) (reassigns_descends _ _ _ W)).
      rewrite (since_is _ _ _ (log_grows _ _ _ W)), in_app_iff. intro K.
      apply (fills_untouched _ _ hidden m); [easy | apply (written_cells s l st _ _ _ (U c));
        tauto | apply (I e E); tauto].
  Qed.

  Lemma stands_other rho s r hidden m l st sc :
    r <> s -> nested st sc -> stands rho s hidden m st sc -> stands rho s hidden m (set_cells r l st) sc.
  Proof.
    intros different N%nested_marks [? R I]. pose proof (reassigns_cells r l st) as W. split; [easy | |].
    - intros c v. unfold cells_of. rewrite (others_stay _ _ _ W); [apply R |].
      now intros ([] & []%key_injective & _)%in_map_iff.
    - rewrite Forall_forall in *. intros e E c v V.
      rewrite (since_trans _ _ _ (proj2 (N e E)) (reassigns_descends _ _ _ W)), in_app_iff.
      intro. apply (I e E); tauto.
  Qed.

  Lemma nested_reassigns l st st' sc : nested st sc -> reassigns l st st' -> nested st' sc.
  Proof.
    intros N W. apply (nested_later _ _ _ N); eauto using reassigns_descends, stays_in_horizon,
      nested_horizon.
  Qed.

  (** Both sides write cells and move. *)
  Lemma standing_moves rho hidden hidden' x x' a a' l k p st sc :
    standing_for rho hidden x a st sc -> partnered hidden' -> depth p = level st ->
    fst (reached x') = at_before p -> updates rho Before hidden (snd (reached x)) hidden' (snd (reached x')) l
      ->
    (solvent rho st = true ->
       fst a' = at_after p /\ updates rho After hidden (snd a) hidden' (snd a') k /\
         history (snd a') = history (snd (reached x'))) ->
    (forall d x0, (d < level st)%nat -> paced (path_pace (state_path st)) (solvent rho st) d x0 x ->
      paced (path_pace p) (solvent rho st) d x0 x') ->
    standing_for rho hidden' x' a' (with_path p (set_cells After k (set_cells Before l st))) sc.
  Proof.
    intros [N B M _ _ S A P] ? level ? U V K. pose proof (reassigns_cells Before l st) as W1.
    pose proof (reassigns_trans _ _ _ _ _ W1 (reassigns_cells After k _)) as W.
    pose proof (nested_reassigns _ _ _ _ N W1) as N1.
    pose proof (nested_reassigns _ _ _ _ N W) as N2. set (st' := set_cells After _ _) in *.
    assert (E : solvent rho (with_path p st') = solvent rho st)
      by exact (f_equal (truthy rho) (same_owed _ _ _ W)).
    split; rewrite ?E; trivial.
    - apply (nested_later _ _ _ N2); [| exact (nested_horizon _ _ N2)].
      apply descends_same; cbn [with_path horizon state_path]; trivial; [lia |].
      now rewrite (same_path _ _ _ W), level.
    - apply (believes_later _ st); [easy | apply W ..].
    - apply (stands_same _ _ _ _ st'); trivial. apply stands_other; [easy | easy | eauto using stands_update].
    - intro live. destruct (A live) as (_ & ? & _), (V live) as (? & ? & ?). split; [easy |]. split; [| easy].
      apply (stands_same _ _ _ _ st'); trivial.
      eapply stands_update; [easy | apply stands_other; [easy | easy |] |]; eassumption.
    - revert P. apply (progress_step _ _ _ _ _ _ _ _ st); auto using nested_encloses, agree_refl.
  Qed.
End Invariant.
