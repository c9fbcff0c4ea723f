(** * The word of a term carries its value *)

From Optcert.Kernel Require Export RingProof ArithmeticProof Blast.

Section Blast.
  Context {F : frame} (rho : valuation).

  Definition true_task (job : task) : Prop :=
    let '(t, w, how) := job in
    exists x, is_word rho t w x /\
      match how with
      | Linear s => is_sum rho w s x
      | Plain op args => Op.is_symbol op = false -> applies rho op args (Sort.Bits w) (DBits x)
      end.

  Lemma task_of_ok t : wp (task_of t) (fun r => true_task (fst r)).
  Proof.
    apply wp_bind. intros n N. apply wp_bind, (wp_mono _ _ _ (wp_true _)). intros scaled _.
    pose proof (is_self rho t) as H. rewrite (node_sort_at _ _ N) in H. destruct (node_sort n) as [w | | | | |]; try exact I.
    destruct (is_sorted _ _ _ _ H) as (x & E & _). rewrite E in H. cbn [Sort.is_bits Sort.width negb].
    destruct (Op.eqb _ _), scaled; steps; cbn [true_task]; eauto using node_applies.
  Qed.

  Lemma plan_ok depth : forall t done, Forall true_task (fst done) -> wp (plan depth t done) (fun r => Forall true_task (fst r)).
  Proof.
    induction depth as [| depth IH]; intros t done H; cbn [plan]; destruct (Trie.find _ _); try easy.
    apply wp_bind, (wp_mono _ _ _ (task_of_ok t)). intros [own inputs] T.
    apply wp_bind, (wp_mono _ (fun r => Forall true_task (fst r))); [| intros; now constructor].
    clear T. revert done H. induction inputs as [| a l IHl]; intros done H; [easy |].
    apply wp_bind, (wp_mono _ _ _ (IH a _ H)), IHl.
  Qed.

  Context {S : signals}.
  Hypothesis digits_of_symbols : forall t i, digit t i = Z.testbit (number_at rho t) (Z.of_nat i).

  Definition true_words : Trie.t wires -> Prop := entries (fun t a => exists w x, is_word rho t w x /\ bus w a x).

  Lemma word_in_ok words t s d : true_words words -> is rho t s d ->
    builds (word_in words t) (fun a => exists w x, s = Sort.Bits w /\ d = DBits x /\ bus w a x /\ fits w x).
  Proof.
    intros H T. unfold word_in. destruct (Trie.find t words) eqn:E; [| easy]. apply H in E as (w & x & K & B).
    exists w, x. destruct (is_unique _ _ _ _ _ _ T K). eauto using is_fits.
  Qed.

  Lemma part_words_ok words w l : true_words words -> parts_wide rho w l ->
    builds (part_words words l) (fun parts => adds_up w parts (parts_value rho l)).
  Proof.
    intro H. induction 1 as [| [t n] l T _ IH]; [constructor |]. cbn [part_words parts_value].
    via (word_in_ok words t _ _ H T). intros a (? & ? & [= <-] & [= <-] & A & _). via IH. now constructor.
  Qed.

  Lemma symbol_word_ok t n : forall index,
    builds (symbol_word t index n) (fun a => length a = n /\ forall i, (i < n)%nat -> level (nth i a ZERO) = digit t (index + i)).
  Proof.
    induction n as [| n IH]; intro index; [easy |]. intros z Z. via IH. intros a [L H]. split; [cbn; lia |].
    intros [| i] I; [now rewrite Nat.add_0_r | rewrite Nat.add_succ_r; apply H; lia].
  Qed.

  Lemma single_ok m p : builds m (fun z => level z = p) -> builds (single m) (fun a => bus 1 a (Z.b2z p)).
  Proof. intro H. apply (builds_then _ _ _ _ H). intro z. apply bus_single. Qed.

  Lemma plain_word_ok words t op args s d : true_words words -> applies rho op args s d ->
    builds (plain_word words t (Pos.to_nat (Sort.width s)) op args) (fun a => bus (Sort.width s) a (bits_of d)).
  Proof.
    intro W. destruct 1; try exact I; cbn [plain_word arg0 arg1 arg2];
      repeat (via word_in_ok; intros ? (? & ? & ? & ? & ? & ?); unpack_all); cbn [Sort.width bits_of].
    - apply constant_bus, positive_nat_Z.
    - eapply bus_congruent; [apply flip_bus; eassumption | split; now destruct p].
    - now apply blast_binary_ok.
    - via select_bus. intro r. erewrite bus_first by eassumption. now destruct p.
    - via different_ok. intros z Z. apply bus_single. now rewrite level_in_neg, Z, negb_involutive, !wrap_small, datum_eqb_bits.
    - apply single_ok. eapply builds_mono; [eapply below_ok, bus_lengths; eassumption |]. intros z ->.
      f_equal; eapply bus_exact; eassumption.
    - apply single_ok.
      repeat match goal with B : bus ?w _ ?x, X : fits ?w ?x |- _ => destruct (top_bus _ _ _ B X) as (_ & ? & ?), B as [B _] end.
      eapply builds_mono; [apply below_ok; lia |]. intros z ->. lia.
    - now apply single_ok, blast_overflows_ok.
    - apply bus_wrap, resize_bus; auto using positive_nat_Z.
    - now apply blast_count_ok.
    - assumption.
  Qed.

  Lemma partition_parts w f l : parts_wide rho w l ->
    let k := fst (partition f l) ++ snd (partition f l) in parts_wide rho w k /\ parts_value rho k = parts_value rho l.
  Proof.
    cbv zeta. unfold parts_wide. rewrite Forall_app, parts_value_app. induction 1 as [| [t n] l T _ [[] IH]]; [now cbn |].
    cbn [partition]. destruct (partition f l), (f (t, n)); cbn [fst snd parts_value] in *; (split; [auto | lia]).
  Qed.

  Lemma task_word_ok words t w how : true_words words -> true_task (t, w, how) ->
    builds (task_word words (t, w, how)) (fun a => exists w x, is_word rho t w x /\ bus w a x).
  Proof.
    intros W (x & T & H). apply (builds_mono _ (fun a => bus w a x)); [| eauto]. cbn [task_word]. destruct how as [s | op args].
    - destruct H as [P E]. destruct (partition_parts w (fun part => snd part <=? sign w) _ P) as [P' V].
      destruct (partition _ _). via part_words_ok. intros parts A.
      via (linear_from_ok w _ _ A _ (sum_constant s) 0 (constant_bus w _ 0 (positive_nat_Z w))). intros r R.
      apply (bus_congruent _ _ _ _ R). cbn [fst snd] in V. rewrite V, <- E. unfold sum_value. modular.
    - destruct (Op.is_symbol op) eqn:symbol; [| exact (plain_word_ok words t _ _ _ _ W (H eq_refl))].
      destruct op; try easy. cbn [plain_word]. via symbol_word_ok. intros a [L D]. apply (bus_by_bits _ _ _ ZERO); [lia |].
      intros. now rewrite D, digits_of_symbols, (number_at_is _ _ _ _ T) by lia.
  Qed.

  Lemma blast_ok tasks : Forall true_task tasks -> forall words, true_words words -> builds (blast tasks words) true_words.
  Proof.
    induction 1 as [| [[t w] how] tasks T _ IH]; intros words W; [easy |]. cbn [blast].
    via task_word_ok. intros a A. now apply IH, entries_add.
  Qed.

  Theorem blast_formula_ok tasks t x :
    Forall true_task tasks -> is_word rho t 1 x -> builds (blast_formula tasks t) (fun z => bit z = x).
  Proof.
    intros H T. unfold blast_formula, rev'. rewrite <- rev_alt. via (blast_ok _ (Forall_rev H) _ (entries_empty _)). intros words W.
    via word_in_ok. intros a (? & ? & [= <-] & [= <-] & A & X). destruct a as [| z [|]]; try easy.
    rewrite <- (bus_exact _ _ _ A X). cbn [builds carried]. ring.
  Qed.
End Blast.
