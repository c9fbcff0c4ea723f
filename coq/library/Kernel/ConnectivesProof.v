(** * What the short ways to build terms give *)

From Optcert.Kernel Require Export Logic Connectives.

Section Connectives.
  Context {F : frame} {M : maker} {S : sound F M} (rho : valuation).

  Lemma bit_unique t p q : is_bit rho t p -> is_bit rho t q -> p = q.
  Proof. intros. now unpack_all. Qed.

  Lemma pointer_bits_ok : wp pointer_bits (fun w => w = PW).
  Proof. reflexivity. Qed.

  Lemma like_ok t w d z : is rho t (Sort.Bits w) d -> wp (like t z) (fun r => is_word rho r w (wrap w z)).
  Proof. intro. unfold like. now steps. Qed.

  Lemma word_ok z : wp (word z) (fun r => is_word rho r PW (wrap PW z)).
  Proof. exact (constant_ok rho PW z). Qed.

  Lemma object_at_ok t s d : is rho t s d ->
    wp (object_at t) (whenever (fun found => d = DObject (fst found) /\ describe the_world (fst found) = Some (snd found))).
  Proof.
    intros H n N. pose proof (node_applies rho t n s d N) as K. destruct (node_op n); try exact I.
    destruct (applies_plain _ _ _ _ _ (K eq_refl H)) as [_ ->]. cbn [wp]. now destruct (describe _ _) eqn:E.
  Qed.

  Lemma not_ok a p : is_bit rho a p -> wp (not_ a) (fun t => is_bit rho t (negb p)).
  Proof. intro. unfold not_. now steps. Qed.

  Lemma and_ok a b p q : is_bit rho a p -> is_bit rho b q -> wp (and_ a b) (fun t => is_bit rho t (p && q)).
  Proof. intros. unfold and_. steps; conclude; truth_table. Qed.

  Lemma or_ok a b p q : is_bit rho a p -> is_bit rho b q -> wp (or_ a b) (fun t => is_bit rho t (p || q)).
  Proof. intros. unfold or_. steps; conclude; truth_table. Qed.

  Hint Resolve not_ok and_ok or_ok : spec.

  Lemma all_ok l ps :
    Forall2 (fun t p => is_bit rho t p) l ps -> wp (all l) (fun t => is_bit rho t (forallb (fun p => p) ps)).
  Proof.
    intro H. unfold all. change (forallb ?f ps) with (true && forallb f ps).
    generalize (is_true rho). generalize TRUE, true. induction H as [| t p l ps H _ IH]; intros a q K; cbn [all_from forallb].
    - now rewrite andb_true_r.
    - step. rewrite andb_assoc. now apply IH.
  Qed.

  Lemma implies_ok a b p q : is_bit rho a p -> is_bit rho b q -> wp (implies a b) (fun t => is_bit rho t (negb p || q)).
  Proof. intros. unfold implies. now steps. Qed.

  Lemma equal_ok a b s x y : is rho a s x -> is rho b s y -> wp (equal a b) (fun t => is_bit rho t (datum_eqb x y)).
  Proof. intros. unfold equal. now steps. Qed.

  Hint Resolve equal_ok : spec.

  Lemma differ_ok a b s x y :
    is rho a s x -> is rho b s y -> wp (differ a b) (fun t => is_bit rho t (negb (datum_eqb x y))).
  Proof. intros. unfold differ. now steps. Qed.

  Lemma at_most_ok a b w x y : is_word rho a w x -> is_word rho b w y -> wp (at_most a b) (fun t => is_bit rho t (x <=? y)).
  Proof. intros. unfold at_most. rewrite Z.leb_antisym. now steps. Qed.

  Lemma binary_ok op a b w x y :
    is_word rho a w x -> is_word rho b w y -> wp (binary op a b) (fun t => is_word rho t w (fold_binary op w x y)).
  Proof. intros. unfold binary. now steps. Qed.

  Definition is_range (r : range) (o : object) (address length : Z) : Prop :=
    is_object rho (range_object r) o /\ is_word rho (range_address r) PW address /\
    is_word rho (range_length r) PW length.

  Lemma range_intro a b c o x n :
    is_object rho a o -> is_word rho b PW x -> is_word rho c PW n -> is_range (Range a b c) o x n.
  Proof. easy. Qed.

  Lemma read_ok t r m o x n :
    is_memory rho t m -> is_range r o x n -> wp (read t r) (fun t => is_bytes rho t (read_bytes PW m o x n)).
  Proof. intros ? (? & ? & ?). unfold read. now steps. Qed.

  Lemma also_ok t r l o x n :
    is_region rho t l -> is_range r o x n -> wp (also t r) (fun t => is_region rho t ((o, x, n) :: l)).
  Proof. intros ? (? & ? & ?). unfold also. now steps. Qed.
End Connectives.

#[global] Hint Resolve pointer_bits_ok like_ok object_at_ok not_ok and_ok or_ok implies_ok equal_ok differ_ok
  at_most_ok binary_ok range_intro read_ok also_ok : spec.
#[global] Hint Extern 0 (wp (word _) _) => match goal with rho : valuation |- _ => apply (word_ok rho) end : spec.
#[global] Hint Extern 1 (wp (all _) _) =>
  match goal with rho : valuation |- _ =>
    eapply (all_ok rho); repeat (apply Forall2_cons; [solve [eauto 1 with spec] |]); first [apply Forall2_nil | eassumption]
  end : spec.
