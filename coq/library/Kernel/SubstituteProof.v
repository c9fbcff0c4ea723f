(** * Substitution changes the valuation *)

From Optcert.Kernel Require Export MakeProof Substitute.

Section Substitute.
  Context {F : frame}.

  (** Each key has under [rho'] the value that its image has under [rho], and that is all the
      difference between the two. *)
  Definition renames (rho' rho : valuation) (oldest : term) (images : Trie.t term) : Prop :=
    (forall k v, Trie.find k images = Some v -> is rho v (sort_at k) (eval rho' k)) /\
    (forall u, (u < oldest)%positive \/ Trie.find u images = None -> rho' u = rho u).

  Variables (rho' rho : valuation) (oldest : term).

  Let image (r t : term) : Prop := is rho r (sort_at t) (eval rho' t).

  Lemma images_agree l k : Forall2 image l k ->
    map sort_at l = map sort_at k /\ forall op, plain_value rho op l = plain_value rho' op k.
  Proof.
    intro H. assert (map sort_at l = map sort_at k /\ map (eval rho) l = map (eval rho') k) as [A B].
    { induction H as [| ? ? ? ? [] _ []]; cbn [map]; split; congruence. }
    split; [easy |]. intro op. unfold plain_value. rewrite B. now destruct H as [| ? ? ? ? [E]]; cbn [arg0]; rewrite ?E.
  Qed.

  Lemma rebuilt t n args r :
    node_at t = Some n -> Op.is_symbol (node_op n) = false -> Forall2 image args (node_args n) ->
    applies rho (node_op n) args (sort_at r) (eval rho r) -> image r t.
  Proof.
    intros N plain [S V]%images_agree []%applies_plain.
    destruct (applies_plain _ _ _ _ _ (node_applies rho' t n _ _ N plain (is_self _ _))). split; congruence.
  Qed.

  Lemma substitute_within_ok depth : forall t images, renames rho' rho oldest images ->
    wp (substitute_within depth oldest t images) (fun '(r, images) => image r t /\ renames rho' rho oldest images).
  Proof.
    induction depth as [| depth IH]; intros t images R; cbn [substitute_within];
      (destruct (Pos.ltb_spec t oldest);
       [split; [split; [easy |] | easy]; apply eval_older; intros; symmetry; apply R; lia |]);
      (destruct (Trie.find t images) eqn:E; [split; [now apply R | easy] |]); [easy |].
    apply wp_bind. intros n N. apply wp_bind.
    apply (wp_mono _ (fun '(l, images) => Forall2 image l (node_args n) /\ renames rho' rho oldest images)).
    { clear E. revert images R. induction (node_args n) as [| a l IHl]; intros images R; [now split |].
      apply wp_bind, (wp_mono _ _ _ (IH a _ R)). intros [r later] [? R']. apply wp_bind, (wp_mono _ _ _ (IHl _ R')).
      intros [] []. split; auto. }
    intros [args later] [A [R1 R2]]. apply wp_bind, (wp_mono _ (fun r => image r t)).
    - destruct (list_eqb _ _ _) eqn:same.
      + apply (list_eqb_eq _ Peqb_true_eq) in same as ->. destruct (Op.is_symbol (node_op n)) eqn:symbol.
        * split; [easy |]. rewrite !(eval_symbol _ _ _ N symbol), (proj2 R t); auto.
        * apply (rebuilt _ _ _ _ N symbol A), (node_applies rho t); easy.
      + apply (wp_mono _ _ _ (make_applies rho _ _)). intros r K. apply (rebuilt _ _ args _ N); trivial. now destruct K.
    - intros r I. split; [easy | split]; [now apply (entries_add (fun k v => image v k)) |].
      intros u. rewrite find_add. destruct (u =? t)%positive; intros []; auto; easy.
  Qed.

  Theorem substitute_ok t images : renames rho' rho oldest images ->
    wp (substitute t oldest images)
      (fun '(r, images) => is rho r (sort_at t) (eval rho' t) /\ renames rho' rho oldest images).
  Proof. apply substitute_within_ok. Qed.
End Substitute.

Theorem congruence_ok {F : frame} rho t equations :
  (forall a b, In (a, b) equations -> is rho b (sort_at a) (eval rho a)) ->
  wp (congruence t equations) (fun r => is_bit rho r true).
Proof.
  intro H. apply wp_bind. eapply wp_mono; [apply (substitute_ok rho rho); split; [| easy] |].
  - generalize (entries_empty (fun k v => is rho v (sort_at k) (eval rho k))). generalize (Trie.empty positive).
    induction equations as [| [a b] l IH]; intros images E; [exact E |].
    apply IH; [auto with datatypes | apply entries_add; auto with datatypes].
  - intros [r images] [R _]. rewrite <- (datum_eqb_refl (eval rho t)). now apply (equal_ok rho _ _ (sort_at t)).
Qed.
