(** * What terms plainly show of ranges is true *)

From Optcert.Kernel Require Export RingProof BytesProof Ranges.

Lemma bytes_width_ok n w : bytes_width n = Some w -> Zpos w = 8 * n /\ 1 <= n <= 16 /\ Zpos w mod 8 = 0.
Proof.
  unfold bytes_width. destruct (_ && _) eqn:E; [| easy]. intro H.
  assert (W : Zpos w = 8 * n) by (replace w with (Z.to_pos (8 * n)) by congruence; lia).
  rewrite W, Z.mul_comm, Z_mod_mult. lia.
Qed.

Ltac widths := repeat match goal with H : bytes_width _ = Some _ |- _ => apply bytes_width_ok in H as (? & ? & ?) end.
Ltac open_ranges := unfold is_range in *; unpack_all; cbn [range_object range_address range_length] in *.

Section Ranges.
  Context {F : frame} (rho : valuation).

  Lemma pointer_bytes : Zpos PW mod 8 = 0.
  Proof. apply env_allowed. Qed.

  Lemma byte_fits n : 0 <= n < 256 -> fits PW n.
  Proof. intro. apply (fits_wider 8); [| easy]. pose proof (whole_width _ pointer_bytes). lia. Qed.

  Lemma unpack_ok t l : is_bytes rho t l ->
    wp (unpack t) (whenever (fun args => exists w x p tag,
      is_word rho (arg0 args) w x /\ is_bit rho (arg1 args) p /\ Zpos w mod 8 = 0 /\ l = spell w x p tag)).
  Proof.
    intro. unfold unpack. steps; [| destruct r; unpack_all; [| easy]]; do 4 eexists; repeat (split; [eassumption |]);
      try split; auto using pointer_bytes; reflexivity.
  Qed.

  Hint Resolve unpack_ok : spec.

  Lemma length_of_ok t l : is_bytes rho t l -> wp (length_of t) (fun r => is_word rho r PW (size l)).
  Proof.
    intro H. unfold length_of. apply wp_bind, (wp_mono _ _ _ (open_ok rho t Op.Read _ _ H eq_refl)). intros read R.
    apply wp_bind, (wp_mono _ _ _ (open_ok rho t Op.Fill _ _ H eq_refl)). intros filled K.
    destruct read; [clear K | destruct filled]; unpack_all; steps; conclude; symmetry.
    1, 2: apply size_upto; eapply is_fits; eassumption.
    rewrite size_spell. symmetry. apply wrap_small, byte_fits.
    match goal with W : _ mod 8 = 0 |- _ => apply whole_width in W end. lia.
  Qed.

  Hint Resolve length_of_ok : spec.

  Lemma read_range_ok t s d : is rho t s d ->
    wp (range_of t Op.Read) (whenever (fun found => exists m o x n,
      is_memory rho (fst found) m /\ is_range rho (snd found) o x n /\ s = Sort.Bytes /\
      d = DBytes (read_bytes PW m o x n))).
  Proof. intro. unfold range_of. steps. eauto 10 with spec. Qed.

  Lemma also_range_ok t s d : is rho t s d ->
    wp (range_of t Op.Also) (whenever (fun found => exists k o x n,
      is_region rho (fst found) k /\ is_range rho (snd found) o x n /\ s = Sort.Region /\
      d = DRegion ((o, x, n) :: k))).
  Proof. intro. unfold range_of. steps. eauto 10 with spec. Qed.

  Lemma write_of_ok t m : is_memory rho t m ->
    wp (write_of t) (whenever (fun found => exists older o x l,
      is_memory rho (fst (fst found)) older /\ is_range rho (snd (fst found)) o x (size l) /\
      is_bytes rho (snd found) l /\ m = write_bytes PW older o x l)).
  Proof. intro. unfold write_of. steps. eauto 10 with spec. Qed.

  Definition are_ranges : list range -> region -> Prop := Forall2 (fun r '(o, x, n) => is_range rho r o x n).

  Hint Resolve also_range_ok : spec.

  Lemma ranges_ok t l : is_region rho t l -> wp (ranges t) (fun k => are_ranges k l).
  Proof.
    unfold ranges. generalize fuel. intro n. revert t l.
    induction n as [| n IH]; intros; cbn [ranges_within]; steps; now constructor.
  Qed.

  Lemma is_outer_ok t s d o e : is rho t s d -> describe the_world o = Some e -> object_local e = true ->
    wp (is_outer t) (fun outer => outer = true -> d <> DObject o).
  Proof.
    intros [_ <-] D L n N. rewrite (eval_node rho _ _ N). destruct (node_op n); try discriminate. cbn [Op.is_symbol coerce].
    intros _ [= E]. destruct (is_local _ _) eqn:K; subst o.
    - rewrite (null_first _ _ env_allowed) in D. now injection D as <-.
    - unfold is_local in K. rewrite D in K. congruence.
  Qed.

  Hint Resolve is_outer_ok : spec.

  Lemma distinct_objects_ok a b s x y :
    is rho a s x -> is rho b s y -> wp (distinct_objects a b) (fun distinct => distinct = true -> x <> y).
  Proof.
    intros A B. unfold distinct_objects. do 2 step. destruct r as [[o d] |], r0 as [[p e] |]; unpack_all.
    - intros ? [=]. lia.
    - step; [| easy]. call (eapply (is_outer_ok b); eassumption). intuition.
    - step; [| easy]. eapply (is_outer_ok a); eassumption.
    - easy.
  Qed.

  Hint Resolve distinct_objects_ok : spec.

  Lemma clears_ok a b o x n p y k :
    is_range rho a o x n -> is_range rho b p y k -> wp (clears a b) (fun clear => clear = true -> k <= wrap PW (x - y)).
  Proof. intros. open_ranges. unfold clears. steps. destruct r, r0; try easy. unpack_all. lia. Qed.

  Hint Resolve clears_ok : spec.

  Lemma plainly_apart_ok a b o x n p y k : is_range rho a o x n -> is_range rho b p y k ->
    wp (plainly_apart a b) (fun plain => plain = true -> disjoint PW (o, x, n) (p, y, k) = true).
  Proof.
    intros A B. pose proof (proj1 A). pose proof (proj1 B). unfold plainly_apart, disjoint. steps; [| lia | easy].
    destruct (N.eqb_spec o p); [intuition congruence | easy].
  Qed.

  Lemma range_eqb_ok a b o x n p y k :
    range_eqb a b = true -> is_range rho a o x n -> is_range rho b p y k -> o = p /\ x = y /\ n = k.
  Proof. destruct a as [a0 a1 a2], b as [b0 b1 b2]. unfold range_eqb, is_range. cbn [range_object range_address range_length]. intros. now unpack_all. Qed.

  Lemma plainly_inside_ok a b o x n p y k : is_range rho a o x n -> is_range rho b p y k ->
    wp (plainly_inside a b) (whenever (fun offset => o = p /\ offset = wrap PW (x - y) /\ wrap PW (x - y) + n <= k)).
  Proof.
    intros A B. unfold plainly_inside. destruct (range_eqb a b) eqn:E.
    - destruct (range_eqb_ok _ _ _ _ _ _ _ _ E A B) as (-> & -> & ->). step. rewrite Z.sub_diag, wrap_zero. lia.
    - clear E. destruct a as [a0 a1 a2], b as [b0 b1 b2]. open_ranges. steps. destruct (_ && _) eqn:E; [| easy]. unpack_all. lia.
  Qed.

  Hint Resolve plainly_inside_ok : spec.

  Lemma inside_any_ok r l o x n k : is_range rho r o x n -> are_ranges l k ->
    wp (inside_any r l) (fun inside => inside = true ->
      forall p a, in_range PW p a (o, x, n) = true -> existsb (in_range PW p a) k = true).
  Proof.
    intro R. induction 1 as [| outer [[p y] m] l k O _ IH]; [easy |]. cbn [inside_any existsb].
    call (exact (plainly_inside_ok _ _ _ _ _ _ _ _ R O)). steps; intros; apply orb_true_iff; eauto using inside_range.
  Qed.
End Ranges.

#[global] Hint Resolve unpack_ok length_of_ok read_range_ok also_range_ok write_of_ok ranges_ok distinct_objects_ok
  plainly_apart_ok plainly_inside_ok inside_any_ok : spec.
