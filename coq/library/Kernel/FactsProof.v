(** * Facts stay true *)

From Optcert.Kernel Require Export ConnectivesProof Facts.

Section Facts.
  Context {F : frame} (rho : valuation).

  Definition holds (f : facts) : Prop := entries (fun t b => is_bit rho t b) f.

  Lemma no_facts_hold : holds no_facts.
  Proof. apply entries_empty. Qed.

  Lemma absurd_ok f : holds f -> absurd f = false.
  Proof.
    intro H. unfold absurd. destruct (Trie.find FALSE f) eqn:E; [| easy]. exact (bit_unique _ _ _ _ (H _ _ E) (is_false rho)).
  Qed.

  Definition gives (g : connective) (a b : term) (p : bool) : Prop :=
    let binary op := exists x y, is_bit rho a x /\ is_bit rho b y /\ p = op x y in
    match g with
    | IsNot => is_bit rho a (negb p)
    | IsAnd => binary andb
    | IsOr => binary orb
    | IsXor => binary xorb
    | IsAtom => True
    end.

  Lemma view_of_ok f t p : holds f -> is_bit rho t p ->
    wp (view_of f t) (fun v => whenever (eq p) (direct v) /\ gives (gate v) (input0 v) (input1 v) p).
  Proof.
    intros H T n N. cbn [direct gate input0 input1]. split.
    - destruct (constant_value _) eqn:E.
      + pose proof (constant_node _ _ _ _ _ _ N T E) as [= <-]. now destruct p.
      + destruct (Trie.find t f) eqn:K; [exact (bit_unique _ _ _ _ T (H _ _ K)) | easy].
    - pose proof (fun plain => node_applies rho t n _ _ N plain T) as K. clear N T H. destruct n as [op args s].
      cbn [node_op node_args] in *. destruct op as [| | [] | | | | | | | | | | | | | | | | | | | | | | | | | | | | | | | | | |];
        try exact I; specialize (K eq_refl); unpack_all; booleans; cbn [gives connective_of];
        [now rewrite negb_involutive | ..]; do 2 eexists; do 2 (split; [eassumption |]); truth_table.
  Qed.

  Hint Resolve view_of_ok : spec.

  Definition remembers : memo -> Prop := entries (fun t known => whenever (fun p => is_bit rho t p) known).

  Lemma evaluate_ok f depth : holds f -> forall t p seen, is_bit rho t p -> remembers seen ->
    wp (evaluate depth f t seen) (fun r => whenever (eq p) (fst r) /\ remembers (snd r)).
  Proof.
    intro H. induction depth as [| depth IH]; intros t p seen T R; [easy |]. cbn [evaluate].
    destruct (Trie.find t seen) as [known |] eqn:E.
    { split; [| easy]. apply R in E. destruct known; [exact (bit_unique _ _ _ _ T E) | easy]. }
    assert (found : forall known seen, whenever (eq p) known -> remembers seen ->
                    whenever (eq p) known /\ remembers (Trie.add t known seen)).
    { split; [easy |]. apply entries_add; [| easy]. destruct known; now unpack_all. }
    apply wp_bind, (wp_mono _ _ _ (view_of_ok f t p H T)). clear T E. intros [[b |] g a0 a1] [D G]; [easy |].
    cbn [direct gate input0 input1] in *. destruct g; cbn [gives] in G; unpack_all; steps; try easy;
      (apply found; [| easy]); repeat match goal with o : option bool |- _ => destruct o end; unpack_all; now truth_table.
  Qed.

  Lemma value_ok f t p : holds f -> is_bit rho t p -> wp (value f t) (whenever (eq p)).
  Proof. intros H T. unfold value. call (eapply evaluate_ok; [easy | eassumption | apply entries_empty]). easy. Qed.

  Hint Resolve value_ok : spec.

  Definition due (item : term * bool) : Prop := is_bit rho (fst item) (snd item).

  Definition open_gate (u : undecided) (one other : term) : Prop :=
    exists x y, is_bit rho one x /\ is_bit rho other y /\
      if exclusive u then xorb x y = outcome u else x = outcome u \/ y = outcome u.

  Definition pending (u : undecided) : Prop := open_gate u (side0 u) (side1 u).

  Lemma forces_ok f u one other : holds f -> open_gate u one other -> wp (forces f u one other) (whenever due).
  Proof.
    intros H (x & y & X & Y & G). unfold forces. steps. unfold due.
    destruct (exclusive u), (outcome u), b, y; cbn in *; intuition congruence.
  Qed.

  Lemma review_ok f l : holds f -> Forall pending l ->
    wp (review f l) (fun r => Forall due (fst r) /\ Forall pending (snd r)).
  Proof.
    intro H. induction 1 as [| u l U _ IH]; [now cbn |]. cbn [review].
    call (now apply forces_ok). apply wp_bind, (wp_mono _ (whenever due)).
    - destruct r; [easy |]. apply forces_ok; [easy |]. destruct U as (x & y & X & Y & G). exists y, x.
      rewrite xorb_comm. destruct (exclusive u); tauto.
    - intros forced D. steps. destruct forced; cbn; auto.
  Qed.

  Lemma consequences v b : gives (gate v) (input0 v) (input1 v) b -> Forall due (forced_by v b) /\ Forall pending (undecided_of v b).
  Proof.
    unfold forced_by, undecided_of. destruct (gate v); cbn [gives]; [destruct b; auto | .. | auto];
      intros (x & y & X & Y & ->); destruct x, y; cbn [andb orb xorb];
      (split; repeat (apply Forall_nil || apply Forall_cons)); trivial; do 2 eexists; do 2 (split; [eassumption |]); cbn; auto.
  Qed.

  Lemma propagate_ok n : forall f work l, holds f -> Forall due work -> Forall pending l -> wp (propagate n f work l) holds.
  Proof.
    induction n as [| n IH]; intros f work l H D P; [easy |]. destruct D as [| [t b] work T D]; cbn [propagate].
    - call (now apply review_ok). step; [easy | now apply IH].
    - apply wp_bind, (wp_mono _ _ _ (view_of_ok f t b H T)). intros v [K []%consequences]. destruct (direct v).
      + rewrite K, eqb_reflx. now apply IH.
      + apply IH; try now apply Forall_app. destruct (gate v); trivial; now apply entries_add.
  Qed.

  Lemma assume_ok f t b : holds f -> is_bit rho t b -> wp (assume f t b) holds.
  Proof. intros. apply propagate_ok; auto. Qed.

  Lemma recall_ok f t : holds f -> wp (recall f t) holds.
  Proof.
    intro H. unfold recall. destruct (Trie.find t f) as [b |] eqn:E; [| easy].
    apply wp_bind, (wp_mono _ _ _ (view_of_ok f t b H (H _ _ E))). intros v [_ []%consequences]. now apply propagate_ok.
  Qed.

  Lemma entails_ok f t p : holds f -> is_bit rho t p -> wp (entails f t) (fun yes => yes = true -> p = true).
  Proof.
    intros H T. destruct p; [now apply (wp_mono _ _ _ (wp_true _)) |].
    unfold entails. rewrite (absurd_ok f H). step. destruct r as [[] |]; [easy | ..];
      (call (now apply assume_ok); step; now rewrite absurd_ok).
  Qed.
End Facts.

#[global] Hint Resolve value_ok assume_ok recall_ok entails_ok : spec.
