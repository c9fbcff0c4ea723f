(** * Refinement as a game, which one induction wins

    Fix a trace. BEFORE is [sure] if it is safe, and if its showing the trace implies [goal]; with
    [strict], it also cannot run for ever after the trace. AFTER [follows] if it does the same for as
    long as a budget lasts. Each event, and each step that may be repeated for ever, costs one. *)

From Coq Require Import Relations Wellfounded.
From Optcert.Kernel Require Export Order.

Class game := {
  step_before : (nat -> Z) -> config -> result;
  step_after : (nat -> Z) -> config -> result;
  goal : Prop;
  strict : bool
}.

(** AFTER's budget, what is left of the trace, and where BEFORE stands. *)
Record clock := Clock { budget : nat; todo : list sight; reached : config }.

Section Game.
  Context {G : game}.

  Definition pressing (rest : list sight) : bool := match rest with [] => strict | _ => false end.
  Definition after_step (free : bool) (rest : list sight) (n : nat) := if free && negb (pressing rest) then n
    else S n.

  Inductive follows : nat -> list sight -> config -> Prop :=
  | follows_spent rest a : follows 0 rest a
  | follows_on n rest a :
      (rest = [] -> goal) ->
      (forall choice, step_after choice a <> Wrong) ->
      (forall choice free a', step_after choice a = Moves free a' ->
        follows (after_step free rest n) rest a') ->
      (forall choice s a' s' rest',
         step_after choice a = Shows s (Some a') -> rest = s' :: rest' -> le_sight s s' ->
           follows n rest' a') ->
      (forall choice s s', step_after choice a = Shows s None -> rest = [s'] -> le_sight s s' -> goal) ->
      follows (S n) rest a.

  Definition sure (rest : list sight) (b : config) : Prop :=
    safe step_before b rest /\ (may_show step_before b rest -> goal) /\ (strict = true ->
      goes_on_after step_before b rest).

  Definition won (x : clock) (a : config) : Prop := sure (todo x) (reached x) ->
    follows (budget x) (todo x) a.

  Lemma sure_goal b : sure [] b -> goal.
  Proof. intros (_ & H & _). apply H. eexists. constructor. Qed.

  Lemma sure_later rest b rest' b' prefix :
    rest = prefix ++ rest' -> (forall t last, runs step_before b' t last ->
      runs step_before b (prefix ++ t) last) ->
    sure rest b -> sure rest' b'.
  Proof.
    intros -> K (A & B & C). split; [| split].
    - intros t more c -> R. exact (A _ _ _ (app_assoc _ _ _) (K _ _ R)).
    - intros [last R]. apply B. exists last. auto.
    - intros E c R. exact (C E _ (K _ _ R)).
  Qed.

  Lemma won_wrong choice x a : step_before choice (reached x) = Wrong -> won x a.
  Proof. intros E (A & _). now destruct (proj1 (A [] _ _ eq_refl (stands _ _)) choice). Qed.

  Lemma won_before choice free n rest b b' a :
    step_before choice b = Moves free b' -> won (Clock n rest b') a -> won (Clock n rest b) a.
  Proof.
    intros E W H. apply W. revert H. apply (sure_later _ _ _ _ []); [easy |]. intros. eapply runs_on; eauto.
  Qed.

  Lemma won_after n rest b a :
    (forall choice, won (Clock (S n) rest b) a \/
       exists free a', step_after choice a = Moves free a' /\ won (Clock (after_step free rest n) rest b) a')
         ->
    won (Clock (S n) rest b) a.
  Proof.
    intros K H. cbn in *. constructor; [intros ->; exact (sure_goal _ H) | ..];
      intro choice; (destruct (K choice) as [W | (f & c & E & W)]; specialize (W H); cbn in W;
        [inversion W; subst; eauto | rewrite E; try discriminate]).
    now intros ? ? [= <- <-].
  Qed.

  Lemma won_shown choice n rest b a s s' b' a' :
    step_before choice b = Shows s b' -> (forall choice, step_after choice a = Shows s' a') ->
      le_sight s s' ->
    match b', a' with
    | Some b', Some a' => forall rest, won (Clock n rest b') a'
    | None, None => True
    | _, _ => False
    end -> won (Clock (S n) rest b) a.
  Proof.
    intros B A L K H. cbn in *.
    constructor; [intros ->; exact (sure_goal _ H) | ..]; intro c; rewrite A; try discriminate.
    - intros ? ? seen rest' [= <- ->] -> M. destruct b' as [b' |]; [| easy]. apply (K rest'). revert H.
      apply (sure_later _ _ _ _ [seen]); [easy |]. intros. eapply runs_past; eauto using le_sight_trans.
    - intros ? seen [= <- ->] -> M. destruct b'; [easy |]. apply H. exists None.
      eapply runs_out; eauto using le_sight_trans.
  Qed.

  (** ** Progress *)

  Definition cheap (rest : list sight) : relation config := if pressing rest then unseen step_before
    else stalls step_before.

  (** [x] comes after [x0]. Unless the budget has fallen: BEFORE has taken a step if [moved], none of
      them free if [careful]; and AFTER has taken a free step if [waited]. *)
  Definition later (moved careful waited : Prop) (x0 x : clock) : Prop :=
    (budget x < budget x0)%nat \/
    budget x = budget x0 /\ todo x = todo x0 /\ (waited -> pressing (todo x0) = true) /\
    (careful \/ pressing (todo x0) = true ->
     reached x = reached x0 /\ ~ moved \/ clos_trans _ (cheap (todo x0)) (reached x) (reached x0)).

  Lemma later_refl (m c w : Prop) x : ~ m -> ~ w -> later m c w x x.
  Proof. right. tauto. Qed.

  Lemma later_trans (m c w m1 c1 w1 m2 c2 w2 : Prop) x0 x1 x2 :
    later m1 c1 w1 x0 x1 -> later m2 c2 w2 x1 x2 ->
    (m -> m1 \/ m2) -> (c -> c1 /\ c2) -> (w -> w1 \/ w2) -> later m c w x0 x2.
  Proof.
    intros [A | (A & T & W1 & P1)] [B | (B & U & W2 & P2)] M C W; try (left; lia).
    rewrite T in *. right. split; [congruence |]. split; [easy |]. split; [clear - W W1 W2; tauto |].
    intro K. destruct P1 as [[E ?] | P1]; [clear - K C; tauto | |];
      (destruct P2 as [[E' ?] | P2]; [clear - K C; tauto | |]); rewrite ?E', ?E in *; eauto using t_trans.
    left. split; [easy |]. intros [|]%M; auto.
  Qed.

  Lemma later_weaken (m c w m1 c1 w1 : Prop) x0 x :
    later m1 c1 w1 x0 x -> (m -> m1) -> (c -> c1) -> (w -> w1) -> later m c w x0 x.
  Proof.
    intros H ? ? ?. apply (later_trans _ _ _ _ _ _ False True False _ _ _ H); auto. apply later_refl; auto.
  Qed.

  Lemma later_before choice free n rest b b' :
    step_before choice b = Moves free b' ->
      later True (free = false) False (Clock n rest b) (Clock n rest b').
  Proof.
    intro E. right. cbn. repeat split; [easy |]. intro K. right. apply t_step. unfold cheap.
    destruct (pressing rest); [now exists choice, free |]. destruct K as [-> | K]; [now exists choice | easy].
  Qed.

  Lemma later_after free n rest b :
    later False True (free = true) (Clock (S n) rest b) (Clock (after_step free rest n) rest b).
  Proof.
    unfold later, after_step. cbn. destruct free, (pressing rest); cbn; auto; right; intuition congruence.
  Qed.

  Lemma later_closes (m c w : Prop) x0 x : later m c w x0 x -> m -> w \/ c -> later True True False x0 x.
  Proof. intros [A | (A & B & C & D)] M K; [now left | right]. repeat split; tauto. Qed.

  Lemma progress_induction (P : clock -> Prop) :
    (forall x, (forall x', later True True False x x' -> sure (todo x') (reached x') -> P x') -> P x) ->
    forall x, sure (todo x) (reached x) -> P x.
  Proof.
    intros K [n rest b]. revert rest b. induction n as [n IH] using lt_wf_ind. intros rest b H. cbn in H.
    assert (A : Acc (clos_trans _ (cheap rest)) b).
    { apply Acc_clos_trans. destruct H as (A & _ & C). unfold cheap. destruct (pressing rest) eqn:E.
      - destruct rest; [| easy]. exact (C E _ (stands _ _)).
      - exact (proj2 (A [] _ _ eq_refl (stands _ _))). }
    clear H. induction A as [b _ next]. apply K.
    intros [n' rest' b'] [L | (L & T & _ & R)] H; cbn in *; [now apply IH |].
    subst. apply next. destruct R as [[_ R] | R]; tauto.
  Qed.

  (** ** What winning gives *)

  Lemma follows_runs a trace last : runs step_after a trace last -> (forall n, follows n trace a) ->
    match last with Some c => forall n, follows n [] c | None => goal end.
  Proof.
    induction 1 as [| choice c free c' trace last E _ IH | choice c s s' c' trace last E L _ IH |
      choice c s s' E L];
      intro H; [easy | apply IH | apply IH |].
    - intros [| n]; [constructor |]. destruct (free && negb (pressing trace)) eqn:costs;
        [specialize (H (S (S n))) | specialize (H (S n))]; inversion H as [| ? ? ? _ _ K]; subst;
        specialize (K _ _ _ E); unfold after_step in K; now rewrite costs in K.
    - intro n. specialize (H (S n)). inversion H; subst; eauto.
    - specialize (H 1%nat). inversion H; subst; eauto.
  Qed.

  Lemma follows_end n rest a : follows n rest a -> n = 1%nat -> rest = [] ->
    goal /\ (forall choice, step_after choice a <> Wrong) /\ Acc (stalls step_after) a /\
    (strict = true -> Acc (unseen step_after) a).
  Proof.
    induction 1 as [| n rest a A B _ IH _ _ _]; [easy |]. intros [= ->] ->. do 2 (split; [auto |]).
    split; [| intro H]; constructor.
    - intros c [choice E]. now apply (IH _ _ _ E).
    - intros c (choice & free & E). apply (IH _ _ _ E); trivial. unfold after_step. cbn.
      now rewrite H, andb_false_r.
  Qed.
End Game.

Theorem winning_refines pw X before after :
  (forall goal strict n trace,
     @won (Build_game (step pw X before) (step pw X after) goal strict) (Clock n trace (entry pw X before))
       (entry pw X after)) ->
  refines_in pw X before after.
Proof.
  intro W. unfold refines_in. cbv zeta.
  assert (K : forall (goal : Prop) strict trace last,
    safe (step pw X before) (entry pw X before) trace ->
    runs (step pw X after) (entry pw X after) trace last ->
    (may_show (step pw X before) (entry pw X before) trace -> goal) ->
    (strict = true -> goes_on_after (step pw X before) (entry pw X before) trace) ->
    goal /\ whenever (fun c => (forall choice, step pw X after choice c <> Wrong) /\
      Acc (stalls (step pw X after)) c /\
                               (strict = true -> Acc (unseen (step pw X after)) c)) last).
  { intros goal strict trace last fine R A B.
    pose (G := Build_game (step pw X before) (step pw X after) goal strict).
    pose proof (@follows_runs G _ _ _ R (fun n => W goal strict n trace (conj fine (conj A B)))) as K.
    destruct last; [| easy]. exact (@follows_end G _ _ _ (K 1%nat) eq_refl eq_refl). }
  intros trace fine. split; [| split].
  - intros first rest c -> R. destruct (K True false first (Some c)) as (_ & ? & ? & _); try easy.
    intros ? more ? ->. apply (fine _ (more ++ rest)). now rewrite app_assoc.
  - intros [last R]. now apply (K (may_show (step pw X before) (entry pw X before) trace) false _ _ fine R).
  - intros H c R. destruct (K True true _ _ fine R) as (_ & _ & _ & ?); auto.
Qed.
