(** * The small programs that all rules use, and the refinement order on terms *)

From Optcert.Kernel Require Export Relation.

Lemma symbolic_eqb_eq a b : symbolic_eqb a b = true <-> a = b.
Proof.
  split; [intros E%(list_eqb_eq _ Peqb_true_eq); destruct a, b; now injection E as -> -> -> -> |].
  intros ->. cbn. now rewrite !Pos.eqb_refl.
Qed.

Lemma type_eqb_eq a b : type_eqb a b = true -> a = b.
Proof. destruct a, b; try easy. now intros ->%Peqb_true_eq. Qed.

Definition le_datum (pw : width) (a b : datum) : Prop :=
  match a with
  | DMemory m => forall o x, fits pw x -> le_byte (get m o x) (get (memory_of b) o x)
  | _ => a = b
  end.

Section Programs.
  Context {F : frame}.

  Lemma wp_any {A} (m : program A) (Q : A -> Prop) : (forall a, Q a) -> wp m Q.
  Proof. intro. now apply (wp_mono _ _ _ (wp_true m)). Qed.

  Lemma guard_ok c : wp (guard c) (fun _ => c = true).
  Proof. now destruct c. Qed.

  Lemma given_ok {A} (found : option A) : wp (given found) (fun a => found = Some a).
  Proof. now destruct found. Qed.

  Lemma expect_ok t s : wp (expect t s) (fun _ => sort_at t = s).
  Proof. unfold expect. call (apply sort_at_ok). call (apply guard_ok). easy. Qed.

  Lemma width_of_ok ty : wp (width_of ty) (fun w => w = bits_in PW ty).
  Proof. reflexivity. Qed.

  Lemma same_sorts_ok a b : wp (same_sorts a b) (fun yes => yes = true ->
    map sort_at (parts a) = map sort_at (parts b)).
  Proof. unfold same_sorts. do 2 call (apply sorts_ok). exact (list_eqb_eq _ sort_eqb_eq _ _). Qed.

  Lemma coerce_sorted sort k d : has_sort d sort -> Sort.is_plain sort = true ->
    coerce the_world (Op.Symbol sort k) d = d.
  Proof.
    destruct sort; try discriminate; [intros (z & -> & ?) _; cbn [coerce bits_of]; now rewrite wrap_small |
      now intros [? ->] ..].
  Qed.

  Lemma draw_ok sort h :
    wp (draw sort h) (fun t => (h < t)%positive /\ forall (rho : valuation) d, rho t = d -> has_sort d sort ->
      Sort.is_plain sort = true -> is rho t sort d).
  Proof.
    intros t k N. call (apply guard_ok). split; [lia |]. intros rho d E V P.
    split; [exact (node_sort_at _ _ N) |]. rewrite (eval_symbol rho t _ N eq_refl), E.
    now apply coerce_sorted.
  Qed.

  Lemma draw_sort sort h : wp (draw sort h) (fun t => sort_at t = sort).
  Proof. intros t k N. apply wp_bind, wp_any. intro. exact (node_sort_at _ _ N). Qed.

  Lemma draw_outer_ok h :
    wp (draw_outer h) (fun t => (h < t)%positive /\ forall (rho : valuation) o, rho t = DObject o ->
      is_local the_world o = false -> is_object rho t o).
  Proof.
    intros t k N. call (apply guard_ok). split; [lia |]. intros rho o E L.
    split; [exact (node_sort_at _ _ N) |]. rewrite (eval_symbol rho t _ N eq_refl), E. cbn. now rewrite L.
  Qed.

  Definition le_parts (x : datum) (o : object) (p d : bool) (y : datum) (o' : object) (q e : bool) : Prop :=
    p = true \/ q = false /\ (d = true \/ e = false /\ o = o' /\ le_datum PW x y).

  Lemma le_parts_value x o p d y o' q e : le_parts (DBits x) o p d (DBits y) o' q e ->
    le_val (denoted x o p d) (denoted y o' q e).
  Proof.
    intros [-> | [-> [-> | (-> & -> & [= ->])]]]; [easy | |]; destruct p; try exact I; [now destruct e |].
    destruct d; cbn; auto.
  Qed.

  Lemma le_parts_memory m p n q : le_parts (DMemory m) 0%N p false (DMemory n) 0%N q false ->
    (p = false -> q = false) /\
    forall o x, fits PW x -> le_byte (if p then poison_byte else get m o x) (if q then poison_byte
      else get n o x).
  Proof.
    intros [-> | [-> [? | (_ & _ & H)]]]; try easy; (split; [easy |]); intros; [| destruct p; auto]; now left.
  Qed.

  Variable rho : valuation.

  (** A test of the sort of a term whose value is known. *)
  Lemma expect_is t s d r : is rho t s d -> wp (expect t r) (fun _ => s = r).
  Proof. intros [<- _]. apply expect_ok. Qed.

  Lemma expect_bit t : wp (expect t BOOL) (fun _ => is_bit rho t (bool_of (eval rho t))).
  Proof.
    apply (wp_mono _ _ _ (expect_ok _ _)). intros _ [p H]%(bit_exists rho).
    now rewrite (proj2 H), bool_of_bool.
  Qed.

  Lemma shaped_plain t sort x : is rho t sort x -> shaped rho (plain t) sort x 0%N false false.
  Proof. intro. split; [easy |]. auto using is_null, is_false. Qed.

  Lemma definedness_ok v p d :
    is_bit rho (poison v) p -> is_bit rho (undef v) d -> wp (definedness v) (fun t =>
      is_bit rho t (negb (p || d))).
  Proof. intros. unfold definedness. now steps. Qed.

  Lemma refinement_ok a b sort x o p d y o' q e :
    shaped rho a sort x o p d -> shaped rho b sort y o' q e ->
    wp (refinement a b) (fun t => is_bit rho t true -> le_parts x o p d y o' q e).
  Proof.
    assert (same : forall x, le_datum PW x x) by (intros []; cbn; auto using le_byte_refl).
    unfold shaped, refinement, le_parts. intros A B. destruct (symbolic_eqb a b) eqn:E.
    { apply symbolic_eqb_eq in E as <-. intros _. unpack_all.
      match goal with |- ?p = true \/ _ /\ (?d = true \/ _) => destruct p, d end; auto 7. }
    call (apply wp_true).
    destruct (negb r); [intro K; now destruct (is_unique _ _ _ _ _ _ K (is_false rho)) |].
    step. apply wp_bind, (wp_mono _ (fun t => exists k, is_bit rho t k /\ (k = true -> le_datum PW x y))).
    - destruct (Sort.eqb sort Sort.Memory) eqn:M; unpack_all.
      + assert (has_sort x Sort.Memory /\ has_sort y Sort.Memory) as [[m ->] [n ->]]
          by (split; eapply is_sorted; eassumption).
        steps. eexists. split; [eassumption |]. intros K ? ? ?.
        now apply finer_le, (proj1 (within_iff _ _ _ _) K).
      + steps. eexists. split; [eassumption |]. destruct (datum_eqb_spec x y) as [-> |]; easy.
    - intros t (k & K & L). steps. intro T.
      match goal with H : is _ ?t _ _, T : is _ ?t _ (DBool true) |- _ =>
        pose proof (bit_unique _ _ _ _ H T) as U end.
      revert U. rewrite datum_eqb_objects. cbn [forallb]. clear - L.
      destruct p; [auto |]. destruct q; [easy |]. destruct d; [auto |].
      destruct e, k, (N.eqb_spec o o'); try easy. auto 7.
  Qed.
End Programs.

#[global] Hint Resolve guard_ok given_ok width_of_ok expect_is definedness_ok : spec.

(** Moves the quantifiers and premises of a postcondition out of [wp]. *)
Tactic Notation "wp_intro" ident(name) :=
  lazymatch goal with
  | |- wp ?m (fun a => forall i : ?I, @?Q a i) => apply (wp_all m (fun (i : I) a => Q a i)); intro name;
    cbv beta
  end.

Ltac wp_intros := repeat (let i := fresh "i" in wp_intro i).

(** Passes over a call of which nothing needs to be known. *)
Ltac pass := repeat lazymatch goal with |- wp (Bind _ _) _ => apply wp_bind end; apply wp_any; intro.

(** Passes over a call, and leaves what [proof] says of it as two premises. *)
Tactic Notation "through" uconstr(proof) :=
  repeat lazymatch goal with |- wp (Bind _ _) _ => apply wp_bind end;
  eapply wp_mono; [eapply proof; try eassumption | cbv beta].
