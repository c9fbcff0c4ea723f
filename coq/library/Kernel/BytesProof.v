(** * Facts about bytes and memories *)

From Optcert.Kernel Require Export Numbers.

Notation size l := (Z.of_nat (length l)).

(** The byte at an index. *)
Definition byte_at (l : list byte) (i : Z) : byte := nth (Z.to_nat i) l blank.

Lemma in_upto n i : In i (upto n) <-> 0 <= i < n.
Proof.
  unfold upto. rewrite in_map_iff. split.
  - intros (k & <- & H%in_seq). lia.
  - exists (Z.to_nat i). rewrite in_seq. lia.
Qed.

Lemma size_upto (f : Z -> byte) n : 0 <= n -> size (map f (upto n)) = n.
Proof. unfold upto. rewrite !map_length, seq_length. lia. Qed.

Lemma byte_at_upto f n i : 0 <= i < n -> byte_at (map f (upto n)) i = f i.
Proof.
  intro. unfold byte_at, upto. rewrite map_map, (nth_indep _ _ (f (Z.of_nat 0))) by (rewrite map_length, seq_length; lia).
  rewrite (map_nth (fun k => f (Z.of_nat k))), seq_nth by lia. f_equal. lia.
Qed.

Lemma map_upto_ext {A} (f g : Z -> A) n : (forall i, 0 <= i < n -> f i = g i) -> map f (upto n) = map g (upto n).
Proof. intro H. apply map_ext_in. intros i K%in_upto. auto. Qed.

Lemma upto_add m n : 0 <= m -> 0 <= n -> upto (m + n) = upto m ++ map (Z.add m) (upto n).
Proof.
  intros M N. unfold upto. rewrite Z2Nat.inj_add, seq_app, map_app by easy. f_equal. rewrite map_map.
  rewrite (Nat.add_comm 0). generalize 0%nat. induction (Z.to_nat n) as [| k IH]; intro start; [easy |].
  cbn [seq map]. rewrite <- IH, Nat.add_succ_r. f_equal. lia.
Qed.

Lemma upto_succ n : 0 <= n -> upto (Z.succ n) = 0 :: map (Z.add 1) (upto n).
Proof. intro. rewrite <- Z.add_1_l. now apply upto_add. Qed.

Lemma bytes_ext l k : size l = size k -> (forall i, 0 <= i < size l -> byte_at l i = byte_at k i) -> l = k.
Proof.
  intros L H. apply (nth_ext _ _ blank blank); [lia |]. intros i ?. rewrite <- (Nat2Z.id i). apply H. lia.
Qed.

Lemma bytes_by_index l : l = map (byte_at l) (upto (size l)).
Proof. apply bytes_ext; [now rewrite size_upto by lia | intros; now rewrite byte_at_upto]. Qed.

(** ** Reading and writing *)

Lemma size_read pw m o a n : 0 <= n -> size (read_bytes pw m o a n) = n.
Proof. apply size_upto. Qed.

Lemma byte_at_read pw m o a n i : 0 <= i < n -> byte_at (read_bytes pw m o a n) i = get m o (wrap pw (a + i)).
Proof. apply (byte_at_upto (fun i => get m o (wrap pw (a + i)))). Qed.

Lemma get_write pw m o l : forall a o' x, fits pw x ->
  get (write_bytes pw m o a l) o' x =
  if in_range pw o' x (o, a, size l) then byte_at l (wrap pw (x - a)) else get m o' x.
Proof.
  unfold in_range. induction l as [| b l IH]; intros a o' x X; cbn [write_bytes get].
  - pose proof (wrap_fits pw (x - a)). unfold fits in *. cbn [length]. now replace (_ && _) with false by lia.
  - rewrite IH by easy. destruct (o =? o')%N; [cbn [andb length] | easy].
    assert (E : wrap pw (x - a) = wrap pw (x - wrap pw a)) by modular.
    assert (G : wrap pw (x - (a + 1)) = wrap pw (wrap pw (x - a) - 1)) by modular.
    rewrite G, E. clear E G IH. pose proof (wrap_fits pw a) as A. revert A. generalize (wrap pw a). clear a. intros a A.
    destruct (Z.eqb_spec a x) as [-> | N]; [now rewrite Z.sub_diag |].
    assert (D : 0 < wrap pw (x - a) < 2 ^ Zpos pw) by linear. revert D. generalize (wrap pw (x - a)). intros d D.
    rewrite wrap_small by (unfold fits; lia). replace (d <? _) with (d - 1 <? size l) by lia.
    unfold byte_at. now replace (Z.to_nat d) with (S (Z.to_nat (d - 1))) by lia.
Qed.

Lemma get_junk m o a : get (junk m) o a = cure (get m o a).
Proof. induction m as [| [[o' a'] b] m IH]; cbn; [easy |]. now destruct (_ && _). Qed.

Lemma in_range_iff pw o x o' a n : in_range pw o x (o', a, n) = true <-> o' = o /\ wrap pw (x - a) < n.
Proof. unfold in_range. lia. Qed.

Lemma wrap_offset pw a i b : wrap pw (wrap pw (a + i) - b) = wrap pw (wrap pw (a - b) + i).
Proof. modular. Qed.

Lemma in_own_range pw o a n i : 0 <= i < n -> fits pw n -> in_range pw o (wrap pw (a + i)) (o, a, n) = true.
Proof.
  intros. apply in_range_iff. rewrite wrap_offset, Z.sub_diag, wrap_zero, wrap_small; unfold fits in *; lia.
Qed.

(** The two ranges have no byte in common. *)
Definition disjoint (pw : width) (a b : object * Z * Z) : bool :=
  let '(o, x, n) := a in let '(p, y, k) := b in
  negb (o =? p)%N || (k <=? wrap pw (x - y)) && (n <=? wrap pw (y - x)).

Lemma disjoint_misses pw o x n r i : disjoint pw (o, x, n) r = true -> 0 <= i < n -> in_range pw o (wrap pw (x + i)) r = false.
Proof.
  destruct r as [[p y] k]. unfold disjoint, in_range. rewrite wrap_offset.
  replace (wrap pw (y - x)) with (wrap pw (- wrap pw (x - y))) by modular.
  generalize (wrap_fits pw (x - y)). generalize (wrap pw (x - y)). intros. linear.
Qed.

Lemma read_disjoint pw m o x n p y l :
  disjoint pw (o, x, n) (p, y, size l) = true -> read_bytes pw (write_bytes pw m p y l) o x n = read_bytes pw m o x n.
Proof.
  intro H. apply map_upto_ext. intros i I. now rewrite get_write, (disjoint_misses _ _ _ _ _ _ H I) by apply wrap_fits.
Qed.

(** [n] bytes of [l], from an offset. *)
Definition slice (l : list byte) (offset n : Z) : list byte := map (fun i => byte_at l (offset + i)) (upto n).

Lemma slice_all l : slice l 0 (size l) = l.
Proof. symmetry. apply bytes_by_index. Qed.

Lemma slice_upto f k offset n :
  0 <= offset -> offset + n <= k -> slice (map f (upto k)) offset n = map (fun i => f (offset + i)) (upto n).
Proof. intros. apply map_upto_ext. intros. apply byte_at_upto. lia. Qed.

Lemma read_inside pw m o x n y l : fits pw (size l) -> wrap pw (x - y) + n <= size l ->
  read_bytes pw (write_bytes pw m o y l) o x n = slice l (wrap pw (x - y)) n.
Proof.
  intros L H. apply map_upto_ext. intros i I. rewrite get_write by apply wrap_fits. unfold in_range.
  pose proof (wrap_fits pw (x - y)). unfold fits in *.
  rewrite wrap_offset, (wrap_small pw (_ + i)) by (unfold fits; lia). now replace (_ && _) with true by lia.
Qed.

Lemma slice_read pw m o x k offset n : 0 <= offset -> offset + n <= k ->
  slice (read_bytes pw m o x k) offset n = read_bytes pw m o (wrap pw (x + wrap pw offset)) n.
Proof. intros. unfold read_bytes. rewrite slice_upto by easy. apply map_upto_ext. intros. f_equal. modular. Qed.

Lemma read_split pw m o x k n : 0 <= k <= n ->
  read_bytes pw m o x n = slice (read_bytes pw m o x n) 0 k ++ slice (read_bytes pw m o x n) k (n - k).
Proof.
  intros. unfold read_bytes. rewrite !slice_upto by lia. replace n with (k + (n - k)) at 1 by ring.
  now rewrite upto_add, map_app, map_map by lia.
Qed.

Lemma inside_range pw o x n y k p a :
  wrap pw (x - y) + n <= k -> in_range pw p a (o, x, n) = true -> in_range pw p a (o, y, k) = true.
Proof.
  rewrite !in_range_iff. replace (wrap pw (a - y)) with (wrap pw (wrap pw (a - x) + wrap pw (x - y))) by modular.
  generalize (wrap_fits pw (a - x)), (wrap_fits pw (x - y)). generalize (wrap pw (a - x)), (wrap pw (x - y)). intros. linear.
Qed.

(** ** Refinement *)

Lemma finer_byte_iff a b : finer_byte a b = true <-> byte_poison a = true \/ a = b.
Proof. unfold finer_byte. destruct (byte_poison a), (byte_eq_dec a b); cbn; intuition congruence. Qed.

Lemma finer_byte_refl a : finer_byte a a = true.
Proof. apply finer_byte_iff. auto. Qed.

Lemma finer_bytes_refl l : finer_bytes l l = true.
Proof. induction l; cbn; now rewrite ?finer_byte_refl. Qed.

Lemma finer_bytes_map {A} (f g : A -> byte) l :
  finer_bytes (map f l) (map g l) = true <-> forall i, In i l -> finer_byte (f i) (g i) = true.
Proof. rewrite <- (forallb_forall (fun i => finer_byte (f i) (g i))). induction l; cbn; [easy | now rewrite !andb_true_iff, IHl]. Qed.

Lemma finer_reads pw a b o x n :
  finer_bytes (read_bytes pw a o x n) (read_bytes pw b o x n) = true <->
  forall i, 0 <= i < n -> finer_byte (get a o (wrap pw (x + i))) (get b o (wrap pw (x + i))) = true.
Proof. unfold read_bytes. rewrite finer_bytes_map. split; intros H i I; now apply H, in_upto. Qed.

Lemma finer_poison {A} (f : A -> byte) l : (forall i, byte_poison (f i) = true) -> forall k, finer_bytes (map f l) k = true.
Proof. intro H. induction l; intros [| b k]; cbn; trivial. unfold finer_byte. now rewrite H, IHl. Qed.

Lemma finer_settled l : forall k, length l = length k -> finer_bytes l k = true -> poisoned l = false -> l = k.
Proof.
  induction l as [| a l IH]; intros [| b k] L; try easy. injection L as L. cbn.
  intros [[| ->]%finer_byte_iff ?]%andb_prop []%orb_false_elim; [congruence | f_equal; auto].
Qed.

Lemma get_absent m o a : get m o a = blank \/ exists b, In (o, a, b) m.
Proof.
  induction m as [| [[o' a'] b] m IH]; cbn; [auto |]. destruct (_ && _) eqn:E.
  - right. exists b. left. repeat f_equal; lia.
  - destruct IH as [| []]; eauto.
Qed.

Lemma within_iff pw a b r :
  within pw a b r = true <->
  forall o x, fits pw x -> existsb (in_range pw o x) r = false -> finer_byte (get a o x) (get b o x) = true.
Proof.
  unfold within. rewrite forallb_forall. split.
  - intros H o x X R. destruct (get_absent a o x) as [A | [e A]]; [destruct (get_absent b o x) as [B | [e B]] |];
      [rewrite A, B; apply finer_byte_refl | |];
      (specialize (H (o, x, e)); cbv beta iota zeta in H; rewrite wrap_small, R in H by easy; apply H, in_or_app; auto).
  - intros H [[o x] e] _. destruct (existsb _ r) eqn:R; [easy |]. apply H; [apply wrap_fits | easy].
Qed.

(** ** Numbers as bytes *)

Lemma number_range l : 0 <= number l < 2 ^ (8 * size l).
Proof.
  induction l as [| b l IH]; [easy |]. cbn [number length].
  replace (8 * _) with (8 + 8 * size l) by lia. rewrite Z.pow_add_r by lia.
  pose proof (wrap_fits 8 (byte_bits b)) as H. unfold fits in H. revert IH. generalize (2 ^ (8 * size l)). lia.
Qed.

Lemma number_app l k : number (l ++ k) = number l + number k * 2 ^ (8 * size l).
Proof.
  induction l as [| b l IH]; [cbn; ring |]. cbn [number length app].
  replace (8 * Z.of_nat (S _)) with (8 + 8 * size l) by lia. rewrite IH, Z.pow_add_r by lia. ring.
Qed.

Lemma whole_width w : Zpos w mod 8 = 0 -> Zpos w = 8 * (Zpos w / 8).
Proof. now apply Z.div_exact. Qed.

Lemma size_spell w x p o : size (spell w x p o) = Zpos w / 8.
Proof. now apply size_upto, Z.div_pos. Qed.

Lemma number_spell w x p o : Zpos w mod 8 = 0 -> fits w x -> number (spell w x p o) = x.
Proof.
  intros W%whole_width X. rewrite <- (wrap_small w x X) at 2. rewrite wrap_mod. unfold spell. rewrite W at 2.
  assert (N : 0 <= Zpos w / 8) by lia. revert N. generalize (Zpos w / 8). clear. intros n N. revert x.
  pattern n. apply natlike_ind; [intro; now rewrite Z.mod_1_r | | easy]. clear n N. intros n N IH x.
  rewrite upto_succ by easy. cbn [map number byte_bits]. rewrite map_map, wrap_wrap, wrap_mod.
  replace (8 * Z.succ n) with (8 + 8 * n) by ring. rewrite Z.pow_add_r, Z.rem_mul_r, <- IH by lia.
  do 3 f_equal. apply map_upto_ext. intros. rewrite <- Z.shiftr_div_pow2, Z.shiftr_shiftr by lia. do 3 f_equal. ring.
Qed.

Lemma spell_first w x p o : Zpos w mod 8 = 0 -> exists z l, spell w x p o = Byte z p o :: l.
Proof.
  intros W%whole_width. unfold spell. rewrite <- (Z.succ_pred (Zpos w / 8)), upto_succ by lia. cbn [map]. eauto.
Qed.

Lemma spell_all w x p o b : In b (spell w x p o) -> byte_poison b = p /\ byte_object b = o.
Proof. now intros (i & <- & _)%in_map_iff. Qed.

Lemma existsb_spell f w x p o r :
  Zpos w mod 8 = 0 -> (forall z, f (Byte z p o) = r) -> existsb f (spell w x p o) = r /\ forallb f (spell w x p o) = r.
Proof.
  intros W%whole_width H. unfold spell. rewrite <- (Z.succ_pred (Zpos w / 8)), upto_succ by lia.
  induction (map (Z.add 1) _) as [| i l IH]; cbn [map existsb forallb] in *; rewrite ?H in *; now destruct r.
Qed.

Lemma poisoned_spell w x p o : Zpos w mod 8 = 0 -> poisoned (spell w x p o) = p.
Proof. intro. now apply existsb_spell. Qed.

Lemma provenance_spell pw exposed x p tag : Zpos pw mod 8 = 0 -> fits pw x ->
  provenance pw exposed (spell pw x p tag) = match tag with Some o => o | None => exposed x end.
Proof.
  intros W X. unfold provenance. rewrite number_spell, wrap_small by easy.
  destruct (existsb_spell (carries wild) pw x p tag (carries wild (Byte 0 p tag)) W (fun _ => eq_refl)) as [-> _].
  destruct (spell_first pw x p tag W) as (z & l & E). rewrite E at 1. unfold carries at 1. cbn [hd byte_object].
  destruct tag as [o |]; [| easy]. destruct (N.eqb_spec o wild); [easy |].
  now destruct (existsb_spell (carries o) pw x p (Some o) true W (fun _ => N.eqb_refl o)) as [_ ->].
Qed.

Lemma finer_spell w x p o y q o' : Zpos w mod 8 = 0 -> fits w x -> fits w y ->
  finer_bytes (spell w x p o) (spell w y q o') = true <-> p = true \/ q = false /\ x = y /\ o = o'.
Proof.
  intros W X Y. destruct p; [split; [auto | intros _; now apply finer_poison] |]. split.
  - intros E%finer_settled; [| apply Nat2Z.inj; now rewrite !size_spell | now apply poisoned_spell].
    pose proof (f_equal number E) as N. rewrite !number_spell in N by easy.
    destruct (spell_first w x false o W) as (? & ? & A), (spell_first w y q o' W) as (? & ? & B).
    right. repeat split; congruence.
  - intros [| (-> & -> & ->)]; [easy | apply finer_bytes_refl].
Qed.

Lemma byte_of_wrap w x k : 0 <= k -> k + 8 <= Zpos w -> wrap 8 (Z.shiftr (wrap w x) k) = wrap 8 (Z.shiftr x k).
Proof.
  intros. apply Z.bits_inj'. intros i I. unfold wrap, mask.
  rewrite !Z.land_spec, !Z.shiftr_spec, Z.land_spec, !Z.testbit_ones by lia.
  destruct (Z.testbit x (i + k)); lia.
Qed.

Lemma slice_spell w x p o offset n v : 0 <= offset -> offset + n <= Zpos w / 8 -> Zpos v = 8 * n ->
  slice (spell w x p o) offset n = spell v (wrap v (Z.shiftr x (8 * offset))) p o.
Proof.
  intros ? ? V. unfold spell. rewrite slice_upto, V, (Z.mul_comm 8 n), Z.div_mul by easy.
  apply map_upto_ext. intros. rewrite byte_of_wrap, Z.shiftr_shiftr by lia. do 3 f_equal. ring.
Qed.

(** Plain bytes are those of their number. *)
Lemma pack_number p l : forall w, Zpos w = 8 * size l -> Forall (fun b => exists z, b = Byte (wrap 8 z) p None) l ->
  pack w (wrap w (number l)) p = l.
Proof.
  intros w W H. rewrite wrap_small by (unfold fits; rewrite W; apply number_range).
  unfold pack, spell. rewrite W, Z.mul_comm, Z.div_mul by easy. clear w W.
  induction H as [| b l [z ->] _ IH]; [easy |]. cbn [length number byte_bits].
  rewrite Nat2Z.inj_succ, upto_succ, wrap_wrap by lia. cbn [map]. f_equal.
  - f_equal. apply (wrap_unique 8 _ (number l)); [apply wrap_fits | rewrite Z.shiftr_0_r; ring].
  - rewrite map_map. etransitivity; [| exact IH]. apply map_upto_ext. intros.
    rewrite Z.mul_add_distr_l, <- Z.shiftr_shiftr by lia. do 3 f_equal. rewrite Z.shiftr_div_pow2 by easy.
    symmetry. apply (Z.div_unique _ _ _ (wrap 8 z)); [left; apply (wrap_fits 8) | lia].
Qed.

Lemma number_fill x p n : fits 8 x -> number (fill x p n) = x * number (fill 1 false n).
Proof.
  intro X. unfold fill. induction (upto n) as [| i l IH]; cbn [map number byte_bits]; [ring |].
  rewrite IH, (wrap_small 8 x X). change (wrap 8 1) with 1. ring.
Qed.

Lemma poisoned_junk pw m o x n : poisoned (read_bytes pw (junk m) o x n) = false.
Proof. unfold read_bytes. induction (upto n); cbn [map poisoned existsb]; now rewrite ?get_junk. Qed.
