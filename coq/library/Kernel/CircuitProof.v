(** * The clauses of a circuit have a solution, in which each gate has its value *)

From Optcert.Kernel Require Export Store Circuit.

Definition assignment := positive -> bool.

(** The digits of the symbols, and truth values for the variables. *)
Class signals := { digit : term -> nat -> bool; assigned : assignment; one_true : assigned 1%positive = true }.

Definition level_in (alpha : assignment) (a : literal) : bool :=
  match a with Plus v => alpha v | Minus v => negb (alpha v) end.

Definition source_value (digit : term -> nat -> bool) (alpha : assignment) (g : source) : bool :=
  let level := level_in alpha in
  match g with
  | AndGate a b => level a && level b
  | XorGate a b => xorb (level a) (level b)
  | IfGate c a b => if level c then level a else level b
  | Digit t index => digit t index
  end.

Definition satisfies (alpha : assignment) (clause : list literal) : Prop := existsb (level_in alpha) clause = true.

Lemma level_in_neg alpha a : level_in alpha (neg a) = negb (level_in alpha a).
Proof. destruct a; cbn; now rewrite ?negb_involutive. Qed.

Lemma same_eq a b : same a b = true -> a = b.
Proof. destruct a, b; try easy; now intros ->%Peqb_true_eq. Qed.

Lemma same_gate_eq g h : same_gate g h = true -> g = h.
Proof. destruct g, h; try easy; cbn; rewrite !andb_true_iff; intuition f_equal; now apply same_eq. Qed.

(** Each variable is defined once, by older ones. *)
Inductive in_order : positive -> list (positive * source) -> Prop :=
| in_order_nil : in_order 1 []
| in_order_cons v g l : in_order v l -> (newest_input g <= v)%positive -> in_order (Pos.succ v) ((Pos.succ v, g) :: l).

Definition orderly (c : circuit) : Prop :=
  in_order (variables c) (definitions c) /\ entries (fun _ l => incl l (definitions c)) (gates c).

Lemma empty_orderly : orderly empty_circuit.
Proof. split; [constructor | apply entries_empty]. Qed.

Definition solves digit (alpha : assignment) (l : list (positive * source)) : Prop :=
  forall v g, In (v, g) l -> alpha v = source_value digit alpha g.

Lemma solution digit last l : in_order last l ->
  exists alpha, alpha 1%positive = true /\
    forall beta, (forall v, (v <= last)%positive -> beta v = alpha v) -> solves digit beta l.
Proof.
  induction 1 as [| last g l _ (alpha & one & IH) older]; [now exists (fun _ => true) |].
  exists (fun v => if (v <=? last)%positive then alpha v else source_value digit alpha g).
  split; [now replace (_ <=? _)%positive with true by lia |]. intros beta E.
  assert (old : forall v, (v <= last)%positive -> beta v = alpha v).
  { intros v L. rewrite E by lia. now replace (_ <=? _)%positive with true by lia. }
  intros v h [[= <- <-] | I]; [| now apply IH].
  rewrite E by easy. replace (_ <=? _)%positive with false by lia.
  assert (K : forall a, (variable a <= last)%positive -> level_in beta a = level_in alpha a) by (intros [] L; cbn; now rewrite old).
  destruct g; cbn [source_value newest_input] in *; now rewrite ?K by lia.
Qed.

Lemma define_in_grows c g z c' : define_in c g = Some (z, c') -> orderly c ->
  orderly c' /\ incl (definitions c) (definitions c') /\ In (z, g) (definitions c').
Proof.
  unfold define_in. intros E [O T].
  assert (B : incl (gates_at c (newest_input g)) (definitions c)).
  { unfold gates_at. destruct (Trie.find _ _) eqn:K; [exact (T _ _ K) | easy]. }
  destruct (find _ _) as [[v h] |] eqn:K.
  - injection E as <- <-. apply find_some in K as [I%B <-%same_gate_eq]. easy.
  - destruct (Pos.ltb_spec (newest_input g) (Pos.succ (variables c))); [| easy]. injection E as <- <-.
    repeat split; cbn [variables definitions gates]; auto with datatypes; [constructor; [easy | lia] |].
    apply entries_add; [auto with datatypes |]. intros i l I. apply incl_tl, (T _ _ I).
Qed.

Lemma build_grows {A} (m : builder A) : forall c a c',
  build m c = Some (a, c') -> orderly c -> orderly c' /\ incl (definitions c) (definitions c').
Proof.
  induction m as [| | A B first IH next IHnext | A g answer]; cbn [build]; intros c r c' E O.
  - now injection E as _ <-.
  - easy.
  - destruct (build first c) as [[b c1] |] eqn:R; [| easy]. destruct (IH _ _ _ R O) as [O1 ?].
    destruct (IHnext _ _ _ _ E O1). eauto using incl_tran.
  - destruct (define_in c g) as [[z c1] |] eqn:D; [| easy]. injection E as _ <-. now apply define_in_grows in D.
Qed.

Notation level := (level_in assigned).

Section Signals.
  Context {S : signals}.

  (** The result of [m] has the property [Q], if the assignment solves what [m] defines. *)
  Fixpoint builds {A} (m : builder A) (Q : A -> Prop) : Prop :=
    match m with
    | Give a => Q a
    | Stop => True
    | Then first next => builds first (fun b => builds (next b) Q)
    | Define g answer => forall z, level z = source_value digit assigned g -> Q (answer z)
    end.

  Lemma builds_mono {A} (m : builder A) : forall P Q : A -> Prop, builds m P -> (forall a, P a -> Q a) -> builds m Q.
  Proof. induction m as [| | A B first IH next IHnext |]; cbn; intros P Q H K; eauto. apply (IH _ _ H). eauto. Qed.

  Lemma builds_then {A B} (m : builder A) (k : A -> builder B) P Q :
    builds m P -> (forall a, P a -> builds (k a) Q) -> builds (Then m k) Q.
  Proof. exact (builds_mono m P _). Qed.

  Theorem build_builds {A} (m : builder A) l : solves digit assigned l -> forall c a c' Q,
    build m c = Some (a, c') -> orderly c -> incl (definitions c') l -> builds m Q -> Q a.
  Proof.
    intro solved. induction m as [| | A B first IH next IHnext | A g answer]; cbn [build builds]; intros c r c' Q E O I K.
    - congruence.
    - easy.
    - destruct (build first c) as [[b c1] |] eqn:R; [| easy]. destruct (build_grows _ _ _ _ R O) as [O1 _].
      destruct (build_grows _ _ _ _ E O1) as [_ I1].
      apply (IHnext b c1 r c'); trivial. exact (IH _ _ _ _ R O (incl_tran I1 I) K).
    - destruct (define_in c g) as [[z c1] |] eqn:D; [| easy]. injection E as <- <-.
      apply define_in_grows in D; [| easy]. apply K, solved, I, D.
  Qed.

  Lemma level_one : level ONE = true.
  Proof. apply one_true. Qed.

  Lemma level_zero : level ZERO = false.
  Proof. cbn. now rewrite one_true. Qed.

  Lemma denying_solved c z : solves digit assigned (definitions c) -> level z = false -> Forall (satisfies assigned) (denying c z).
  Proof.
    intros H Z. constructor; [unfold satisfies; cbn; now rewrite one_true |].
    assert (K : Forall (satisfies assigned) [[neg z]]).
    { repeat constructor. unfold satisfies. cbn [existsb]. now rewrite level_in_neg, Z. }
    revert K. generalize [[neg z]]. induction (definitions c) as [| [v g] l IH]; intros later K; [easy |].
    apply IH; [intros ? ? ?; apply H; now right |]. apply Forall_app. split; [| easy].
    specialize (H v g (or_introl eq_refl)). clear - H.
    destruct g; repeat constructor; unfold satisfies; cbn [existsb]; rewrite ?level_in_neg; cbn [level_in]; rewrite H;
      cbn [source_value]; now repeat destruct (level _).
  Qed.

  (** Goes through the tests that fold a gate. *)
  Ltac folds :=
    repeat match goal with
      | |- context [same ?a ?b] =>
          let E := fresh in destruct (same a b) eqn:E; [apply same_eq, (f_equal level) in E | clear E]; cbn [orb]
      end.

  Ltac levels :=
    cbn [source_value] in *; rewrite ?level_in_neg, ?level_one, ?level_zero in *;
    repeat match goal with |- context [level ?a] => destruct (level a) end; cbn in *; congruence.

  Lemma and_gate_ok a b : builds (and_gate a b) (fun z => level z = level a && level b).
  Proof. unfold and_gate. folds; cbn [builds define]; try (destruct (precedes a b); intros z ->); levels. Qed.

  Lemma or_gate_ok a b : builds (or_gate a b) (fun z => level z = level a || level b).
  Proof. apply (builds_then _ _ _ _ (and_gate_ok _ _)). intros z H. cbn [builds]. rewrite level_in_neg, H. levels. Qed.

  Lemma xor_variables_ok v w : builds (xor_variables v w) (fun z => level z = xorb (assigned v) (assigned w)).
  Proof.
    unfold xor_variables. destruct (Pos.eqb_spec v w) as [-> |]; [| destruct (Pos.eqb_spec v 1) as [-> |]];
      cbn; rewrite ?one_true; trivial; now destruct (assigned w).
  Qed.

  Lemma xor_gate_ok a b : builds (xor_gate a b) (fun z => level z = xorb (level a) (level b)).
  Proof.
    unfold xor_gate. cbv zeta. destruct (_ <=? _)%positive; apply (builds_then _ _ _ _ (xor_variables_ok _ _));
      intros z H; destruct a as [v | v], b as [w | w]; cbn [builds]; rewrite ?level_in_neg, H; cbn;
      now destruct (assigned v), (assigned w).
  Qed.

  Lemma choose_by_ok c a b : builds (choose_by c a b) (fun z => level z = if level c then level a else level b).
  Proof.
    unfold choose_by. folds;
      first [ apply (builds_mono _ _ _ (or_gate_ok _ _)); intros z ->
            | apply (builds_mono _ _ _ (and_gate_ok _ _)); intros z ->
            | apply (builds_mono _ _ _ (xor_gate_ok _ _)); intros z ->
            | cbn [builds define]; try intros z -> ]; levels.
  Qed.

  Lemma choose_ok c a b : builds (choose c a b) (fun z => level z = if level c then level a else level b).
  Proof. destruct c as [v | v]; apply (builds_mono _ _ _ (choose_by_ok _ _ _)); intros z ->; cbn; now destruct (assigned v). Qed.
End Signals.
