(** * Assertions in Floyd's form

    An assertion gives each variable of each side a symbol, and lists facts about the symbols. *)

From Coq Require Import ZArith List Bool Lia FMapPositive.
From Optcert.While Require Import Word Syntax Order Semantics Ring Consequence.
Import ListNotations.
Local Open Scope N_scope.

Inductive leaf := Now (d : side) (x : name) | Old (s : symbol).

(** A condition on the present variables of both sides, and on earlier values. *)
Definition claim := test leaf.

Record assertion := {
  clock : N;
  facts : PositiveMap.t fact;
  symbols : PositiveMap.t symbol
}.

Definition initial : assertion :=
  {| clock := 1; facts := PositiveMap.empty _; symbols := PositiveMap.empty _ |}.

Definition on {T} (d : side) (before after : T) : T :=
  match d with Before => before | After => after end.

Definition key (d : side) (x : name) : positive := on d (xO x) (xI x).

Definition symbol_of (S : assertion) (d : side) (x : name) : symbol :=
  match PositiveMap.find (key d x) (symbols S) with Some s => s | None => Symbol 0 Before x end.

Definition fact_at (S : assertion) (n : N) : fact :=
  match PositiveMap.find (N.succ_pos n) (facts S) with Some p => p | None => Constant true end.

Definition term_of S d : expr name -> term := substitute (fun x => Var (symbol_of S d x)).
Definition test_of S d : test name -> fact := map_test (term_of S d).

(** A claim stated at some time may name no later symbol. One that does speaks of 0. *)
Definition claim_of (S : assertion) (stated : N) : claim -> fact :=
  map_test (substitute (fun l =>
    match l with
    | Now d x => Var (symbol_of S d x)
    | Old s => if time s <? stated then Var s else Number 0
    end)).

Definition bind (S : assertion) (d : side) (x : name) (s : symbol) : assertion :=
  {| clock := clock S; facts := facts S; symbols := PositiveMap.add (key d x) s (symbols S) |}.

Definition tick (S : assertion) (p : fact) : assertion :=
  {| clock := N.succ (clock S);
     facts := PositiveMap.add (N.succ_pos (clock S)) p (facts S);
     symbols := symbols S |}.

Definition bind_new (n : N) (d : side) : assertion -> list name -> assertion :=
  fold_right (fun x S => bind S d x (Symbol n d x)).

(** Gives new symbols to [X] in BEFORE and [Y] in AFTER, and adds the fact [p]. *)
Definition renew (S : assertion) (X Y : list name) (p : fact) : assertion :=
  tick (bind_new (clock S) After (bind_new (clock S) Before S X) Y) p.

Definition add_fact (S : assertion) (p : fact) : assertion := renew S [] [] p.

Definition define (S : assertion) (d : side) (x : name) (e : term) : assertion :=
  renew S (on d [x] []) (on d [] [x]) (Compare Equal (Var (Symbol (clock S) d x)) e).

Definition share (S : assertion) (x y : name) : assertion := bind S After y (symbol_of S Before x).

Definition assume (stated : N) (S : assertion) (c : claim) : assertion :=
  match c, claim_of S stated c with
  | Compare Equal (Var (Now d x)) _, Compare _ _ (Var s) => if time s <? clock S then bind S d x s else S
  | _, p => add_fact S p
  end.

Definition implies (S : assertion) : reason -> fact -> bool := follows (fact_at S).

Definition same_symbols (S : assertion) : list name -> bool :=
  forallb (fun x => is_eq (compare_symbol (symbol_of S Before x) (symbol_of S After x))).

Lemma symbol_of_bind S d x s e y :
  symbol_of (bind S d x s) e y = s /\ e = d /\ y = x \/
  symbol_of (bind S d x s) e y = symbol_of S e y /\ (e = d -> y <> x).
Proof.
  unfold symbol_of. cbn [bind symbols]. destruct (Pos.eq_dec (key e y) (key d x)) as [E | E].
  - left. rewrite E, PositiveMap.gss. destruct d, e; inversion E; auto.
  - right. rewrite PositiveMap.gso by assumption. split; congruence.
Qed.

Lemma symbol_of_bind_new n d S X e y :
  symbol_of (bind_new n d S X) e y = Symbol n e y \/
  symbol_of (bind_new n d S X) e y = symbol_of S e y /\ (e = d -> ~ In y X).
Proof.
  induction X as [| x X IH]; simpl; auto.
  destruct (symbol_of_bind (bind_new n d S X) d x (Symbol n d x) e y) as [(-> & -> & ->) | [-> ?]];
    intuition.
Qed.

Lemma bind_new_clock n d S X : clock (bind_new n d S X) = clock S.
Proof. now induction X. Qed.

Lemma bind_new_facts n d S X : facts (bind_new n d S X) = facts S.
Proof. now induction X. Qed.

Lemma renew_clock S X Y p : clock (renew S X Y p) = N.succ (clock S).
Proof. simpl. now rewrite !bind_new_clock. Qed.

Lemma renew_fact S X Y p n : fact_at (renew S X Y p) n = p \/ fact_at (renew S X Y p) n = fact_at S n.
Proof.
  unfold fact_at. cbn [renew tick facts]. rewrite !bind_new_clock, !bind_new_facts.
  destruct (Pos.eq_dec (N.succ_pos n) (N.succ_pos (clock S))) as [-> | E].
  - rewrite PositiveMap.gss. auto.
  - rewrite PositiveMap.gso; auto.
Qed.

Section Meaning.
  Context {W : world}.

  (** The witnesses of the existential quantifiers. *)
  Definition valuation := symbol -> word.

  Definition extends (n : N) (rho rho' : valuation) : Prop := forall s, time s < n -> rho' s = rho s.

  (** The facts hold whatever later symbols come to mean, so a new symbol never disturbs them. *)
  Definition holds (S : assertion) (rho : valuation) (s s' : state) : Prop :=
    (forall d x, time (symbol_of S d x) < clock S /\ rho (symbol_of S d x) = on d s s' x) /\
    (forall rho' n, extends (clock S) rho rho' -> truth rho' (fact_at S n) = true).

  (** [S] holds of [s] and [s'], with the symbols before time [n] as in [rho]. *)
  Definition satisfies (n : N) (rho : valuation) (S : assertion) (s s' : state) : Prop :=
    n <= clock S /\ exists rho', extends n rho rho' /\ holds S rho' s s'.

  Definition leaves (stated : N) (rho : valuation) (s s' : state) (l : leaf) : word :=
    match l with Now d x => on d s s' x | Old y => if time y <? stated then rho y else zero end.

  Definition claimed stated rho s s' (c : claim) : Prop := truth (leaves stated rho s s') c = true.

  Lemma extends_refl n rho : extends n rho rho.
  Proof. easy. Qed.

  Lemma extends_trans m n a b c : m <= n -> extends m a b -> extends n b c -> extends m a c.
  Proof. intros L H K s T. rewrite K by lia. auto. Qed.

  Lemma holds_satisfies S rho s s' : holds S rho s s' -> satisfies (clock S) rho S s s'.
  Proof. split; [lia | eauto using extends_refl]. Qed.

  Lemma satisfies_earlier m n a b S s s' :
    m <= n -> extends m a b -> satisfies n b S s s' -> satisfies m a S s s'.
  Proof. intros L E (? & c & ? & ?). split; [lia | eauto using extends_trans]. Qed.

  Lemma satisfies_same n rho S s s' t t' :
    same s t -> same s' t' -> satisfies n rho S s s' -> satisfies n rho S t t'.
  Proof.
    intros E E' (L & r & X & V & F). split; auto. exists r. repeat split; auto; [apply V |].
    rewrite (proj2 (V d x)). destruct d; simpl; auto.
  Qed.

  Lemma holds_extends S rho rho' s s' : holds S rho s s' -> extends (clock S) rho rho' -> holds S rho' s s'.
  Proof.
    intros [V F] E. split.
    - intros d x. destruct (V d x). rewrite E; auto.
    - intros r n K. apply F. eapply extends_trans; eauto. lia.
  Qed.

  Lemma holds_initial s : holds initial (fun y => s (label y)) s s.
  Proof.
    split; intros; unfold symbol_of, fact_at; cbn [initial symbols facts]; rewrite PositiveMap.gempty; auto.
    now destruct d.
  Qed.

  Lemma term_of_sound S rho s s' d e : holds S rho s s' -> value rho (term_of S d e) = value (on d s s') e.
  Proof. intros [V _]. apply value_substitute. intros x. apply V. Qed.

  Lemma test_of_sound S rho s s' d p : holds S rho s s' -> truth rho (test_of S d p) = truth (on d s s') p.
  Proof. intros H. apply truth_map. intros e. now apply term_of_sound. Qed.

  Lemma claim_of_sound S stated rho rho' s s' c :
    holds S rho' s s' -> extends stated rho rho' ->
    truth rho' (claim_of S stated c) = truth (leaves stated rho s s') c.
  Proof.
    intros [V _] E. apply truth_map, value_substitute. intros [d x | y]; [apply V |].
    simpl. destruct (N.ltb_spec (time y) stated); simpl; auto.
  Qed.

  Lemma implies_sound S rho s s' why p : holds S rho s s' -> implies S why p = true -> truth rho p = true.
  Proof. intros [_ F]. apply follows_sound. auto using extends_refl. Qed.

  Lemma implies_claim n rho S s s' why c :
    satisfies n rho S s s' -> implies S why (claim_of S n c) = true -> claimed n rho s s' c.
  Proof.
    intros (_ & r & E & H) I. unfold claimed. rewrite <- (claim_of_sound S n rho r); eauto using implies_sound.
  Qed.

  Lemma same_symbols_sound S rho s s' X :
    holds S rho s s' -> same_symbols S X = true -> forall x, In x X -> s x = s' x.
  Proof.
    intros [V _] H x I. unfold same_symbols in H. rewrite forallb_forall in H.
    apply H, is_eq_true, compare_symbol_eq in I.
    destruct (V Before x) as [_ A], (V After x) as [_ B]. simpl in *. congruence.
  Qed.

  Lemma holds_bind S rho s s' t t' d x y :
    holds S rho s s' -> time y < clock S -> rho y = on d t t' x ->
    (forall e z, (e = d -> z <> x) -> on e t t' z = on e s s' z) -> holds (bind S d x y) rho t t'.
  Proof.
    intros [V F] T E K. split; [| exact F]. intros e z.
    destruct (symbol_of_bind S d x y e z) as [(-> & -> & ->) | [-> ?]]; auto. rewrite K; auto.
  Qed.

  Lemma satisfies_share n rho S s s' t' x y :
    satisfies n rho S s s' -> t' y = s x -> (forall z, z <> y -> t' z = s' z) ->
    satisfies n rho (share S x y) s t'.
  Proof.
    intros (L & r & X & H) E K. split; auto. exists r. split; auto. destruct (proj1 H Before x).
    eapply holds_bind; eauto; [simpl in *; congruence |]. intros [] z ?; simpl; auto.
  Qed.

  (** The one place where symbols get their meaning: those of the present time are the variables. *)
  Lemma satisfies_renew S rho s s' t t' X Y p :
    holds S rho s s' -> agree (except X) s t -> agree (except Y) s' t' ->
    (forall r, extends (clock S) rho r -> (forall d x, r (Symbol (clock S) d x) = on d t t' x) ->
               truth r p = true) ->
    satisfies (clock S) rho (renew S X Y p) t t'.
  Proof.
    intros [V F] HX HY P. set (n := clock S) in *.
    set (r := fun y => if time y <? n then rho y else on (owner y) t t' (label y)).
    assert (E : extends n rho r) by (intros y T%N.ltb_lt; unfold r; now rewrite T).
    assert (New : forall d x, r (Symbol n d x) = on d t t' x) by (intros; unfold r; simpl; now rewrite N.ltb_irrefl).
    unfold satisfies, holds. rewrite renew_clock. fold n. split; [lia |]. exists r. split; auto. split.
    - intros d x. change (symbol_of (renew S X Y p)) with (symbol_of (bind_new n After (bind_new n Before S X) Y)).
      destruct (symbol_of_bind_new n After (bind_new n Before S X) Y d x) as [-> | [-> NY]];
        [| destruct (symbol_of_bind_new n Before S X d x) as [-> | [-> NX]]];
        try (split; [simpl; lia | apply New]).
      destruct (V d x) as [T R]. split; [lia |]. rewrite E, R by assumption.
      destruct d; [apply HX | apply HY]; red; auto.
    - intros r' i E'. assert (extends n rho r') by (eapply extends_trans; eauto; lia).
      destruct (renew_fact S X Y p i) as [-> | ->]; auto.
      apply P; auto. intros d x. rewrite E'; [apply New | simpl; lia].
  Qed.

  Lemma satisfies_add S rho s s' p :
    holds S rho s s' -> (forall r, extends (clock S) rho r -> holds S r s s' -> truth r p = true) ->
    satisfies (clock S) rho (add_fact S p) s s'.
  Proof. intros H P. apply (satisfies_renew S rho s s'); try easy. eauto using holds_extends. Qed.

  Lemma satisfies_add_test n rho S s s' p :
    satisfies n rho S s s' -> truth s p = true -> satisfies n rho (add_fact S (test_of S Before p)) s s'.
  Proof.
    intros (L & r & E & H) T. eapply satisfies_earlier, satisfies_add; eauto.
    intros r' _ K. now rewrite (test_of_sound _ _ _ _ _ _ K).
  Qed.

  Lemma satisfies_add_claim n rho S s s' c :
    satisfies n rho S s s' -> claimed n rho s s' c -> satisfies n rho (add_fact S (claim_of S n c)) s s'.
  Proof.
    intros (L & r & E & H) T. eapply satisfies_earlier, satisfies_add; eauto.
    intros r' E' K. erewrite claim_of_sound; eauto using extends_trans.
  Qed.

  Lemma satisfies_define n rho S s s' d x f :
    satisfies n rho S s s' ->
    satisfies n rho (define S d x (term_of S d f))
      (on d (update s x (value s f)) s) (on d s' (update s' x (value s' f))).
  Proof.
    intros (L & r & E & H). eapply satisfies_earlier, satisfies_renew; eauto.
    1, 2: destruct d; intros y N; simpl; auto; rewrite update_other; auto; intros ->; apply N; now left.
    intros r' E' New. apply equal_true. rewrite (term_of_sound S r' s s') by eauto using holds_extends.
    simpl. rewrite New. destruct d; apply update_same.
  Qed.

  Lemma satisfies_assume n rho S s s' c :
    satisfies n rho S s s' -> claimed n rho s s' c -> satisfies n rho (assume n S c) s s'.
  Proof.
    intros H C. pose proof (satisfies_add_claim _ _ _ _ _ _ H C) as Default. unfold assume.
    destruct c as [| [] [| [d x |] | |] e | | | |]; try exact Default.
    pose proof H as (L & r & E & K). red in C. rewrite <- (claim_of_sound S n rho r) in C by assumption.
    cbn [claim_of map_test] in *. destruct (substitute _ e) as [| y | |]; try exact Default.
    destruct (N.ltb_spec (time y) (clock S)); auto. split; auto. exists r. split; auto.
    eapply holds_bind; eauto. apply equal_true in C. simpl in C. rewrite <- C. apply K.
  Qed.
End Meaning.
