(** * The value of a term in a well-formed store *)

From Optcert.Kernel Require Export Store.

Lemma older_well_founded : well_founded Pos.lt.
Proof. apply (Wf_nat.well_founded_lt_compat _ Pos.to_nat), Pos2Nat.inj_lt. Qed.

Section Evaluation.
  Context {F : frame}.

  Lemma node_older t n : node_at t = Some n -> Forall (fun a => (a < t)%positive) (node_args n).
  Proof. apply (well_sorted _ final_well_formed). Qed.

  Lemma node_sort_at t n : node_at t = Some n -> sort_at t = node_sort n.
  Proof. unfold sort_at, sort_in, node_at. now intros ->. Qed.

  Lemma eval_within_agrees rho rho' : forall d d' t,
    (Pos.to_nat t <= d)%nat -> (Pos.to_nat t <= d')%nat ->
    (forall u, (u <= t)%positive -> rho u = rho' u) -> eval_within rho d t = eval_within rho' d' t.
  Proof.
    induction d as [| d IH]; intros [| d'] t L L' same; try lia. cbn [eval_within].
    destruct (node_at t) as [[op args s] |] eqn:N; [| easy]. rewrite (same t) by easy.
    destruct (Op.is_symbol op); [easy |]. f_equal. apply map_ext_Forall.
    generalize (node_older _ _ N). apply Forall_impl. intros a ?. apply IH; try lia. intros. apply same. lia.
  Qed.

  (** A term depends only on the symbols that are no newer than it. *)
  Lemma eval_older rho rho' t : (forall u, (u <= t)%positive -> rho u = rho' u) -> eval rho t = eval rho' t.
  Proof. now apply eval_within_agrees. Qed.

  Variable rho : valuation.

  Definition plain_value (op : Op.t) (args : list term) : datum :=
    meaning the_world env op (Sort.width (sort_at (arg0 args))) (map (eval rho) args).

  Lemma eval_node t n : node_at t = Some n ->
    eval rho t = if Op.is_symbol (node_op n) then coerce the_world (node_op n) (rho t)
                 else plain_value (node_op n) (node_args n).
  Proof.
    intro N. unfold eval. destruct (Pos2Nat.is_succ t) as [d E]. rewrite E. cbn [eval_within]. rewrite N.
    destruct n as [op args s]. cbn [node_op node_args]. destruct (Op.is_symbol op); [easy |].
    unfold plain_value. f_equal. apply map_ext_Forall.
    generalize (node_older _ _ N). apply Forall_impl. intros a ?. apply eval_within_agrees; trivial; lia.
  Qed.

  Lemma eval_symbol t n :
    node_at t = Some n -> Op.is_symbol (node_op n) = true -> eval rho t = coerce the_world (node_op n) (rho t).
  Proof. intros N S. now rewrite (eval_node _ _ N), S. Qed.

  Let sorted (t : term) : Prop := has_sort (eval rho t) (sort_at t).

  Lemma sorted_is t s : sorted t -> sort_at t = s ->
    match s with
    | BOOL => exists p, is_bit rho t p
    | _ => True
    end.
  Proof.
    unfold sorted. intros H E. rewrite E in H. destruct s as [[] | | | | |]; trivial.
    destruct H as (z & V & R%fits_bool). exists (z =? 1). split; congruence.
  Qed.

  Lemma sort_of_applies op args s :
    Forall sorted args -> sort_of the_world op (map sort_at args) = Some s -> exists d, applies rho op args s d.
  Proof.
    unfold sort_of. generalize (nth 0 (map sort_at args) Sort.Tuple), (nth 1 (map sort_at args) Sort.Tuple).
    intros s0 s1 A E. destruct (signature _ _ _ _) as [[takes gives] side] eqn:S.
    destruct (side && _) eqn:C; [| easy]. injection E as ->.
    apply andb_prop in C as [-> C%(list_eqb_eq _ sort_eqb_eq)].
    assert (T : Forall2 (fun a s => sorted a /\ sort_at a = s) args takes).
    { subst takes. clear S. induction A; constructor; auto. }
    clear A C. destruct op; cbn [signature] in S; try discriminate; injection S as <- <-; intros;
      repeat match goal with
        | T : Forall2 _ ?l [] |- _ => assert (l = []) as -> by (now inversion T); clear T
        | T : Forall2 _ _ (_ :: _) |- _ => inversion_clear T as [| ? ? ? ? [] ?]
        end;
      repeat match goal with
        | H : sorted ?a, E : sort_at ?a = BOOL |- _ => destruct (sorted_is _ _ H E); clear H
        | H : sorted ?a, E : sort_at ?a = _ |- _ =>
            unfold sorted in H; rewrite E in H; cbn [has_sort] in H;
            first [destruct H as (? & H & _) | destruct H as (? & H) | clear H; pose proof (eq_refl (eval rho a)) as H];
            pose proof (conj E H : is rho a _ _); clear E H
        end;
      try solve [eexists; econstructor; eassumption].
    - eexists. constructor. linear.
    - eexists. econstructor; [eassumption |]. destruct op; lia.
    - eexists. constructor. now destruct (describe _ _).
    - eexists. econstructor; try eassumption. now apply Z.eqb_eq.
    - match goal with |- context [Op.Apply _ ?s] => destruct s end; try easy; eexists; econstructor; eassumption.
  Qed.

  Lemma applies_plain op args s d :
    applies rho op args s d -> sort_of the_world op (map sort_at args) = Some s /\ d = plain_value op args.
  Proof.
    unfold sort_of, plain_value.
    destruct 1; cbn [map arg0];
      repeat match goal with H : is _ _ _ _ |- _ => destruct H as [-> ->] end;
      cbn [nth signature meaning list_eqb Sort.width]; rewrite ?sort_eqb_refl, ?bool_of_bool;
      (split; [| reflexivity]); rewrite andb_true_r; try reflexivity.
    - now replace (_ && _) with true by linear.
    - now rewrite H2.
    - destruct op; now rewrite (proj2 (Pos.leb_le _ _)).
    - now destruct (describe _ _).
    - now rewrite H1.
  Qed.

  Lemma applies_unique op args s d s' d' : applies rho op args s d -> applies rho op args s' d' -> s = s' /\ d = d'.
  Proof. intros []%applies_plain []%applies_plain. split; congruence. Qed.

  Lemma base_fits o : fits PW (base env o).
  Proof. pose proof (laid_out _ _ env_allowed o). linear. Qed.

  Lemma limit_fits o : fits PW (limit env o).
  Proof. pose proof (laid_out _ _ env_allowed o). linear. Qed.

  Lemma applies_sorted op args s d : applies rho op args s d -> Forall sorted args -> has_sort d s.
  Proof.
    rewrite Forall_forall. unfold sorted.
    destruct 1; intro A; cbn [has_sort]; unfold fold_binary, fold_cast, fold_count;
      eauto using wrap_fits, bool_fits, base_fits, limit_fits.
    - destruct p; [destruct H0 as [<- <-] | destruct H1 as [<- <-]]; apply A; cbn; auto.
    - specialize (A a (or_introl eq_refl)). destruct H as [S V]. now rewrite S, V in A.
  Qed.

  Lemma node_applies_if t n :
    Forall sorted (node_args n) -> node_at t = Some n -> Op.is_symbol (node_op n) = false ->
    applies rho (node_op n) (node_args n) (sort_at t) (eval rho t).
  Proof.
    intros A N plain. destruct (well_sorted _ final_well_formed t n N) as [_ S].
    rewrite (eval_node _ _ N), (node_sort_at _ _ N). rewrite plain in *.
    destruct (sort_of_applies _ _ _ A S) as [d H]. now destruct (applies_plain _ _ _ _ H) as [_ <-].
  Qed.

  Theorem eval_sorted t : has_sort (eval rho t) (sort_at t).
  Proof.
    induction t as [t IH] using (well_founded_ind older_well_founded).
    destruct (node_at t) as [n |] eqn:N; [| unfold sort_at, sort_in; fold (node_at t); now rewrite N].
    destruct (well_sorted _ final_well_formed t n N) as [older S]. destruct (Op.is_symbol (node_op n)) eqn:symbol.
    - rewrite (eval_symbol _ _ N symbol), (node_sort_at _ _ N). destruct S as [_ S].
      destruct (node_op n); try easy; [destruct S as [-> S]; destruct s; try easy | rewrite S];
        cbn [coerce has_sort]; eauto using wrap_fits.
    - apply (Forall_impl _ IH) in older. eauto using applies_sorted, node_applies_if.
  Qed.

  Lemma all_sorted l : Forall sorted l.
  Proof. apply Forall_forall. intros. apply eval_sorted. Qed.

  Lemma node_applies t n s d :
    node_at t = Some n -> Op.is_symbol (node_op n) = false -> is rho t s d ->
    applies rho (node_op n) (node_args n) s d.
  Proof. intros N plain [<- <-]. auto using node_applies_if, all_sorted. Qed.

  Lemma sorted_applies op args s :
    sort_of the_world op (map sort_at args) = Some s -> exists d, applies rho op args s d.
  Proof. apply sort_of_applies, all_sorted. Qed.

  Lemma is_self t : is rho t (sort_at t) (eval rho t).
  Proof. easy. Qed.

  Lemma is_unique t s d s' d' : is rho t s d -> is rho t s' d' -> s = s' /\ d = d'.
  Proof. intros [] []. split; congruence. Qed.

  Lemma is_sorted t s d : is rho t s d -> has_sort d s.
  Proof. intros [<- <-]. apply eval_sorted. Qed.

  Lemma is_fits t w x : is_word rho t w x -> fits w x.
  Proof. now intros (z & [= ->] & H)%is_sorted. Qed.

  Lemma bit_exists t : sort_at t = BOOL -> exists p, is_bit rho t p.
  Proof. apply (sorted_is t BOOL), eval_sorted. Qed.

  Lemma first_nodes t n : Trie.find t (nodes (new_store the_world)) = Some n -> Op.is_symbol (node_op n) = false ->
    is rho t (node_sort n) (plain_value (node_op n) (node_args n)).
  Proof.
    intros N%(prefix_nodes _ _ (begins _ final_well_formed)) plain.
    split; [now apply node_sort_at | now rewrite (eval_node _ _ N), plain].
  Qed.

  Lemma is_false : is_bit rho FALSE false.
  Proof. exact (first_nodes FALSE _ eq_refl eq_refl). Qed.

  Lemma is_true : is_bit rho TRUE true.
  Proof. exact (first_nodes TRUE _ eq_refl eq_refl). Qed.

  Lemma is_null : is_object rho NULL 0%N.
  Proof. exact (first_nodes NULL _ eq_refl eq_refl). Qed.

  Lemma is_truth p : is_bit rho (truth p) p.
  Proof. destruct p; [apply is_true | apply is_false]. Qed.
End Evaluation.
