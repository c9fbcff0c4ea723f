(** * A store only grows, and stays well formed *)

From Optcert.Kernel Require Export Numbers.

Lemma sort_eqb_eq a b : Sort.eqb a b = true -> a = b.
Proof. destruct a, b; try easy. now intros ->%Pos.eqb_eq. Qed.

Lemma sort_eqb_refl a : Sort.eqb a a = true.
Proof. destruct a; try easy. apply Pos.eqb_refl. Qed.

Lemma op_eqb_eq a b : Op.eqb a b = true -> a = b.
Proof.
  destruct a, b; try exact (fun H => False_ind _ (diff_false_true H)); try reflexivity; cbn [Op.eqb];
    rewrite ?andb_true_iff; intuition f_equal;
    auto using Peqb_true_eq, sort_eqb_eq, internal_binary_op_dec_bl, internal_overflow_op_dec_bl,
      internal_cast_op_dec_bl, internal_count_op_dec_bl; lia.
Qed.

Lemma list_eqb_eq {A} (eqb : A -> A -> bool) :
  (forall x y, eqb x y = true -> x = y) -> forall a b, list_eqb eqb a b = true -> a = b.
Proof.
  intros H. induction a as [| x a IH]; intros [| y b]; cbn; try easy.
  destruct (eqb x y) eqn:E; [| easy]. intro. f_equal; auto.
Qed.

Lemma find_add {A} i j (x : A) m :
  Trie.find i (Trie.add j x m) = if (i =? j)%positive then Some x else Trie.find i m.
Proof. destruct (Pos.eqb_spec i j) as [-> |]; [apply Trie.gss | now apply Trie.gso]. Qed.

(** All that a trie holds has a property. *)
Definition entries {A} (P : positive -> A -> Prop) (m : Trie.t A) : Prop :=
  forall i x, Trie.find i m = Some x -> P i x.

Lemma entries_empty {A} (P : positive -> A -> Prop) : entries P (Trie.empty A).
Proof. intros i x. now rewrite Trie.gempty. Qed.

Lemma entries_add {A} (P : positive -> A -> Prop) i x m : P i x -> entries P m -> entries P (Trie.add i x m).
Proof. intros H K j y. rewrite find_add. destruct (Pos.eqb_spec j i); [congruence | apply K]. Qed.

Lemma prefix_refl s : prefix s s.
Proof. now split. Qed.

Lemma prefix_trans a b c : prefix a b -> prefix b c -> prefix a c.
Proof. intros [] []. split; [congruence | lia | auto]. Qed.

Lemma found_below s t n : well_formed s -> Trie.find t (nodes s) = Some n -> (t < count s)%positive.
Proof. intros H K. apply (counted s H). congruence. Qed.

Lemma sort_in_prefix s later t :
  well_formed s -> prefix s later -> (t < count s)%positive -> sort_in later t = sort_in s t.
Proof.
  intros H P K%(counted s H). unfold sort_in. destruct (Trie.find t (nodes s)) eqn:E; [| easy].
  now rewrite (prefix_nodes _ _ P _ _ E).
Qed.

Lemma new_store_well_formed W : describe W 0%N <> None -> well_formed (new_store W).
Proof.
  intro H. split; [apply prefix_refl | |].
  - intros [[[] | [] |] | [[] | [] |] |]; cbn; split; try easy; lia.
  - intros [[[] | [] |] | [[] | [] |] |] n [= <-]; split; try constructor.
    unfold sort_of. cbn -[describe]. now destruct (describe W 0%N).
Qed.

Lemma push_grows n table symbols s :
  well_formed s -> Forall (fun a => (a < count s)%positive) (node_args n) ->
  (if Op.is_symbol (node_op n) then symbol_node n
   else sort_of (store_world s) (node_op n) (map (sort_in s) (node_args n)) = Some (node_sort n)) ->
  well_formed (snd (push n table symbols s)) /\ prefix s (snd (push n table symbols s)).
Proof.
  intros H older sorted. set (s' := snd _).
  assert (P : prefix s s').
  { split; cbn; [easy | lia |]. intros t m E. rewrite Trie.gso; [easy |]. apply found_below in E; [lia | easy]. }
  assert (same : forall t l, (t <= count s)%positive -> Forall (fun a => (a < t)%positive) l ->
                 map (sort_in s') l = map (sort_in s) l).
  { intros t l L A. apply map_ext_Forall. revert A. apply Forall_impl. intros. apply sort_in_prefix; trivial. lia. }
  split; [split | easy].
  - apply (prefix_trans _ s); [apply H | easy].
  - intro t. cbn. rewrite find_add. destruct (Pos.eqb_spec t (count s)).
    + split; [easy | lia].
    + rewrite <- (counted s H). lia.
  - intros t m. cbn [s' snd push nodes store_world]. rewrite find_add. destruct (Pos.eqb_spec t (count s)) as [-> |].
    + intros [= <-]. now rewrite (same (count s)).
    + intro E. destruct (well_sorted s H t m E). apply found_below in E; [| easy]. rewrite (same t); [easy | lia | easy].
Qed.

Lemma sorts_in_spec s args sorts :
  well_formed s -> sorts_in s args = Some sorts ->
  Forall (fun a => (a < count s)%positive) args /\ sorts = map (sort_in s) args.
Proof.
  intro H. revert sorts. induction args as [| a args IH]; cbn; intro sorts; [now intros [= <-] |].
  unfold sort_in at 1. destruct (Trie.find a (nodes s)) eqn:E, (sorts_in s args); try easy.
  intros [= <-]. destruct (IH _ eq_refl) as [? ->]. eauto using found_below.
Qed.

Lemma intern_grows s op args t s' :
  intern_in s op args = Some (t, s') -> well_formed s ->
  (well_formed s' /\ prefix s s') /\ Op.is_symbol op = false /\
  exists sort, Trie.find t (nodes s') = Some (Node op args sort).
Proof.
  unfold intern_in. intros E H. destruct (Op.is_symbol op) eqn:plain; [easy |].
  destruct (find _ _) eqn:known.
  - injection E as -> <-. repeat (split; [auto using prefix_refl |]).
    apply find_some in known as [_ known]. unfold is_node in known.
    destruct (Trie.find t (nodes s)) as [[op' args' sort] |]; [| easy].
    apply andb_prop in known as [<-%op_eqb_eq <-%(list_eqb_eq _ Peqb_true_eq)]. now exists sort.
  - destruct (sorts_in s args) as [sorts |] eqn:S; [| easy]. apply sorts_in_spec in S as [older ->]; [| easy].
    cbn [option_map] in E. destruct (sort_of _ _ _) as [sort |] eqn:sorted; [| easy]. injection E as <- <-.
    split; [| split; [easy | exists sort; apply Trie.gss]].
    apply (push_grows (Node op args sort)); trivial. cbn [node_op]. now rewrite plain.
Qed.

Lemma fresh_grows sort s t s' :
  fresh sort s = Some (t, s') -> well_formed s ->
  well_formed s' /\ prefix s s' /\ t = count s /\ count s' = Pos.succ t /\ Sort.is_plain sort = true /\
  Trie.find t (nodes s') = Some (Node (Op.Symbol sort (symbols s)) [] sort).
Proof.
  unfold fresh. destruct (Sort.is_plain sort) eqn:plain; [| easy]. intros [= <- <-] H.
  rewrite <- and_assoc. split; [| repeat split; apply Trie.gss].
  now apply (push_grows (Node (Op.Symbol sort (symbols s)) [] sort)); cbn.
Qed.

Lemma fresh_outer_grows s t s' :
  fresh_outer s = (t, s') -> well_formed s ->
  well_formed s' /\ prefix s s' /\ t = count s /\ count s' = Pos.succ t /\
  Trie.find t (nodes s') = Some (Node (Op.Outer (symbols s)) [] Sort.Object).
Proof.
  intros [= <- <-] H. rewrite <- and_assoc. split; [| repeat split; apply Trie.gss].
  now apply (push_grows (Node (Op.Outer (symbols s)) [] Sort.Object)); cbn.
Qed.

Lemma back_below s distance t : back s distance = Some t -> (t < count s)%positive.
Proof. unfold back. destruct (_ - _) eqn:E; intros [= <-]. lia. Qed.

Lemma run_grows {A} (m : program A) : forall s a s',
  run m s = Some (a, s') -> well_formed s -> well_formed s' /\ prefix s s'.
Proof.
  induction m as [| | A B first IH next IHnext | | A t answer | A op args answer | A sort answer | | A distance answer];
    cbn [run wp]; intros s r s' E H.
  - injection E as _ <-. auto using prefix_refl.
  - easy.
  - destruct (run first s) as [[b s1] |] eqn:R; [| easy]. destruct (IH _ _ _ R H) as [H1 ?].
    destruct (IHnext _ _ _ _ E H1). eauto using prefix_trans.
  - injection E as _ <-. auto using prefix_refl.
  - destruct (Trie.find t (nodes s)); [| easy]. injection E as _ <-. auto using prefix_refl.
  - destruct (intern_in s op args) as [[t s1] |] eqn:I; [| easy]. injection E as _ <-. now apply intern_grows in I.
  - destruct (fresh sort s) as [[t s1] |] eqn:I; [| easy]. injection E as _ <-. now apply fresh_grows in I.
  - destruct (fresh_outer s) as [t s1] eqn:I. injection E as _ <-. now apply fresh_outer_grows in I.
  - destruct (back s distance); [| easy]. injection E as _ <-. auto using prefix_refl.
Qed.

Theorem run_wp {F : frame} {A} (m : program A) : forall s a s' Q,
  run m s = Some (a, s') -> well_formed s -> prefix s' final -> wp m Q -> Q a.
Proof.
  induction m as [| | A B first IH next IHnext | | A t answer | A op args answer | A sort answer | | A distance answer];
    cbn [run wp]; intros s r s' Q E H P K.
  - congruence.
  - easy.
  - destruct (run first s) as [[b s1] |] eqn:R; [| easy]. destruct (run_grows _ _ _ _ R H) as [H1 _].
    destruct (run_grows _ _ _ _ E H1) as [_ P1].
    apply (IHnext b s1 r s'); trivial. exact (IH _ _ _ _ R H (prefix_trans _ _ _ P1 P) K).
  - injection E as <- <-. now rewrite (prefix_world _ _ P).
  - destruct (Trie.find t (nodes s)) eqn:N; [| easy]. injection E as <- <-. now apply K, P.
  - destruct (intern_in s op args) as [[t s1] |] eqn:I; [| easy]. injection E as <- <-.
    apply intern_grows in I as (_ & plain & sort & N); [| easy]. apply (K t sort); [now apply P | easy].
  - destruct (fresh sort s) as [[t s1] |] eqn:I; [| easy]. injection E as <- <-.
    apply fresh_grows in I; [| easy]. apply (K t (symbols s)), P, I.
  - destruct (fresh_outer s) as [t s1] eqn:I. injection E as <- <-.
    apply fresh_outer_grows in I; [| easy]. apply (K t (symbols s)), P, I.
  - destruct (back s distance); [| easy]. now injection E as <- <-.
Qed.
