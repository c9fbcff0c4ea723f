(** * The memory rules keep the value *)

From Optcert.Kernel Require Export RangesProof Memory.

(** What a rule gives, if anything, has this sort and this value. *)
Notation rewrites rho m s d := (wp m (whenever (fun t => is rho t s d))).

Lemma initial_bytes_ok pw E content (f : Z -> byte) l : forall k,
  (forall i, In i l -> initialised pw E (content i) (f i)) -> initial_bytes (map content l) = Some k ->
  k = map f l /\ Forall (fun b => exists z, b = Byte (wrap 8 z) false None) k.
Proof.
  induction l as [| i l IH]; cbn [map initial_bytes In]; intros k H; [now intros [= <-] |].
  pose proof (H i (or_introl eq_refl)) as K. destruct (content i); try easy.
  destruct (initial_bytes _) as [rest |]; [| easy]. intros [= <-]. destruct (IH rest) as [<- ?]; auto.
  rewrite K. eauto.
Qed.

Section Memory.
  Context {F : frame} {M : maker} {S : sound F M} (rho : valuation).

  Lemma make_object_ok o : wp (make (Op.Object o) []) (fun t => is_object rho t o).
  Proof. apply (wp_mono _ _ _ (make_applies rho _ _)). intros t H. now inversion H. Qed.

  Lemma offset_from_ok t o offset :
    is_object rho t o -> wp (offset_from t offset) (fun r => is_word rho r PW (wrap PW (base env o + offset))).
  Proof. intro. unfold offset_from. steps. conclude. unfold fold_binary. modular. Qed.

  Hint Resolve offset_from_ok : spec.

  Lemma described o d : describe the_world o = Some d ->
    0 <= base env o /\ limit env o < 2 ^ Zpos PW /\ 0 <= object_size d <= limit env o - base env o /\
    (object_exact d = true -> limit env o = base env o + object_size d).
  Proof.
    intros (_ & _ & ? & ? & _)%(as_described _ _ env_allowed). pose proof (laid_out _ _ env_allowed o) as L.
    rewrite mask_eq in L. lia.
  Qed.

  Lemma covers_by_size o d x n : describe the_world o = Some d -> fits PW x -> fits PW n ->
    let size := wrap PW (object_size d) in
    let inside := (n <=? size) && (fold_binary Sub PW x (base env o) <=? fold_binary Sub PW size n) in
    object_exact d = true \/ inside = true -> inside = covers env o x n.
  Proof.
    intros D%described X N. cbv zeta. rewrite (wrap_small PW (object_size d)) by (unfold fits; lia).
    unfold covers, fold_binary. linear.
  Qed.

  Lemma simplify_covers_ok a b c o x n : is_object rho a o -> is_word rho b PW x -> is_word rho c PW n ->
    rewrites rho (simplify_covers a b c) BOOL (DBool (covers env o x n)).
  Proof.
    intros. bounds. unfold simplify_covers, provided. steps. conclude. apply covers_by_size; trivial.
    match goal with H : _ || _ = true |- _ => apply orb_prop in H as [| ->%Peqb_true_eq] end; [now left | right].
    eapply bit_unique; [eassumption | apply is_true].
  Qed.

  Lemma part_of_ok bytes offset length l n :
    is_bytes rho bytes l -> is_word rho length PW n -> 0 <= offset -> offset + n <= size l ->
    rewrites rho (part_of bytes offset length) Sort.Bytes (DBytes (slice l offset n)).
  Proof.
    intros B N O L. unfold part_of. steps.
    - conclude. bounds. unfold fill, fits in *. rewrite size_upto in L by lia. now rewrite slice_upto.
    - widths. unfold pack in L. rewrite size_spell in L. pose proof (whole_width w ltac:(easy)). steps. conclude.
      unfold pack. erewrite slice_spell by eassumption. do 2 f_equal. unfold fold_cast, fold_binary.
      pose proof (width_fits w). rewrite wrap_narrow, (wrap_small w), Z.min_l; unfold fits in *; trivial; lia.
  Qed.

  Lemma initial_term_ok content f n w : bytes_width n = Some w ->
    (forall i, 0 <= i < n -> initialised PW env (content i) (f i)) ->
    rewrites rho (initial_term content n w) Sort.Bytes (DBytes (map f (upto n))).
  Proof.
    intros W H. widths. unfold initial_term, provided. destruct (initial_bytes _) as [l |] eqn:E.
    - apply (initial_bytes_ok PW env _ f) in E as [-> P]; [| now intros i ?%in_upto; auto].
      steps. conclude. f_equal. apply pack_number; [| easy]. now rewrite size_upto by lia.
    - clear E. destruct (content 0) as [| o offset ? |]; try easy. do 2 step; [| easy].
      call (apply make_object_ok). steps. conclude. f_equal.
      etransitivity; [apply bytes_by_index |]. unfold pack_pointer at 2.
      rewrite size_spell. replace (Zpos PW / 8) with n by (pose proof (whole_width _ pointer_bytes); lia).
      apply map_upto_ext. intros i I. specialize (H i I).
      match goal with A : forallb _ _ = true |- _ => pose proof (proj1 (forallb_forall _ _) A i (proj2 (in_upto _ _) I)) as K end.
      cbv beta in K. destruct (content i) as [| o' offset' i' |]; try easy. cbn [is_pointer_byte] in K.
      rewrite H. now replace o' with o by lia; replace offset' with offset by lia; replace i' with i by lia.
  Qed.

  Lemma initial_of_ok r o x n :
    is_range rho r o x n -> rewrites rho (initial_of r) Sort.Bytes (DBytes (read_bytes PW (rom env) o x n)).
  Proof.
    intro. open_ranges. unfold initial_of, provided. steps. apply initial_term_ok; [easy |]. intros i I.
    match goal with D : describe _ ?o = Some _ |- _ => pose proof (described _ _ D); set (start := base env o) in * end.
    pose proof (wrap_fits PW (x - start)).
    replace (wrap PW (x + i)) with (start + (wrap PW (x - start) + i)).
    - eapply (rom_holds _ _ env_allowed); try eassumption. unfold fits in *. lia.
    - rewrite <- (wrap_small PW (start + _)) by (unfold fits in *; lia). modular.
  Qed.

  Hint Resolve initial_of_ok : spec.

  Lemma plain_read_ok t r m o x n :
    is_memory rho t m -> is_range rho r o x n -> wp (plain_read t r) (fun t => is_bytes rho t (read_bytes PW m o x n)).
  Proof. intros T R. pose proof R as (? & ? & ?). unfold plain_read. now steps. Qed.

  Lemma look_through_ok k : forall t r m o x n, is_memory rho t m -> is_range rho r o x n ->
    rewrites rho (look_through k t r) Sort.Bytes (DBytes (read_bytes PW m o x n)).
  Proof.
    induction k as [| k IH]; intros t r m o x n T R; [easy |]. cbn [look_through].
    pose proof (plain_read_ok _ _ _ _ _ _ T R) as plain.
    apply wp_bind, (wp_mono _ _ _ (write_of_ok _ _ _ T)). intros [[[older written] bytes] |]; [| intro; exact plain].
    intros (m' & p & y & l & O & W & B & ->). cbn [fst snd] in *.
    assert (L : fits PW (size l)) by (eapply is_fits, W).
    apply wp_bind, (wp_mono _ _ _ (plainly_apart_ok _ _ _ _ _ _ _ _ _ R W)). intros [] D.
    { rewrite read_disjoint by auto. now apply IH. }
    destruct (range_eqb r written) eqn:E.
    { destruct (range_eqb_ok _ _ _ _ _ _ _ _ _ E R W) as (-> & -> & ->).
      rewrite read_inside; rewrite ?Z.sub_diag, ?wrap_zero, ?slice_all; easy. }
    apply wp_bind, (wp_mono _ _ _ (plainly_inside_ok _ _ _ _ _ _ _ _ _ R W)). intros [offset |]; [| intro; exact plain].
    intros (-> & -> & I). rewrite read_inside in * by easy. pose proof (proj1 (wrap_fits PW (x - y))).
    apply wp_bind, (wp_mono _ _ _ (read_range_ok _ _ _ _ B)). intros [[source from] |].
    - intros (s & q & z & j & ? & (? & ? & J) & _ & [= ->]). cbn [fst snd] in *. rewrite size_read in I by (eapply is_fits, J).
      rewrite slice_read by easy. do 2 step. apply IH; [easy |]. apply range_intro; [easy | easy | apply R].
    - intros _. apply wp_bind. eapply wp_mono; [apply (part_of_ok _ _ _ l n); [easy | apply R | easy | easy] |].
      intros [part |] P; [exact P | exact plain].
  Qed.

  Lemma all_poison_ok t l :
    is_bytes rho t l -> wp (all_poison t) (fun poison => poison = true -> forall k, finer_bytes l k = true).
  Proof.
    intro H. apply wp_bind, (wp_mono _ _ _ (unpack_ok _ _ _ H)). intros packed P.
    apply wp_bind, (wp_mono _ _ _ (open_ok rho t Op.Fill _ _ H eq_refl)). intros filled K.
    destruct packed as [args |]; [clear K | destruct filled; [| easy]]; intro E; unpack_all;
      try rewrite E in *; unpack_all; now apply finer_poison.
  Qed.

  Lemma finer_pack_ok a b l k : is_bytes rho a l -> is_bytes rho b k ->
    rewrites rho (finer_packed Op.Pack a b) BOOL (DBool (finer_bytes l k)).
  Proof.
    intros. unfold finer_packed, provided. steps. conclude. bounds. apply eq_true_iff_eq. unfold pack.
    rewrite finer_spell, datum_eqb_refl, datum_eqb_bits by easy. cbn [forallb]. split; [intro | intros [| (-> & -> & _)]; lia].
    match goal with |- ?p = true \/ _ => destruct p; [now left | right; repeat split; lia] end.
  Qed.

  Lemma finer_pointers x p o y q o' : fits PW x -> fits PW y ->
    finer_bytes (pack_pointer PW x p o) (pack_pointer PW y q o') = p || negb q && ((x =? y) && (o =? o')%N).
  Proof.
    intros. apply eq_true_iff_eq. unfold pack_pointer. rewrite finer_spell by auto using pointer_bytes. split.
    - intros [-> | (-> & -> & E)]; [easy |]. destruct (_ && (o =? 0)%N) eqn:A, (_ && (o' =? 0)%N) eqn:B; inversion E; lia.
    - destruct p; [auto | right]. replace y with x by lia. replace o' with o by lia. split; [lia | easy].
  Qed.

  Lemma finer_pointer_ok a b l k : is_bytes rho a l -> is_bytes rho b k ->
    rewrites rho (finer_packed Op.PackPointer a b) BOOL (DBool (finer_bytes l k)).
  Proof.
    intros. unfold finer_packed, provided. steps. conclude. bounds. cbn [forallb].
    now rewrite finer_pointers, datum_eqb_bits, datum_eqb_objects, andb_true_r.
  Qed.

  Lemma simplify_finer_ok a b l k : is_bytes rho a l -> is_bytes rho b k ->
    rewrites rho (simplify_finer a b) BOOL (DBool (finer_bytes l k)).
  Proof.
    intros A B. apply wp_bind, (wp_mono _ _ _ (all_poison_ok _ _ A)). intros poison P. destruct (_ || _) eqn:E.
    - step. conclude. symmetry. apply orb_prop in E as [E | E]; [| auto]. unpack_all. apply finer_bytes_refl.
    - intros n _. destruct (Op.eqb _ _); [now apply finer_pack_ok | now apply finer_pointer_ok].
  Qed.

  Lemma forget_ok l k n : are_ranges rho l k -> forall t m, is_memory rho t m ->
    wp (forget n t l) (fun r => exists rest, is_memory rho r rest /\
      forall o x, fits PW x -> existsb (in_range PW o x) k = false -> get rest o x = get m o x).
  Proof.
    intro R. induction n as [| n IH]; intros t m T; cbn [forget]; steps; eauto.
    eexists. split; [eassumption |]. intros o a A outside. rewrite get_write by easy.
    destruct (in_range _ _ _ _) eqn:I; [| auto].
    match goal with H : true = true -> _ |- _ => now rewrite (H eq_refl _ _ I) in outside end.
  Qed.

  Lemma simplify_within_ok a b c m n k : is_memory rho a m -> is_memory rho b n -> is_region rho c k ->
    wp (simplify_within a b c) (fun t => is_bit rho t (within PW m n k)).
  Proof.
    intros A B C. apply wp_bind, (wp_mono _ _ _ (ranges_ok _ _ _ C)). intros l R.
    apply wp_bind, (wp_mono _ _ _ (forget_ok _ _ _ R _ _ A)). intros a' (m' & A' & Em).
    apply wp_bind, (wp_mono _ _ _ (forget_ok _ _ _ R _ _ B)). intros b' (n' & B' & En).
    replace (within PW m n k) with (within PW m' n' k).
    - clear Em En. steps; [| easy]. conclude. symmetry. apply within_iff. auto using finer_byte_refl.
    - apply eq_true_iff_eq. rewrite !within_iff. split; intros H o x X O; specialize (H o x X O);
        now rewrite (Em o x X O), (En o x X O) in *.
  Qed.

  Lemma simplify_fill_ok a b c x p n : is_word rho a 8 x -> is_bit rho b p -> is_word rho c PW n ->
    rewrites rho (simplify_fill a b c) Sort.Bytes (DBytes (fill x p n)).
  Proof.
    intros A B C. pose proof (is_fits _ _ _ _ A) as X. unfold simplify_fill. steps. widths. steps. conclude. f_equal.
    etransitivity; [| apply (pack_number p)].
    - f_equal. rewrite (number_fill x) by easy. unfold fold_binary, fold_cast. modular.
    - unfold fill. now rewrite size_upto by lia.
    - apply Forall_map, Forall_forall. exists x. now rewrite wrap_small.
  Qed.

  Lemma simplify_poisoned_ok a l : is_bytes rho a l -> rewrites rho (simplify_poisoned a) BOOL (DBool (poisoned l)).
  Proof. intro. unfold simplify_poisoned. steps; conclude; now rewrite ?poisoned_junk, ?poisoned_spell. Qed.

  Lemma simplify_provenance_ok a l :
    is_bytes rho a l -> rewrites rho (simplify_provenance a) Sort.Object (DObject (provenance PW (exposed env) l)).
  Proof.
    intro. unfold simplify_provenance, provided. steps; conclude; bounds; unfold pack, pack_pointer;
      rewrite provenance_spell by auto using pointer_bytes; [| easy].
    destruct (_ && _) eqn:E; [| easy]. unpack_all. rewrite (null_exposed _ _ env_allowed). f_equal. lia.
  Qed.

  Lemma simplify_memory_ok op args s d : applies rho op args s d -> rewrites rho (simplify_memory op args) s d.
  Proof.
    destruct 1; try exact I; cbn [simplify_memory arg0 arg1 arg2 arg3]; unfold provided;
      auto using simplify_covers_ok, look_through_ok, range_intro, simplify_fill_ok, simplify_poisoned_ok,
        simplify_provenance_ok, simplify_finer_ok;
      try (apply wp_bind; now apply simplify_within_ok); steps; try conclude.
    - now rewrite (null_base _ _ env_allowed).
    - match goal with D : describe _ _ = Some _ |- _ => apply described in D end. linear.
    - unfold alive. now destruct (describe _ _).
    - symmetry. now apply (as_described _ _ env_allowed).
    - now rewrite (null_exposed _ _ env_allowed).
    - destruct l; [reflexivity | discriminate].
    - pose proof pointer_bytes. now steps.
    - bounds. now rewrite number_spell, wrap_small.
  Qed.
End Memory.

#[global] Hint Resolve offset_from_ok : spec.
#[global] Hint Extern 0 (wp (make (Op.Object _) []) _) =>
  match goal with rho : valuation |- _ => apply (make_object_ok rho) end : spec.
