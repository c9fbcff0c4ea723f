(** * Jones's theorems, for arbitrary statements, expressions and predicates

    Each is stated twice over: as equivalence of runs, which covers termination, and in his form,
    that the two sides have the same derivable triples. The second half follows his steps. *)

From Coq Require Import ZArith List Bool.
From Optcert.While Require Import Word Syntax Semantics Motion Axioms.
Import ListNotations.

(** Jones's A(f): [A] with [f] for each occurrence of [t] in an expression. *)
Definition put_in (t : name) (f : expr name) : expr name -> expr name :=
  substitute (fun x => if Pos.eqb x t then f else Var x).

Fixpoint put (t : name) (f : expr name) (c : statement) : statement :=
  match c with
  | Skip => Skip
  | Assign x g => Assign x (put_in t f g)
  | If p A B => If (map_test (put_in t f) p) (map (put t f) A) (map (put t f) B)
  | While p A => While (map_test (put_in t f) p) (map (put t f) A)
  end.

Section Jones.
  Context {W : world}.

  Definition interchangeable (observed : name -> Prop) (L R : block) : Prop :=
    equivalent observed L R /\ same_triples observed L R.

  Notation "L =~= R" := (interchangeable everything L R) (at level 70).

  Lemma by_runs X L R : equivalent X L R -> interchangeable X L R.
  Proof. split; auto using equivalent_triples. Qed.

  Lemma same_runs L R : (forall s t, exec L s t <-> exec R s t) -> equivalent everything L R.
  Proof. intros H s. split; intros t X%H; now exists t. Qed.

  (** ** The moves that his proofs share *)

  Lemma weakest P A Q s : derivable P A Q -> P s -> through A Q s.
  Proof. intros H%axioms_sound HP t. now apply H. Qed.

  (** "We first assume H1 and H2": any triple for a conditional comes from two such hypotheses. *)
  Lemma hypotheses P p A B Q : derivable P [If p A B] Q ->
    derivable (fun s => P s /\ truth s p = true) A Q /\ derivable (fun s => P s /\ truth s p = false) B Q.
  Proof.
    intros H%axioms_sound. split; apply axioms_complete; intros s t [HP T] X; apply (H s); auto;
      now rewrite exec_if_iff, T, app_nil_r.
  Qed.

  (** Any triple for a sequence comes from A5. *)
  Lemma intermediate P A B Q : derivable P (A ++ B) Q -> derivable P A (through B Q).
  Proof.
    intros H%axioms_sound. apply axioms_complete. intros s m HP X t Y. apply (H s), exec_app; eauto.
  Qed.

  (** A3, then R1 from [Q \/ Q] to [Q]. *)
  Lemma A3_R1 (P Q : condition) p A B :
    derivable (fun s => P s /\ truth s p = true) A Q -> derivable (fun s => P s /\ truth s p = false) B Q ->
    derivable P [If p A B] Q.
  Proof. intros H1 H2. eapply R1; [intros s H; exact H | exact (A3 _ _ _ _ _ _ H1 H2) | now intros s []]. Qed.

  (** R1 from the hypothesis [H], where the step is one of propositional logic. *)
  Ltac from H :=
    eapply strengthen; [exact H |]; simpl; intros ?s;
    repeat match goal with |- context [truth ?s ?p] => destruct (truth s p) end; simpl; intuition congruence.

  (** ** 1: Elimination of common sub-expressions *)

  Section Temporary.
    Variables (t : name) (f : expr name).

    (** The right side holds in [t] what the left side computes as [f]. *)
    Definition kept (s s' : state) : Prop := agree (except [t]) s s' /\ s' t = value s f.

    Definition spares (X : list name) : Prop := disjoint X (t :: variables f).

    Lemma put_value s s' e : kept s s' -> value s (put_in t f e) = value s' e.
    Proof.
      intros [E T]. apply value_substitute. intros x.
      destruct (Pos.eqb_spec x t) as [-> |]; auto. apply E. intros [-> | []]. easy.
    Qed.

    Lemma put_truth s s' p : kept s s' -> truth s (map_test (put_in t f) p) = truth s' p.
    Proof. intros H. apply truth_map. intros e. now apply put_value. Qed.

    Lemma kept_start s : kept s (update s t (value s f)).
    Proof.
      split; [| apply update_same]. intros x N. rewrite update_other; auto. intros ->. apply N. now left.
    Qed.

    Lemma together_assign x g y h s s' (Q : state -> state -> Prop) :
      Q (update s x (value s g)) (update s' y (value s' h)) -> together [Assign x g] [Assign y h] s s' Q.
    Proof. intros H. eapply together_runs; [intro; apply exec_assign_iff .. | now apply together_nil]. Qed.

    Lemma put_assign x g s s' : kept s s' ->
      agree (except [t]) (update s x (value s (put_in t f g))) (update s' x (value s' g)).
    Proof. intros H y N. unfold update. now rewrite (put_value _ _ _ H), (proj1 H y N). Qed.

    Let keeps A := spares (writes A) -> forall s s', kept s s' -> together (map (put t f) A) A s s' kept.

    Lemma keeps_each A : Forall (fun c => keeps [c]) A -> keeps A.
    Proof.
      induction 1 as [| c A First _ Rest]; intros D s s' H; [now apply together_nil |].
      apply (together_app [_] [_]). eapply together_weaken; [apply First; auto |].
      - intros x I. apply D. simpl in *. rewrite app_nil_r in I. auto using in_or_app.
      - intros m m' _ _. apply Rest. intros x I. apply D. simpl. auto using in_or_app.
    Qed.

    Lemma put_together A : keeps A.
    Proof.
      apply keeps_each, Forall_forall. intros c _. clear A.
      induction c as [| x g | p A B HA%keeps_each HB%keeps_each | p A HA%keeps_each] using statement_induction;
        intros D s s' H; simpl in D; rewrite ?app_nil_r in D; simpl.
      - eapply together_runs; [intro; apply exec_skip_iff .. | now apply together_nil].
      - apply together_assign. split; [now apply put_assign |].
        rewrite update_other, (proj2 H) by (intros ->; apply (D x); now left).
        apply value_ext. intros y I. rewrite update_other; auto. intros ->. apply (D x); simpl; auto.
      - eapply together_runs; [intro; apply exec_if_iff .. |]. rewrite !app_nil_r, (put_truth _ _ _ H).
        destruct (truth s' p); [apply HA | apply HB]; auto; intros x I; apply D; auto using in_or_app.
      - eapply together_weaken; [apply together_while with (I := kept) | now intros ? ? _ _ []];
          auto using put_truth.
    Qed.

    Lemma temporary_runs A K K' :
      spares (writes A) -> (forall s s', kept s s' -> together K K' s s' (agree (except [t]))) ->
      equivalent (except [t]) (map (put t f) A ++ K) (Assign t f :: A ++ K').
    Proof.
      intros D Last s. eapply together_runs; [reflexivity | intro; apply exec_assign_iff |].
      apply together_app. eapply together_weaken; [apply put_together; auto using kept_start | auto].
    Qed.

    (** The second form. The last statement may change a variable of [f]. *)
    Theorem theorem_1' A x g : spares (writes A) ->
      interchangeable (except [t]) (map (put t f) A ++ [Assign x (put_in t f g)]) (Assign t f :: A ++ [Assign x g]).
    Proof.
      intros D. assert (E := temporary_runs A _ _ D
        (fun s s' H => together_assign _ _ _ _ _ _ _ (put_assign x g s s' H))).
      split; [exact E |]. intros P Q HQ. split; intros H.
      - (* R) A2 for the last statement, for A and for the temporary; then A5. *)
        eapply strengthen; [eapply (A5 _ _ _ [_]); [apply A2 | eapply A5; [apply A2_sequence | apply A2]] |].
        intros s HP m X. apply (through_equivalent _ _ _ _ s E HQ (weakest _ _ _ _ H HP)).
        apply exec_assign, exec_app. eauto using exec_assign, exec_nil.
      - (* L) A2 for the last statement and for A; then A5. *)
        eapply strengthen; [eapply A5; [apply A2_sequence | apply A2] |].
        intros s HP m X. apply (through_equivalent _ _ _ _ s (equivalent_sym _ _ _ E) HQ (weakest _ _ _ _ H HP)).
        apply exec_app. eauto using exec_assign, exec_nil.
    Qed.

    (** The first form. *)
    Theorem theorem_1 A : spares (writes A) ->
      interchangeable (except [t]) (map (put t f) A) (Assign t f :: A).
    Proof.
      intros D. apply by_runs. pose proof (temporary_runs A [] [] D) as H. rewrite !app_nil_r in H.
      apply H. intros s s' [E _]. now apply together_nil.
    Qed.
  End Temporary.

  (** ** 2: Interchange of statements *)

  Lemma interchange_triples A B P Q : equivalent everything (A ++ B) (B ++ A) -> about everything Q ->
    derivable P (A ++ B) Q -> derivable P (B ++ A) Q.
  Proof.
    intros E HQ H.
    (* A2 for A, A2 for B, and A5. The precondition is the one that the other order has. *)
    eapply strengthen; [eapply A5; apply A2_sequence |]. intros s HP m X u Y.
    apply (through_equivalent _ _ _ _ s E HQ (weakest _ _ _ _ H HP)), exec_app. eauto.
  Qed.

  Theorem theorem_2 A B :
    disjoint (writes A) (writes B) -> disjoint (writes A) (reads B) -> disjoint (writes B) (reads A) ->
    A ++ B =~= B ++ A.
  Proof.
    intros LL LR RL. pose proof (interchange_equivalent A B LL LR RL).
    split; auto. split; apply interchange_triples; auto using equivalent_sym.
  Qed.

  (** ** 3: Removal of statements from loops *)

  Lemma through_about A Q : about everything Q -> about everything (through A Q).
  Proof.
    intros HQ s s' E H t' Y.
    destruct (proj2 (together_same A s s' (fun x => E x I)) t' Y) as (t & X & F).
    apply (HQ t); auto. now intros x _.
  Qed.

  (** With the guard, and with the condition that [B] does not read what it writes. *)
  Theorem theorem_3 p A B :
    disjoint (writes A) (writes B) -> disjoint (writes A) (reads B) -> disjoint (writes B) (tested p) ->
    disjoint (writes B) (reads B) ->
    [While p (B ++ A)] =~= [If p (B ++ [While p A]) []].
  Proof.
    intros LL LR Test Idempotent. pose proof (hoist_equivalent p A B LL LR Test Idempotent) as E.
    split; auto. intros P Q HQ.
    (* The invariant, with Jones's LB = B(LB, R). *)
    set (Invariant := fun s => through [While p A] Q s /\ settled B s).
    set (Start := through [If p (B ++ [While p A]) []] Q).
    assert (H1 : derivable (fun s => Invariant s /\ truth s p = true) A Invariant).
    { eapply strengthen; [apply A2_sequence |]. intros s [[H S] T] m X.
      split; [intros t Y; apply H; eauto using exec_trip | eauto using settled_kept]. }
    assert (Entry : derivable (fun s => Start s /\ truth s p = true) B (fun s => Invariant s /\ truth s p = true)).
    { eapply strengthen; [apply A2_sequence |]. intros s [H T] m X. repeat split; eauto using settled_after.
      - intros t Y. apply H. rewrite exec_if_iff, T, app_nil_r, exec_app. eauto.
      - now rewrite <- (truth_ext s m p (exec_keeps _ _ _ _ X Test)). }
    assert (Done : forall s, Start s /\ truth s p = false -> Q s).
    { intros s [H T]. apply H. rewrite exec_if_iff, T. apply exec_nil. }
    split; intros H.
    - (* The loop without B: A4 from H1, A5 with A2 for B, and A3 for the guard. *)
      apply (strengthen _ Start); [| intros s HP; exact (through_equivalent _ _ _ _ s E HQ (weakest _ _ _ _ H HP))].
      apply A3_R1; [| exact (strengthen _ _ _ _ (A1_empty Q) Done)].
      apply (A5 _ _ _ _ _ Entry). eapply R1; [| exact (A4 _ _ _ H1) |]; [tauto |].
      intros s [[K _] T]. apply K. auto using exec_exit, exec_nil.
    - (* The loop with B: A5 from A2 and H1, then A4 with the first precondition as invariant. *)
      eapply R1; [intros s; exact (weakest _ _ _ s H) | apply A4 | exact Done].
      apply (A5 _ _ _ _ _ Entry). eapply R1; [intros s K; exact K | exact H1 |].
      intros s [K (m & X & Same)] t. rewrite exec_if_iff, app_nil_r. destruct (truth s p) eqn:T.
      + intros (m' & <-%(exec_deterministic _ _ _ X) & Y)%exec_app. revert t Y.
        apply (through_about _ _ HQ s); auto. now intros x _.
      + intros ->%exec_nil_iff. apply K. auto using exec_exit, exec_nil.
  Qed.

  (** Without the guard, if [B] always ends and what it writes is not observed. *)
  Theorem theorem_3_unobserved p A B :
    disjoint (writes A) (writes B) -> disjoint (writes A) (reads B) -> disjoint (writes B) (tested p) ->
    disjoint (writes B) (reads B) -> (forall s, exists t, exec B s t) ->
    interchangeable (except (writes B)) [While p (B ++ A)] (B ++ [While p A]).
  Proof.
    intros LL LR Test Idempotent Ends. apply by_runs.
    apply equivalent_trans with [If p (B ++ [While p A]) []]; intros s.
    - eapply together_weaken; [now apply hoist_equivalent |]. intros t t' _ _ E x _. now apply E.
    - eapply together_runs; [intro; apply exec_if_iff | reflexivity |]. rewrite app_nil_r.
      destruct (truth s p) eqn:T; [apply equivalent_refl |]. destruct (Ends s) as [m X].
      rewrite (truth_ext s m p (exec_keeps _ _ _ _ X Test)) in T.
      apply (together_runs _ _ _ _ [] [] s m); [reflexivity | | exact (together_nil _ _ _ (exec_frame _ _ _ X))].
      intros t. rewrite exec_app. split.
      + intros (m' & <-%(exec_deterministic _ _ _ X) & Y). now rewrite exec_while_iff, T in Y.
      + exists m. now rewrite exec_while_iff, T.
  Qed.

  Local Notation k := 1%positive.
  Local Notation i := 2%positive.

  (** As printed, theorem 3 is false: the loop may not run at all. *)
  Theorem theorem_3_as_printed_is_false :
    ~ forall p A B,
        disjoint (writes A) (writes B) -> disjoint (writes A) (reads B) -> disjoint (writes B) (tested p) ->
        same_triples everything (B ++ [While p A]) [While p (B ++ A)].
  Proof.
    intros Printed. set (Q := fun s : state => s k = zero).
    assert (H : derivable Q ([Assign k (Number 1)] ++ [While (Constant false) []]) Q).
    { apply Printed; try easy; [intros s t E; unfold Q; now rewrite E |].
      apply axioms_complete. now intros s t HQ ->%exec_while_iff%exec_nil_iff. }
    apply axioms_sound in H.
    assert (Wrong : Q (update (fun _ => zero) k one)).
    { apply (H (fun _ => zero)); [reflexivity |]. apply exec_assign, exec_exit; [reflexivity | apply exec_nil]. }
    apply (f_equal unsigned) in Wrong. discriminate Wrong.
  Qed.

  (** The guard alone does not mend it: [k := k + 1] meets every printed condition. *)
  Theorem theorem_3_needs_idempotence :
    ~ forall p A B,
        disjoint (writes A) (writes B) -> disjoint (writes A) (reads B) -> disjoint (writes B) (tested p) ->
        equivalent everything [While p (B ++ A)] [If p (B ++ [While p A]) []].
  Proof.
    intros Guarded. set (step := fun x : name => Assign x (Binary Add (Var x) (Number 1))).
    assert (D : disjoint [i] [k]) by now intros x [<- | []] [].
    specialize (Guarded (Compare Less (Var i) (Number 2)) [step i] [step k] D D (disjoint_sym _ _ D) (fun _ => zero)).
    assert (Run : forall C n, (exists t, exec C (fun _ => zero) t /\ unsigned (t k) = n) ->
                              forall t, exec C (fun _ => zero) t -> unsigned (t k) = n).
    { now intros C n (u & X & E) t <-%(exec_deterministic _ _ _ X). }
    edestruct (proj1 Guarded) as (t' & Y & E).
    { do 2 (eapply exec_trip; [reflexivity | apply exec_assign, exec_assign, exec_nil |]).
      apply exec_exit; [reflexivity | apply exec_nil]. }
    apply (Run _ 1%Z) in Y; [rewrite <- (E k I) in Y; discriminate Y |].
    eexists. split.
    - eapply exec_if; [| apply exec_nil]. apply exec_assign.
      do 2 (eapply exec_trip; [reflexivity | apply exec_assign, exec_nil |]).
      apply exec_exit; [reflexivity | apply exec_nil].
    - reflexivity.
  Qed.

  (** ** 4: Removal of statements from the arms of a conditional *)

  (** Both forms rest on this: [q] before [A] says what [p] says after it. *)
  Lemma out_of_arms A p q B C : (forall s m, exec A s m -> truth m p = truth s q) ->
    A ++ [If p B C] =~= [If q (A ++ B) (A ++ C)].
  Proof.
    intros Test. split.
    { apply same_runs. intros s t. rewrite exec_if_iff, app_nil_r.
      replace (if truth s q then A ++ B else A ++ C) with (A ++ if truth s q then B else C)
        by now destruct (truth s q).
      rewrite !exec_app. split; intros (m & X & Y); exists m; split; auto; revert Y;
        now rewrite exec_if_iff, app_nil_r, (Test s m X). }
    assert (Past : forall R b, derivable (fun s => through A R s /\ truth s q = b) A (fun s => R s /\ truth s p = b)).
    { intros R b. eapply strengthen; [apply A2_sequence |]. intros s [H <-] m X. auto. }
    intros P Q _. split; intros H.
    - (* Assume H1 and H2 for the arms. From each, by A5 and A2, an arm with A in front; then A3. *)
      apply intermediate in H. destruct (hypotheses _ _ _ _ _ (A2_sequence [If p B C] Q)) as [H1 H2].
      eapply strengthen; [| intros s; exact (weakest _ _ _ s H)].
      apply A3_R1; (eapply A5; [apply Past | assumption]).
    - (* The same triples, put together in the other order: A3 for the arms, then A2 and A5. *)
      apply hypotheses in H as [H1%intermediate H2%intermediate].
      apply A5 with (fun s => through (if truth s p then B else C) Q s).
      + eapply strengthen; [apply A2_sequence |]. intros s HP m X. rewrite (Test s m X).
        destruct (truth s q) eqn:T; [apply (weakest _ _ _ s H1) | apply (weakest _ _ _ s H2)]; auto.
      + apply A3_R1; (eapply strengthen; [apply A2_sequence |]); intros s [H T]; now rewrite T in H.
  Qed.

  Theorem theorem_4a A p B C : disjoint (writes A) (tested p) -> A ++ [If p B C] =~= [If p (A ++ B) (A ++ C)].
  Proof. intros D. apply out_of_arms. intros s m X. symmetry. exact (truth_ext s m p (exec_keeps _ _ _ _ X D)). Qed.

  Theorem theorem_4b x f p A B :
    [Assign x f; If p A B] =~= [If (map_test (put_in x f) p) (Assign x f :: A) (Assign x f :: B)].
  Proof.
    apply (out_of_arms [Assign x f]). intros s m ->%exec_assign_iff%exec_nil_iff. symmetry.
    apply put_truth, kept_start.
  Qed.

  (** ** 5: If statements *)

  Ltac by_cases s :=
    apply same_runs; intros s ?t;
    repeat (rewrite ?exec_if_iff; simpl;
            try match goal with
                | T : truth s ?p = _ |- context [truth s ?p] => rewrite T
                | |- context [truth s ?p] => destruct (truth s p) eqn:?
                end);
    now rewrite ?app_nil_r.

  (** Two hypotheses for one statement are one hypothesis. *)
  Lemma either (P P1 P2 : condition) A Q :
    derivable P1 A Q -> derivable P2 A Q -> (forall s, P s -> P1 s \/ P2 s) -> derivable P A Q.
  Proof. intros H1 H2 H. eapply strengthen; [apply A2_sequence |]. intros s [|]%H; eauto using weakest. Qed.

  Ltac from_either H1 H2 :=
    apply (either _ _ _ _ _ H1 H2); simpl; intros ?s;
    repeat match goal with |- context [truth ?s ?p] => destruct (truth s p) end; simpl; intuition congruence.

  Theorem theorem_5a p q A B : [If (And p q) A B] =~= [If (Not p) B [If q A B]].
  Proof.
    split; [by_cases s |]. intros P Q _. split.
    - intros [H1 H2]%hypotheses. apply A3_R1; [from H2 |]. apply A3_R1; [from H1 | from H2].
    - intros [H1 [H2 H3]%hypotheses]%hypotheses. apply A3_R1; [from H2 | from_either H1 H3].
  Qed.

  Theorem theorem_5b p q A B : [If (Or p q) A B] =~= [If p A [If q A B]].
  Proof.
    split; [by_cases s |]. intros P Q _. split.
    - intros [H1 H2]%hypotheses. apply A3_R1; [from H1 |]. apply A3_R1; [from H1 | from H2].
    - intros [H1 [H2 H3]%hypotheses]%hypotheses. apply A3_R1; [from_either H1 H2 | from H3].
  Qed.

  (** ** 6: Substitution of expressions *)

  (** A2 on each side gives preconditions that are the same wherever [f = g]; then R1. *)
  Lemma assign_triples (P : condition) x f g Q :
    (forall s, P s -> value s f = value s g) -> derivable P [Assign x f] Q -> derivable P [Assign x g] Q.
  Proof.
    intros E H. eapply strengthen; [apply A2 |]. intros s HP. simpl. rewrite <- E by assumption.
    apply (weakest _ _ _ s H HP), exec_assign, exec_nil.
  Qed.

  (** Jones's L(f) is the expression [e] with [f] for the variable [hole]. *)
  Theorem theorem_6a x e hole f g : (forall s, value s f = value s g) ->
    [Assign x (put_in hole f e)] =~= [Assign x (put_in hole g e)].
  Proof.
    intros E. assert (V : forall s, value s (put_in hole f e) = value s (put_in hole g e)).
    { intros s. now rewrite !(put_value _ _ _ _ _ (kept_start _ _ s)), E. }
    split; [apply same_runs; intros s t; now rewrite !exec_assign_iff, V |].
    intros P Q _. split; apply assign_triples; auto.
  Qed.

  Theorem theorem_6b p q A B : (forall s, truth s p = truth s q) -> [If p A B] =~= [If q A B].
  Proof.
    intros E. split; [apply same_runs; intros s t; now rewrite !exec_if_iff, E |].
    intros P Q _. split; intros [H1 H2]%hypotheses; apply A3_R1;
      (eapply strengthen; [eassumption |]); intros s; simpl; now rewrite E.
  Qed.

  Lemma loop_triples p q A P Q :
    (forall s, truth s p = truth s q) -> derivable P [While p A] Q -> derivable P [While q A] Q.
  Proof.
    intros E H. eapply R1; [intros s; exact (weakest _ _ _ s H) | apply A4 |]; simpl.
    - eapply strengthen; [apply A2_sequence |]. intros s [K T] m X t Y. rewrite <- E in T.
      apply K. eauto using exec_trip.
    - intros s [K T]. rewrite <- E in T. apply K. auto using exec_exit, exec_nil.
  Qed.

  Theorem theorem_6b_loop p q A : (forall s, truth s p = truth s q) -> [While p A] =~= [While q A].
  Proof.
    intros E. split; [| split; apply loop_triples; auto]. apply same_equivalent. intros s.
    eapply together_weaken; [apply together_while with (I := same) | now intros ? ? _ _ []];
      auto using together_same; [| easy]. intros t t' F. rewrite E. now apply truth_ext.
  Qed.

  Theorem theorem_6c p x f g A B : (forall s, truth s p = true -> value s f = value s g) ->
    [If p (Assign x f :: A) B] =~= [If p (Assign x g :: A) B].
  Proof.
    intros E. split.
    { apply same_runs. intros s t. rewrite !exec_if_iff. destruct (truth s p) eqn:T; [| easy].
      simpl. now rewrite !exec_assign_iff, E. }
    intros P Q _. split; intros [H1%(intermediate _ [_]) H2]%hypotheses; apply A3_R1; auto;
      (eapply (A5 _ _ _ [_]); [| apply A2_sequence]); revert H1; apply assign_triples; intros s [_ T];
      now rewrite E.
  Qed.

  (** *** The extensions that he sketches

      [under h L R]: the two have the same runs wherever the test [h] holds. The lemmas below
      compose to any nest of conditionals, with statements between them that leave [h] alone. *)
  Definition under (h : test name) (L R : block) : Prop :=
    forall s t, truth s h = true -> (exec L s t <-> exec R s t).

  Lemma under_assign h x f g K : (forall s, truth s h = true -> value s f = value s g) ->
    under h (Assign x f :: K) (Assign x g :: K).
  Proof. intros E s t T. now rewrite !exec_assign_iff, E. Qed.

  Lemma under_test h p q A B K : (forall s, truth s h = true -> truth s p = truth s q) ->
    under h (If p A B :: K) (If q A B :: K).
  Proof. intros E s t T. now rewrite !exec_if_iff, E. Qed.

  Lemma under_past h C L R : disjoint (writes C) (tested h) -> under h L R -> under h (C ++ L) (C ++ R).
  Proof.
    intros D U s t T. rewrite !exec_app. split; intros (m & X & Y); exists m; split; auto;
      apply (U m); auto; now rewrite <- (truth_ext s m h (exec_keeps _ _ _ _ X D)).
  Qed.

  Lemma under_nest h p A A' B B' K : under (And h p) A A' -> under (And h (Not p)) B B' ->
    under h (If p A B :: K) (If p A' B' :: K).
  Proof.
    intros UA UB s t T. rewrite !exec_if_iff, !exec_app.
    assert (E : forall m, exec (if truth s p then A else B) s m <-> exec (if truth s p then A' else B') s m).
    { intros m. destruct (truth s p) eqn:P; [apply UA | apply UB]; simpl; now rewrite T, P. }
    now setoid_rewrite E.
  Qed.

  Theorem theorem_6_extended L R : under (Constant true) L R -> L =~= R.
  Proof. intros U. apply by_runs, same_runs. auto. Qed.

  (** ** 7 and 8, which he lists and does not prove *)

  (** Strength reduction: [j] keeps [x * c] while [x] goes up by [d]. *)
  Theorem theorem_7 p A x j c d :
    let product := Binary Mul (Var x) (Number c) in
    let step y n := Assign y (Binary Add (Var y) (Number n)) in
    x <> j -> spares j product (writes A) ->
    interchangeable (except [j])
      [While (map_test (put_in j product) p) (map (put j product) A ++ [step x d])]
      [Assign j product; While p (A ++ [step x d; step j (d * c)%Z])].
  Proof.
    intros product step Distinct D. apply by_runs. intros s.
    eapply together_runs; [reflexivity | intro; apply exec_assign_iff |].
    eapply together_weaken; [apply together_while with (I := kept j product) | now intros ? ? _ _ [[] _]];
      auto using put_truth, kept_start.
    intros u u' H _. apply together_app. eapply together_weaken; [now apply put_together |].
    intros m m' _ _ [E J]. eapply together_runs; [reflexivity | intro; apply exec_assign_iff |].
    apply together_assign. assert (X : m x = m' x) by (apply E; intros [-> | []]; easy). split.
    - intros y N. rewrite (update_other _ j) by (intros ->; apply N; now left).
      unfold update. simpl. now rewrite X, (E y N).
    - simpl in *. rewrite !update_same, update_other, J, <- mul_wrap by auto. ring.
  Qed.

  (** Sharing: [u] lives from its assignment to the end of [B]. If [t] is dead there, it can serve. *)
  Theorem theorem_8 t u f B :
    spares u (Var t) (writes B) -> ~ In t (reads B) ->
    interchangeable (except [t; u]) (Assign t f :: map (put u (Var t)) B) (Assign u f :: B).
  Proof.
    intros D Dead. apply by_runs. intros s.
    eapply together_runs; [intro; apply exec_assign_iff .. |].
    set (v := value s f). set (both := update (update s t v) u (update s t v t)).
    assert (Same : forall x, x <> t -> both x = update s u v x).
    { intros x N. unfold both. rewrite update_same. unfold update. now rewrite (proj2 (Pos.eqb_neq x t) N). }
    eapply together_weaken.
    - apply (together_trans _ B _ _ both); [now apply put_together, (kept_start u (Var t)) |].
      apply together_self. intros x I. apply Same. now intros ->.
    - intros a b _ _ (m & [E _] & Alike) x N. unfold except in *. simpl in N.
      rewrite E by (unfold except; simpl; tauto). apply (alike_agree _ _ _ _ _ Alike), Same. intuition.
  Qed.
End Jones.
