(** * Every instance of a law of objects, memory and division is true *)

From Optcert.Kernel Require Export MakeProof Axioms.

Section Laws.
  Context {F : frame} (rho : valuation).

  Notation true_term := (fun t => is_bit rho t true).

  (** An application that has been made was well sorted. *)
  Lemma made op args Q : (forall s d, applies rho op args s d -> wp (make op args) Q) -> wp (make op args) Q.
  Proof.
    intro H. pose proof (wp_all (make op args) (fun _ : exists s d, applies rho op args s d => Q)) as K.
    eapply wp_mono; [apply wp_and; [apply K | apply (make_applies rho)] |]; cbv beta.
    - intros (s & d & A). eauto.
    - intros t [G A]. eauto.
  Qed.

  Lemma clear_of_ok a b o x n p y k :
    is_range rho a o x n -> is_range rho b p y k -> wp (clear_of a b) (fun t => is_bit rho t (k <=? wrap PW (x - y))).
  Proof. intros. open_ranges. unfold clear_of. now steps. Qed.

  Hint Resolve clear_of_ok : spec.

  Lemma apart_ok a b o x n p y k : is_range rho a o x n -> is_range rho b p y k ->
    wp (apart a b) (fun t => is_bit rho t (disjoint PW (o, x, n) (p, y, k))).
  Proof.
    intros A B. pose proof (proj1 A). pose proof (proj1 B). unfold apart. steps; conclude; [symmetry; auto |].
    cbn [forallb]. now rewrite datum_eqb_objects, andb_true_r.
  Qed.

  Lemma agree_ok a b r m k o x n : is_memory rho a m -> is_memory rho b k -> is_range rho r o x n ->
    wp (agree a b r) (fun t => is_bit rho t (finer_bytes (read_bytes PW m o x n) (read_bytes PW k o x n))).
  Proof. intros. unfold agree. now steps. Qed.

  Hint Resolve apart_ok agree_ok : spec.

  Lemma layout_law_ok t : wp (layout_law t) true_term.
  Proof.
    apply wp_bind, made. intros s d H. inversion_clear H. pose proof (laid_out _ _ env_allowed o) as L.
    assert (size : fold_binary Sub PW (limit env o) (base env o) = limit env o - base env o) by (unfold fold_binary; linear).
    assert (upright : base env o <=? limit env o = true) by lia.
    assert (small : signed PW (limit env o - base env o) <? signed PW 0 = false) by (clear - L; linear).
    assert (somewhere : negb (base env o =? 0) || (limit env o =? 0) = true) by (clear - L; lia).
    clear L. steps; conclude; cbn [forallb]; rewrite !datum_eqb_bits, size, wrap_zero, upright, small, somewhere; trivial.
    match goal with D : describe _ _ = Some _ |- _ =>
      pose proof (described _ _ D) as R; apply (as_described _ _ env_allowed) in D as [N _]
    end.
    clear - R N. rewrite wrap_small by (unfold fits; lia). lia.
  Qed.

  Lemma covers_by_order o x n : fits PW x -> fits PW n -> fits PW (limit env o) ->
    let past := fold_binary Add PW x n in
    covers env o x n = (base env o <=? x) && ((x <=? past) && ((past <=? limit env o) && true)).
  Proof. unfold covers, fold_binary. destruct (base env o <=? x); [cbn [andb]; linear | easy]. Qed.

  Lemma covers_law_ok t s d : is rho t s d -> wp (covers_law t) true_term.
  Proof.
    intro. unfold covers_law. steps. conclude. bounds. pose proof (limit_fits o).
    rewrite datum_eqb_bits. cbn [forallb]. rewrite covers_by_order; auto using Z.eqb_refl.
  Qed.

  Lemma split_part_ok t r w offset k m o x n :
    is_memory rho t m -> is_range rho r o x n -> 0 <= offset -> offset + k <= n -> Zpos w = 8 * n ->
    wp (split_part t r w offset k) (fun found =>
      let l := slice (read_bytes PW m o x n) offset k in
      is_word rho (fst found) w (wrap w (number l * 2 ^ (8 * offset))) /\ is_bit rho (snd found) (poisoned l)).
  Proof.
    intros T (? & ? & _) O K W. rewrite slice_read by easy. unfold split_part. steps. widths.
    steps. rewrite (wrap_small PW k) in * by (apply byte_fits; lia). split; [| easy]. conclude.
    unfold fold_binary, fold_cast. rewrite (wrap_small _ (number _)); [apply congruent_wrap; now rewrite !(unwrap w) |].
    unfold fits. match goal with E : Zpos _ = 8 * k |- _ => rewrite E end.
    match goal with |- _ <= number ?l < _ => pose proof (number_range l) as R end. now rewrite size_read in R by lia.
  Qed.

  Lemma split_law_ok t s d at_ : is rho t s d -> wp (split_law t at_) true_term.
  Proof.
    intro H. unfold split_law. apply wp_bind, wp_bind, (wp_mono _ _ _ (read_range_ok _ _ _ _ H)).
    intros [[source r] |]; [| easy]. intros (m & o & x & n & T & R & -> & ->). cbn [fst snd] in *. step.
    apply wp_bind, wp_bind, (wp_mono _ _ _ (value_of_ok _ _ _ _ (proj2 (proj2 R)))). intros [n' |]; [| easy]. intros [= <-].
    step. apply wp_bind, wp_bind, (wp_mono _ _ _ (wp_true _)). intros [k |] _; [| easy]. steps. widths.
    do 2 call (eapply split_part_ok; try eassumption; lia). cbv zeta in *. unpack_all. steps. conclude.
    cbn [forallb]. rewrite !datum_eqb_bits, andb_true_r. pose proof (read_split PW m o x k n ltac:(lia)) as E.
    assert (L : size (slice (read_bytes PW m o x n) 0 k) = k) by (apply size_upto; lia).
    revert E L. generalize (slice (read_bytes PW m o x n) 0 k), (slice (read_bytes PW m o x n) k (n - k)). intros low high -> L.
    unfold poisoned. rewrite existsb_app, Z.eqb_refl, andb_true_r, number_app, L. apply Z.eqb_eq.
    unfold fold_binary. change (2 ^ (8 * 0)) with 1. modular.
  Qed.

  Lemma implication t p q : is_bit rho t (negb p || q) -> (p = true -> q = true) -> is_bit rho t true.
  Proof. intros. conclude. destruct p; auto. Qed.

  Ltac suppose := eapply implication; [eassumption | cbn [forallb]; intro; unpack_all].

  Lemma skip_law_ok t s d : is rho t s d -> wp (skip_law t) true_term.
  Proof. intro. unfold skip_law. steps. suppose. now rewrite read_disjoint, datum_eqb_refl. Qed.

  Lemma peel m k l o x n :
    within PW m k ((o, x, n) :: l) = true -> finer_bytes (read_bytes PW m o x n) (read_bytes PW k o x n) = true ->
    within PW m k l = true.
  Proof.
    rewrite !within_iff, finer_reads. intros H K p a A outside. destruct (in_range PW p a (o, x, n)) eqn:I.
    - apply in_range_iff in I as [<- I]. specialize (K _ (conj (proj1 (wrap_fits _ _)) I)).
      replace (wrap PW (x + _)) with (wrap PW a) in K by modular. now rewrite wrap_small in K.
    - apply H; [easy |]. cbn [existsb]. now rewrite I.
  Qed.

  Lemma peel_law_ok t s d u s' d' : is rho t s d -> is rho u s' d' -> wp (peel_law t u) true_term.
  Proof. intros. unfold peel_law. steps. suppose. eauto using peel. Qed.

  Lemma all_inside_ok small large l k : are_ranges rho small l -> are_ranges rho large k ->
    wp (all_inside small large) (fun _ => forall o a, existsb (in_range PW o a) l = true -> existsb (in_range PW o a) k = true).
  Proof.
    intros H K. induction H as [| r [[o x] n] small l R _ IH]; [easy |]. cbn [all_inside existsb].
    steps. intros p a []%orb_prop; auto.
  Qed.

  Hint Resolve all_inside_ok : spec.

  Lemma shrink_law_ok t s d u : is rho t s d -> wp (shrink_law t u) true_term.
  Proof.
    intro. unfold shrink_law. do 2 step; [| easy]. step. apply wp_bind, made. intros s d A. inversion_clear A. unpack_all.
    steps. suppose. rewrite within_iff in *. intros o x X outside.
    match goal with H : forall o x, fits _ x -> existsb _ ?l = false -> _ |- _ => apply H; [easy |]; destruct (existsb _ l) eqn:E end;
      [rewrite <- outside; symmetry |]; auto.
  Qed.

  Lemma frame_rule m k l o x n : within PW m k l = true -> forallb (disjoint PW (o, x, n)) l = true ->
    finer_bytes (read_bytes PW m o x n) (read_bytes PW k o x n) = true.
  Proof.
    rewrite within_iff, finer_reads, forallb_forall. intros H D i I. apply H; [apply wrap_fits |].
    apply not_true_is_false. intros (r & R%D & E)%existsb_exists. now rewrite (disjoint_misses _ _ _ _ _ _ R I) in E.
  Qed.

  Lemma aparts_ok r o x n others l : is_range rho r o x n -> are_ranges rho others l ->
    wp (each (apart r) others) (fun k => Forall2 (fun t p => is_bit rho t p) k (map (disjoint PW (o, x, n)) l)).
  Proof.
    intro R. induction 1 as [| other [[p y] k] others l O _ IH]; cbn [each map]; steps; now constructor.
  Qed.

  Hint Resolve aparts_ok : spec.

  Lemma frame_law_ok t s d u s' d' : is rho t s d -> is rho u s' d' -> wp (frame_law t u) true_term.
  Proof.
    intros. unfold frame_law. steps. suppose. eapply frame_rule; [eassumption |].
    rewrite forallb_forall in *. auto using in_map.
  Qed.

  Lemma settled_law_ok t s d : is rho t s d -> wp (settled_law t) true_term.
  Proof.
    intro. unfold settled_law. steps. suppose.
    erewrite <- (finer_settled _ k); cycle 2; [eassumption | now apply negb_true_iff | apply datum_eqb_refl | lia].
  Qed.

  Lemma division w x y : fits w x -> fits w y -> y <> 0 ->
    let q := fold_binary UDiv w x y in let r := fold_binary URem w x y in let p := fold_binary Mul w q y in
    (r <? y) && (datum_eqb (DBits x) (DBits (fold_binary Add w p r)) &&
      (negb (fold_overflows UMul w q y) && (negb (fold_overflows UAdd w p r) && true))) = true.
  Proof.
    intros X Y N. unfold fold_binary, fold_overflows. cbv zeta. rewrite (proj2 (Z.eqb_neq _ _) N), datum_eqb_bits.
    assert (0 <= x mod y < y /\ x / y * y + x mod y = x /\ 0 <= x / y <= x / y * y) as (R & E & Q).
    { destruct X, Y. pose proof (Z.div_mod x y N). pose proof (Z.mod_pos_bound x y). pose proof (Z.div_pos x y). nia. }
    revert R E Q. generalize (x / y), (x mod y). intros q r R E Q.
    rewrite (wrap_small w q), (wrap_small w r), (wrap_small w (q * y)), E, (wrap_small w x) by (unfold fits in *; lia).
    rewrite !Z.eqb_refl. cbn [negb andb]. lia.
  Qed.

  Lemma division_law_ok t s d : is rho t s d -> wp (division_law t) true_term.
  Proof.
    intro. unfold division_law. steps; bounds; suppose; (apply division; [assumption .. |]);
      rewrite datum_eqb_bits, wrap_zero in *; lia.
  Qed.

  Theorem instance_ok law subject second : wp (instance law subject second) true_term.
  Proof.
    assert (always : forall m, wp m true_term -> wp (let* conclusion := m in implies TRUE conclusion) true_term).
    { intros m H. apply wp_bind, (wp_mono _ _ _ H). intros. exact (implies_ok rho _ _ true true (is_true rho) H0). }
    pose proof (is_self rho subject). pose proof (is_self rho second).
    destruct law; cbv beta iota zeta delta [instance];
      eauto using layout_law_ok, covers_law_ok, skip_law_ok, split_law_ok, peel_law_ok, shrink_law_ok, frame_law_ok,
        settled_law_ok, division_law_ok.
  Qed.
End Laws.

#[global] Hint Resolve apart_ok agree_ok : spec.
