(** * Jones's axioms A1 to A5 and the rule R1 *)

From Coq Require Import ZArith List Bool.
From Optcert.While Require Import Word Syntax Semantics.
Import ListNotations.

Definition condition := state -> Prop.

(** [Q] speaks only of the variables [X]. *)
Definition about (X : name -> Prop) (Q : condition) : Prop := forall s t, agree X s t -> Q s -> Q t.

Section Axioms.
  Context {W : world}.

  (** [derivable P A Q] is Jones's "|- P {A} Q". His R1 changes only the precondition, but his
      proofs also weaken postconditions, so R1 is the full rule of consequence. *)
  Inductive derivable : condition -> block -> condition -> Prop :=
  | A1_empty P : derivable P [] P
  | A1 P : derivable P [Skip] P
  | A2 (P : condition) x f : derivable (fun s => P (update s x (value s f))) [Assign x f] P
  | A3 (P R S : condition) b A B :
      derivable (fun s => P s /\ truth s b = true) A R ->
      derivable (fun s => P s /\ truth s b = false) B S ->
      derivable P [If b A B] (fun s => R s \/ S s)
  | A4 (R : condition) b A :
      derivable (fun s => R s /\ truth s b = true) A R ->
      derivable R [While b A] (fun s => R s /\ truth s b = false)
  | A5 P Q R A B : derivable P A Q -> derivable Q B R -> derivable P (A ++ B) R
  | R1 (P P' Q' Q : condition) A :
      (forall s, P s -> P' s) -> derivable P' A Q' -> (forall s, Q' s -> Q s) -> derivable P A Q.

  Definition valid (P : condition) (A : block) (Q : condition) : Prop :=
    forall s t, P s -> exec A s t -> Q t.

  Theorem axioms_sound P A Q : derivable P A Q -> valid P A Q.
  Proof.
    unfold valid. induction 1 as [| | | ? ? ? ? ? ? _ IHA _ IHB | ? ? ? _ IH | |]; intros s t HP X.
    - now apply exec_nil_iff in X as ->.
    - now apply exec_skip_iff, exec_nil_iff in X as ->.
    - now apply exec_assign_iff, exec_nil_iff in X as ->.
    - rewrite exec_if_iff, app_nil_r in X. destruct (truth s b) eqn:T; eauto.
    - revert HP. pattern s, t. revert s t X. apply loop_induction; eauto.
    - apply exec_app in X as (m & ? & ?). eauto.
    - eauto.
  Qed.

  (** Jones writes [Q(A(S))] with a script A: the condition that [A] turns into [Q]. *)
  Definition through (A : block) (Q : condition) : condition := fun s => forall t, exec A s t -> Q t.

  Lemma strengthen (P P' : condition) A Q : derivable P' A Q -> (forall s, P s -> P' s) -> derivable P A Q.
  Proof. eauto using R1. Qed.

  Lemma through_each A :
    Forall (fun c => forall Q, derivable (through [c] Q) [c] Q) A -> forall Q, derivable (through A Q) A Q.
  Proof.
    induction 1 as [| c A First _ Rest]; intros Q.
    - apply (strengthen _ Q); [apply A1_empty |]. intros s H. apply H, exec_nil.
    - eapply strengthen; [apply (A5 _ _ _ [c] A (First _) (Rest Q)) |].
      intros s H m X t Y. apply H, (exec_app [c] A). eauto.
  Qed.

  (** Jones applies A2 to a whole sequence of statements, as if it were one assignment. The axioms
      justify that, loops included. *)
  Theorem A2_sequence A Q : derivable (through A Q) A Q.
  Proof.
    apply through_each, Forall_forall. intros c _. clear A Q.
    induction c as [| x f | p A B HA HB | p A HA] using statement_induction; intros Q.
    - eapply strengthen; [apply A1 |]. intros s H. apply H, exec_skip, exec_nil.
    - eapply strengthen; [apply A2 |]. intros s H. apply H, exec_assign, exec_nil.
    - eapply R1; [intros s H; exact H | apply A3 with (R := Q) (S := Q) | now intros s []];
        (eapply strengthen; [now apply through_each |]); intros s [H T] t X; apply H;
        now rewrite exec_if_iff, T, app_nil_r.
    - eapply R1; [intros s H; exact H | apply A4 | intros s [H T]; apply H; auto using exec_exit, exec_nil].
      eapply strengthen; [now apply through_each |]. intros s [H T] m X t Y. apply H. eauto using exec_trip.
  Qed.

  Theorem axioms_complete P A Q : valid P A Q -> derivable P A Q.
  Proof. intros H. eapply strengthen; [apply A2_sequence |]. intros s HP t. now apply H. Qed.

  (** Jones's form of equivalence. Q may speak of any observed variable, and P of any at all. *)
  Definition same_triples (observed : name -> Prop) (L R : block) : Prop :=
    forall P Q, about observed Q -> (derivable P L Q <-> derivable P R Q).

  Lemma through_equivalent X L R Q s : equivalent X L R -> about X Q -> through L Q s -> through R Q s.
  Proof. intros E HQ H t' Y. destruct (proj2 (E s) t' Y) as (t & ? & ?). eauto. Qed.

  Theorem equivalent_triples X L R : equivalent X L R -> same_triples X L R.
  Proof.
    intros E P Q HQ. split; intros H%axioms_sound; (eapply strengthen; [apply A2_sequence |]); intros s HP;
      (eapply through_equivalent; [| exact HQ | intros t; now apply H]); auto using equivalent_sym.
  Qed.

  (** ** The two axioms of assignment *)

  (** The postcondition of Floyd's A2'. *)
  Definition floyd (P : condition) (x : name) (f : expr name) : condition :=
    fun s => exists x0, P (update s x x0) /\ s x = value (update s x x0) f.

  (** What one axiom gives for [x := f], with R1. *)
  Definition by_A2 (P : condition) x f (Q : condition) : Prop :=
    exists P', about everything P' /\
               (forall s, P s -> P' (update s x (value s f))) /\ (forall s, P' s -> Q s).

  Definition by_A2' (P : condition) x f (Q : condition) : Prop :=
    exists P', about everything P' /\ (forall s, P s -> P' s) /\ (forall s, floyd P' x f s -> Q s).

  Lemma update_back s x v : same (update (update s x v) x (s x)) s.
  Proof. intros y. unfold update. now destruct (Pos.eqb_spec y x) as [-> |]. Qed.

  Lemma floyd_after P x f s : about everything P -> P s -> floyd P x f (update s x (value s f)).
  Proof.
    intros Ext H. exists (s x). split.
    - apply (Ext s); auto. intros y _. symmetry. apply update_back.
    - rewrite update_same. apply value_ext. intros y _. symmetry. apply update_back.
  Qed.

  Lemma update_agree s t x v : agree everything s t -> agree everything (update s x v) (update t x v).
  Proof. intros E y _. unfold update. now rewrite (E y). Qed.

  Theorem A2_iff_A2' P x f Q : by_A2 P x f Q <-> by_A2' P x f Q.
  Proof.
    assert (Value : forall s t, agree everything s t -> value s f = value t f).
    { intros s t E. apply value_ext. intros y _. now apply E. }
    split; intros (P' & Ext & Pre & Post).
    - (* i) In A2', take P(x, V) as P'(f(x, F), V). *)
      exists (fun s => P' (update s x (value s f))). repeat split; auto.
      + intros s t E. rewrite (Value s t E). now apply Ext, update_agree.
      + intros s (x0 & H & E). apply Post. rewrite <- E in H. revert H. apply Ext.
        intros y _. apply update_back.
    - (* ii) In A2, take P(x, V) as "exists x0, P'(x0, V) and x = f(x0, F)". *)
      exists (floyd P' x f). repeat split; auto using floyd_after.
      intros s t E (x0 & H & F). exists x0. pose proof (update_agree s t x x0 E) as U.
      split; [eauto | now rewrite <- (E x), <- (Value _ _ U)].
  Qed.

  Corollary A2' P x f : about everything P -> derivable P [Assign x f] (floyd P x f).
  Proof. intros Ext. eapply strengthen; [apply A2 |]. intros s. now apply floyd_after. Qed.
End Axioms.
