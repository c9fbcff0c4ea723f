(** * Programs as they are written

    Inside [<{ }>], blocks stand in braces. The type of a name tells whether [f(x)] is a function
    or a predicate. *)

From Coq Require Import ZArith List.
From Optcert.While Require Import Word Syntax.

Definition expression := expr name.
Definition variable (x : name) : expression := Var x.
Definition number (n : Z) : expression := Number n.
Coercion variable : name >-> expression.
Coercion number : Z >-> expression.

Definition function_name := name.
Definition predicate_name := name.
Definition call_ (f : function_name) : list expression -> expression := Call f.
Definition predicate_ (p : predicate_name) : list expression -> test name := Predicate p.
Coercion call_ : function_name >-> Funclass.
Coercion predicate_ : predicate_name >-> Funclass.

Definition binary_ : operator -> expression -> expression -> expression := Binary.
Definition compare_ : relation -> expression -> expression -> test name := Compare.
Definition assign_ : name -> expression -> statement := Assign.

Declare Custom Entry while.
Notation "<{ }>" := (@nil statement).
Notation "<{ c ; .. ; d }>" := (@cons statement c .. (@cons statement d (@nil statement)) ..)
  (c custom while at level 99, d custom while at level 99).
Notation "{ }" := (@nil statement) (in custom while at level 0).
Notation "{ c ; .. ; d }" := (@cons statement c .. (@cons statement d (@nil statement)) ..)
  (in custom while at level 0, c custom while at level 99, d custom while at level 99).

Notation "( e )" := e (in custom while at level 0, e custom while at level 99).
Notation "x" := x (in custom while at level 0, x constr at level 0).
Notation "f ()" := (f (@nil expression)) (in custom while at level 1).
Notation "f ( a , .. , b )" := (f (@cons expression a .. (@cons expression b (@nil expression)) ..))
  (in custom while at level 1, a custom while at level 99, b custom while at level 99).
Notation "- n" := (number (Z.opp n)) (in custom while at level 0, n constr at level 0).

Notation "a ** b" := (binary_ Pow a b) (in custom while at level 10, right associativity).
Notation "a * b" := (binary_ Mul a b) (in custom while at level 20, left associativity).
Notation "a / b" := (binary_ Div a b) (in custom while at level 20, left associativity).
Notation "a % b" := (binary_ Rem a b) (in custom while at level 20, left associativity).
Notation "a + b" := (binary_ Add a b) (in custom while at level 25, left associativity).
Notation "a - b" := (binary_ Sub a b) (in custom while at level 25, left associativity).
Notation "a << b" := (binary_ Shl a b) (in custom while at level 30, left associativity).
Notation "a >> b" := (binary_ Shr a b) (in custom while at level 30, left associativity).
Notation "a & b" := (binary_ BitAnd a b) (in custom while at level 35, left associativity).
Notation "a ^ b" := (binary_ BitXor a b) (in custom while at level 40, left associativity).
Notation "a | b" := (binary_ BitOr a b) (in custom while at level 45, left associativity).

Notation "a == b" := (compare_ Equal a b) (in custom while at level 50, no associativity).
Notation "a != b" := (compare_ Unequal a b) (in custom while at level 50, no associativity).
Notation "a < b" := (compare_ Less a b) (in custom while at level 50, no associativity).
Notation "a <= b" := (compare_ AtMost a b) (in custom while at level 50, no associativity).
Notation "a > b" := (compare_ Greater a b) (in custom while at level 50, no associativity).
Notation "a >= b" := (compare_ AtLeast a b) (in custom while at level 50, no associativity).
Notation "'True'" := (@Constant name true) (in custom while at level 0).
Notation "'False'" := (@Constant name false) (in custom while at level 0).
Notation "'not' p" := (@Not name p) (in custom while at level 55, right associativity).
Notation "p 'and' q" := (@And name p q) (in custom while at level 60, left associativity).
Notation "p 'or' q" := (@Or name p q) (in custom while at level 65, left associativity).

Notation "'skip'" := Skip (in custom while at level 0).
Notation "x := e" := (assign_ x e) (in custom while at level 80, no associativity).
Notation "'if' p 'then' A 'else' B" := (If p A B)
  (in custom while at level 80, p custom while at level 79, A custom while at level 0, B custom while at level 0).
Notation "'while' p 'do' A" := (While p A)
  (in custom while at level 80, p custom while at level 79, A custom while at level 0).
