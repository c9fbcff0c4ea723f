(** * Reasoning about programs

    The specification of [f] is [f_ok]. Its premises say what the arguments are, and the hint base
    [spec] holds it, so that [step] can pass over a call of [f]. *)

From Optcert.Kernel Require Export Evaluation.

Definition whenever {A} (P : A -> Prop) (found : option A) : Prop :=
  match found with Some a => P a | None => True end.

Section Rules.
  Context {F : frame}.

  Lemma wp_mono {A} (m : program A) : forall P Q : A -> Prop, wp m P -> (forall a, P a -> Q a) -> wp m Q.
  Proof.
    induction m as [| | A B first IH next IHnext | | | | | |]; cbn; intros P Q H K; eauto.
    apply (IH _ _ H). eauto.
  Qed.

  Lemma wp_all {A I} (m : program A) : forall Q : I -> A -> Prop,
    (forall i, wp m (Q i)) -> wp m (fun a => forall i, Q i a).
  Proof.
    induction m as [| | A B first IH next IHnext | | | | | |]; cbn; intros Q H; eauto.
    apply (wp_mono _ _ _ (IH _ H)). auto.
  Qed.

  Lemma wp_true {A} (m : program A) : wp m (fun _ => True).
  Proof. apply (wp_mono m (fun _ => forall _ : False, True)); [now apply wp_all | easy]. Qed.

  Lemma wp_and {A} (m : program A) P Q : wp m P -> wp m Q -> wp m (fun a => P a /\ Q a).
  Proof.
    intros HP HQ. apply (wp_mono m (fun a => forall b : bool, (if b then P else Q) a)).
    - apply wp_all. now intros [].
    - intros a H. exact (conj (H true) (H false)).
  Qed.

  Lemma wp_ret {A} (a : A) (Q : A -> Prop) : Q a -> wp (Ret a) Q.
  Proof. easy. Qed.

  Lemma wp_bind {A B} (m : program A) (k : A -> program B) Q : wp m (fun a => wp (k a) Q) -> wp (Bind m k) Q.
  Proof. easy. Qed.

  Lemma wp_each {A B X} (f : A -> program B) (P : A -> X -> Prop) (Q : B -> X -> Prop) l xs :
    Forall2 P l xs -> (forall a x, P a x -> wp (f a) (fun b => Q b x)) ->
    wp (each f l) (fun k => Forall2 Q k xs).
  Proof.
    intros H K. induction H as [| a x l xs H _ IH]; cbn; [constructor |].
    apply (wp_mono _ _ _ (K a x H)). intros. apply (wp_mono _ _ _ IH). now constructor.
  Qed.

  Lemma look_ok t : wp (look t) (fun n => node_at t = Some n).
  Proof. now cbn. Qed.

  Lemma sort_at_ok t : wp (sort t) (fun s => s = sort_at t).
  Proof. intros n N. now rewrite (node_sort_at _ _ N). Qed.

  Lemma sorts_ok l : wp (each sort l) (fun sorts => sorts = map sort_at l).
  Proof.
    induction l as [| t l IH]; [easy |]. intros n N. apply (wp_mono _ _ _ IH). intros ? ->.
    cbn. now rewrite (node_sort_at _ _ N).
  Qed.

  Variable rho : valuation.

  Lemma sort_ok t s d : is rho t s d -> wp (sort t) (fun r => r = s).
  Proof. intros [<- _]. apply sort_at_ok. Qed.

  Lemma width_of_term_ok t w d : is rho t (Sort.Bits w) d -> wp (width_of_term t) (fun r => r = w).
  Proof. intros [H _] n N. now rewrite <- (node_sort_at _ _ N), H. Qed.

  Lemma constant_node t n s d z :
    node_at t = Some n -> is rho t s d -> constant_value (node_op n) = Some z -> d = DBits z.
  Proof.
    intros N H E. pose proof (node_applies rho t n s d N) as K. destruct (node_op n); try discriminate.
    injection E as ->. now destruct (applies_plain _ _ _ _ _ (K eq_refl H)).
  Qed.

  Lemma value_of_ok t s d : is rho t s d -> wp (value_of t) (whenever (fun n => d = DBits n)).
  Proof. intros H n N. destruct (constant_value _) eqn:E; cbn; eauto using constant_node. Qed.

  Lemma open_ok t op s d :
    is rho t s d -> Op.is_symbol op = false -> wp (open t op) (whenever (fun args => applies rho op args s d)).
  Proof.
    intros H plain n N. destruct (Op.eqb _ _) eqn:E; [| easy]. apply op_eqb_eq in E as <-. now apply (node_applies rho t).
  Qed.

  Lemma intern_ok op args s d : applies rho op args s d -> wp (intern op args) (fun t => is rho t s d).
  Proof. intros H t r N plain. exact (applies_unique _ _ _ _ _ _ _ (node_applies rho t _ _ _ N plain (is_self _ _)) H). Qed.

  Lemma constant_ok w z : wp (constant w z) (fun t => is_word rho t w (wrap w z)).
  Proof. apply intern_ok. constructor. apply wrap_fits. Qed.

  Lemma make_is {M : maker} {S : sound F M} op args s d :
    applies rho op args s d -> wp (make op args) (fun t => is rho t s d).
  Proof. intro H. apply (wp_mono _ _ _ (make_applies rho op args)). intros t K. exact (applies_unique _ _ _ _ _ _ _ K H). Qed.

  Lemma is_eq t s d e : is rho t s d -> d = e -> is rho t s e.
  Proof. now intros H <-. Qed.

  Lemma word_eq t w x y : is_word rho t w x -> x = y -> is_word rho t w y.
  Proof. now intros H <-. Qed.

  Lemma bit_eq t p q : is_bit rho t p -> p = q -> is_bit rho t q.
  Proof. now intros H <-. Qed.

  Lemma word_bit t x : is_word rho t 1 x -> exists p, x = Z.b2z p.
  Proof. intros H%is_fits%fits_bool. eauto. Qed.
End Rules.

Create HintDb spec discriminated.
#[global] Hint Constants Opaque : spec.
#[global] Hint Resolve look_ok sort_ok width_of_term_ok value_of_ok open_ok is_true is_false is_null : spec.
#[global] Hint Extern 0 (sound _ _) => exact _ : spec.
#[global] Hint Extern 0 (Op.is_symbol _ = false) => reflexivity : spec.
#[global] Hint Extern 0 (Sort.is_plain _ = true) => reflexivity : spec.
#[global] Hint Extern 0 (wp (constant _ _) _) =>
  match goal with rho : valuation |- _ => apply (constant_ok rho) end : spec.

Ltac applied rho := first [eassumption | econstructor; solve [eauto 2 with spec | cbn beta iota; lia]].

#[global] Hint Extern 1 (wp (intern _ _) _) =>
  match goal with rho : valuation |- _ => eapply (intern_ok rho); applied rho end : spec.
#[global] Hint Extern 1 (wp (make _ _) _) =>
  match goal with rho : valuation |- _ => eapply (make_is rho); applied rho end : spec.

Ltac same_term H K := let E := fresh in pose proof (is_unique _ _ _ _ _ _ H K) as E; clear K.

(** Takes the hypotheses apart. *)
Ltac unpack_one :=
  match goal with
  | H : ?P |- _ =>
      lazymatch P with
      | _ /\ _ => destruct H
      | exists _, _ => destruct H
      | True => clear H
      | ?x = ?x => clear H
      | whenever _ (Some _) => cbn [whenever] in H
      | whenever _ None => clear H
      | (_ * _)%type => destruct H; cbn [fst snd] in *
      | (_ && _) = true => apply andb_prop in H
      | negb _ = false => apply negb_false_iff in H
      | Pos.eqb _ _ = true => apply Peqb_true_eq in H
      | Z.eqb _ _ = true => apply Z.eqb_eq in H
      | Sort.eqb _ _ = true => apply sort_eqb_eq in H
      | Sort.Bits _ = Sort.Bits _ => injection H as H
      | DBits _ = DBits _ => apply (f_equal bits_of) in H; cbn [bits_of] in H
      | DObject _ = DObject _ => apply (f_equal object_of) in H; cbn [object_of] in H
      | DMemory _ = DMemory _ => apply (f_equal memory_of) in H; cbn [memory_of] in H
      | DBytes _ = DBytes _ => apply (f_equal bytes_of) in H; cbn [bytes_of] in H
      | DRegion _ = DRegion _ => apply (f_equal region_of) in H; cbn [region_of] in H
      | Z.b2z _ = Z.b2z _ => apply Z.b2z_inj in H
      | ?x = ?y => first [subst x | subst y]
      | is ?rho TRUE _ _ => same_term (is_true rho) H
      | is ?rho FALSE _ _ => same_term (is_false rho) H
      | is ?rho NULL _ _ => same_term (is_null rho) H
      | is ?rho ?t _ _ => match goal with K : is rho t _ _ |- _ => tryif constr_eq H K then fail else same_term K H end
      | applies _ _ ?args _ _ => is_var args; inversion H; clear H
      end
  end.

Ltac unpack_all := repeat unpack_one; cbn [arg0 arg1 arg2 arg3 whenever fst snd] in *.

(** Passes over a call whose specification [proof] proves. *)
Tactic Notation "call" tactic3(proof) :=
  repeat lazymatch goal with |- wp (Bind _ _) _ => apply wp_bind | |- wp (some _) _ => apply wp_bind end;
  eapply wp_mono; [proof | cbv beta; let r := fresh "r" in intros r ?; unpack_all].

Ltac step :=
  cbv beta iota zeta;
  lazymatch goal with
  | |- wp (Ret _) _ => apply wp_ret; cbn [whenever fst snd]
  | |- wp Fail _ => exact I
  | |- True => exact I
  | |- wp (Bind _ _) _ => apply wp_bind; step
  | |- wp (some _) _ => apply wp_bind; step
  | |- wp (surely _) _ => apply wp_bind; step
  | |- wp (match ?x with _ => _ end) _ => (tryif is_var x then destruct x else destruct x eqn:?); unpack_all
  | |- wp _ _ => call (solve [eauto 3 with spec])
  end.

Ltac steps := repeat step.

(** Reduces what a term is to an equation of values. *)
Ltac conclude :=
  first [ eapply bit_eq; [solve [eauto 1 with spec | apply is_truth] |]
        | eapply word_eq; [solve [eauto 1 with spec | apply is_truth] |]
        | eapply is_eq; [solve [eauto 1 with spec] |] ].

(** Notes the range of every word. *)
Ltac bounds :=
  repeat match goal with
    | H : is _ _ (Sort.Bits ?w) (DBits ?x) |- _ =>
        lazymatch goal with _ : fits w x |- _ => fail | _ => pose proof (is_fits _ _ _ _ H) end
    end.

(** Makes a truth value of every word of one bit. *)
Ltac booleans :=
  repeat match goal with
    | H : is _ _ BOOL (DBits ?x) |- _ => is_var x; destruct (word_bit _ _ _ H) as [? ->]
    end.

Ltac truth_table := repeat match goal with p : bool |- _ => destruct p end; try reflexivity; try discriminate.
