(** * The rules for bit-vectors keep the value *)

From Optcert.Kernel Require Export MemoryProof Normal.

Definition is_bitwise (op : binary_op) : Prop := op = And \/ op = Or \/ op = Xor.

Lemma bitwise_commutes op w x y : is_bitwise op -> fold_binary op w x y = fold_binary op w y x.
Proof. intros [-> | [-> | ->]]; unfold fold_binary; f_equal; auto using Z.land_comm, Z.lor_comm, Z.lxor_comm. Qed.

Lemma testbit_wrap w z i : 0 <= i -> Z.testbit (wrap w z) i = Z.testbit z i && (i <? Zpos w).
Proof. intro. unfold wrap, mask. now rewrite Z.land_spec, Z.testbit_ones_nonneg. Qed.

Lemma bitwise_mask w x : fits w x ->
  fold_binary And w x (mask w) = x /\ fold_binary Or w x (mask w) = mask w /\
  fold_binary Xor w x (mask w) = wrap w (mask w + -1 * x).
Proof.
  intro X. unfold fold_binary. split; [fold (wrap w x); now rewrite wrap_wrap, wrap_small |].
  replace (wrap w (mask w + -1 * x)) with (wrap w (Z.lnot x))
    by (apply congruent_wrap, (congruent_by w (-1)); rewrite mask_eq; unfold Z.lnot; lia).
  split; apply Z.bits_inj'; intros i I; rewrite !testbit_wrap, ?Z.lor_spec, ?Z.lxor_spec, ?Z.lnot_spec by easy;
    unfold mask; rewrite Z.testbit_ones_nonneg by easy; now destruct (Z.testbit x i), (i <? Zpos w).
Qed.

Lemma is_value_true found n : is_value found n = true -> found = Some n.
Proof. destruct found; [| easy]. now intros ->%Z.eqb_eq. Qed.

Ltac values := repeat match goal with H : is_value _ _ = true |- _ => apply is_value_true in H end; unpack_all.

Lemma extension_injective op v w x y :
  op <> Trunc -> (v <= w)%positive -> fits v x -> fold_cast op v w x = y -> wrap v y = x.
Proof.
  intros ? L X <-. unfold fold_cast. rewrite wrap_narrow by easy. destruct op; auto using wrap_small, wrap_signed.
Qed.

Lemma cast_same op w x : fits w x -> fold_cast op w w x = x.
Proof. intro. unfold fold_cast. destruct op; auto using wrap_small, wrap_signed. Qed.

Definition cast_fits (op : cast_op) (from to : width) : Prop :=
  match op with Trunc => to <= from | _ => from <= to end%positive.

Lemma cast_twice_ok op first narrow w to both x :
  cast_twice op first narrow w to = Some both -> cast_fits first narrow w -> cast_fits op w to -> fits narrow x ->
  cast_fits both narrow to /\ fold_cast both narrow to x = fold_cast op w to (fold_cast first narrow w x).
Proof.
  unfold cast_twice, cast_fits, fold_cast. intros E A B X. destruct op.
  - rewrite wrap_narrow by easy. destruct (Pos.leb_spec to narrow); injection E as <-.
    + split; [easy |]. destruct first; trivial. symmetry. now apply congruent_wrap, (congruent_narrow _ narrow), unsign.
    + destruct first; split; trivial; lia.
  - destruct first, (narrow <? w)%positive; try easy. injection E as <-.
    split; [lia |]. now rewrite (wrap_small w) by eauto using fits_wider.
  - destruct first; [easy | destruct (Pos.ltb_spec narrow w) as [L%sign_lt |]; [| easy] |]; injection E as <-;
      (split; [lia | f_equal]); [| apply sign_le in A]; linear.
Qed.

(** The place of a number in the signed or the unsigned order. *)
Definition rank (is_signed : bool) (w : width) (x : Z) : Z := wrap w (x - if is_signed then sign w else 0).

Definition less_value (is_signed : bool) (w : width) (x y : Z) : bool :=
  if is_signed then signed w x <? signed w y else x <? y.

Lemma less_rank is_signed w x y : fits w x -> fits w y -> less_value is_signed w x y = (rank is_signed w x <? rank is_signed w y).
Proof. unfold less_value, rank. destruct is_signed; linear. Qed.

Lemma equal_rank is_signed w x y : fits w x -> fits w y -> (x =? y) = (rank is_signed w x =? rank is_signed w y).
Proof. unfold rank. destruct is_signed; linear. Qed.

Lemma overflows_commute kind w x y : kind <> USub -> kind <> SSub -> fold_overflows kind w x y = fold_overflows kind w y x.
Proof.
  intros. unfold fold_overflows. rewrite (Z.add_comm x), (Z.mul_comm x), (Z.add_comm (signed w x)), (Z.mul_comm (signed w x)).
  now destruct kind.
Qed.

Lemma overflows_zero kind w x : fits w x -> fold_overflows kind w x 0 = false.
Proof.
  intro X. assert (E : signed w 0 = 0) by linear. unfold fold_overflows.
  destruct kind; rewrite ?E, ?Z.add_0_r, ?Z.sub_0_r, ?Z.mul_0_r, ?wrap_zero, ?E, ?wrap_signed, ?wrap_small, ?Z.eqb_refl; easy.
Qed.

Lemma shift_left_product w x n : 0 <= n -> wrap w (x * wrap w (fold_binary Shl w 1 n)) = fold_binary Shl w x n.
Proof. intro. unfold fold_binary. rewrite !Z.shiftl_mul_pow2 by lia. modular. Qed.

Lemma either_commutes x y : either x y = either y x.
Proof.
  cbv delta [either] beta. set (key := fun d : datum => _). clearbody key. cbv zeta. destruct (key x), (key y).
  destruct (_ || _) eqn:A; destruct ((z1 <? z) || _) eqn:B; trivial; repeat f_equal; lia.
Qed.

Section Normal.
  Context {F : frame} {M : maker} {S : sound F M} (rho : valuation).

  Lemma ordered_ok a b : wp (ordered a b) (fun r => r = (a, b) \/ r = (b, a)).
  Proof. intros m _ n _. cbn [wp]. destruct (match constant_value _ with Some _ => _ | None => _ end); auto. Qed.

  (** A rule may put the operands of a commutative operator in order. *)
  Lemma in_order {A} a b w x y (k : term * term -> program A) (Q : Z -> Z -> A -> Prop) :
    is_word rho a w x -> is_word rho b w y -> (forall r, Q y x r -> Q x y r) ->
    (forall a b x y, is_word rho a w x -> is_word rho b w y -> wp (k (a, b)) (Q x y)) -> wp (Bind (ordered a b) k) (Q x y).
  Proof. intros X Y C K. apply wp_bind, (wp_mono _ _ _ (ordered_ok a b)). intros r [-> | ->]; eauto using wp_mono. Qed.

  Lemma bitwise_ok op a b w x y : is_bitwise op -> is_word rho a w x -> is_word rho b w y ->
    wp (bitwise op a b) (fun t => is_word rho t w (fold_binary op w x y)).
  Proof.
    intros B X Y. apply (in_order a b w x y _ (fun x y t => is_word rho t w (fold_binary op w x y)) X Y).
    { now rewrite bitwise_commutes. }
    clear a b x y X Y. intros a b x y X Y. pose proof (is_fits _ _ _ _ X) as R. do 3 step.
    destruct (is_value r 0) eqn:zero; [| clear zero; destruct (is_value r (mask w)) eqn:full; [| clear full]].
    - values. step. destruct B as [-> | [-> | ->]]; conclude; unfold fold_binary;
        now rewrite ?Z.land_0_r, ?Z.lor_0_r, ?Z.lxor_0_r, ?wrap_zero, ?wrap_small.
    - values. destruct (bitwise_mask w x R) as (? & ? & ?).
      destruct B as [-> | [-> | ->]]; steps; booleans; steps; conclude; try congruence. truth_table.
    - destruct (Pos.eqb_spec a b) as [<- |].
      + assert (y = x) as -> by (destruct X, Y; congruence).
        destruct B as [-> | [-> | ->]]; steps; conclude; unfold fold_binary;
          now rewrite ?Z.land_diag, ?Z.lor_diag, ?Z.lxor_nilpotent, ?wrap_zero, ?wrap_small.
      + step; [| now steps]. destruct r0; [| easy]. do 2 unpack_all. step.
        destruct B as [-> | [-> | ->]]; conclude; truth_table.
  Qed.

  Lemma choice_ok c a b p s x y : is_bit rho c p -> is rho a s x -> is rho b s y -> Sort.is_plain s = true ->
    rewrites rho (choice c a b) s (if p then x else y).
  Proof.
    intros C A B P. unfold choice, provided. destruct (Pos.eqb_spec c TRUE); [now unpack_all |].
    destruct (Pos.eqb_spec a b); cbn [orb]; [unpack_all; now destruct p |]. do 2 step; [easy | ].
    step; [steps; conclude; truth_table |]. do 2 step; [| easy].
    destruct (is_sorted _ _ _ _ A) as (? & -> & _), (is_sorted _ _ _ _ B) as (? & -> & _).
    booleans. steps; conclude; truth_table.
  Qed.

  Lemma cast_of_ok t w x : is_word rho t w x ->
    wp (cast_of t) (whenever (fun found => exists v y,
      is_word rho (snd found) v y /\ cast_fits (fst found) v w /\ x = fold_cast (fst found) v w y)).
  Proof.
    intros H n N. pose proof (fun plain => node_applies rho t n _ _ N plain H) as K. clear N. destruct n as [op args s].
    cbn [node_op node_args] in *. destruct op; try exact I. specialize (K eq_refl). unpack_all. eauto.
  Qed.

  Hint Resolve cast_of_ok : spec.

  Lemma make_cast_ok op t v w x :
    is_word rho t v x -> cast_fits op v w -> wp (make (Op.Cast op w) [t]) (fun r => is_word rho r w (fold_cast op v w x)).
  Proof. intros. apply (make_is rho (S := S)). now constructor. Qed.

  Lemma extension_equals_ok op w inner v x n : is_word rho inner v x -> op <> Trunc -> cast_fits op v w ->
    wp (extension_equals op w inner n) (fun t => is_bit rho t (fold_cast op v w x =? n)).
  Proof.
    intros X T C. assert (L : (v <= w)%positive) by now destruct op.
    pose proof (extension_injective op v w x n T L (is_fits _ _ _ _ X)) as K.
    unfold extension_equals. step. call (eapply make_cast_ok; eassumption). do 2 step; [| easy]. step.
    destruct (Z.eqb_spec (fold_cast op v w (wrap v n)) n) as [E | E]; steps; conclude; rewrite ?datum_eqb_bits;
      destruct (Z.eqb_spec (fold_cast op v w x) n) as [G | G]; trivial.
    - rewrite (K G). apply Z.eqb_refl.
    - apply Z.eqb_neq. congruence.
    - now rewrite (K G) in E.
  Qed.

  Lemma balanced_equation_ok w a b x y :
    is_word rho a w x -> is_word rho b w y -> wp (balanced_equation w a b) (fun t => is_bit rho t (x =? y)).
  Proof.
    intros X Y. unfold balanced_equation. do 3 step.
    destruct r0 as [n |], r as [m |], r1 as [[[] inner] |]; unpack_all; cbn [cast_op_beq];
      try (eapply extension_equals_ok; easy); steps; conclude; now rewrite ?datum_eqb_bits.
  Qed.

  Lemma equation_ok a b s x y : is rho a s x -> is rho b s y -> wp (equation a b) (fun t => is_bit rho t (datum_eqb x y)).
  Proof.
    intros A B. unfold equation. step; [step; conclude; now rewrite datum_eqb_refl |].
    do 2 step; [step; conclude; destruct (datum_eqb_spec x y); intuition |]. do 2 step.
    - unfold by_age. destruct (a <=? b)%positive; step; [easy | now rewrite datum_eqb_sym].
    - destruct s as [w | | | | |]; try easy.
      destruct (is_sorted _ _ _ _ A) as (? & -> & _), (is_sorted _ _ _ _ B) as (? & -> & _). rewrite datum_eqb_bits. step.
      + booleans. step. match goal with H : is _ r _ _ |- _ => destruct (word_bit _ _ _ H) as [q E]; rewrite E in H end.
        step. conclude. truth_table.
      + step. call (eapply balanced_equation_ok; eassumption). now conclude.
  Qed.

  Lemma less_ok is_signed a b w x y : is_word rho a w x -> is_word rho b w y ->
    rewrites rho (less is_signed a b) BOOL (DBool (less_value is_signed w x y)).
  Proof.
    intros A B. bounds. rewrite less_rank by easy. unfold less, provided. do 3 step. cbv zeta.
    change (fun n => wrap w (n - _)) with (rank is_signed w).
    assert (known : forall found x n, whenever (fun n => DBits x = DBits n) found ->
                    is_value (option_map (rank is_signed w) found) n = true -> rank is_signed w x = n).
    { intros [] ? ? ?; [| easy]. unpack_all. apply Z.eqb_eq. }
    assert (ranked : forall x, 0 <= rank is_signed w x <= mask w).
    { intro z. unfold rank. linear. }
    pose proof (ranked x) as X. pose proof (ranked y) as Y. destruct (_ || _) eqn:E.
    { step. conclude. apply orb_prop in E as [[E | E]%orb_prop | E]; [unpack_all | eapply known in E; [| eassumption] ..]; lia. }
    apply orb_false_elim in E as [_ E]. destruct r as [n |].
    - unpack_all. cbn [option_map is_value] in E. step.
      apply wp_bind, (wp_mono _ (fun t => is_bit rho t (less_value is_signed w y (wrap w (n + 1))))); [destruct is_signed; now step |].
      intros. steps. conclude. rewrite less_rank by auto using wrap_fits.
      replace (rank is_signed w (wrap w (n + 1))) with (rank is_signed w n + 1); [lia |].
      rewrite <- (wrap_small w (_ + 1)) by (rewrite mask_eq in *; unfold fits; lia). unfold rank. modular.
    - clear E. destruct (is_value _ 1) eqn:E; [| clear E; destruct (is_value _ (mask w)) eqn:E; [| easy]];
        (eapply known in E; [| eassumption]); steps; conclude;
        rewrite datum_eqb_bits, (equal_rank is_signed w) by auto using wrap_fits; [| lia].
      replace (rank is_signed w (wrap w _)) with 0; [lia |]. rewrite <- (wrap_zero w) at 1. unfold rank. modular.
  Qed.

  Lemma truncation_ok to a w x : is_word rho a w x -> (to <= w)%positive ->
    rewrites rho (truncation to a) (Sort.Bits to) (DBits (wrap to x)).
  Proof.
    intros. unfold truncation, provided. steps; [easy |]. conclude. rewrite wrap_zero, wrap_mod. symmetry.
    match goal with D : describe _ _ = Some ?d |- _ =>
      apply (as_described _ _ env_allowed) in D as (_ & D & _); set (align := object_align d) in * end.
    assert (2 ^ align <> 0) by (apply Z.pow_nonzero; lia).
    match goal with D : _ mod _ = 0 |- _ => apply Z.div_exact in D; [rewrite D | easy] end.
    replace align with (Zpos to + (align - Zpos to)) at 1 by ring.
    rewrite Z.pow_add_r, <- Z.mul_assoc, Z.mul_comm by lia. apply Z_mod_mult.
  Qed.

  Lemma cast_ok op to a w x : is_word rho a w x -> cast_fits op w to ->
    rewrites rho (cast op to a) (Sort.Bits to) (DBits (fold_cast op w to x)).
  Proof.
    intros A C. bounds. unfold cast. do 2 step; [step; now rewrite cast_same |]. do 2 step.
    - steps. bounds. edestruct cast_twice_ok as [? <-]; try eassumption. apply wp_bind. now apply make_cast_ok.
    - destruct op; try easy. now apply (truncation_ok to a w).
  Qed.

  Lemma simplify_binary_ok op a b w x y : is_word rho a w x -> is_word rho b w y ->
    rewrites rho (simplify_binary op a b) (Sort.Bits w) (DBits (fold_binary op w x y)).
  Proof.
    intros A B. pose proof (is_fits _ _ _ _ A) as X. pose proof (is_fits _ _ _ _ B) as [Y _].
    destruct op; try exact I; cbn [simplify_binary]; unfold provided;
      try (apply wp_bind, bitwise_ok; unfold is_bitwise; tauto); steps; conclude.
    1-3: unfold fold_binary; modular.
    - now apply shift_left_product.
    - symmetry. now apply wrap_small.
    - symmetry. now apply wrap_signed.
  Qed.

  Lemma simplify_overflows_ok kind a b w x y : is_word rho a w x -> is_word rho b w y ->
    rewrites rho (simplify_overflows kind a b) BOOL (DBool (fold_overflows kind w x y)).
  Proof.
    intros A B. destruct kind; cbn [simplify_overflows]; unfold provided.
    3: { steps. conclude. bounds. unfold fold_overflows. linear. }
    3: { steps. conclude. bounds. now rewrite overflows_zero. }
    all: match goal with |- context [fold_overflows ?kind] =>
           apply (in_order a b w x y _ (fun x y => whenever (fun t => is_bit rho t (fold_overflows kind w x y))) A B)
         end; [now rewrite overflows_commute |]; clear a b x y A B; intros; steps; [| easy];
      values; conclude; bounds; now rewrite overflows_zero.
  Qed.

  Lemma simplify_open_ok op args s d : applies rho op args s d -> rewrites rho (simplify_open op args) s d.
  Proof.
    intro H. pose proof (simplify_memory_ok rho _ _ _ _ H) as other.
    destruct H; try exact other; clear other; cbn [simplify_open arg0 arg1 arg2];
      auto using simplify_binary_ok, choice_ok, cast_ok, simplify_overflows_ok.
    - steps. conclude. truth_table.
    - apply wp_bind. now apply (equation_ok a b s).
    - now apply (less_ok false a b w).
    - now apply (less_ok true a b w).
    - now steps.
    - unfold by_age. destruct (a <=? b)%positive; steps; [easy | now rewrite either_commutes].
  Qed.

  Lemma folded_ok op args s d : applies rho op args s d ->
    wp (folded op args) (whenever (fun n => d = DBits n /\ s = Sort.Bits (Sort.width s))).
  Proof.
    intro H. unfold folded.
    apply wp_bind, (wp_mono _ _ _ (value_of_ok rho _ _ _ (is_self _ _))). intros [x |] X; [| easy].
    apply wp_bind, (wp_mono _ _ _ (value_of_ok rho _ _ _ (is_self _ _))). intros [y |] Y; [| easy].
    intros n N%node_sort_at. cbn [wp whenever] in *. rewrite <- N. clear N.
    destruct H; try exact I; cbn [arg0 arg1 fold whenever] in *; (split; [| reflexivity]);
      repeat match goal with H : is _ _ _ _ |- _ => destruct H as [?E ?V]; rewrite V in *; rewrite ?E; clear V E end;
      unpack_all; rewrite ?datum_eqb_bits; truth_table.
  Qed.

  Lemma simplify_ok op args s d : applies rho op args s d -> rewrites rho (simplify op args s) s d.
  Proof.
    intro H. pose proof (applies_sorted _ _ _ _ _ H (all_sorted _ _)) as D.
    apply wp_bind, (wp_mono _ _ _ (folded_ok _ _ _ _ H)). intros [n |]; [| intro; now apply simplify_open_ok].
    intros [-> E]. destruct s; try easy. destruct D as (? & [= <-] & D). clear H. steps. conclude. now apply wrap_small.
  Qed.
End Normal.
