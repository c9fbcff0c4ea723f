(** * A derivation that replays proves equivalence, termination included *)

From Coq Require Import ZArith List Bool Lia.
From Optcert.While Require Import Word Syntax Order Semantics Motion Ring Consequence Assertion Derivation.
Import ListNotations.

Lemma step_induction (P : step -> Prop) :
  (forall rule,
     match rule with
     | A3 _ _ _ _ holds _ fails _ => Forall P holds /\ Forall P fails
     | A4 _ _ _ _ body _ => Forall P body
     | _ => True
     end -> P rule) ->
  forall rule, P rule.
Proof.
  intros H. fix IH 1. intros rule. apply H. destruct rule; try exact I.
  - split; [induction holds | induction fails]; constructor; (apply IH || assumption).
  - induction body; constructor; [apply IH | assumption].
Qed.

Lemma take_app n C A K : take n C = (A, K) -> C = A ++ K.
Proof. intros [= <- <-]. symmetry. apply firstn_skipn. Qed.

(** Takes apart a hypothesis that a rule succeeded, down to the conditions that it tested. *)
Ltac succeeded H :=
  repeat match type of H with
    | match take ?n ?C with _ => _ end = _ =>
        let E := fresh in destruct (take n C) eqn:E; apply take_app in E; subst C
    | match ?x with _ => _ end = _ => first [is_var x; destruct x | destruct x eqn:?]; try discriminate H
    end;
  try (inversion H; subst; clear H).

Section Replay.
  Context {W : world}.

  Definition extensional (Q : state -> state -> Prop) : Prop :=
    forall s s' t t', same s t -> same s' t' -> Q s s' -> Q t t'.

  (** The goal [(S, L, R)] leads to [Q]. *)
  Definition leads n rho Q (g : goal) : Prop :=
    let '(P, L, R) := g in forall s s', satisfies n rho P s s' -> together L R s s' Q.

  (** A rule is sound if the goal that it leaves suffices for the goal that it got. *)
  Definition sound (rule : goal -> option goal) : Prop :=
    forall g g' n rho Q, rule g = Some g' -> extensional Q -> leads n rho Q g' -> leads n rho Q g.

  Definition sound3 (rule : assertion -> block -> block -> option goal) : Prop :=
    forall P L R g' n rho Q,
      rule P L R = Some g' -> extensional Q -> leads n rho Q g' -> leads n rho Q (P, L, R).

  Lemma same_refl s : same s s.
  Proof. easy. Qed.

  Lemma one_side_sound d rule :
    (forall P C C' rho s s', rule P C = Some C' -> holds P rho s s' ->
                             together C C' (on d s s') (on d s s') same) ->
    sound3 (fun P => one_side d (rule P) P).
  Proof.
    intros Rule P L R g' n rho Q H Ext K s s' Sat. unfold one_side in H. succeeded H.
    pose proof Sat as (_ & r & _ & Holds). specialize (K s s' Sat).
    eapply Rule in Holds; [| eassumption]. destruct d; simpl in *.
    - eapply together_weaken; [exact (together_trans _ _ _ _ _ _ _ _ Holds K) |].
      intros t t' _ _ (m & E & F). now apply (Ext m t').
    - eapply together_weaken; [exact (together_trans _ _ _ _ _ _ _ _ K (together_flip _ _ _ _ _ Holds)) |].
      intros t t' _ _ (m & F & E). now apply (Ext t m).
  Qed.

  Lemma same_runs C C' s : (forall t, exec C s t <-> exec C' s t) -> together C C' s s same.
  Proof. intros H. split; intros t X%H; now exists t. Qed.

  Lemma A1_sound d : sound3 (one_side d skip).
  Proof.
    apply (one_side_sound d (fun _ => skip)). intros P C C' rho s s' H _. unfold skip in H. succeeded H.
    apply same_runs, exec_skip_iff.
  Qed.

  Lemma implies_test P rho s s' d why p :
    holds P rho s s' -> implies P why (test_of P d p) = true -> truth (on d s s') p = true.
  Proof. intros H I. erewrite <- test_of_sound; eauto using implies_sound. Qed.

  Lemma Arm_sound d b why : sound3 (fun P => one_side d (arm P d b why) P).
  Proof.
    apply one_side_sound. intros P C C' rho s s' H Holds. unfold arm in H. succeeded H.
    eapply implies_test in Holds; [| eassumption]. apply same_runs. intros t. rewrite exec_if_iff.
    destruct b; simpl in Holds; now destruct (truth _ p).
  Qed.

  Lemma Exit_sound d why : sound3 (fun P => one_side d (exit P d why) P).
  Proof.
    apply one_side_sound. intros P C C' rho s s' H Holds. unfold exit in H. succeeded H.
    eapply implies_test in Holds; [| eassumption]. apply same_runs. intros t. rewrite exec_while_iff.
    simpl in Holds. now destruct (truth _ p).
  Qed.

  Lemma bring_forward_sound m n C B K : bring_forward m n C = Some (B, K) -> equivalent everything C (B ++ K).
  Proof.
    intros H. unfold bring_forward in H. succeeded H. rewrite !app_assoc.
    auto using equivalent_app, equivalent_refl, interchange_equivalent, apart_disjoint.
  Qed.

  Lemma Interchange_sound d m n : sound3 (one_side d (interchange m n)).
  Proof.
    apply (one_side_sound d (fun _ => interchange m n)). intros P C C' rho s s' H _.
    unfold interchange in H. succeeded H. eauto using equivalent_same, same_refl, bring_forward_sound.
  Qed.

  Lemma Hoist_sound d m n : sound3 (one_side d (hoist m n)).
  Proof.
    apply (one_side_sound d (fun _ => hoist m n)). intros P C C' rho s s' H _.
    unfold hoist in H. succeeded H. apply equivalent_same; [| easy].
    apply (equivalent_app [_] [_]); [| apply equivalent_refl].
    eapply equivalent_trans; [eapply equivalent_while, bring_forward_sound; eassumption |].
    auto using hoist_equivalent, apart_disjoint.
  Qed.

  Lemma Floyd_sound d : sound3 (floyd d).
  Proof.
    intros P L R g' n rho Q H _ K s s' Sat. unfold floyd in H. succeeded H.
    apply (satisfies_define _ _ _ _ _ d x f), K in Sat.
    destruct d; simpl in *; subst; (eapply together_runs; [| | exact Sat]);
      intros t; now rewrite ?exec_assign_iff.
  Qed.

  Lemma A2_sound why : sound3 (a2 why).
  Proof.
    intros P L R g' n rho Q H _ K s s' Sat. unfold a2 in H.
    destruct L as [| [| x f | |] L], R as [| [| y g | |] R]; try discriminate.
    destruct (implies _ _ _) eqn:I; inversion H; subst.
    pose proof Sat as (_ & r & _ & Holds). apply (implies_sound _ _ _ _ _ _ Holds), equal_true in I.
    rewrite !(term_of_sound _ _ _ _ _ _ Holds) in I. simpl in I.
    eapply together_runs; [intro; apply exec_assign_iff .. |]. apply K.
    eapply satisfies_share; [exact (satisfies_define _ _ _ _ _ Before x f Sat) | | apply update_other].
    now rewrite !update_same.
  Qed.

  Lemma r1_sound c why P P' n rho s s' :
    r1 c why P = Some P' -> satisfies n rho P s s' -> satisfies n rho P' s s'.
  Proof.
    intros H (L & r & E & Holds%holds_satisfies). unfold r1 in H. succeeded H.
    eauto using satisfies_earlier, satisfies_assume, implies_claim.
  Qed.

  Lemma r1_each_sound lemmas P' n rho s s' : forall P,
    r1_each lemmas P = Some P' -> satisfies n rho P s s' -> satisfies n rho P' s s'.
  Proof.
    induction lemmas as [| [c why] rest IH]; simpl; intros P H; [now inversion H |].
    destruct (r1 c why P) eqn:E; [eauto using r1_sound | discriminate].
  Qed.

  Lemma Hypothesis_sound length : sound3 (hypothesis length).
  Proof.
    intros P L R g' n rho Q H _ K s s' (Le & r & E & Holds). unfold hypothesis in H.
    destruct (take length L) as [A L'] eqn:EL, (take length R) as [B R'] eqn:ER.
    apply take_app in EL as ->, ER as ->.
    destruct (is_eq _) eqn:Same; [| discriminate].
    apply is_eq_true, (compare_list_eq _ compare_statement_eq) in Same as <-. succeeded H.
    apply together_app. eapply together_weaken; [apply together_self; eauto using same_symbols_sound |].
    intros t t' X X' Alike. apply K.
    assert (Equal : forall x, In x (writes A) -> t x = t' x) by eauto using alike_agree, same_symbols_sound.
    assert (Sat : satisfies n rho (renew P (writes A) (writes A) (Constant true)) t t')
      by (eapply satisfies_earlier, satisfies_renew; eauto using exec_frame).
    revert Sat Equal. generalize (renew P (writes A) (writes A) (Constant true)). intros P' Sat.
    generalize (writes A). intros names. induction names; simpl; intros Equal; auto.
    eapply satisfies_share; auto. symmetry. auto.
  Qed.

  Lemma establish_sound n rho P s s' claims : satisfies n rho P s s' ->
    forall reasons, establish P n claims reasons = true -> Forall (claimed n rho s s') claims.
  Proof.
    intros Sat. induction claims as [| c claims IH]; intros [| why reasons] H; try easy.
    simpl in H. destruct (implies _ _ _) eqn:I; [eauto using implies_claim | discriminate].
  Qed.

  Lemma generalise_sound P rho s s' t t' A B claims :
    holds P rho s s' -> agree (except (writes A)) s t -> agree (except (writes B)) s' t' ->
    Forall (claimed (clock P) rho t t') claims -> satisfies (clock P) rho (generalise P A B claims) t t'.
  Proof.
    intros Holds FA FB H. unfold generalise.
    generalize (satisfies_renew _ _ _ _ _ _ _ _ (Constant true) Holds FA FB (fun _ _ _ => eq_refl)).
    generalize (renew P (writes A) (writes B) (Constant true)).
    induction H; simpl; auto using satisfies_assume.
  Qed.

  Lemma steps_sound steps P A B P' n rho s s' :
    sound steps -> steps (P, A, B) = Some (P', [], []) -> satisfies n rho P s s' ->
    together A B s s' (satisfies n rho P').
  Proof.
    intros Sound H. apply (Sound _ _ n rho _ H); [exact (satisfies_same n rho P') |].
    intros t t'. apply together_nil.
  Qed.

  Lemma premise_sound steps P A B n claims reasons rho s s' :
    sound steps -> premise steps (P, A, B) n claims reasons = true -> satisfies n rho P s s' ->
    together A B s s' (fun t t' => Forall (claimed n rho t t') claims).
  Proof.
    intros Sound H Sat. unfold premise in H. destruct (steps _) as [[[P' []] []] |] eqn:E; try discriminate.
    eapply together_weaken; [eapply steps_sound; eassumption |]. eauto using establish_sound.
  Qed.

  Lemma A3_sound c before after post yes yes_post no no_post :
    sound yes -> sound no -> sound3 (a3 c before after post yes yes_post no no_post).
  Proof.
    intros Yes No P L R g' n rho Q H _ K s s' (Le & r & E & Holds). unfold a3 in H. cbv zeta in H.
    destruct (take before L) as [A L'] eqn:EL, (take after R) as [B R'] eqn:ER.
    apply take_app in EL as ->, ER as ->.
    destruct (premise yes _ _ _ _) eqn:HY; [| discriminate].
    destruct (premise no _ _ _ _) eqn:HN; inversion H; subst.
    apply together_app, together_weaken with (P := fun t t' => Forall (claimed (clock P) r t t') post).
    - apply holds_satisfies in Holds. destruct (truth (leaves (clock P) r s s') c) eqn:T.
      + apply (premise_sound _ _ _ _ _ _ _ _ _ _ Yes HY). now apply satisfies_add_claim.
      + apply (premise_sound _ _ _ _ _ _ _ _ _ _ No HN), satisfies_add_claim; auto.
        red. simpl. now rewrite T.
    - intros t t' X X' Post. apply K. eauto using satisfies_earlier, generalise_sound, exec_frame.
  Qed.

  Lemma A4_sound invariant entry lemmas why body kept :
    sound body -> sound3 (a4 invariant entry lemmas why body kept).
  Proof.
    intros Body P L R g' n rho Q H _ K s s' (Le & r & E & Holds). unfold a4 in H. cbv zeta in H.
    destruct L as [| [| | | p A] L]; try discriminate. destruct R as [| [| | | q B] R]; try discriminate.
    destruct (establish _ _ _ _) eqn:Entry; [| discriminate].
    destruct (r1_each _ _) as [head |] eqn:Lemmas; [| discriminate].
    destruct (implies _ _ _) eqn:Tests; [| discriminate].
    destruct (premise _ _ _ _ _) eqn:Kept; inversion H; subst.
    set (Invariant := fun t t' => agree (except (writes A)) s t /\ agree (except (writes B)) s' t' /\
                                  Forall (claimed (clock P) r t t') invariant).
    assert (Head : forall t t', Invariant t t' -> satisfies (clock P) r head t t').
    { intros t t' (? & ? & ?). eauto using r1_each_sound, generalise_sound. }
    apply (together_app [_] [_]). eapply together_weaken; [apply together_while with (I := Invariant) |].
    - intros t t' (_ & r' & _ & HH)%Head. apply (implies_sound _ _ _ _ _ _ HH) in Tests.
      simpl in Tests. rewrite !(test_of_sound _ _ _ _ _ _ HH) in Tests. simpl in Tests.
      now destruct (truth t p), (truth t' q).
    - intros t t' Inv T. eapply together_weaken;
        [apply (premise_sound _ _ _ _ _ _ _ r _ _ Body Kept); auto using satisfies_add_test |].
      destruct Inv as (FA & FB & _). intros u u' X%exec_frame X'%exec_frame Post.
      repeat split; auto; intros x N; [rewrite FA | rewrite FB]; auto.
    - repeat split. eauto using establish_sound, holds_satisfies.
    - intros t t' _ _ [Inv T]. apply K. eapply satisfies_earlier; eauto.
      apply (satisfies_add_test _ _ _ _ _ (Not p)); auto. simpl. now rewrite T.
  Qed.

  Lemma A5_sound steps : Forall (fun rule => sound (apply_step rule)) steps -> sound (a5 apply_step steps).
  Proof.
    induction 1 as [| rule rest First _ Rest]; intros g g' n rho Q H; simpl in H; [now inversion H |].
    destruct (apply_step rule g) eqn:E; [eauto | discriminate].
  Qed.

  Theorem step_sound rule : sound (apply_step rule).
  Proof.
    induction rule as [[] IH] using step_induction; intros [[P L] R]; cbn [apply_step].
    - apply A1_sound.
    - apply A2_sound.
    - apply Floyd_sound.
    - apply A3_sound; now apply A5_sound.
    - apply Arm_sound.
    - apply A4_sound. now apply A5_sound.
    - apply Exit_sound.
    - intros g' n rho Q H _ K s s' Sat. succeeded H. eauto using r1_sound.
    - apply Hypothesis_sound.
    - apply Interchange_sound.
    - apply Hoist_sound.
  Qed.

  Theorem replay_sound X L R steps : replay X L R steps = true -> equivalent (among X) L R.
  Proof.
    intros H s. unfold replay in H. destruct (a5 _ _ _) as [[[P []] []] |] eqn:E; try discriminate.
    eapply together_weaken.
    - eapply steps_sound; [| exact E | apply holds_satisfies, holds_initial].
      apply A5_sound, Forall_forall. auto using step_sound.
    - intros t t' _ _ (_ & r & _ & Holds). exact (same_symbols_sound _ _ _ _ _ Holds H).
  Qed.

  (** Variables that neither program writes need no proof. *)
  Theorem changed_suffice temporaries L R :
    equivalent (among (changed temporaries L R)) L R -> equivalent (except temporaries) L R.
  Proof.
    intros H s. eapply together_weaken; [apply H |]. intros t t' X%exec_frame X'%exec_frame E x N.
    destruct (in_dec Pos.eq_dec x (writes L ++ writes R)) as [I | U].
    - apply E, filter_In. split; auto. destruct (member x temporaries) eqn:M; auto.
      now apply member_true in M.
    - rewrite <- X, <- X'; auto; intros I; auto using in_or_app.
  Qed.
End Replay.
