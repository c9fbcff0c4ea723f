(** * The language of Jones's section 2 *)

From Coq Require Import ZArith List.
From Optcert.While Require Import Word.
Import ListNotations.

Definition name := positive.

(** Expressions are generic in their variables: assertions use the same forms over other leaves. *)
Inductive expr (V : Type) :=
| Number (n : Z)
| Var (v : V)
| Binary (op : operator) (a b : expr V)
| Call (f : name) (operands : list (expr V)).
Arguments Number {V}. Arguments Var {V}. Arguments Binary {V}. Arguments Call {V}.

Inductive test (V : Type) :=
| Constant (value : bool)
| Compare (r : relation) (a b : expr V)
| Predicate (p : name) (operands : list (expr V))
| Not (p : test V)
| And (p q : test V)
| Or (p q : test V).
Arguments Constant {V}. Arguments Compare {V}. Arguments Predicate {V}.
Arguments Not {V}. Arguments And {V}. Arguments Or {V}.

Inductive statement :=
| Skip
| Assign (x : name) (f : expr name)
| If (p : test name) (A B : list statement)
| While (p : test name) (A : list statement).

Definition block := list statement.

Definition Implies {V} (p q : test V) := Or (Not p) q.

Lemma expr_induction V (P : expr V -> Prop) :
  (forall n, P (Number n)) -> (forall v, P (Var v)) ->
  (forall op a b, P a -> P b -> P (Binary op a b)) ->
  (forall f es, Forall P es -> P (Call f es)) -> forall e, P e.
Proof.
  intros HN HV HB HC. fix IH 1. intros [n | v | op a b | f es].
  - apply HN.
  - apply HV.
  - apply HB; apply IH.
  - apply HC. induction es; constructor; [apply IH | assumption].
Qed.

Lemma statement_induction (P : statement -> Prop) :
  P Skip -> (forall x f, P (Assign x f)) ->
  (forall p A B, Forall P A -> Forall P B -> P (If p A B)) ->
  (forall p A, Forall P A -> P (While p A)) -> forall c, P c.
Proof.
  intros HS HA HI HW. fix IH 1. intros [| x f | p A B | p A].
  - apply HS.
  - apply HA.
  - apply HI; [induction A | induction B]; constructor; (apply IH || assumption).
  - apply HW. induction A; constructor; [apply IH | assumption].
Qed.

Definition substitute {V W} (leaf : V -> expr W) : expr V -> expr W :=
  fix go e :=
    match e with
    | Number n => Number n
    | Var v => leaf v
    | Binary op a b => Binary op (go a) (go b)
    | Call f es => Call f (map go es)
    end.

Fixpoint map_test {V W} (change : expr V -> expr W) (p : test V) : test W :=
  match p with
  | Constant value => Constant value
  | Compare r a b => Compare r (change a) (change b)
  | Predicate p es => Predicate p (map change es)
  | Not p => Not (map_test change p)
  | And p q => And (map_test change p) (map_test change q)
  | Or p q => Or (map_test change p) (map_test change q)
  end.

(** ** Jones's sets of variables: [variables f] is V[f], [writes A] is L[A], [reads A] is R[A]. *)

Fixpoint variables {V} (e : expr V) : list V :=
  match e with
  | Number _ => []
  | Var v => [v]
  | Binary _ a b => variables a ++ variables b
  | Call _ es => flat_map variables es
  end.

Fixpoint tested {V} (p : test V) : list V :=
  match p with
  | Constant _ => []
  | Compare _ a b => variables a ++ variables b
  | Predicate _ es => flat_map variables es
  | Not p => tested p
  | And p q | Or p q => tested p ++ tested q
  end.

Fixpoint written_by (c : statement) : list name :=
  match c with
  | Skip => []
  | Assign x _ => [x]
  | If _ A B => flat_map written_by A ++ flat_map written_by B
  | While _ A => flat_map written_by A
  end.

Fixpoint read_by (c : statement) : list name :=
  match c with
  | Skip => []
  | Assign _ f => variables f
  | If p A B => tested p ++ flat_map read_by A ++ flat_map read_by B
  | While p A => tested p ++ flat_map read_by A
  end.

Notation writes := (flat_map written_by).
Notation reads := (flat_map read_by).

Definition disjoint (X Y : list name) : Prop := forall x, In x X -> In x Y -> False.
