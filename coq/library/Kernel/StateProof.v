(** * Facts, debts and the bookkeeping of cells *)

From Optcert.Kernel Require Export ValueProof Simulation.

Lemma key_injective s c r d : key s c = key r d -> s = r /\ c = d.
Proof.
  assert (K : forall a b, N.succ_pos a = N.succ_pos b -> a = b) by (intros a b E;
    now rewrite <- (N.pos_pred_succ a), E, N.pos_pred_succ).
  destruct s, r, c as [| | | | a], d as [| | | | b]; cbn; intros [=]; try (split; congruence);
    now rewrite (K a b).
Qed.

Definition has_value (st : state) (k : positive) : Prop := Trie.find k (contents st) <> None.

(** Every term in a cell or a debt is at most as new as the horizon. *)
Definition in_horizon (st : state) : Prop :=
  entries (fun _ v => (newest v <= horizon st)%positive) (contents st) /\ Forall (fun t =>
    (t <= horizon st)%positive) (owed st).

Definition since (a st : state) : list positive :=
  firstn (length (assigned st) - length (assigned a)) (assigned st).

Lemma since_is a st l : assigned st = l ++ assigned a -> since a st = l.
Proof.
  unfold since. intros ->. rewrite app_length, Nat.add_sub, firstn_app, Nat.sub_diag, firstn_all.
  apply app_nil_r.
Qed.

(** [st] lies on a path from [a]. *)
Definition descends (a st : state) : Prop :=
  (horizon a <= horizon st)%positive /\ (depth (state_path a) <= depth (state_path st))%nat /\
  exists l, assigned st = l ++ assigned a /\ forall k, has_value a k -> In k l \/ has_value st k.

Lemma descends_same a st :
  (horizon a <= horizon st)%positive -> (depth (state_path a) <= depth (state_path st))%nat ->
  assigned st = assigned a -> (forall k, has_value a k -> has_value st k) -> descends a st.
Proof. intros. do 2 (split; [easy |]). exists []. auto. Qed.

Lemma descends_refl st : descends st st.
Proof. apply descends_same; auto. lia. Qed.

Lemma descends_trans a b c : descends a b -> descends b c -> descends a c.
Proof.
  intros (? & ? & l & L & A) (? & ? & k & K & B). do 2 (split; [lia |]). exists (k ++ l).
  split; [now rewrite K, L, app_assoc |].
  intros i [? | [? | ?]%B]%A; auto using in_or_app.
Qed.

Lemma since_trans a b c : descends a b -> descends b c -> since a c = since b c ++ since a b.
Proof.
  intros (_ & _ & l & L & _) (_ & _ & k & K & _). rewrite (since_is _ _ _ L), (since_is _ _ _ K).
  apply since_is.
  now rewrite K, L, app_assoc.
Qed.

Lemma since_self st : since st st = [].
Proof. now apply since_is. Qed.

Lemma in_horizon_add k v st st' :
  in_horizon st -> contents st' = Trie.add k v (contents st) ->
    horizon st' = Pos.max (newest v) (horizon st) -> owed st' = owed st -> in_horizon st'.
Proof.
  intros [A B] C H O. unfold in_horizon. rewrite C, H, O.
  split; [apply entries_add; [lia | intros ? ? ?%A; lia] |].
  revert B. apply Forall_impl. lia.
Qed.

(** Only cells differ, and [l] lists those that were assigned in between. *)
Record reassigns (l : list positive) (st st' : state) : Prop := {
  same_path : state_path st' = state_path st;
  same_owed : owed st' = owed st;
  same_known : known st' = known st;
  log_grows : assigned st' = l ++ assigned st;
  stays_in_horizon : in_horizon st -> in_horizon st';
  horizon_rises : (horizon st <= horizon st')%positive;
  others_stay k : ~ In k l -> Trie.find k (contents st') = Trie.find k (contents st)
}.

Lemma reassigns_refl st : reassigns [] st st.
Proof. split; auto. lia. Qed.

Lemma reassigns_trans l k a b c : reassigns l a b -> reassigns k b c -> reassigns (k ++ l) a c.
Proof.
  intros [? ? ? L ? ? A] [? ? ? K ? ? B]. split; try congruence; [now rewrite K, L, app_assoc | auto | lia |].
  intros i N. rewrite B, A; auto using in_or_app.
Qed.

Lemma reassigns_set s c v st : reassigns [key s c] st (set_cell s c v st).
Proof.
  split; trivial; [intro T; now apply (in_horizon_add (key s c) v st) | cbn [horizon set_cell]; lia |].
  intros k N. apply Trie.gso. intros ->. apply N. now left.
Qed.

Lemma reassigns_forget k st : reassigns [k] st (forget_cell k st).
Proof.
  split; trivial; [| cbn; lia | intros i N; apply Trie.gro; intros ->; apply N; now left].
  intros [A B]. split; [| easy]. intros i v. cbn.
  destruct (Pos.eq_dec i k) as [-> | N]; [now rewrite Trie.grs | rewrite Trie.gro by easy; apply A].
Qed.

Lemma reassigns_cells s l st : reassigns (map (fun '(c, _) => key s c) l) st (set_cells s l st).
Proof.
  induction l as [| [c v] l IH]; [apply reassigns_refl |].
  exact (reassigns_trans _ _ _ _ _ IH (reassigns_set _ _ _ _)).
Qed.

Lemma reassigns_descends l st st' : reassigns l st st' -> descends st st'.
Proof.
  intros [P _ _ L _ ? A]. split; [easy |]. split; [now rewrite P |]. exists l. split; [easy |]. intros k H.
  destruct (in_dec Pos.eq_dec k l); [now left | right]. unfold has_value. now rewrite A.
Qed.

Lemma listed_in l k : listed l k = true <-> In k l.
Proof.
  unfold listed. rewrite existsb_exists. split; [now intros (p & H & ->%Peqb_true_eq) |]. exists k.
  now rewrite Pos.eqb_refl.
Qed.

Section Facts.
  Context {F : frame} {Sc : scene F} (rho : valuation).

  (** The facts hold, whatever later symbols denote. *)
  Definition believes (st : state) : Prop := forall rho', agree_to (horizon st) rho rho' ->
    holds rho' (known st).

  (** AFTER has had no undefined behaviour. *)
  Definition solvent (st : state) : bool := truthy rho (owed st).

  (** Only facts and debts differ. The new debts are true if [ok]. *)
  Record learns (ok : bool) (st st' : state) : Prop := {
    learns_path : state_path st' = state_path st;
    learns_contents : contents st' = contents st;
    learns_assigned : assigned st' = assigned st;
    learns_horizon : (horizon st <= horizon st')%positive;
    learns_truly : believes st';
    learns_in_horizon : in_horizon st -> in_horizon st';
    learns_debts : solvent st' = solvent st && ok
  }.

  Lemma learns_refl st : believes st -> learns true st st.
  Proof. split; auto using andb_true_r. lia. Qed.

  Lemma learns_trans p q a b c : learns p a b -> learns q b c -> learns (p && q) a c.
  Proof.
    intros [? ? ? ? ? ? A] [? ? ? ? ? ? B]. split; auto; try congruence; [lia |].
    now rewrite B, A, andb_assoc.
  Qed.

  Lemma learns_then a b c : learns true a b -> learns true b c -> learns true a c.
  Proof. exact (learns_trans true true a b c). Qed.

  Lemma learns_cells ok st st' : learns ok st st' -> cells_of st' = cells_of st.
  Proof. intros []. unfold cells_of. now replace (contents st') with (contents st). Qed.

  Lemma believes_later st st' : believes st -> known st' = known st -> (horizon st <= horizon st')%positive ->
    believes st'.
  Proof. intros B E L rho' A. rewrite E. eauto using agree_less. Qed.

  Lemma in_horizon_raise t st : in_horizon st -> in_horizon (raise t st).
  Proof. intros [A B]. split; cbn; [intros ? ? ?%A; lia |]. revert B. apply Forall_impl. lia. Qed.

  Lemma learns_raise t st : believes st -> learns true st (raise t st).
  Proof.
    intro B. split; auto using andb_true_r, in_horizon_raise; [cbn; lia |].
    apply (believes_later st); trivial. cbn. lia.
  Qed.

  Lemma suppose_ok t b st : believes st -> bool_of (eval rho t) = b -> wp (suppose t b st) (learns true st).
  Proof.
    intros B E. unfold suppose. through (expect_bit rho). rewrite E. intros _ [S V].
    apply wp_bind, (wp_mono _ (fun f => forall rho', agree_to (Pos.max t (horizon st)) rho rho' ->
      holds rho' f)).
    - wp_intro rho'. wp_intro A. apply assume_ok; [apply B, (agree_less _ _ _ _ A); lia |].
      split; [easy |]. now rewrite (agree_eval _ _ _ _ A) by lia.
    - intros f H. split; auto using andb_true_r; [cbn; lia |]. apply (in_horizon_raise t (with_known f st)).
  Qed.

  Lemma entailed st t : believes st ->
    wp (let* _ := expect t BOOL in entails (known st) t) (fun yes => yes = true -> is_bit rho t true).
  Proof.
    intro B. through (expect_bit rho). intros _ H. through (entails_ok rho); [apply B, agree_refl |].
    now intros yes K <-%K.
  Qed.

  Lemma bit_true t : is_bit rho t true -> bool_of (eval rho t) = true.
  Proof. now intros [_ ->]. Qed.

  Lemma demand_ok t st : believes st -> wp (demand t st) (fun st' => is_bit rho t true /\ learns true st st').
  Proof.
    intro B. unfold demand. apply wp_bind, (wp_mono _ _ _ (entailed st t B : wp (expect t BOOL) _)).
    intros ? H.
    apply wp_bind, (wp_mono _ _ _ H). intros [] K; [| easy]. through suppose_ok; auto using bit_true.
  Qed.

  Lemma in_turn_ok {A} (f : A -> state -> program state) (P : A -> Prop) l :
    (forall a st, In a l -> believes st -> wp (f a st) (fun st' => P a /\ learns true st st')) ->
    forall st, believes st -> wp (in_turn f l st) (fun st' => Forall P l /\ learns true st st').
  Proof.
    induction l as [| a l IH]; intros H st B; [split; auto using learns_refl |]. cbn [in_turn].
    through H; [now left |]. intros st1 [? L]. through IH; [auto using in_cons | apply L |]. intros ? [].
    eauto using learns_then.
  Qed.

  Lemma demands_ok l st : believes st -> wp (in_turn demand l st) (fun st' =>
    Forall (fun t => is_bit rho t true) l /\ learns true st st').
  Proof. apply in_turn_ok. auto using demand_ok. Qed.

  Lemma require_ok s t st : believes st -> (s = Before -> bool_of (eval rho t) = true) ->
    wp (require s t st) (learns (bool_of (eval rho t)) st).
  Proof.
    intros B H. destruct s; cbn [require]; [rewrite H by easy; apply suppose_ok; auto |].
    through (expect_bit rho). intros _ V. through (value_ok rho); [apply B, agree_refl |]. intros shown K.
    assert (learns (bool_of (eval rho t)) st (raise t (with_owed (t :: owed st) st))).
    { split; trivial; [cbn; lia | apply (believes_later st); trivial; cbn; lia | | apply andb_comm].
      intros [A C]%(in_horizon_raise t). split; [easy |]. constructor; [cbn; lia | easy]. }
    destruct shown as [[] |]; try easy. cbn in K. rewrite K. now apply learns_refl.
  Qed.

  Lemma requires_ok s l : forall st, believes st -> (s = Before -> truthy rho l = true) ->
    wp (in_turn (require s) l st) (learns (truthy rho l) st).
  Proof.
    induction l as [| t l IH]; intros st B H; [now apply learns_refl |]. cbn [in_turn].
    through require_ok; [now intros [? _]%H%andb_prop |]. intros st1 L.
    through IH; [apply L | now intros [_ ?]%H%andb_prop |]. intros. eapply learns_trans; eassumption.
  Qed.

  Lemma unpaid_ok st l : believes st -> wp (unpaid (known st) l) (fun k =>
    incl k l /\ truthy rho k = truthy rho l).
  Proof.
    intro B. induction l as [| t l IH]; [easy |]. cbn [unpaid].
    apply wp_bind, (wp_mono _ _ _ (entailed st t B : wp (expect t BOOL) _)). intros ? H.
    apply wp_bind, (wp_mono _ _ _ H). intros yes K.
    through IH. intros k [I E]. apply wp_ret. destruct yes.
    - rewrite (truthy_cons _ _ _ _ (K eq_refl)). auto using incl_tl.
    - split; [auto with datatypes | unfold truthy in *; cbn [forallb]; now rewrite E].
  Qed.

  Lemma settle_debts_ok st : believes st -> wp (settle_debts st) (learns true st).
  Proof.
    intro B. unfold settle_debts. through unpaid_ok. intros k [I E].
    split; trivial; [cbn; lia | | now rewrite andb_true_r].
    intros [A C]. split; [easy | exact (incl_Forall I C)].
  Qed.

  Lemma paid_ok st : believes st -> wp (paid st) (fun st' => solvent st = true /\ learns true st st').
  Proof.
    intro B. unfold paid. through settle_debts_ok. intros st' L. destruct (owed st') eqn:E; [| easy].
    split; [| easy].
    rewrite <- (andb_true_r (solvent st)), <- (learns_debts _ _ _ L). unfold solvent. now rewrite E.
  Qed.
End Facts.

Section Stability.
  Context {F : frame} {Sc : scene F}.

  Lemma believes_stays h rho rho' st : agree_to h rho rho' -> (horizon st <= h)%positive -> believes rho st ->
    believes rho' st.
  Proof. intros A L B rho'' ?. apply B. eauto using agree_trans, agree_less. Qed.

  Lemma solvent_stays rho rho' st : agree_to (horizon st) rho rho' -> in_horizon st ->
    solvent rho' st = solvent rho st.
  Proof.
    intros A [_ H]. unfold solvent, truthy. induction H; cbn [forallb]; [easy |].
    now rewrite IHForall, (agree_eval _ _ _ _ A).
  Qed.
End Stability.
