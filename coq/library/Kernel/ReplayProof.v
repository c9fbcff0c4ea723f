(** * Each step leaves enough to be shown *)

From Optcert.Kernel Require Export SimulationProof StartProof Replay.

Section Replay.
  Context {F : frame} {Sc : scene F} {D : duel}.

  Definition reduces (m : simulation) (m' : simulation) : Prop := remaining m' -> remaining m.

  Lemma on_path_ok m : wp (on_path m) (fun _ => done m = false /\ goals m = []).
  Proof. unfold on_path. through guard_ok. now destruct (done m), (goals m). Qed.

  Lemma provable_learns st st' goals sc :
    (forall rho, believes rho st -> learns rho true st st') -> provable st' goals sc -> provable st goals sc.
  Proof.
    intro L. destruct goals; cbn [provable].
    - intros G rho hidden x a H.
      apply (G rho hidden), (standing_learns _ _ _ _ _ _ _ _ H (L _ (is_believed _ _ _ _ _ _ H))).
    - intros [N ?]. split; [| easy]. intros rho B%L. apply (N rho), B.
  Qed.

  Lemma logic_ok (rule : program state) m : (forall rho, believes rho (current m) ->
    wp rule (learns rho true (current m))) ->
    wp (let* st := rule in Ret (with_current st m)) (reduces m).
  Proof.
    intro H. apply wp_bind, (wp_mono _ (fun st => forall rho, believes rho (current m) ->
      learns rho true (current m) st)); [wp_intros; auto |].
    intros st L R []%R. eauto using provable_learns.
  Qed.

  Lemma path_ok (rule : program state) m :
    (forall sc, wp rule (fun st => good st sc -> good (current m) sc)) ->
    wp (let* _ := on_path m in let* st := rule in Ret (with_current st m)) (reduces m).
  Proof.
    intro H. through on_path_ok. intros _ [_ E]. through (H (scope_of (tasks m))). intros st K.
    unfold reduces, remaining. cbn. rewrite E. cbn. tauto.
  Qed.

  Lemma ending_ok (rule : program simulation) m :
    wp rule (fun m' => remaining m' -> good (current m) (scope_of (tasks m)) /\ waiting (tasks m)) ->
    wp (let* _ := on_path m in rule) (reduces m).
  Proof. intro H. through on_path_ok. intros _ [_ E]. through H. intros m' K R _. rewrite E. now apply K. Qed.

  Lemma run_many_ok s count : forall m, wp (run_many before after s count m) (reduces m).
  Proof.
    induction count as [| count IH]; intro m; [now cbn |]. cbn [run_many]. through on_path_ok. intros _ [_ E].
    through (run_side_ok s (choices m) (current m) (scope_of (tasks m))). intros [st l] K. through IH.
    intros m' G R%G.
    unfold remaining in *. cbn in R, K. rewrite E in *. cbn in *. tauto.
  Qed.

  Lemma grow_ok f m : wp (grow f m) (reduces m).
  Proof.
    unfold grow. through (at_cut_ok (A := unit) _ (fun _ => True)); [easy | |].
    - intros c sc. unfold view_of_cut, awaited. now destruct (begun c), (arrivals c).
    - intros [? l] [E K] R []%R. cbn [current goals tasks snd] in *. rewrite <- E. tauto.
  Qed.

  Lemma symbol_ok s c sort part m : wp (symbol s c sort part m) (fun r => reduces m (snd r)).
  Proof. unfold symbol. pass. through grow_ok. now cbn. Qed.

  Lemma claim_ok c m : wp (claim before after c m) (reduces m).
  Proof.
    destruct c; cbn [claim]; [| through symbol_ok; now intros [] | | do 2 pass | pass]; try apply grow_ok.
    pass. destruct a as [s c]. pass. cbv zeta.
    assert (K : forall (new : bool) part old m, wp (if new then symbol s c of_bits part m
      else Ret (old, m)) (fun r => reduces m (snd r)))
      by (intros [] ? ? ?; [apply symbol_ok | now cbn]).
    do 4 (through K; intros [] ?). through grow_ok. unfold reduces in *. cbn [snd] in *. auto 6.
  Qed.

  Lemma have_ok t m : wp (have t m) (reduces m).
  Proof.
    assert (K : forall b, wp (suppose t b (current m)) (fun st => forall rho, believes rho (current m) ->
      bool_of (eval rho t) = b -> learns rho true (current m) st))
      by (intro; wp_intros; now apply suppose_ok).
    unfold have. through K. intros denied A. through K. intros granted B R [[N P] W]%R. split; [| easy].
    revert P. apply provable_learns.
    intros rho H. apply B; [easy |]. destruct (bool_of (eval rho t)) eqn:E; [easy |]. destruct (N rho).
    now apply A.
  Qed.

  Lemma contradiction_ok m : wp (contradiction before m) (reduces m).
  Proof.
    unfold contradiction. apply wp_bind, (wp_mono _ (fun _ => forall rho, believes rho (current m) -> False)).
    { wp_intro rho. wp_intro B. through demand_ok. intros _ [K _].
      now apply (bit_unique _ _ _ _ (is_false rho)) in K. }
    intros st N. destruct (goals m) eqn:E.
    - apply ending_ok. through next_path_ok. intros m' K R. split; [| auto]. intros rho hidden x a H.
      destruct (N rho). apply H.
    - intros R []%R. rewrite E. now repeat split.
  Qed.

  Lemma rewriting_ok rho t equations st : believes rho st ->
    wp (rewriting t equations st) (learns rho true st).
  Proof.
    intro B. unfold rewriting.
    through (in_turn_ok rho (A := term * term) _ (fun '(a, b) => is rho b (sort_at a) (eval rho a))).
    - intros [a b] st' _ B'. through sort_at_ok. intros ? ->. through expect_ok. intros _ S.
      through (equal_ok rho); [apply is_self | exact (conj S eq_refl) |]. intros same E. through demand_ok.
      intros ? [K ?]. split; [| easy].
      apply (bit_unique _ _ _ _ E) in K. now destruct (datum_eqb_spec (eval rho a) (eval rho b)).
    - intros st1 [K L]. through (congruence_ok rho); [intros a b; apply (proj1 (Forall_forall _ _) K) |].
      intros fact ?.
      through suppose_ok; [apply L | now apply bit_true |]. eauto using learns_then.
  Qed.

  Lemma fact_ok (rule : program term) m : (forall rho, wp rule (fun t => is_bit rho t true)) ->
    wp (let* fact := rule in let* st := suppose fact true (current m) in Ret (with_current st m)) (reduces m).
  Proof.
    intro H. apply wp_bind, (wp_mono _ _ _ (wp_all _ _ H)). intros t K. apply logic_ok. intros.
    apply suppose_ok; auto using bit_true.
  Qed.

  Lemma entry_at_in {A} (l : list A) a : forall n, entry_at l n = Some a -> In a l.
  Proof. induction l; cbn; intro n; [easy |]. destruct (n =? 0)%N; [intros [= ->] |]; eauto. Qed.

  Variable lemmas : list statement.
  Hypothesis checked_lemmas : Forall valid lemmas.

  Theorem replay_step_ok longest step m : wp (replay_step before after lemmas longest step m) (reduces m).
  Proof.
    destruct step; cbn [replay_step]; cbv beta zeta.
    - do 2 pass. now cbn.
    - pass. apply run_many_ok.
    - pass. now cbn.
    - apply path_ok. intro. apply take_ok.
    - apply ending_ok, split_ok.
    - apply path_ok. intro. apply event_ok.
    - apply ending_ok. through (returns_ok (current m) (scope_of (tasks m))). intros st G.
      through next_path_ok. auto.
    - apply path_ok. intro. apply escape_ok.
    - do 2 pass. apply path_ok. intro. apply order_ok.
    - through on_path_ok. intros _ [_ E]. through declare_cut_ok. intros m' (A & B & ? & ?).
      unfold reduces, remaining. rewrite A, B, E. cbn. tauto.
    - apply claim_ok.
    - apply ending_ok, jump_ok.
    - pass. apply have_ok.
    - apply contradiction_ok.
    - pass. apply logic_ok. intros rho B.
      apply wp_bind, (wp_mono _ (fun f => forall rho', agree_to (horizon (current m)) rho rho' ->
        holds rho' f)); [wp_intros; apply recall_ok; auto |].
      intros f H. split; auto using andb_true_r. cbn. lia.
    - do 2 pass. apply fact_ok. intro. apply instance_ok.
    - through given_ok. intros formula I%entry_at_in. pass. apply fact_ok. intro.
      now apply lemma_instance_ok, (proj1 (Forall_forall _ _) checked_lemmas).
    - do 2 pass. apply logic_ok. intros. now apply rewriting_ok.
  Qed.

  Theorem replay_ok steps n trace :
    wp (replay before after lemmas steps) (fun _ =>
      won (Clock n trace (entry PW outside before)) (entry PW outside after)).
  Proof.
    unfold replay. cbv zeta. through (start_ok n trace). intros st K.
    generalize (fold_right (fun b n => (n + 1 + N.of_nat (length (instructions b)))%N) 0%N (blocks before ++
      blocks after)).
    intro longest. assert (all : forall m, wp (replay_steps before after lemmas longest steps m) (reduces m)).
    { induction steps as [| step steps IH]; intro m; [now cbn |]. cbn [replay_steps]. through replay_step_ok.
      intros m1 ?. through IH. unfold reduces in *. auto. }
    through all. intros m R. through guard_ok. intros _ E. apply K, R; [unfold remaining; congruence | easy].
  Qed.
End Replay.
