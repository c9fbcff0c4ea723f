(** * The rules that move one side, and the order in which paths are taken *)

From Optcert.Kernel Require Export CutProof MeetProof.

Fixpoint scope_of (l : list task) : scope :=
  match l with [] => [] | Arms _ _ _ _ _ :: l => scope_of l | Body c :: l => view_of_cut c :: scope_of l end.

Definition has_edges (e : exit) : Prop := edges e <> [].

Section Ways.
  Context {F : frame} {Sc : scene F} (rho : valuation).

  Lemma first_case_is w x cases :
    let hit values := existsb (fun v => x =? wrap w v) values in
    (first_case w x cases <= length cases)%nat /\
    match nth_error cases (first_case w x cases) with Some (values, _) => hit values = true | None =>
      hit (flat_map fst cases) = false end /\
    (hit (flat_map fst cases) = false -> first_case w x cases = length cases).
  Proof.
    cbv zeta. induction cases as [| [values ?] cases (? & ? & ?)]; [easy |].
    cbn [first_case flat_map fst length]. rewrite existsb_app.
    destruct (existsb _ values) eqn:E; cbn [nth_error Nat.add orb]; (split; [lia |]); intuition congruence.
  Qed.

  Lemma way_exists e x : has_edges e -> (way PW e x < length (edges e))%nat.
  Proof.
    destruct e as [| | on cases ? | |]; try easy; intros _; cbn [way edges length]; [lia | destruct (x =? 1);
      lia |].
    rewrite app_length, map_length. pose proof (proj1 (first_case_is (width_in on) x cases)). cbn [length].
    lia.
  Qed.

  (** An edge's condition holds if the exit takes it; and only then, if no earlier arm has its values. *)
  Lemma condition_ok e t x index : is_word rho t (width_in (tested e)) x -> (index < length (edges e))%nat ->
    (forall j, e = Jump j -> x = 1) ->
    wp (condition e t index) (fun r => exists p, is_bit rho r p /\ (way PW e x = index -> p = true) /\
                                                  (arm_is_first (width_in (tested e)) e index = true ->
                                                    p = true -> way PW e x = index)).
  Proof.
    intros X L J.
    destruct e as [j | c ? ? | on cases ? | |]; cbn [condition way tested edges length arm_is_first] in
      *; try lia.
    - pass. rewrite (J j eq_refl) in X. destruct index; [now exists true | lia].
    - through expect_is. intros _ [= same]. rewrite same in X. destruct (word_bit _ _ _ X) as [p ->].
      destruct index as [| [|]]; [| through not_ok; intros | lia]; eexists; (split; [eassumption |]);
        now destruct p.
    - rewrite app_length, map_length in L. destruct (first_case_is (width_in on) x cases) as (_ & K & G).
      cbv zeta in K, G.
      destruct (nth_error cases index) as [[values ?] |] eqn:E; (through among_values_ok; [apply is_false |]);
        intros r R; rewrite orb_false_r in R.
      + eexists. split; [exact R |]. split; [intros <-; now rewrite E in K |].
        intros A (v & I & ->%Z.eqb_eq)%existsb_exists.
        now apply Nat.eqb_eq, (proj1 (forallb_forall _ _) A).
      + through not_ok. intros. eexists. split; [eassumption |]. rewrite negb_true_iff.
        split; [intros <-; now rewrite E in K |].
        intros _ ->%G. apply nth_error_None in E. cbn [length] in L. lia.
  Qed.
End Ways.

Section Rules.
  Context {F : frame} {Sc : scene F} {D : duel}.

  Notation real_of s x a := (on s (reached x) a).
  Notation step_of s := (step PW outside (on s before after)).

  (** The real state of the side is related to its cells. *)
  Definition active (rho : valuation) (s : side) (st : state) : Prop := s = After -> solvent rho st = true.

  Lemma active_stands rho hidden x a st sc s : standing_for rho hidden x a st sc -> active rho s st ->
    fst (real_of s x a) = standing st s /\ tame hidden (snd (real_of s x a)) /\
      reads rho s hidden (snd (real_of s x a)) (cells_of st s).
  Proof.
    intros H A. destruct s; [| destruct (after_stands _ _ _ _ _ _ H (A eq_refl)) as (? & [] & _); auto].
    split; [apply H | split; apply (before_stands _ _ _ _ _ _ H)].
  Qed.

  Lemma active_dec rho s st : active rho s st \/ s = After /\ solvent rho st = false.
  Proof. unfold active. destruct s; [now left |]. destruct (solvent rho st); auto. Qed.

  Lemma before_moves rho hidden x a st sc choice free p m l edge :
    standing_for rho hidden x a st sc -> step_before choice (reached x) = Moves free (p, m) ->
    updates rho Before hidden (snd (reached x)) hidden m l -> history m = history (snd (reached x)) ->
    good (with_path (move_to Before p edge free (state_path st)) (set_cells Before l st)) sc -> won x a.
  Proof.
    destruct x as [n rest b]. intros H E U past W. apply (won_before _ _ _ _ _ _ _ E), (W rho hidden).
    apply (standing_moves _ _ _ _ _ _ _ l [] _ _ _ H); trivial; [apply H | |].
    - intros (? & [] & ?)%(after_stands _ _ _ _ _ _ H). cbn [snd reached] in *. split; [easy |].
      split; [now apply updates_none | congruence].
    - intros d x0 L K. apply (later_trans _ _ _ _ _ _ _ _ _ _ _ _ K (later_before _ _ _ _ _ _ E)); auto.
      cbn [move_to path_pace free_before].
      intros [G | G]; [destruct free; [lia | auto] | split; [now right | exact (G _ _ _ _ E)]].
  Qed.

  Lemma after_moves rho hidden n rest b a st sc free p m l edge :
    standing_for rho hidden (Clock (S n) rest b) a st sc -> updates rho After hidden (snd a) hidden m l ->
      history m = history (snd a) ->
    good (with_path (move_to After p edge free (state_path st)) (set_cells After l st)) sc ->
      won (Clock (after_step free rest n) rest b) (p, m).
  Proof.
    intros H U past W. apply (W rho hidden).
    apply (standing_moves _ _ _ _ _ _ _ [] l _ _ _ H); trivial; try apply H.
    - apply updates_none, (before_stands _ _ _ _ _ _ H).
    - intros (_ & _ & ?)%(after_stands _ _ _ _ _ _ H). cbn [fst snd reached] in *. intuition congruence.
    - intros d x0 L K. apply (later_trans _ _ _ _ _ _ _ _ _ _ _ _ K (later_after free _ _ _)); auto.
      cbn [move_to path_pace free_after]. destruct free; auto.
  Qed.

  (** Once AFTER may have had undefined behaviour, nothing is said of its state. *)
  Lemma after_idles rho hidden x a st sc free p l edge :
    standing_for rho hidden x a st sc -> solvent rho st = false ->
    good (with_path (move_to After p edge free (state_path st)) (set_cells After l st)) sc -> won x a.
  Proof.
    intros H E W. apply (W rho hidden).
    apply (standing_moves _ _ _ _ _ _ _ [] l _ _ _ H); trivial; try apply H; try congruence.
    - apply updates_none, (before_stands _ _ _ _ _ _ H).
    - intros d x0 _ K. apply (later_weaken _ _ _ _ _ _ _ _ K); trivial. rewrite E. now intros [].
  Qed.

  Definition takes (s : side) (real : config) (e : edge) : Prop :=
    forall choice, step_of s choice real = Moves (negb (must_progress e)) (cross PW outside (snd real) e).

  Lemma cross_edge_ok rho hidden x a st sc s e : standing_for rho hidden x a st sc -> (active rho s st ->
    takes s (real_of s x a) e) ->
    wp (cross_edge s e st) (fun st' => good st' sc -> won x a).
  Proof.
    intros H K. unfold cross_edge.
    destruct (active_dec rho s st) as [A | [-> E]]; [| pass; exact (after_idles _ _ _ _ _ _ _ _ _ _ H E)].
    destruct (active_stands _ _ _ _ _ _ _ H A) as (_ & T & R). through crossing_ok. intros l U.
    specialize (K A). destruct s; cbn [on wp] in *.
    - exact (before_moves _ _ _ _ _ _ _ _ _ _ _ _ H (K (fun _ => 0)) U (cross_history _ _)).
    - intro W. destruct x as [[| n] rest b]; [now apply won_spent |]. apply won_after. intro choice. right.
      do 2 eexists. split; [apply K |].
      exact (after_moves _ _ _ _ _ _ _ _ _ _ _ _ _ H U (cross_history _ _) W).
  Qed.

  Lemma exit_step f p m e choice : next f p = inr e -> has_edges e ->
    step PW outside f choice (p, m) =
    match (do x <- defined PW outside m (tested e); nth_error (edges e) (way PW e x)) with
    | Some e => Moves (negb (must_progress e)) (cross PW outside m e) | None => Wrong end.
  Proof. cbn [step]. intros ->. now destruct e. Qed.

  (** The exit tests [t], and the real side goes the way that [t] says. *)
  Definition tests rho x a (st : state) (s : side) (e : exit) (t : term) (z : Z) : Prop :=
    is_word rho t (width_in (tested e)) z /\ (forall j, e = Jump j -> z = 1) /\
    (active rho s st -> forall j, nth_error (edges e) (way PW e z) = Some j -> takes s (real_of s x a) j).

  Lemma tests_learns rho x a ok st st' s e t z : tests rho x a st s e t z -> learns rho ok st st' ->
    tests rho x a st' s e t z.
  Proof.
    intros (? & ? & K) L. do 2 (split; [easy |]). intro A. apply K. intros E%A.
    rewrite (learns_debts _ _ _ _ L) in E. lia.
  Qed.

  Lemma scrutinee_sorted rho cells e :
    wp (defined_value cells (tested e)) (fun r => exists z, is_word rho (fst r) (width_in (tested e)) z /\
      forall j, e = Jump j -> z = 1).
  Proof.
    unfold defined_value.
    apply wp_bind, (wp_mono _ (fun v => exists z, is_word rho (bits v) (width_in (tested e)) z /\ forall j,
      e = Jump j -> z = 1)); [| intros; now pass].
    assert (K : forall a, wp (operand_value cells a) (fun v =>
      exists z, is_word rho (bits v) (width_in a) z /\ (a = Number 1 1 -> z = 1))).
    { intro a. unfold operand_value. step. destruct a; cbn [type_of bits_in].
      1: { pass. through expect_ok. intros _ S. pass.
           destruct (is_sorted rho _ _ _ (conj S eq_refl)) as (z & ? & _). now exists z. }
      3: { pass. apply wp_bind, (wp_mono _ _ _ (make_applies rho _ _)). intros t K. inversion K. eexists.
           split; [split; cbn [bits]; symmetry; eassumption | easy]. }
      3: { unfold unknown. step. step. pass. eexists. split; [eassumption | easy]. }
      all: steps; eexists; (split; [eassumption | now intros [= -> ->] || easy]). }
    through K. intros v (z & ? & G). exists z. split; [easy |]. intros j ->. auto.
  Qed.

  Lemma scrutinee_ok rho hidden x a st sc s e : standing_for rho hidden x a st sc ->
    upcoming before after s st = inr e -> has_edges e ->
    wp (scrutinee_of s e st) (fun r => won x a \/ exists z, standing_for rho hidden x a (snd r) sc /\
      tests rho x a (snd r) s e (fst r) z).
  Proof.
    intros H N edges. unfold scrutinee_of. destruct (active_dec rho s st) as [A | [-> E]].
    - destruct (active_stands _ _ _ _ _ _ _ H A) as (P & T & R). unfold upcoming in N. rewrite <- P in N.
      pose proof (fun choice => exit_step _ _ (snd (real_of s x a)) _ choice N edges) as S.
      rewrite <- surjective_pairing in S.
      through wp_and; [apply (scrutinee_sorted rho) | eapply defined_ok; eassumption |].
      intros [t need] [(z & Z & J) (y & ok & Y & Need & K)]. cbn [fst snd] in *.
      destruct (is_unique _ _ _ _ _ _ Y Z) as [_ [= ->]].
      assert (V : bool_of (eval rho need) = ok) by now rewrite (proj2 Need), bool_of_bool.
      assert (C : won x a \/ (s = Before -> ok = true /\
        defined PW outside (snd (real_of s x a)) (tested e) <> None)).
      { destruct (defined _ _ _ _); [right; split; [now apply K | easy] |].
        destruct s; [left; apply (won_wrong (fun _ => 0)), S | now right]. }
      destruct C as [? | C]; [apply wp_any; auto |].
      through require_ok; [apply H | rewrite V; now intros []%C |]. rewrite V. intros st' L. right. exists z.
      split; [eauto using standing_learns |]. do 2 (split; [easy |]). intros A' j E choice. cbn [snd] in A'.
      rewrite S.
      assert (ok = true) as -> by (destruct s; [now apply C | specialize (A' eq_refl);
        rewrite (learns_debts _ _ _ _ L) in A'; lia]).
      destruct (defined _ _ _ _); [now rewrite (proj2 K), E |].
      destruct s; [now destruct C | now specialize (K eq_refl)].
    - through (scrutinee_sorted rho). intros [t need] (z & ? & ?). through require_ok; [apply H | easy |].
      intros st' L. right. exists z.
      split; [eauto using standing_learns |]. apply (fun K => tests_learns _ _ _ _ _ _ _ _ _ _ K L).
      do 2 (split; [easy |]). intro A. now rewrite A in E.
  Qed.

  Lemma exit_of_ok s st : wp (exit_of before after s st) (fun e => upcoming before after s st = inr e /\
    has_edges e).
  Proof.
    unfold exit_of, has_edges. destruct (upcoming _ _ _ _) as [| []]; try easy. split; [easy |]. cbn.
    now intros []%app_eq_nil.
  Qed.

  Lemma wp_won {A} (m : program A) (P : A -> Prop) x a : won x a -> wp m (fun r => P r -> won x a).
  Proof. intro. now apply wp_any. Qed.

  Theorem take_ok s index st sc : wp (take before after s index st) (fun st' => good st' sc -> good st sc).
  Proof.
    apply wp_good. intros rho hidden x a H. unfold take. through exit_of_ok. intros e [N edges].
    through given_ok. intros j J. step.
    through guard_ok. intros _ first. through scrutinee_ok.
    intros [t st1] [? | (z & H1 & K)]; [now apply wp_won |]. cbn [fst snd] in *.
    through (condition_ok rho); [apply K | apply nth_error_Some; congruence | apply K |].
    intros c (p & C & _ & only).
    through demand_ok; [apply H1 |]. intros st2 [C' L]. eapply cross_edge_ok; [eauto using standing_learns |].
    intro A. apply (tests_learns _ _ _ _ _ _ _ _ _ _ K L); [easy |].
    now rewrite (only first (bit_unique _ _ _ _ C C')).
  Qed.

  (** ** Run *)

  Lemma effect_step f p m e choice : next f p = inl e -> (forall c w, e = Call c -> kind c <> Event w) ->
    step PW outside f choice (p, m) = match execute PW outside choice m e with Some m =>
      Moves false (advance p, m) | None => Wrong end.
  Proof.
    cbn [step]. intros -> K. destruct e as [| | | | | | | | | | [? [w |]]]; trivial.
    now destruct (K _ w eq_refl).
  Qed.

  Lemma effect_is_silent cells s e u : wp (effect_change cells s e u) (fun _ => forall c w, e = Call c ->
    kind c <> Event w).
  Proof.
    destruct e as [| | | | | | | | | | [? [w |]]]; try (apply wp_any; intros _ ? ? [= <-]; easy).
    cbn [effect_change]. pass. now destruct a.
  Qed.

  Lemma run_effect s e choices st sc : upcoming before after s st = inl e ->
    wp (let* (c, (choices, h)) := effect_change (cells_of st s) s e (choices, horizon st) in
        let* st := apply_change s c (raise h st) in
        Ret (with_path (move_to s (advance (standing st s)) false false (state_path st)) st, choices))
       (fun r => good (fst r) sc -> good st sc).
  Proof.
    intro N. apply wp_good. intros rho hidden x a H. unfold apply_change, upcoming in *.
    assert (same : forall rho ok h st1 l, learns rho ok (raise h st) st1 ->
      move_to s (advance (standing (set_cells s l st1) s)) false false (state_path (set_cells s l st1)) =
        move_to s (advance (standing st s)) false false (state_path st1)).
    { intros ? ? ? ? ? L. unfold standing.
      now rewrite (same_path _ _ _ (reassigns_cells _ _ _)), (learns_path _ _ _ _ L). }
    assert (rest : forall rho c h (u : list term) (Q : Prop), standing_for rho hidden x a st sc ->
      (s = Before -> truthy rho (needs c) = true) ->
      (forall st1, standing_for rho hidden x a st1 sc -> solvent rho st1 = solvent rho st &&
        truthy rho (needs c) ->
         good (with_path (move_to s (advance (standing st s)) false false (state_path st1))
           (set_cells s (writes c) st1)) sc -> Q) ->
      wp (let* st := (let* st := in_turn (require s) (needs c) (raise h st) in
        Ret (set_cells s (writes c) st)) in
          Ret (with_path (move_to s (advance (standing st s)) false false (state_path st)) st, u)) (fun r =>
            good (fst r) sc -> Q)).
    { intros r c h u Q G ? K. pose proof (learns_raise r h st (is_believed _ _ _ _ _ _ G)) as L.
      through (requires_ok r); [apply L |]. intros st1 L1.
      cbn [wp fst]. rewrite (same _ _ _ _ _ L1). apply K; [eauto using standing_learns | apply L1]. }
    clear same. destruct (active_dec rho s st) as [A | [-> E]].
    2: { pass. destruct a0 as [c [u h]]. apply (rest rho); try easy. intros st1 H1 S. rewrite E in S.
         exact (after_idles _ _ _ _ _ _ _ _ _ _ H1 S). }
    destruct (active_stands _ _ _ _ _ _ _ H A) as (P & T & R). rewrite <- P in N, rest.
    pose proof (fun K choice => effect_step _ _ (snd (real_of s x a)) _ choice N K) as S.
    rewrite <- surjective_pairing in S. destruct s; cbn [on] in *.
    - through wp_and; [apply effect_is_silent | eapply effect_before; eassumption |].
      intros [c [u h]] [silent [choice K]]. specialize (S silent choice).
      unfold performs in K. destruct (execute _ _ _ _ _) as [m |] eqn:E; [| eapply wp_won, won_wrong, S].
      destruct K as [ok U]. cbn [fst] in *.
      apply (rest rho); trivial. intros st1 H1 _.
      exact (before_moves _ _ _ _ _ _ _ _ _ _ _ _ H1 S (U (ok eq_refl)) (execute_history _ _ _ _ E)).
    - destruct x as [[| n] todo b]; [now apply wp_won, won_spent |].
      apply (wp_mono _ (fun r => forall choice, good (fst r) sc -> won (Clock (Datatypes.S n) todo b) a \/
        exists free a', step_after choice a = Moves free a' /\
          won (Clock (after_step free todo n) todo b) a')); [| intros r K W; apply won_after; auto].
      wp_intro choice.
      through wp_and; [apply effect_is_silent | apply (effect_after hidden (snd a) _ choice) |].
      intros [c [u h]] [silent K].
      specialize (S silent choice). destruct (possible_use _ _ _ rho K) as (rho' & G & K').
      apply (fun H => standing_stays _ _ _ _ _ _ _ H G) in H as H'.
      assert (A' : active rho' After st)
        by (intros _; rewrite (solvent_stays _ _ _ G (nested_horizon _ _ (is_nested _ _ _ _ _ _ H))); auto).
      specialize (K' (proj2 (proj2 (active_stands _ _ _ _ _ _ _ H' A'))) T). unfold performs in K'.
      cbn [fst] in K'.
      apply (rest rho'); try easy. intros st1 H1 live W. destruct (truthy rho' (needs c)).
      + destruct (execute _ _ _ _ _) as [m |] eqn:E; [| now specialize (K' eq_refl)]. right. do 2 eexists.
        split; [exact S |].
        exact (after_moves _ _ _ _ _ _ _ _ _ _ _ _ _ H1 (proj2 K' eq_refl) (execute_history _ _ _ _ E) W).
      + left. rewrite andb_false_r in live. exact (after_idles _ _ _ _ _ _ _ _ _ _ H1 live W).
  Qed.

  Theorem run_side_ok s choices st sc : wp (run_side before after s choices st) (fun r => good (fst r) sc ->
    good st sc).
  Proof.
    unfold run_side. cbv zeta.
    destruct (upcoming before after s st) as [e | e] eqn:N; [now apply run_effect |].
    apply wp_good. intros rho hidden x a H.
    assert (test : has_edges e -> wp (let* (_, st) := scrutinee_of s e st in Ret (st, choices)) (fun r =>
      good (fst r) sc -> won x a)).
    { intro. through scrutinee_ok. intros [t st'] [? | (z & K & _)] W; [easy | exact (W _ _ _ _ K)]. }
    destruct e as [j | | | |]; [| now apply test | apply test; unfold has_edges; cbn;
      now intros []%app_eq_nil | easy |].
    - through cross_edge_ok; [| easy]. intros [P _]%(active_stands _ _ _ _ _ _ _ H) choice.
      unfold upcoming in N. rewrite <- P in N.
      destruct (real_of s x a). now rewrite (exit_step _ _ _ _ _ N).
    - destruct s; [| easy]. apply wp_won, (won_wrong (fun _ => 0)). unfold upcoming in N.
      rewrite <- (before_at _ _ _ _ _ _ H) in N.
      destruct (reached x). cbn [step_before the_game step on fst] in *. now rewrite N.
  Qed.

  Theorem order_ok s c v st sc : wp (order s c v st) (fun st' => good st' sc -> good st sc).
  Proof.
    apply wp_good. intros rho hidden x a H. unfold order.
    through (admits_ok rho rho); [apply H | apply Forall2_same; intro; apply is_self |].
    intros st1 [L K] W. rewrite <- (learns_cells _ _ _ _ L) in K. apply (W rho hidden).
    destruct (standing_learns _ _ _ _ _ _ _ _ H L) as [N B ? ? ? ? A ?].
    assert (S : forall r m, stands rho r hidden m st1 sc -> stands rho r hidden m (restate s c v st1) sc).
    { intros r m [T R ?]. split; trivial. intros d w. unfold cells_of. cbn [restate contents].
      rewrite find_add.
      destruct (Pos.eqb_spec (key r d) (key s c)) as [[-> ->]%key_injective | _];
        [intros [= <-]; auto | apply R]. }
    split; auto; [| apply (believes_later _ st1); trivial; cbn; lia | intros (? & ? & ?)%A; auto].
    apply (nested_later _ _ _ N); [| now apply (in_horizon_add (key s c) v st1);
      [apply (nested_horizon _ _ N) | ..]].
    apply descends_same; trivial; [cbn; lia |]. unfold has_value. intro k. cbn [restate contents].
    rewrite find_add. now destruct (Pos.eqb _ _).
  Qed.

  (** ** Paths that wait *)

  Fixpoint waiting (l : list task) : Prop :=
    match l with
    | [] => True
    | Arms st s e t index :: l =>
        (forall rho hidden x a z, has_edges e -> standing_for rho hidden x a st (scope_of l) ->
          tests rho x a st s e t z ->
           (index <= way PW e z)%nat -> won x a) /\ waiting l
    | Body c :: l => awaited c (scope_of l) /\ waiting l
    end.

  (** Each open goal has a proof by contradiction, and then the path is good. *)
  Fixpoint provable (st : state) (goals : list state) (sc : scope) : Prop :=
    match goals with [] => good st sc | granted :: goals => (forall rho, ~ believes rho st) /\
      provable granted goals sc end.

  (** All that remains to be shown. *)
  Definition remaining (m : simulation) : Prop :=
    done m = false -> provable (current m) (goals m) (scope_of (tasks m)) /\ waiting (tasks m).

  Theorem next_path_ok last l : wp (next_path before last l) (fun m => remaining m -> waiting l).
  Proof.
    induction l as [| [st s e t index | c] l IH]; [easy | |]; cbn [next_path waiting].
    - cbv zeta. set (l' := if (_ <? _)%nat then _ else _).
      assert (same : scope_of l' = scope_of l) by (subst l'; now destruct (_ <? _)%nat).
      apply (wp_mono _ (fun m => (done m = false /\ goals m = [] /\ tasks m = l') /\ forall rho hidden x a z,
        has_edges e ->
        standing_for rho hidden x a st (scope_of l) -> tests rho x a st s e t z -> way PW e z = index ->
          good (current m) (scope_of l) -> won x a)).
      + apply wp_and; [now do 4 pass |]. wp_intro rho. wp_intro hidden. wp_intro x. wp_intro a. wp_intro z.
        wp_intro edges. wp_intro H. wp_intro K. wp_intro E.
        through (condition_ok rho); [apply K | rewrite <- E; now apply way_exists | apply K |].
        intros c (p & C & holds & _). rewrite holds in C by easy.
        through suppose_ok; [apply H | now apply bit_true |]. intros st1 L. through given_ok. intros j J.
        through cross_edge_ok; [eauto using standing_learns | | easy]. intro A.
        apply (tests_learns _ _ _ _ _ _ _ _ _ _ K L); [easy | congruence].
      + intros m [(A & B & C) K] R. destruct (R A) as [G W]. rewrite B, C, same in G. rewrite C in W.
        subst l'.
        split; [| destruct (_ <? _)%nat; [apply W | easy]]. intros rho hidden x a z edges H T L.
        destruct (Nat.eq_dec (way PW e z) index); [eapply K; eassumption |].
        pose proof (way_exists rho e z edges).
        rewrite (proj2 (Nat.ltb_lt _ _)) in W by lia. eapply (proj1 W); try eassumption. lia.
    - destruct (begun c) eqn:E; [through IH; intros m K R; split; [unfold awaited; congruence | auto] |].
      through (enter_ok c (scope_of l)). intros st K R. destruct (R eq_refl) as [G [_ W]]. auto.
  Qed.

  Theorem split_ok s st l : wp (split before after s st l) (fun m => remaining m -> good st (scope_of l) /\
    waiting l).
  Proof.
    unfold split.
    apply (wp_mono _ (fun m => (remaining m -> good st (scope_of l)) /\ (remaining m -> waiting l)));
      [apply wp_and | tauto].
    - apply wp_good. intros rho hidden x a H. through exit_of_ok. intros e [N edges].
      through scrutinee_ok. intros [t st1] [? | (z & H1 & K)]; [now apply wp_won |].
      through settle_debts_ok; [apply H1 |]. intros st2 L.
      through next_path_ok. intros m G [W _]%G.
      apply (W rho hidden x a z); eauto using standing_learns, tests_learns, Nat.le_0_l.
    - do 2 pass. destruct a0. pass. through next_path_ok. now intros m G []%G.
  Qed.

  Lemma at_cut_ok {A} (f : cut -> program (A * cut)) (P : scope -> Prop) :
    (forall e sc, P sc -> P (e :: sc)) ->
    (forall c sc, wp (f c) (fun r => view_of_cut (snd r) = view_of_cut c /\ (awaited (snd r) sc ->
      awaited c sc /\ P (view_of_cut c :: sc)))) ->
    forall l outwards, wp (at_cut f outwards l) (fun r => scope_of (snd r) = scope_of l /\ (waiting (snd r) ->
      waiting l /\ P (scope_of l))).
  Proof.
    intros drop K. induction l as [| [| c] l IH]; intros [| outwards]; try exact I; cbn [at_cut];
      [| | through (K c (scope_of l)) |]; try through IH; intros [a r] [E G]; cbn [wp snd scope_of waiting] in
        *; rewrite E; intuition auto.
  Qed.

  Theorem jump_ok outwards m : wp (jump before outwards m) (fun m' => remaining m' ->
    good (current m) (scope_of (tasks m)) /\ waiting (tasks m)).
  Proof.
    unfold jump. through (at_cut_ok (fun c => jump_to c (current m)) (good (current m)));
      [| intros; apply jump_to_ok |].
    - intros e sc G rho hidden x a H%standing_drop. eauto.
    - intros [st l] [_ K]. through next_path_ok. intros m' G []%G%K. auto.
  Qed.

  Theorem declare_cut_ok b a m :
    wp (declare_cut before after b a m) (fun m' => done m' = done m /\ goals m' = goals m /\
      (waiting (tasks m') -> waiting (tasks m)) /\
                                                   (good (current m') (scope_of (tasks m')) ->
                                                     good (current m) (scope_of (tasks m)))).
  Proof.
    unfold declare_cut. pass. do 2 (apply wp_and; [now pass |]). apply wp_and; [pass; now intros [] |].
    apply wp_good. intros rho hidden x real H. through settle_debts_ok; [apply H |]. intros st L W.
    apply (W rho hidden).
    destruct (standing_learns _ _ _ _ _ _ _ _ H L) as [N ? ? ? ? ? A ?].
    cbn [current tasks scope_of view_of_cut mark begun].
    assert (S : forall s m', stands rho s hidden m' st (scope_of (tasks m)) ->
      stands rho s hidden m' st ((st, None) :: scope_of (tasks m))).
    { intros s m' [? R ?]. split; trivial. constructor; [| easy]. intros c v ? _. now apply R. }
    split; auto; [| intros (? & ? & ?)%A; auto | easy].
    split; [exact (nested_horizon _ _ N) |]. split; [| easy].
    constructor; [split; [apply descends_refl | easy] | now apply nested_encloses].
  Qed.
End Rules.
