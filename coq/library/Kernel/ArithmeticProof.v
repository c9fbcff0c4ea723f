(** * The circuits for division, shifts, overflow and counts *)

From Optcert.Kernel Require Export AdderProof.

Lemma count_ranges l : 0 <= ones l <= Z.of_nat (length l) /\ 0 <= first_zeros l <= Z.of_nat (length l).
Proof. induction l as [| [] l IH]; cbn [ones first_zeros length]; lia. Qed.

Lemma wrap_near v x y : - 2 ^ Zpos v < x - y < 2 ^ Zpos v -> (wrap v x =? wrap v y) = (y =? x).
Proof.
  intro H. destruct (Z.eqb_spec y x) as [-> | N]; [apply Z.eqb_refl |]. apply Z.eqb_neq. intros E%Congruent.
  assert (wrap v (x - y) = wrap v 0) as K by (apply congruent_wrap; rewrite E; modular). rewrite wrap_zero in K. linear.
Qed.

Section Arithmetic.
  Context {S : signals}.

  Lemma divide_ok b a : (length a <= length b)%nat ->
    builds (divide a b) (fun '(q, r) => length q = length a /\ length r = length a /\
      carried a = carried q * carried b + carried r /\
      (carried b = 0 /\ carried q = weight a - 1 \/ carried r < carried b)).
  Proof.
    induction a as [| x a IH]; intro L; [pose proof (carried_range b); cbn; lia |]. cbn [divide]. cbn [length] in L.
    via (IH ltac:(lia)). clear IH. intros [q r] (Q & R & E & B). cbv zeta. set (n := length (x :: r)).
    assert (N : length (firstn n b) = n) by (apply firstn_length_le; cbn; lia).
    via (add_ok (x :: r) (flip (firstn n b)) ONE ltac:(unfold flip; now rewrite map_length)). intros [reduced enough] [K D].
    via any_ok. intros larger G. via and_gate_ok. intros d Hd. cbn [fst snd] in *.
    via (select_ok d reduced (x :: r) K). intros rest [J V%carried_levels]. cbn [builds].
    split; [cbn; lia | split; [rewrite J, K; cbn; lia |]].
    pose proof (carried_app (firstn n b) (skipn n b)) as P. rewrite firstn_skipn in P.
    pose proof (carried_range (x :: r)) as R1. pose proof (carried_range reduced) as R2.
    pose proof (carried_range (firstn n b)) as [R3 _]. pose proof (carried_range (skipn n b)) as [R4 _].
    rewrite carried_flip, level_one in D. rewrite level_in_neg, G, negb_involutive in Hd. rewrite N, ?K in *. fold n in D, R1, R2.
    rewrite weight_cons. clear N K J G Q R L. generalize dependent (2 ^ Z.of_nat n). generalize dependent (weight a). intros v B m D P R1 R2.
    assert (T : level d = (carried b <=? carried (x :: r)) /\ (level d = true -> carried reduced = carried (x :: r) - carried b)).
    { rewrite Hd. clear Hd V E B. destruct (Z.eqb_spec (carried (skipn n b)) 0) as [Z | Z].
      - rewrite Z in P. destruct (level enough); cbn [Z.b2z] in D; lia.
      - assert (1 * m <= carried (skipn n b) * m) by (apply Z.mul_le_mono_nonneg_r; lia). lia. }
    rewrite V. clear - T E B R1. pose proof (carried_range r) as [? _]. cbn [carried] in *.
    destruct (level d); cbn [carried Z.b2z]; lia.
  Qed.

  Lemma divide_bus w a b x y : bus w a x -> bus w b y -> fits w x -> fits w y ->
    builds (divide a b) (fun r => bus w (fst r) (if y =? 0 then -1 else x / y) /\ bus w (snd r) (if y =? 0 then x else x mod y)).
  Proof.
    intros A B X Y. via (divide_ok b a (Nat.eq_le_incl _ _ (bus_lengths _ _ _ _ _ A B))). intros [q r] (Q & R & E & K).
    rewrite (bus_exact _ _ _ A X), (bus_exact _ _ _ B Y), (proj1 A) in *. pose proof (carried_range r) as [P _].
    unfold bus. cbn [fst snd]. rewrite Q, R, (proj1 A). destruct (Z.eqb_spec y 0) as [-> | N]; (split; (split; [easy |])).
    - apply (congruent_by w 1). lia.
    - apply congruent_eq. lia.
    - apply congruent_eq, (Z.div_unique _ _ _ (carried r)); lia.
    - apply congruent_eq, (Z.mod_unique _ _ (carried q)); lia.
  Qed.

  Lemma magnitude_ok w a x : bus w a x -> fits w x ->
    builds (negate_if (top a) a) (fun r => bus w r (Z.abs (signed w x)) /\ fits w (Z.abs (signed w x))).
  Proof.
    intros A X. via negate_if_ok. intros r R. split; [| linear]. apply (bus_congruent _ _ _ _ R).
    rewrite (proj1 (top_bus _ _ _ A X)). destruct (Z.ltb_spec (signed w x) 0); [rewrite Z.abs_neq by lia | rewrite Z.abs_eq by lia];
      now rewrite unsign.
  Qed.

  Lemma signed_divide_ok op w a b x y : op = SDiv \/ op = SRem -> bus w a x -> bus w b y -> fits w x -> fits w y ->
    builds (blast_binary op a b) (fun r => bus w r (fold_binary op w x y)).
  Proof.
    intros O A B X Y. set (m := signed w x). set (n := signed w y).
    assert (Z : (Z.abs n =? 0) = (y =? 0)) by (unfold n; linear).
    assert (K : builds (signed_divide a b) (fun '(q, r, unlike) =>
      bus w q (if y =? 0 then -1 else Z.abs m / Z.abs n) /\ bus w r (if y =? 0 then Z.abs m else Z.abs m mod Z.abs n) /\
      level unlike = xorb (m <? 0) (n <? 0))).
    { unfold signed_divide. via (magnitude_ok w a x). intros a' []. via (magnitude_ok w b y). intros b' [].
      via (divide_bus w a' b'). intros [q r] []. via xor_gate_ok. intros z U. cbn [builds].
      now rewrite <- Z, U, (proj1 (top_bus _ _ _ A X)), (proj1 (top_bus _ _ _ B Y)). }
    destruct O as [-> | ->]; cbn [blast_binary]; via K; clear K; intros [[q r] unlike] (Q & R & U); via negate_if_ok; intros result H;
      apply bus_wrap, (bus_congruent _ _ _ _ H); rewrite ?U, ?(proj1 (top_bus _ _ _ A X)); fold m n; clear - Z.
    - apply congruent_eq. destruct (y =? 0).
      + replace (n <? 0) with false by lia. now destruct (m <? 0).
      + rewrite Z.quot_div by lia. generalize (Z.div_0_l (Z.abs n)). destruct m, n; cbn [Z.sgn Z.ltb Z.compare xorb]; try easy; lia.
    - destruct (y =? 0).
      + rewrite <- (unsign w x). fold m. apply congruent_eq. destruct (Z.ltb_spec m 0); lia.
      + apply congruent_eq. rewrite Z.rem_mod by lia. destruct m; cbn [Z.sgn Z.ltb Z.compare]; [reflexivity | ring ..].
  Qed.

  (** [r] is [a] without its first [k] bits. *)
  Definition moved (r a : wires) (k : nat) (fill : literal) : Prop :=
    length r = length a /\ forall i, level (nth i r fill) = level (nth (k + i) a fill).

  Lemma shift_stages_ok fill stages : forall a step,
    builds (shift_stages a stages step fill) (fun r => moved r a (step * Z.to_nat (carried stages)) fill).
  Proof.
    induction stages as [| c stages IH]; intros a step; cbn [shift_stages carried]; [now rewrite Nat.mul_0_r |].
    via (select_ok c _ a (length_pad (length a) fill (skipn step a))). intros next [L E]. rewrite length_pad in L.
    via IH. intros r [N H]. split; [lia |]. intro i. rewrite H, <- (map_nth level), E, map_nth.
    pose proof (carried_range stages) as [P _]. rewrite Z2Nat.inj_add, Z2Nat.inj_mul by lia. generalize (Z.to_nat (carried stages)). intro k.
    clear. destruct (level c); [| do 2 f_equal; cbn; lia]. destruct (Nat.lt_ge_cases (2 * step * k + i) (length a)).
    - rewrite nth_pad, nth_skipn by easy. do 2 f_equal. change (Z.to_nat (Z.b2z true)) with 1%nat. lia.
    - rewrite !nth_overflow; rewrite ?length_pad; trivial. change (Z.to_nat 2) with 2%nat. lia.
  Qed.

  Lemma shift_right_ok w a b y fill : Z.of_nat (length a) = Zpos w -> bus w b y -> fits w y ->
    builds (shift_right a b fill) (fun r => moved r a (Z.to_nat (Z.min y (Zpos w))) fill).
  Proof.
    intros L B Y. unfold shift_right. cbv zeta. set (near := Nat.log2_up (length a)).
    assert (N : length (firstn near b) = near).
    { apply firstn_length_le. pose proof (Nat.log2_up_le_lin (length a)). destruct B. lia. }
    assert (W : Zpos w <= 2 ^ Z.of_nat near).
    { rewrite <- L, <- (Nat2Z.inj_pow 2). apply inj_le, Nat.log2_log2_up_spec. lia. }
    clearbody near. via any_ok. intros far E. via shift_stages_ok. intros r [K H]. split; [easy |]. intro i. rewrite H. clear H.
    pose proof (carried_app (firstn near b) (skipn near b)) as P. rewrite firstn_skipn, (bus_exact _ _ _ B Y), N in P.
    rewrite carried_app, N. cbn [carried]. rewrite E. clear B Y E N K.
    pose proof (carried_range (firstn near b)) as [? _]. pose proof (carried_range (skipn near b)) as [? _].
    generalize dependent (2 ^ Z.of_nat near). intros m W P.
    assert (Z.min ((Z.b2z (negb (carried (skipn near b) =? 0)) + 2 * 0) * m + carried (firstn near b)) (Zpos w) = Z.min y (Zpos w)) as <-.
    { destruct (Z.eqb_spec (carried (skipn near b)) 0) as [Z | Z]; cbn [negb Z.b2z]; [rewrite Z in P; lia |].
      assert (1 * m <= carried (skipn near b) * m) by (apply Z.mul_le_mono_nonneg_r; lia). lia. }
    rewrite (Z.add_comm (carried _)), Nat.mul_1_l. generalize ((Z.b2z (negb (carried (skipn near b) =? 0)) + 2 * 0) * m + carried (firstn near b)).
    clear - L. intro k. destruct (Z.le_ge_cases k (Zpos w)); [now rewrite Z.min_l | now rewrite !nth_overflow by lia].
  Qed.

  Lemma shift_right_bus w a b z y fill : Z.of_nat (length a) = Zpos w -> extends a fill z -> bus w b y -> fits w y ->
    builds (shift_right a b fill) (fun r => bus w r (Z.shiftr z (Z.min y (Zpos w)))).
  Proof.
    intros L A B Y. via shift_right_ok. intros r [N H]. apply (bus_by_bits _ _ _ fill); [lia |]. intros i _.
    destruct Y as [? _]. rewrite H, A, Z.shiftr_spec by lia. f_equal. lia.
  Qed.

  Lemma shift_left_bus w a b x y : bus w a x -> bus w b y -> fits w y ->
    builds (blast_binary Shl a b) (fun r => bus w r (Z.shiftl x (Z.min y (Zpos w)))).
  Proof.
    intros A B Y. pose proof (proj1 A) as L. cbn [blast_binary].
    via (shift_right_ok w (rev a) b y ZERO ltac:(now rewrite rev_length)). intros r [N H]. rewrite rev_length in N.
    assert (K : 0 <= Z.min y (Zpos w)) by (destruct Y; lia). clear Y. generalize dependent (Z.min y (Zpos w)). intros k H K.
    apply (bus_by_bits _ _ _ ZERO); rewrite rev_length, N; [easy |]. intros i I. rewrite rev_nth, H, Z.shiftl_spec by lia.
    destruct (Z.lt_ge_cases (Z.of_nat i) k).
    - now rewrite nth_overflow, Z.testbit_neg_r, level_zero by (rewrite ?rev_length; lia).
    - rewrite rev_nth, (bus_bit w a x) by (trivial; lia). f_equal. lia.
  Qed.

  Theorem blast_binary_ok op w a b x y : bus w a x -> bus w b y -> fits w x -> fits w y ->
    builds (blast_binary op a b) (fun r => bus w r (fold_binary op w x y)).
  Proof.
    intros A B X Y. destruct op; try (apply signed_divide_ok; tauto);
      (eapply builds_mono; [| intro r; exact (bus_wrap w r _)]).
    1-3: refine (ring_operator_ok _ w a b x y _ A B); tauto.
    1-2: cbn [blast_binary]; via (divide_bus w a b x y); now intros r [].
    - now apply shift_left_bus.
    - apply shift_right_bus; eauto using zero_extends. apply A.
    - apply shift_right_bus; eauto using sign_extends. apply A.
    - exact (bitwise_bus _ _ Z.land w a b x y and_gate_ok (Z.land_spec x y) A B).
    - exact (bitwise_bus _ _ Z.lor w a b x y or_gate_ok (Z.lor_spec x y) A B).
    - exact (bitwise_bus _ _ Z.lxor w a b x y xor_gate_ok (Z.lxor_spec x y) A B).
  Qed.

  (** The exact result and its wrapped form lie too close to be confused in the wider width. *)
  Lemma overflows_wide kind w x y : fits w x -> fits w y ->
    let '(op, extension) := overflow_parts kind in
    let v := match op with Mul => 2 * w | _ => Pos.succ w end%positive in
    let exact := exactly op (extended extension w x) (extended extension w y) in
    negb (wrap v exact =? wrap v (extended extension w (wrap w exact))) = fold_overflows kind w x y.
  Proof.
    intros X Y. pose proof (signed_range _ _ X) as SX. pose proof (signed_range _ _ Y) as SY. pose proof (sign_positive w) as P.
    assert (E1 : 2 ^ Zpos (Pos.succ w) = 4 * sign w) by (rewrite Pos2Z.inj_succ, Z.pow_succ_r, sign_double by easy; ring).
    assert (E2 : 2 ^ Zpos (2 * w) = 4 * (sign w * sign w)).
    { replace (Zpos (2 * w)) with (Zpos w + Zpos w) by lia. rewrite Z.pow_add_r, sign_double by easy. ring. }
    assert (1 * sign w <= sign w * sign w) by (apply Z.mul_le_mono_nonneg_r; lia).
    unfold fold_overflows. destruct kind; cbn [overflow_parts exactly extended]; f_equal; apply wrap_near; rewrite ?E1, ?E2; clear E1 E2;
      match goal with |- context [wrap w ?z] => generalize (wrap_fits w z), (signed_range _ _ (wrap_fits w z)); generalize (wrap w z) end;
      unfold fits in *; rewrite sign_double in *; intros; try lia.
    - assert (0 <= x * y < 2 * sign w * (2 * sign w)) by (split; [apply Z.mul_nonneg_nonneg | apply Z.mul_lt_mono_nonneg]; lia). lia.
    - assert (Z.abs (signed w x * signed w y) <= sign w * sign w) by (rewrite Z.abs_mul; apply Z.mul_le_mono_nonneg; lia). lia.
  Qed.

  Theorem blast_overflows_ok kind w a b x y : bus w a x -> bus w b y -> fits w x -> fits w y ->
    builds (blast_overflows kind a b) (fun z => level z = fold_overflows kind w x y).
  Proof.
    intros A B X Y. pose proof (overflows_wide kind w x y X Y) as K. unfold blast_overflows.
    set (negative := if _ && _ then ONE else ZERO). destruct (overflow_parts kind) as [op extension] eqn:E.
    assert (O : (op = Add \/ op = Sub \/ op = Mul) /\ (level negative = true -> op = Mul)).
    { unfold negative. destruct kind; injection E as <- _; cbn [overflow_op_beq andb]; rewrite ?level_zero; intuition congruence. }
    destruct O as [O N]. clearbody negative. cbv zeta in *. rewrite <- K. clear K E.
    set (v := match op with Mul => (2 * w)%positive | _ => _ end). set (wide := match op with Mul => (2 * length a)%nat | _ => _ end).
    assert (V : Z.of_nat wide = Zpos v /\ (w <= v)%positive) by (destruct A; unfold v, wide; destruct O as [-> | [-> | ->]]; lia).
    destruct V as [V L]. clearbody v wide. set (exact := exactly _ _ _).
    via (negate_if_ok v negative _ _ (resize_bus extension w v wide b y B Y V)). intros b' B'.
    via (ring_operator_ok op v _ b' _ _ O (resize_bus extension w v wide a x A X V) B'). intros r R. via negate_if_ok. intros result H.
    assert (G : bus v result exact).
    { apply (bus_congruent _ _ _ _ H). unfold exact. destruct (level negative); [rewrite N by easy; cbn [exactly]; modular | easy]. }
    apply (different_ok v _ _ _ _ G), resize_bus; [| apply wrap_fits | easy].
    apply (bus_congruent _ _ _ _ (resize_bus Trunc v w _ _ _ (bus_wrap _ _ _ G) (wrap_fits _ _) (proj1 A))).
    split. cbn [extended]. now rewrite wrap_narrow, wrap_wrap.
  Qed.

  Lemma count_from_ok v of_ones a : forall total all_zero t, bus v total t ->
    builds (count_from of_ones a total all_zero) (fun r =>
      bus v r (t + if of_ones then ones (map level a) else if level all_zero then first_zeros (map level a) else 0)).
  Proof.
    induction a as [| c a IH]; intros total all_zero t T; cbn [count_from map ones first_zeros].
    - apply (bus_congruent _ _ _ _ T). destruct of_ones, (level all_zero); modular.
    - via and_gate_ok. intros z Z. via increment_ok. intros later L. via IH. intros r R. apply (bus_congruent _ _ _ _ R), congruent_eq.
      destruct of_ones; [ring |]. rewrite Z, level_in_neg. destruct (level all_zero), (level c); cbn [andb negb Z.b2z]; ring.
  Qed.

  Theorem blast_count_ok op w a x : bus w a x -> builds (blast_count op a) (fun r => bus w r (fold_count op w x)).
  Proof.
    intro A. pose proof (proj1 A) as L. unfold blast_count, fold_count. destruct (Nat.ltb_spec 128 (length a)); [easy |].
    rewrite <- (bus_digits _ _ _ A). set (v := Pos.min w 8).
    via (count_from_ok v (count_op_beq op Ones) _ _ ONE 0 (constant_bus v (Nat.min (length a) 8) 0 ltac:(lia))).
    intros total T. rewrite level_one in T. cbv zeta. set (n := match op with Ones => ones _ | _ => _ end).
    assert (N : bus v total n /\ 0 <= n <= Zpos w).
    { pose proof (count_ranges (map level a)) as R. pose proof (count_ranges (rev (map level a))) as R'.
      rewrite ?rev_length, map_length, L in *. unfold n. destruct op; (split; [| tauto]); now rewrite <- ?map_rev. }
    destruct N as [N R]. clearbody n. apply bus_wrap, (resize_bus ZExt v); trivial.
    pose proof (width_fits w). unfold v, fits in *. destruct (Pos.min_spec w 8) as [[_ ->] | [_ ->]]; lia.
  Qed.
End Arithmetic.
