(** * Clauses that an LRAT proof refutes have no solution *)

From Optcert.Kernel Require Export CircuitProof Lrat.

Section Solution.
  Variable alpha : assignment.

  Let all_false (set : denied) : Prop := forall a, is_open set a = false -> level_in alpha a = false.
  Let all_hold : Trie.t (list literal) -> Prop := entries (fun _ => satisfies alpha).

  Lemma deny_false set a : all_false set -> level_in alpha a = false -> all_false (deny set a).
  Proof.
    intros H A b. unfold is_open, deny. rewrite find_add. destruct (Pos.eqb_spec (slot b) (slot a)) as [E |]; [| apply H].
    intros _. destruct a, b; inversion E; now subst.
  Qed.

  Lemma no_conflict clauses hints : all_hold clauses -> forall hint set, all_false set -> conflicts clauses hints hint set false = false.
  Proof.
    intro H. induction hints as [| step hints IH]; intros hint set D; [easy |]. cbn [conflicts].
    destruct (hint + step) as [| number |]; try easy. destruct (Trie.find number clauses) as [clause |] eqn:E; [| easy].
    apply H, existsb_exists in E as (a & I & A).
    assert (K : In a (filter (is_open set) clause)).
    { apply filter_In. split; [easy |]. destruct (is_open set a) eqn:O; [easy |]. apply D in O. congruence. }
    destruct (filter _ _) as [| b [|]]; try easy. destruct K as [-> | []].
    apply IH, deny_false; [easy |]. now rewrite level_in_neg, A.
  Qed.

  Lemma deny_all clause : existsb (level_in alpha) clause = false -> forall set, all_false set -> all_false (fold_left deny clause set).
  Proof. induction clause as [| a l IH]; cbn; [easy |]. intros []%orb_false_elim. auto using deny_false. Qed.

  Lemma infers_nothing variables proof : forall clauses next, all_hold clauses -> infers variables proof clauses next = false.
  Proof.
    induction proof as [| [numbers hints] proof IH]; intros clauses next H; [easy |]. cbn [infers].
    destruct (literals variables numbers) as [clause |]; [| easy]. destruct (existsb (level_in alpha) clause) eqn:E.
    - rewrite IH by now apply entries_add. now destruct (conflicts _ _ _ _ _), proof, clause.
    - rewrite no_conflict; trivial. apply deny_all; [easy |]. intro a. unfold is_open. now rewrite Trie.gempty.
  Qed.

  Theorem refutes_ok variables given proof : Forall (satisfies alpha) given -> refutes variables given proof = false.
  Proof.
    intro H. unfold refutes. generalize (entries_empty _ : all_hold _). generalize (Trie.empty (list literal)), 1%positive.
    induction H as [| clause given C _ IH]; intros clauses next K; [now apply infers_nothing | now apply IH, entries_add].
  Qed.
End Solution.
