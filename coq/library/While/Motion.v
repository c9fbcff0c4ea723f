(** * Moving statements: what theorems 2 and 3 say about runs *)

From Coq Require Import ZArith List.
From Optcert.While Require Import Word Syntax Semantics.
Import ListNotations.

Section Motion.
  Context {W : world}.

  Lemma exec_keeps A X s t : exec A s t -> disjoint (writes A) X -> forall x, In x X -> s x = t x.
  Proof. intros H D x I. apply (exec_frame _ _ _ H). intros J. exact (D x J I). Qed.

  Lemma disjoint_sym X Y : disjoint X Y -> disjoint Y X.
  Proof. intros H x I J. exact (H x J I). Qed.

  Lemma interchange_run A B s t :
    disjoint (writes A) (writes B) -> disjoint (writes A) (reads B) -> disjoint (writes B) (reads A) ->
    exec (A ++ B) s t -> exists t', exec (B ++ A) s t' /\ same t t'.
  Proof.
    intros LL LR RL (m & XA & XB)%exec_app.
    destruct (exec_local _ _ _ XB s) as (m' & YB & HB); [symmetry; eapply exec_keeps; eauto |].
    destruct (exec_local _ _ _ XA m') as (t' & YA & HA); [eapply exec_keeps; eauto |].
    exists t'. split; [apply exec_app; eauto |]. intros x.
    destruct (in_dec Pos.eq_dec x (writes A)) as [I | N].
    - rewrite <- (exec_keeps _ _ _ _ XB (disjoint_sym _ _ LL) x I).
      apply (alike_agree _ _ _ _ _ HA), (exec_keeps _ _ _ _ YB (disjoint_sym _ _ LL) x I).
    - rewrite <- (exec_frame _ _ _ YA x N).
      apply (alike_agree _ _ _ _ _ HB). symmetry. apply (exec_frame _ _ _ XA x N).
  Qed.

  Theorem interchange_equivalent A B :
    disjoint (writes A) (writes B) -> disjoint (writes A) (reads B) -> disjoint (writes B) (reads A) ->
    equivalent everything (A ++ B) (B ++ A).
  Proof.
    intros LL LR RL. apply same_equivalent. split; intros t X; [now apply interchange_run |].
    apply interchange_run in X as (t' & ? & ?); auto using disjoint_sym. now exists t'.
  Qed.

  (** Jones's [LB = B(LB, R)]: running [B] again ends, and changes nothing. *)
  Definition settled (B : block) (s : state) : Prop := exists t, exec B s t /\ same s t.

  Lemma settled_after B s t : disjoint (writes B) (reads B) -> exec B s t -> settled B t.
  Proof.
    intros D X. destruct (exec_local _ _ _ X t) as (u & ? & H); [eapply exec_keeps; eauto |].
    exists u. split; auto. intros x. destruct (H x); intuition.
  Qed.

  Lemma settled_kept A B s t :
    disjoint (writes A) (writes B) -> disjoint (writes A) (reads B) ->
    settled B s -> exec A s t -> settled B t.
  Proof.
    intros LL LR (m & XB & E) XA.
    destruct (exec_local _ _ _ XB t) as (u & Y & H); [eapply exec_keeps; eauto |].
    exists u. split; auto. intros x.
    destruct (in_dec Pos.eq_dec x (writes B)) as [I | N]; [| exact (exec_frame _ _ _ Y x N)].
    pose proof (exec_keeps _ _ _ _ XA LL x I). specialize (E x). destruct (H x); intuition congruence.
  Qed.

  Lemma settled_skips B s s' : settled B s -> same s s' -> together B [] s s' same.
  Proof.
    intros (m & X & E) F. assert (same m s') by (intros x; now rewrite <- E). split.
    - intros t <-%(exec_deterministic _ _ _ X). eauto using exec_nil.
    - intros t ->%exec_nil_iff. eauto.
  Qed.

  Section Hoist.
    Variables (p : test name) (A B : block).
    Hypothesis LL : disjoint (writes A) (writes B).
    Hypothesis LR : disjoint (writes A) (reads B).
    Hypothesis Test : disjoint (writes B) (tested p).
    Hypothesis Idempotent : disjoint (writes B) (reads B).

    Lemma settled_same s s' : settled B s -> same s s' -> settled B s'.
    Proof.
      intros (m & X & E) F. destruct (proj1 (together_same B _ _ F) m X) as (m' & ? & G).
      exists m'. split; auto. intros x. now rewrite <- F, <- G.
    Qed.

    Let invariant s s' := same s s' /\ settled B s.

    Lemma rest_of_trip s s' : invariant s s' -> together A A s s' invariant.
    Proof.
      intros [E S]. eapply together_weaken; [now apply together_same |].
      split; eauto using settled_kept.
    Qed.

    Lemma later_trips s s' : invariant s s' -> together [While p (B ++ A)] [While p A] s s' same.
    Proof.
      intros H. eapply together_weaken; [apply together_while with (I := invariant) |]; auto.
      - intros t t' [E _]. now apply truth_ext.
      - intros t t' [E S] _. apply (together_app B [] A A).
        eapply together_weaken; [now apply settled_skips |].
        intros m m' X _ F. apply rest_of_trip. split; eauto using settled_after.
      - now intros t t' _ _ [[E _] _].
    Qed.

    Theorem hoist_equivalent :
      equivalent everything [While p (B ++ A)] [If p (B ++ [While p A]) []].
    Proof.
      apply same_equivalent. intros s.
      eapply together_runs; [intro; apply exec_while_iff | intro; apply exec_if_iff |].
      destruct (truth s p) eqn:T; [| now apply together_nil].
      rewrite app_nil_r, <- app_assoc. apply together_app.
      eapply together_weaken; [now apply (together_same B s s) |]. intros m m' X X' E.
      eapply together_runs; [reflexivity | intro; apply exec_while_iff |].
      rewrite <- (truth_ext s m' p (exec_keeps _ _ _ _ X' Test)), T. apply together_app.
      eapply together_weaken; [apply rest_of_trip; split; eauto using settled_after |].
      auto using later_trips.
    Qed.
  End Hoist.
End Motion.
