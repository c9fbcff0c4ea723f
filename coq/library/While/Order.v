(** * A total order on syntax

    It sorts normal forms and decides equality. Soundness needs only that [Eq] means equal. *)

From Coq Require Import ZArith List.
From Optcert.While Require Import Word Syntax.
Import ListNotations.

(** A notation, so that the second comparison runs only when it matters. *)
Notation "c >>> d" := (match c with Eq => d | Lt => Lt | Gt => Gt end)
  (at level 61, right associativity, only parsing).

Definition is_eq (c : comparison) : bool := match c with Eq => true | _ => false end.

Lemma is_eq_true c : is_eq c = true -> c = Eq.
Proof. now destruct c. Qed.

Lemma then_eq c d : c >>> d = Eq -> c = Eq /\ d = Eq.
Proof. now destruct c. Qed.

Ltac split_comparisons :=
  repeat match goal with H : _ >>> _ = Eq |- _ => apply then_eq in H; destruct H end.

Definition compare_list {T} (compare : T -> T -> comparison) : list T -> list T -> comparison :=
  fix go a b :=
    match a, b with
    | [], [] => Eq
    | [], _ => Lt
    | _, [] => Gt
    | x :: a, y :: b => compare x y >>> go a b
    end.

Lemma compare_list_each {T} (compare : T -> T -> comparison) a :
  Forall (fun x => forall y, compare x y = Eq -> x = y) a ->
  forall b, compare_list compare a b = Eq -> a = b.
Proof.
  induction 1; intros [| y b] E; try easy. simpl in E. split_comparisons. f_equal; auto.
Qed.

Lemma compare_list_eq {T} (compare : T -> T -> comparison) :
  (forall x y, compare x y = Eq -> x = y) -> forall a b, compare_list compare a b = Eq -> a = b.
Proof. intros H a. apply compare_list_each, Forall_forall. auto. Qed.

Definition operator_rank (op : operator) : positive :=
  match op with
  | Add => 1 | Sub => 2 | Mul => 3 | Div => 4 | Rem => 5 | Pow => 6
  | Shl => 7 | Shr => 8 | BitAnd => 9 | BitOr => 10 | BitXor => 11
  end.

Definition relation_rank (r : relation) : positive :=
  match r with Equal => 1 | Unequal => 2 | Less => 3 | AtMost => 4 | Greater => 5 | AtLeast => 6 end.

Lemma operator_rank_eq a b : Pos.compare (operator_rank a) (operator_rank b) = Eq -> a = b.
Proof. now destruct a, b. Qed.

Lemma relation_rank_eq a b : Pos.compare (relation_rank a) (relation_rank b) = Eq -> a = b.
Proof. now destruct a, b. Qed.

Section Leaves.
  Context {V : Type} (compare : V -> V -> comparison).
  Hypothesis compare_eq : forall x y, compare x y = Eq -> x = y.

  Fixpoint compare_expr (a b : expr V) : comparison :=
    match a, b with
    | Number m, Number n => Z.compare m n
    | Number _, _ => Lt
    | _, Number _ => Gt
    | Var x, Var y => compare x y
    | Var _, _ => Lt
    | _, Var _ => Gt
    | Binary o a b, Binary p c d =>
        Pos.compare (operator_rank o) (operator_rank p) >>> compare_expr a c >>> compare_expr b d
    | Binary _ _ _, _ => Lt
    | _, Binary _ _ _ => Gt
    | Call f a, Call g b => Pos.compare f g >>> compare_list compare_expr a b
    end.

  Lemma compare_expr_eq a : forall b, compare_expr a b = Eq -> a = b.
  Proof.
    induction a using expr_induction; intros [] E; try easy; simpl in E; split_comparisons; f_equal;
      eauto using Z.compare_eq, Pos.compare_eq, operator_rank_eq, compare_list_each.
  Qed.

  (** Tests and statements are never sorted, so any answer but [Eq] serves for unlike forms. *)
  Fixpoint compare_test (p q : test V) : comparison :=
    match p, q with
    | Constant true, Constant true | Constant false, Constant false => Eq
    | Compare r a b, Compare s c d =>
        Pos.compare (relation_rank r) (relation_rank s) >>> compare_expr a c >>> compare_expr b d
    | Predicate p a, Predicate q b => Pos.compare p q >>> compare_list compare_expr a b
    | Not p, Not q => compare_test p q
    | And p q, And r s | Or p q, Or r s => compare_test p r >>> compare_test q s
    | _, _ => Lt
    end.

  Lemma compare_test_eq p : forall q, compare_test p q = Eq -> p = q.
  Proof.
    induction p as [[] | | | | |]; intros [[] | | | | |] E; try easy; simpl in E;
      split_comparisons; f_equal; auto using Pos.compare_eq, relation_rank_eq, compare_expr_eq.
    eapply compare_list_eq; [apply compare_expr_eq | assumption].
  Qed.

  (** Puts [new] for each outermost occurrence of [old]. *)
  Fixpoint replace (old new e : expr V) : expr V :=
    if is_eq (compare_expr e old) then new else
    match e with
    | Binary op a b => Binary op (replace old new a) (replace old new b)
    | Call f es => Call f (map (replace old new) es)
    | _ => e
    end.
End Leaves.

Fixpoint compare_statement (c d : statement) : comparison :=
  match c, d with
  | Skip, Skip => Eq
  | Assign x f, Assign y g => Pos.compare x y >>> compare_expr Pos.compare f g
  | If p A B, If q C D =>
      compare_test Pos.compare p q >>>
      compare_list compare_statement A C >>> compare_list compare_statement B D
  | While p A, While q B => compare_test Pos.compare p q >>> compare_list compare_statement A B
  | _, _ => Lt
  end.

Lemma compare_statement_eq c : forall d, compare_statement c d = Eq -> c = d.
Proof.
  pose proof (compare_expr_eq _ Pos.compare_eq). pose proof (compare_test_eq _ Pos.compare_eq).
  induction c using statement_induction; intros [] E; try easy; simpl in E; split_comparisons;
    f_equal; eauto using Pos.compare_eq, compare_list_each.
Qed.

Definition member (x : name) (X : list name) : bool := existsb (Pos.eqb x) X.

Lemma member_true x X : member x X = true <-> In x X.
Proof.
  unfold member. rewrite existsb_exists. split.
  - now intros (y & H & ->%Pos.eqb_eq).
  - exists x. auto using Pos.eqb_refl.
Qed.

Definition apart (X Y : list name) : bool := forallb (fun x => negb (member x Y)) X.

Lemma apart_disjoint X Y : apart X Y = true -> disjoint X Y.
Proof.
  unfold apart. rewrite forallb_forall. intros H x HX%H HY%member_true. now rewrite HY in HX.
Qed.
