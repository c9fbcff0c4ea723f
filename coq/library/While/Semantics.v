(** * What programs mean, and when two are equivalent *)

From Coq Require Import ZArith List Bool.
From Optcert.While Require Import Word Syntax.
Import ListNotations.

(** A meaning for the undeclared functions and predicates. Theorems hold for every one. *)
Class world := {
  function : name -> list word -> word;
  predicate : name -> list word -> bool
}.

Definition state := name -> word.

Definition update (s : state) (x : name) (v : word) : state :=
  fun y => if Pos.eqb y x then v else s y.

Lemma update_same s x v : update s x v x = v.
Proof. unfold update. now rewrite Pos.eqb_refl. Qed.

Lemma update_other s x v y : y <> x -> update s x v y = s y.
Proof. unfold update. now intros ->%Pos.eqb_neq. Qed.

Definition agree (X : name -> Prop) (s t : state) : Prop := forall x, X x -> s x = t x.
Definition everything (x : name) : Prop := True.
Definition among (X : list name) (x : name) : Prop := In x X.
Definition except (X : list name) (x : name) : Prop := ~ In x X.
Definition same (s t : state) : Prop := forall x, s x = t x.

Section Semantics.
  Context {W : world}.

  Definition value {V} (s : V -> word) : expr V -> word :=
    fix go e :=
      match e with
      | Number n => wrap n
      | Var v => s v
      | Binary op a b => operate op (go a) (go b)
      | Call f es => function f (map go es)
      end.

  Fixpoint truth {V} (s : V -> word) (p : test V) : bool :=
    match p with
    | Constant b => b
    | Compare r a b => relate r (value s a) (value s b)
    | Predicate p es => predicate p (map (value s) es)
    | Not p => negb (truth s p)
    | And p q => truth s p && truth s q
    | Or p q => truth s p || truth s q
    end.

  (** [exec A s t]: started in [s], the statements [A] end, and do so in [t]. *)
  Inductive exec : block -> state -> state -> Prop :=
  | exec_nil s : exec [] s s
  | exec_skip K s t : exec K s t -> exec (Skip :: K) s t
  | exec_assign x f K s t : exec K (update s x (value s f)) t -> exec (Assign x f :: K) s t
  | exec_if p A B K s m t :
      exec (if truth s p then A else B) s m -> exec K m t -> exec (If p A B :: K) s t
  | exec_exit p A K s t : truth s p = false -> exec K s t -> exec (While p A :: K) s t
  | exec_trip p A K s m t :
      truth s p = true -> exec A s m -> exec (While p A :: K) m t -> exec (While p A :: K) s t.

  (** [L] from [s] ends exactly when [R] from [s'] does, and then their states satisfy [Q]. *)
  Definition together (L R : block) (s s' : state) (Q : state -> state -> Prop) : Prop :=
    (forall t, exec L s t -> exists t', exec R s' t' /\ Q t t') /\
    (forall t', exec R s' t' -> exists t, exec L s t /\ Q t t').

  (** The claim of a certificate. *)
  Definition equivalent (observed : name -> Prop) (L R : block) : Prop :=
    forall s, together L R s s (agree observed).

  (** ** Expressions *)

  Lemma value_ext {V} (s t : V -> word) e :
    (forall x, In x (variables e) -> s x = t x) -> value s e = value t e.
  Proof.
    induction e as [| | op a b IHa IHb | f es IH] using expr_induction; simpl; intros H; auto.
    - rewrite IHa, IHb; auto using in_or_app.
    - f_equal. induction IH; simpl in *; f_equal; auto using in_or_app.
  Qed.

  Lemma truth_ext {V} (s t : V -> word) p :
    (forall x, In x (tested p) -> s x = t x) -> truth s p = truth t p.
  Proof.
    induction p as [| | p es | | |]; simpl; intros H; f_equal; auto 6 using value_ext, in_or_app.
    induction es; simpl in *; f_equal; auto using value_ext, in_or_app.
  Qed.

  Lemma value_substitute {U V} (s : U -> word) (t : V -> word) leaf :
    (forall v, value t (leaf v) = s v) -> forall e, value t (substitute leaf e) = value s e.
  Proof.
    intros H e. induction e as [| | | f es IH] using expr_induction; simpl; f_equal; auto.
    induction IH; simpl; f_equal; auto.
  Qed.

  Lemma truth_map {U V} (s : U -> word) (t : V -> word) change :
    (forall e, value t (change e) = value s e) -> forall p, truth t (map_test change p) = truth s p.
  Proof.
    intros H p. induction p; simpl; f_equal; auto. rewrite map_map. now apply map_ext.
  Qed.

  (** ** Runs *)

  Lemma exec_app A B s t : exec (A ++ B) s t <-> exists m, exec A s m /\ exec B m t.
  Proof.
    split.
    - intros H. remember (A ++ B) as C eqn:E. revert A E.
      induction H; intros [| c C] E; simpl in E; try discriminate;
        try (subst B; eexists; split; [apply exec_nil | now eauto using exec]);
        injection E as <- ->.
      1, 2, 4: destruct (IHexec _ eq_refl) as (u & ? & ?); eauto using exec.
      + destruct (IHexec2 _ eq_refl) as (u & ? & ?); eauto using exec.
      + destruct (IHexec2 (_ :: _) eq_refl) as (u & ? & ?); eauto using exec.
    - intros (m & H & K). induction H; simpl in *; eauto using exec.
  Qed.

  Lemma exec_nil_iff s t : exec [] s t <-> t = s.
  Proof. split; [now inversion 1 | intros ->; constructor]. Qed.

  Lemma exec_skip_iff K s t : exec (Skip :: K) s t <-> exec K s t.
  Proof. split; [now inversion 1 | now constructor]. Qed.

  Lemma exec_assign_iff x f K s t : exec (Assign x f :: K) s t <-> exec K (update s x (value s f)) t.
  Proof. split; [now inversion 1 | now constructor]. Qed.

  Lemma exec_if_iff p A B K s t :
    exec (If p A B :: K) s t <-> exec ((if truth s p then A else B) ++ K) s t.
  Proof. rewrite exec_app. split; [inversion 1; eauto | intros (m & ? & ?); eauto using exec]. Qed.

  Lemma exec_while_iff p A K s t :
    exec (While p A :: K) s t <-> exec (if truth s p then A ++ While p A :: K else K) s t.
  Proof.
    destruct (truth s p) eqn:E; rewrite ?exec_app; split;
      try (inversion 1; subst; eauto; congruence); [intros (m & ? & ?) |]; eauto using exec.
  Qed.

  Lemma loop_induction p A (P : state -> state -> Prop) :
    (forall s, truth s p = false -> P s s) ->
    (forall s m t, truth s p = true -> exec A s m -> exec [While p A] m t -> P m t -> P s t) ->
    forall s t, exec [While p A] s t -> P s t.
  Proof.
    intros Hexit Htrip s t H. remember [While p A] as C eqn:E.
    induction H; try discriminate; injection E as -> -> ->; eauto.
    apply exec_nil_iff in H0 as ->. auto.
  Qed.

  Lemma exec_deterministic A s t : exec A s t -> forall u, exec A s u -> t = u.
  Proof.
    induction 1; inversion 1; subst; auto; try congruence;
      apply IHexec2; erewrite IHexec1; eassumption.
  Qed.

  (** A run changes only L[A]. *)
  Lemma exec_frame A s t : exec A s t -> agree (except (writes A)) s t.
  Proof.
    unfold agree, except.
    induction 1; simpl in *; intros y N; rewrite ?in_app_iff in N; auto.
    - rewrite <- IHexec, update_other; intuition.
    - rewrite IHexec1, IHexec2; auto. destruct (truth s p); tauto.
    - rewrite IHexec1, IHexec2; rewrite ?in_app_iff; auto.
  Qed.

  (** A run depends only on R[A]. From two states that agree there, each variable either gets the
      same value in both runs or keeps its value in both. *)
  Definition alike (s s' t t' : state) := forall x, t x = t' x \/ t x = s x /\ t' x = s' x.

  Lemma alike_trans s s' m m' t t' : alike s s' m m' -> alike m m' t t' -> alike s s' t t'.
  Proof. intros H K x. destruct (H x), (K x); intuition congruence. Qed.

  Lemma alike_agree s s' t t' x : alike s s' t t' -> s x = s' x -> t x = t' x.
  Proof. intros H. destruct (H x); intuition congruence. Qed.

  Lemma exec_local A s t : exec A s t ->
    forall s', (forall x, In x (reads A) -> s x = s' x) -> exists t', exec A s' t' /\ alike s s' t t'.
  Proof.
    induction 1; simpl; intros s' E.
    - exists s'. split; [constructor | now right].
    - destruct (IHexec s') as (t' & ? & ?); eauto using exec.
    - assert (M : alike s s' (update s x (value s f)) (update s' x (value s' f))).
      { intros y. unfold update. destruct (Pos.eqb y x); [left; apply value_ext |]; auto using in_or_app. }
      destruct (IHexec (update s' x (value s' f))) as (t' & ? & ?);
        eauto 6 using exec, alike_trans, alike_agree, in_or_app.
    - assert (T : truth s p = truth s' p) by (apply truth_ext; intros; apply E; auto using in_or_app).
      destruct (IHexec1 s') as (m' & X & ?); [destruct (truth s p); auto 9 using in_or_app |].
      destruct (IHexec2 m') as (t' & ? & ?); [eauto using alike_agree, in_or_app |].
      rewrite T in X. eauto using exec, alike_trans.
    - rewrite (truth_ext s s') in H by auto 7 using in_or_app.
      destruct (IHexec s') as (t' & ? & ?); eauto using exec, in_or_app.
    - rewrite (truth_ext s s') in H by auto 7 using in_or_app.
      destruct (IHexec1 s') as (m' & ? & ?); [auto 7 using in_or_app |].
      destruct (IHexec2 m') as (t' & ? & ?); eauto using exec, alike_trans, alike_agree.
  Qed.

  (** ** Pairs of runs *)

  Lemma together_weaken L R s s' (P Q : state -> state -> Prop) :
    together L R s s' P -> (forall t t', exec L s t -> exec R s' t' -> P t t' -> Q t t') ->
    together L R s s' Q.
  Proof.
    intros [F B] H. split; intros t X; [destruct (F t X) as (? & ? & ?) | destruct (B t X) as (? & ? & ?)];
      eauto.
  Qed.

  Lemma together_flip L R s s' Q : together L R s s' Q -> together R L s' s (fun t' t => Q t t').
  Proof. now intros []. Qed.

  Lemma together_runs L R s s' L' R' m m' Q :
    (forall t, exec L s t <-> exec L' m t) -> (forall t, exec R s' t <-> exec R' m' t) ->
    together L' R' m m' Q -> together L R s s' Q.
  Proof. unfold together. intros HL HR. setoid_rewrite HL. now setoid_rewrite HR. Qed.

  Lemma together_nil s s' (Q : state -> state -> Prop) : Q s s' -> together [] [] s s' Q.
  Proof. split; intros t ->%exec_nil_iff; eauto using exec. Qed.

  Lemma together_app A B K K' s s' Q :
    together A B s s' (fun m m' => together K K' m m' Q) -> together (A ++ K) (B ++ K') s s' Q.
  Proof.
    intros [F G]. split; intros t (m & X & Y)%exec_app.
    - destruct (F m X) as (m' & ? & H & _). destruct (H t Y) as (t' & ? & ?).
      exists t'. rewrite exec_app. eauto.
    - destruct (G m X) as (m' & ? & _ & H). destruct (H t Y) as (t' & ? & ?).
      exists t'. rewrite exec_app. eauto.
  Qed.

  Lemma together_trans A B C s m u (P Q : state -> state -> Prop) :
    together A B s m P -> together B C m u Q ->
    together A C s u (fun t v => exists n, P t n /\ Q n v).
  Proof.
    intros [F G] [F' G']. split; intros t X.
    - destruct (F t X) as (n & Y & ?). destruct (F' n Y) as (v & ? & ?). eauto.
    - destruct (G' t X) as (n & Y & ?). destruct (G n Y) as (v & ? & ?). eauto.
  Qed.

  Lemma together_self A s s' :
    (forall x, In x (reads A) -> s x = s' x) -> together A A s s' (alike s s').
  Proof.
    intros E. split; intros t X; [now apply exec_local |].
    destruct (exec_local _ _ _ X s) as (t' & ? & H); [symmetry; auto |].
    exists t'. split; auto. intros x. destruct (H x); intuition.
  Qed.

  Lemma together_same A s s' : same s s' -> together A A s s' same.
  Proof.
    intros E. eapply together_weaken; [now apply together_self |].
    intros t t' _ _ H x. eauto using alike_agree.
  Qed.

  (** Two loops that keep an invariant, and whose tests agree under it, make the same trips. *)
  Lemma together_while p q A B (I : state -> state -> Prop) :
    (forall s s', I s s' -> truth s p = truth s' q) ->
    (forall s s', I s s' -> truth s p = true -> together A B s s' I) ->
    forall s s', I s s' ->
    together [While p A] [While q B] s s' (fun t t' => I t t' /\ truth t p = false).
  Proof.
    intros Tests Body s s' H. split; intros t X.
    - revert s' H. pattern s, t. revert s t X. apply loop_induction.
      + intros s T s' H. exists s'. pose proof T as U. rewrite (Tests _ _ H) in U. eauto using exec.
      + intros s m t T X _ IH s' H. destruct (proj1 (Body _ _ H T) m X) as (m' & ? & M).
        destruct (IH m' M) as (t' & ? & ?). rewrite (Tests _ _ H) in T. eauto using exec.
    - revert s H. pattern s', t. revert s' t X. apply loop_induction.
      + intros s' T s H. exists s. rewrite <- (Tests _ _ H) in T. eauto using exec.
      + intros s' m' t' T X _ IH s H. rewrite <- (Tests _ _ H) in T.
        destruct (proj2 (Body _ _ H T) m' X) as (m & ? & M).
        destruct (IH m M) as (t & ? & ?). eauto using exec.
  Qed.

  Lemma equivalent_refl X A : equivalent X A A.
  Proof. split; intros t H; now exists t. Qed.

  Lemma equivalent_sym X L R : equivalent X L R -> equivalent X R L.
  Proof.
    intros H s. eapply together_weaken; [apply together_flip, H |]. intros t t' _ _ E x ?. symmetry; auto.
  Qed.

  Lemma equivalent_trans X A B C : equivalent X A B -> equivalent X B C -> equivalent X A C.
  Proof.
    intros H K s. eapply together_weaken; [exact (together_trans _ _ _ _ _ _ _ _ (H s) (K s)) |].
    intros t v _ _ (n & E & F) x ?. rewrite E; auto.
  Qed.

  (** Programs that are equivalent on every variable stay so from pointwise equal states. *)
  Lemma equivalent_same L R s s' : equivalent everything L R -> same s s' -> together L R s s' same.
  Proof.
    intros H E. eapply together_weaken;
      [exact (together_trans _ _ _ _ _ _ _ _ (H s) (together_same R _ _ E)) |].
    intros t v _ _ (n & F & G) x. now rewrite F.
  Qed.

  Lemma same_equivalent L R : (forall s, together L R s s same) -> equivalent everything L R.
  Proof. intros H s. eapply together_weaken; [apply H |]. now intros t t' _ _ E x _. Qed.

  (** ** Equivalence holds in any context *)

  Lemma equivalent_app A B C D :
    equivalent everything A B -> equivalent everything C D -> equivalent everything (A ++ C) (B ++ D).
  Proof.
    intros H K. apply same_equivalent. intros s. apply together_app.
    eapply together_weaken; [now apply (equivalent_same _ _ s s H) |]. auto using equivalent_same.
  Qed.

  Lemma equivalent_if X p A B C D :
    equivalent X A B -> equivalent X C D -> equivalent X [If p A C] [If p B D].
  Proof.
    intros H K s. eapply together_runs; [intro; apply exec_if_iff .. |].
    rewrite !app_nil_r. now destruct (truth s p).
  Qed.

  Lemma equivalent_while p A B :
    equivalent everything A B -> equivalent everything [While p A] [While p B].
  Proof.
    intros H. apply same_equivalent. intros s.
    eapply together_weaken; [apply together_while with (I := same) | now intros ? ? _ _ []];
      auto using truth_ext, equivalent_same. now intro.
  Qed.
End Semantics.
