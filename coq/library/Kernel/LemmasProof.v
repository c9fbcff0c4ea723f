(** * Every instance of a checked lemma is true

    A statement has a meaning apart from any store. It is checked in a store of its own, and used in
    that of a proof. *)

From Optcert.Kernel Require Export MakeProof Lemmas.
From Optcert.Kernel Require Import BlastProof LratProof.

Section Statements.
  Variable unknown : N -> width -> datum -> Z.

  Definition bare_environment : environment :=
    Build_environment (fun _ => 0) (fun _ => 0) (fun _ => false) (fun _ => 0%N) [] unknown (fun _ _ => 0%N).

  Lemma bare_allowed : allows empty_world bare_environment.
  Proof.
    assert (only : forall o d, describe empty_world o = Some d -> o = 0%N /\ d = null_description).
    { unfold describe. intros o d. destruct (N.to_nat o) as [| []] eqn:E; intros [= <-]. split; [lia | easy]. }
    split; try easy; [intros o d [-> ->]%only | intros o d ? ? [-> ->]%only]; easy.
  Qed.

  (** An operator on bit-vectors, each given with its width. *)
  Definition operate (op : Op.t) (args : list (width * Z)) : width * Z :=
    let width i := fst (nth i args (1%positive, 0)) in
    let '(_, gives, _) := signature empty_world op (Sort.Bits (width 0%nat)) (Sort.Bits (width 1%nat)) in
    (Sort.width gives, bits_of (meaning empty_world bare_environment op (width 0%nat) (map (fun a => DBits (snd a)) args))).

  Definition operate_next (built : list (width * Z)) (next : Op.t * list N) : list (width * Z) :=
    match pick built (snd next) with Some args => built ++ [operate (fst next) args] | None => built end.

  Definition outcome_of (formula : statement) (values : list (width * Z)) : Z :=
    snd (hd (1%positive, 0) (rev (fold_left operate_next (statement_terms formula) values))).
End Statements.

Definition valid (formula : statement) : Prop :=
  forall unknown values,
    map fst values = statement_variables formula -> Forall (fun v => fits (fst v) (snd v)) values ->
    outcome_of unknown formula values = 1.

Lemma pick_map {A B} (f : A -> B) built numbers : pick (map f built) numbers = option_map (map f) (pick built numbers).
Proof.
  induction numbers as [| n l IH]; [easy |]. cbn [pick]. rewrite nth_error_map, IH. now destruct (nth_error _ _), (pick built l).
Qed.

Lemma pick_incl {A} (built : list A) numbers : forall l, pick built numbers = Some l -> incl l built.
Proof.
  induction numbers as [| n numbers IH]; cbn [pick]; intro l; [now intros [= <-] |].
  destruct (nth_error _ _) eqn:E, (pick _ _); intros [= <-]. apply incl_cons; eauto using nth_error_In.
Qed.

Section Instances.
  Context {F : frame} (rho : valuation).

  Definition reading (t : term) : width * Z := (Sort.width (sort_at t), number_at rho t).
  Let of_bits (t : term) : Prop := Sort.is_bits (sort_at t) = true.

  Lemma reading_is t : of_bits t -> is_word rho t (fst (reading t)) (snd (reading t)).
  Proof.
    unfold of_bits, is, reading, number_at. pose proof (eval_sorted rho t) as H. destruct (sort_at t); try easy.
    now destruct H as (x & -> & _).
  Qed.

  Lemma applies_operate op args s d : applies rho op args s d -> Forall of_bits args -> Sort.is_bits s = true ->
    operate (unknown_bits env) op (map reading args) = (Sort.width s, bits_of d).
  Proof.
    intros H A. apply (Forall_impl _ reading_is) in A.
    destruct H; intro B; try discriminate B; clear B; cbn [map]; repeat (apply Forall_cons_iff in A as [? A]); clear A;
      repeat match goal with _ : context [reading ?t] |- _ => generalize dependent (reading t); intros [] ? end;
      cbn [fst snd] in *; unpack_all; try discriminate; try reflexivity; now destruct p.
  Qed.

  Lemma build_terms_ok l : forall built, Forall of_bits built ->
    wp (build_terms l built) (fun r => map reading r = fold_left (operate_next (unknown_bits env)) l (map reading built)).
  Proof.
    induction l as [| [op numbers] l IH]; intros built B; [easy |]. cbn [build_terms fold_left].
    unfold operate_next at 2. cbn [fst snd]. rewrite pick_map. do 2 step; [| easy]. step. cbn [option_map].
    apply wp_bind, (wp_mono _ _ _ (make_applies rho _ _)). intros t T. apply wp_bind, (wp_mono _ _ _ (sort_at_ok t)). intros ? ->.
    destruct (Sort.is_bits _) eqn:E; [| easy]. rewrite (applies_operate _ _ _ _ T); eauto using incl_Forall, pick_incl.
    change [(_, _)] with (map reading [t]). rewrite <- map_app. apply IH, Forall_app. auto.
  Qed.

  Lemma lemma_instance_value formula arguments :
    wp (lemma_instance formula arguments) (fun t =>
      Forall of_bits arguments /\ map fst (map reading arguments) = statement_variables formula /\
      is_word rho t 1 (outcome_of (unknown_bits env) formula (map reading arguments))).
  Proof.
    apply wp_bind, (wp_mono _ _ _ (sorts_ok _)). intros ? ->. destruct (list_eqb _ _ _) eqn:E; [| easy].
    apply (list_eqb_eq _ sort_eqb_eq) in E.
    assert (Forall of_bits arguments /\ map fst (map reading arguments) = statement_variables formula) as [B V].
    { revert E. generalize (statement_variables formula). unfold of_bits.
      induction arguments as [| a l IH]; intros [| w k] E; try easy. injection E as A [? <-]%IH.
      cbn [map reading fst]. split; [constructor |]; now rewrite ?A. }
    apply wp_bind, (wp_mono _ _ _ (build_terms_ok _ _ B)). intros built R. unfold outcome_of, rev'. rewrite <- R, <- map_rev, <- rev_alt.
    destruct (rev built) as [| t ?]; [easy |]. apply wp_bind, (wp_mono _ _ _ (sort_at_ok t)). intros ? ->.
    destruct (Sort.eqb _ _) eqn:T; [| easy]. apply sort_eqb_eq, (bit_exists rho) in T as [p T].
    do 2 (split; [easy |]). cbn [map hd reading snd]. now rewrite (number_at_is _ _ _ _ T).
  Qed.

  Theorem lemma_instance_ok formula arguments :
    valid formula -> wp (lemma_instance formula arguments) (fun t => is_bit rho t true).
  Proof.
    intro H. apply (wp_mono _ _ _ (lemma_instance_value _ _)). intros t (B & V & T). rewrite H in T; trivial.
    apply Forall_map. revert B. apply Forall_impl. now intros a A%reading_is%is_fits.
  Qed.

  Lemma planned_ok {S : signals} formula arguments :
    (forall t i, digit t i = Z.testbit (number_at rho t) (Z.of_nat i)) ->
    wp (planned formula arguments) (fun m =>
      builds m (fun z => bit z = outcome_of (unknown_bits env) formula (map reading arguments))).
  Proof.
    intro D. apply wp_bind, (wp_mono _ _ _ (lemma_instance_value _ _)). intros t (_ & _ & T).
    apply wp_bind, (wp_mono _ _ _ (plan_ok rho fuel t ([], _) (Forall_nil _))). intros done H. now apply (blast_formula_ok rho).
  Qed.
End Instances.

Lemma declare_variables_ok values : forall s l s', declare_variables (map fst values) s = (l, s') -> well_formed s ->
  well_formed s' /\ prefix s s' /\ exists rho : valuation,
    Forall2 (fun t v => (count s <= t)%positive /\ rho t = DBits (snd v) /\
      exists k, Trie.find t (nodes s') = Some (Node (Op.Symbol (Sort.Bits (fst v)) k) [] (Sort.Bits (fst v)))) l values.
Proof.
  induction values as [| [w x] values IH]; intros s l s'; cbn [map declare_variables fst].
  - intros [= <- <-] H. repeat (split; [auto using prefix_refl |]). now exists (fun _ => DBits 0).
  - destruct (fresh _ s) as [[t s1] |] eqn:E; [| easy]. destruct (declare_variables _ s1) as [k s2] eqn:D. intros [= <- <-] H.
    apply fresh_grows in E as (H1 & P1 & -> & C & _ & N); [| easy]. destruct (IH _ _ _ D H1) as (H2 & P2 & rho & K).
    repeat (split; [eauto using prefix_trans |]). exists (fun u => if (u =? count s)%positive then DBits x else rho u). constructor.
    + rewrite Pos.eqb_refl. repeat split; [easy | eexists; apply P2, N].
    + clear - K C. induction K as [| u v ? ? (? & ? & ?)]; constructor; trivial.
      replace (u =? _)%positive with false by lia. split; [lia | easy].
Qed.

Theorem check_lemma_ok formula proof : check_lemma formula proof = true -> valid formula.
Proof.
  unfold check_lemma. intros H unknown values V X. rewrite <- V in H. destruct (declare_variables _ _) as [arguments s] eqn:D.
  destruct (run _ s) as [[m last] |] eqn:R; [| easy]. destruct (build m _) as [[z c] |] eqn:B; [| easy].
  apply declare_variables_ok in D as (W & P & rho & K); [| now apply new_store_well_formed].
  destruct (run_grows _ _ _ _ R W) as [W' P'].
  assert (A : allows (store_world last) (bare_environment unknown)).
  { rewrite <- (prefix_world _ _ P'), <- (prefix_world _ _ P). apply bare_allowed. }
  pose (F := Build_frame last _ W' A).
  assert (E : map (reading rho) arguments = values).
  { clear - K X P'. induction K as [| t [w x] ? ? (_ & T & k & N%P') _ IH]; [easy |]. inversion_clear X. cbn [map]. f_equal; [| auto].
    unfold reading, number_at. rewrite (@node_sort_at F t _ N), (@eval_symbol F rho t _ N eq_refl), T. cbn in *. now rewrite wrap_small. }
  destruct (build_grows _ _ _ _ B empty_orderly) as [[O _] _].
  destruct (solution (fun t i => Z.testbit (number_at rho t) (Z.of_nat i)) _ _ O) as (alpha & one & solved).
  specialize (solved alpha (fun _ _ => eq_refl)).
  pose (S := Build_signals (fun t i => Z.testbit (number_at rho t) (Z.of_nat i)) alpha one).
  pose proof (run_wp _ _ _ _ _ R W (prefix_refl _) (planned_ok rho formula arguments (fun _ _ => eq_refl))) as built.
  apply (@build_builds S _ m _ solved _ _ _ _ B empty_orderly (incl_refl _)) in built. rewrite E in built.
  etransitivity; [symmetry; exact built |]. destruct (level z) eqn:Z; [easy |].
  now rewrite (refutes_ok alpha _ _ _ (@denying_solved S c z solved Z)) in H.
Qed.
