(** * The circuits for comparisons, sums and products *)

From Optcert.Kernel Require Export Wires.

Section Adders.
  Context {S : signals}.

  Lemma any_ok a : builds (any a) (fun z => level z = negb (carried a =? 0)).
  Proof.
    unfold any. rewrite <- (orb_false_l (negb _)), <- level_zero. generalize ZERO.
    induction a as [| x a IH]; intro z; cbn [any_from carried]; [now cbn; rewrite orb_false_r |].
    via or_gate_ok. intros y Y. via IH. pose proof (carried_range a) as [? _]. lia.
  Qed.

  Definition computes (gate : literal -> literal -> builder literal) (f : bool -> bool -> bool) : Prop :=
    forall x y, builds (gate x y) (fun z => level z = f (level x) (level y)).

  Lemma pairwise_ok gate f d : computes gate f -> forall a b, length a = length b ->
    builds (pairwise gate a b) (fun r => length r = length a /\
      forall i, (i < length a)%nat -> level (nth i r d) = f (level (nth i a d)) (level (nth i b d))).
  Proof.
    intro G. induction a as [| x a IH]; intros [| y b] L; try easy. injection L as L. cbn [pairwise].
    via G. intros z Z. via IH. intros r [N H]. cbn [builds length]. split; [lia |]. intros [| i] I; [easy | apply H; lia].
  Qed.

  Lemma bitwise_bus gate f op w a b x y :
    computes gate f -> (forall i, Z.testbit (op x y) i = f (Z.testbit x i) (Z.testbit y i)) ->
    bus w a x -> bus w b y -> builds (pairwise gate a b) (fun r => bus w r (op x y)).
  Proof.
    intros G O A B. pose proof (bus_lengths _ _ _ _ _ A B) as L. via (pairwise_ok gate f ZERO G). intros r [N H].
    apply (bus_by_bits _ _ _ ZERO); rewrite N; [apply A |]. intros i I.
    now rewrite H, O, (bus_bit w a x), (bus_bit w b y) by (trivial; lia).
  Qed.

  Lemma select_ok c a b : length a = length b ->
    builds (select c a b) (fun r => length r = length a /\ map level r = map level (if level c then a else b)).
  Proof.
    intro L. via (pairwise_ok _ (fun x y => if level c then x else y) ZERO (choose_ok c)). intros r [N H]. split; [easy |].
    apply (nth_ext _ _ (level ZERO) (level ZERO)); rewrite !map_length; [destruct (level c); lia |].
    intros i I. rewrite !map_nth, H by lia. now destruct (level c).
  Qed.

  Lemma select_bus c w a b x y : bus w a x -> bus w b y -> builds (select c a b) (fun r => bus w r (if level c then x else y)).
  Proof.
    intros A B. via (select_ok c a b (bus_lengths _ _ _ _ _ A B)). intros r [L E%carried_levels].
    unfold bus. rewrite L, E. split; [apply A |]. destruct (level c); [apply A | apply B].
  Qed.

  Lemma different_ok w a b x y : bus w a x -> bus w b y -> builds (different a b) (fun z => level z = negb (wrap w x =? wrap w y)).
  Proof.
    intros A B. unfold different. via (bitwise_bus _ _ Z.lxor w a b x y xor_gate_ok (Z.lxor_spec x y)). intros r R.
    via any_ok. intros z ->. rewrite (bus_carried _ _ _ R). f_equal. apply eq_true_iff_eq. rewrite !Z.eqb_eq, <- (Z.lxor_eq_0_iff (wrap w x)).
    replace (Z.lxor (wrap w x) (wrap w y)) with (wrap w (Z.lxor x y)); [easy |].
    apply Z.bits_inj. intro i. unfold wrap. rewrite Z.lxor_spec, !Z.land_spec, Z.lxor_spec. now repeat destruct (Z.testbit _ _).
  Qed.

  Lemma carry_of_ok a b differ carry : level differ = xorb (level a) (level b) ->
    builds (carry_of a b differ carry) (fun z => Z.b2z (xorb (level differ) (level carry)) + 2 * bit z = bit a + bit b + bit carry).
  Proof.
    intro D. via choose_ok. intros z ->. rewrite D. destruct (precedes a b); now destruct (level a), (level b), (level carry).
  Qed.

  Lemma add_ok a : forall b carry, length a = length b ->
    builds (add a b carry) (fun r => length (fst r) = length a /\
      carried (fst r) + bit (snd r) * weight a = carried a + carried b + bit carry).
  Proof.
    induction a as [| x a IH]; intros [| y b] carry L; try easy; [split; [easy | cbn; ring] |]. injection L as L. cbn [add].
    via xor_gate_ok. intros differ D. via carry_of_ok. intros next N. via xor_gate_ok. intros z Z. via IH. intros r [K E].
    cbn [builds fst snd carried]. rewrite weight_cons, Z. split; [cbn; lia |]. clear - N E. revert E N.
    generalize (weight a), (bit (snd r)), (bit next), (bit x), (bit y), (bit carry), (Z.b2z (xorb (level differ) (level carry))). lia.
  Qed.

  Lemma add_words_ok w a b carry x y : bus w a x -> bus w b y -> builds (add_words a b carry) (fun r => bus w r (x + y + bit carry)).
  Proof.
    intros A B. unfold add_words. via (add_ok a b carry (bus_lengths _ _ _ _ _ A B)). intros r [L E]. destruct A as [N X], B as [_ Y].
    split; [lia |]. rewrite <- X, <- Y, <- E, N. symmetry. now apply (congruent_by w (bit (snd r))).
  Qed.

  Lemma carry_out_ok a : forall b carry, length a = length b ->
    builds (carry_out a b carry) (fun z => level z = (weight a <=? carried a + carried b + bit carry)).
  Proof.
    induction a as [| x a IH]; intros [| y b] carry L; try easy; [cbn; now destruct (level carry) |]. injection L as L. cbn [carry_out].
    via xor_gate_ok. intros differ D. via carry_of_ok. intros next N. via IH. intros z ->. rewrite weight_cons. cbn [carried].
    clear - N. revert N. generalize (weight a), (bit next), (bit x), (bit y), (bit carry), (xorb (level differ) (level carry)). lia.
  Qed.

  Lemma below_ok a b : length a = length b -> builds (below a b) (fun z => level z = (carried a <? carried b)).
  Proof.
    intro L. unfold below. via (carry_out_ok a (flip b) ONE ltac:(unfold flip; now rewrite map_length)). intros z Z. cbn [builds].
    rewrite level_in_neg, Z, carried_flip, level_one, L. generalize (weight b). lia.
  Qed.

  Lemma increment_ok w a carry x : bus w a x -> builds (increment a carry) (fun r => bus w r (x + bit carry)).
  Proof. intro A. rewrite <- (Z.add_0_r x). apply add_words_ok; [easy | apply constant_bus, A]. Qed.

  Lemma repeat_bus w c n : Z.of_nat n = Zpos w -> bus w (repeat c n) (if level c then -1 else 0).
  Proof.
    intro N. apply (bus_by_bits _ _ _ c); rewrite repeat_length; [easy |]. intros i _. rewrite nth_repeat.
    destruct (level c); now rewrite ?Z.bits_0, ?Z.bits_m1 by lia.
  Qed.

  Lemma negate_if_ok w c a x : bus w a x -> builds (negate_if c a) (fun r => bus w r (if level c then - x else x)).
  Proof.
    intro A. unfold negate_if. via (bitwise_bus _ _ Z.lxor w _ _ _ _ xor_gate_ok (Z.lxor_spec x _) A (repeat_bus w c _ (proj1 A))).
    intros flipped B. via increment_ok. intros r R. apply (bus_congruent _ _ _ _ R), congruent_eq.
    destruct (level c); rewrite ?Z.lxor_m1_r, ?Z.lxor_0_r; unfold Z.lnot; lia.
  Qed.

  Lemma add_multiple_ok w n : forall factor a total offset x t,
    bus w a x -> bus w total t -> congruent w (2 ^ Z.of_nat n * x) 0 ->
    builds (add_multiple n factor a total offset) (fun r => bus w (fst r) (t + offset + factor * x - snd r)).
  Proof.
    induction n as [| n IH]; intros factor a total offset x t A T Z; cbn [add_multiple].
    - rewrite Z.mul_1_l in Z. apply (bus_congruent _ _ _ _ T). cbn [snd]. rewrite Z. modular.
    - rewrite Nat2Z.inj_succ, Z.pow_succ_r, (Z.mul_comm 2), <- Z.mul_assoc in Z by lia. pose proof (doubled_bus _ _ _ A) as D.
      destruct (Z.eqb_spec factor 0) as [-> | _]; [apply (bus_congruent _ _ _ _ T); cbn [snd]; modular |].
      generalize (Z.div2_odd factor). generalize (Z.div2 factor), (Z.odd factor). intros half [] ->; cbn [negb Z.b2z].
      + destruct (Z.odd half).
        * apply flip_bus in A. via add_words_ok. intros later L. via (IH (half + 1)). intros r R. apply (bus_congruent _ _ _ _ R).
          destruct (forallb _ _); rewrite ?level_zero, ?level_one; cbn [Z.b2z]; modular.
        * via add_words_ok. intros later L. via (IH half). intros r R. apply (bus_congruent _ _ _ _ R).
          rewrite level_zero. cbn [Z.b2z]. modular.
      + via (IH half). intros r R. apply (bus_congruent _ _ _ _ R). modular.
  Qed.

  (** The words with their factors add up to this. *)
  Inductive adds_up (w : width) : list (wires * Z) -> Z -> Prop :=
  | adds_up_nil : adds_up w [] 0
  | adds_up_cons a x factor l y : bus w a x -> adds_up w l y -> adds_up w ((a, factor) :: l) (factor * x + y).

  Lemma linear_from_ok w parts y : adds_up w parts y -> forall total offset t, bus w total t ->
    builds (linear_from (Pos.to_nat w) parts total offset) (fun r => bus w r (t + offset + y)).
  Proof.
    induction 1 as [| a x factor l y A _ IH]; intros total offset t T; cbn [linear_from].
    - via (add_words_ok w _ _ ZERO _ _ T (constant_bus w _ offset (positive_nat_Z w))). now rewrite level_zero.
    - assert (congruent w (2 ^ Z.of_nat (Pos.to_nat w) * x) 0) by (rewrite positive_nat_Z; apply (congruent_by w x); ring).
      via (add_multiple_ok w _ factor a total offset x t). intros next N. via IH. intros r R. apply (bus_congruent _ _ _ _ R). modular.
  Qed.

  Lemma multiply_onto_ok w b : forall total a t x, bus w total t -> bus w a x ->
    builds (multiply_onto total a b) (fun r => bus w r (t + x * carried b)).
  Proof.
    induction b as [| c b IH]; intros total a t x T A; cbn [multiply_onto carried]; [apply (bus_congruent _ _ _ _ T); modular |].
    via (bitwise_bus _ _ Z.land w _ _ _ _ and_gate_ok (Z.land_spec x _) A (repeat_bus w c _ (proj1 A))). intros row R.
    via add_words_ok. intros later L. apply doubled_bus in A. via IH. intros r K. apply (bus_congruent _ _ _ _ K).
    rewrite level_zero. destruct (level c); rewrite ?Z.land_m1_r, ?Z.land_0_r; cbn [Z.b2z]; modular.
  Qed.

  Definition exactly (op : binary_op) (x y : Z) : Z := match op with Add => x + y | Sub => x - y | _ => x * y end.

  Lemma ring_operator_ok op w a b x y : op = Add \/ op = Sub \/ op = Mul -> bus w a x -> bus w b y ->
    builds (blast_binary op a b) (fun r => bus w r (exactly op x y)).
  Proof.
    intros [-> | [-> | ->]] A B; cbn [blast_binary exactly];
      [via add_words_ok | apply flip_bus in B; via add_words_ok | via (multiply_onto_ok w b _ a 0 x (constant_bus w _ 0 (proj1 A)))];
      intros r R; apply (bus_congruent _ _ _ _ R); rewrite ?level_zero, ?level_one, ?(proj2 B); cbn [Z.b2z]; modular.
  Qed.
End Adders.
