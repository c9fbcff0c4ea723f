(** * Bit-blasting

    [plan] lists the terms below a formula, each after its inputs, and [blast] builds their words. *)

From Optcert.Kernel Require Export Ring Arithmetic.

Inductive recipe := Linear (s : linear) | Plain (op : Op.t) (args : list term).

Notation task := (term * width * recipe)%type.

(** A term's task, and its inputs. *)
Definition task_of (t : term) : program (task * list term) :=
  let* n := look t in let* scaled := with_constant t MUL in
  let w := Sort.width (node_sort n) in
  if negb (Sort.is_bits (node_sort n)) then Fail else
  if Op.eqb (node_op n) ADD then let* s := sum_of t in Ret (t, w, Linear s, map fst (sum_parts s)) else
  if scaled then let* s := sum_of t in Ret (t, w, Linear s, node_args n)
  else Ret (t, w, Plain (node_op n) (node_args n), node_args n).

(** The tasks so far, newest first, and the set of their terms. *)
Definition schedule := (list task * Trie.t unit)%type.

Fixpoint plan_all (one : term -> schedule -> program schedule) (l : list term) (done : schedule) :=
  match l with [] => Ret done | t :: l => let* done := one t done in plan_all one l done end.

Fixpoint plan (depth : nat) (t : term) (done : schedule) : program schedule :=
  match Trie.find t (snd done), depth with
  | Some _, _ => Ret done
  | None, O => Fail
  | None, S depth =>
      let* (own, inputs) := task_of t in let* done := plan_all (plan depth) inputs done in
      Ret (own :: fst done, Trie.add t tt (snd done))
  end.

Definition word_in (words : Trie.t wires) (t : term) : builder wires :=
  match Trie.find t words with Some a => Give a | None => Stop end.

Fixpoint part_words (words : Trie.t wires) (l : list (term * Z)) : builder (list (wires * Z)) :=
  match l with
  | [] => Give []
  | (t, n) :: l => let+ a := word_in words t in let+ rest := part_words words l in Give ((a, n) :: rest)
  end.

Fixpoint symbol_word (t : term) (index n : nat) : builder wires :=
  match n with
  | O => Give []
  | S n => let+ z := define (Digit t index) in let+ rest := symbol_word t (S index) n in Give (z :: rest)
  end.

Definition single (m : builder literal) : builder wires := let+ z := m in Give [z].

Definition plain_word (words : Trie.t wires) (t : term) (n : nat) (op : Op.t) (args : list term) :=
  let unary (f : wires -> builder wires) := let+ a := word_in words (arg0 args) in f a in
  let binary f := unary (fun a => let+ b := word_in words (arg1 args) in f a b) in
  match op with
  | Op.Const _ value => Give (constant_word n value)
  | Op.Symbol _ _ => symbol_word t 0 n
  | Op.Group => unary Give
  | Op.Not => unary (fun a => Give (flip a))
  | Op.Binary op => binary (blast_binary op)
  | Op.Ite => binary (fun a b => let+ c := word_in words (arg2 args) in select (hd ZERO a) b c)
  | Op.Eq => binary (fun a b => let+ z := different a b in Give [neg z])
  | Op.Ult => binary (fun a b => single (below a b))
  | Op.Slt => binary (fun a b => single (below (flip_top a) (flip_top b)))
  | Op.Overflows kind => binary (fun a b => single (blast_overflows kind a b))
  | Op.Cast op _ => unary (fun a => Give (resize op a n))
  | Op.Count op => unary (blast_count op)
  | _ => Stop
  end.

Definition task_word (words : Trie.t wires) (job : task) : builder wires :=
  let '(t, w, how) := job in
  let n := Pos.to_nat w in
  match how with
  | Plain op args => plain_word words t n op args
  | Linear s =>
      let (positives, negatives) := partition (fun part => snd part <=? sign w) (sum_parts s) in
      let+ parts := part_words words (positives ++ negatives) in
      linear_from n parts (constant_word n 0) (sum_constant s)
  end.

Fixpoint blast (tasks : list task) (words : Trie.t wires) : builder (Trie.t wires) :=
  match tasks with
  | [] => Give words
  | job :: tasks =>
      let+ a := task_word words job in
      blast tasks (Trie.add (fst (fst job)) a words)
  end.

(** The literal of a one-bit term. *)
Definition blast_formula (tasks : list task) (formula : term) : builder literal :=
  let+ words := blast (rev' tasks) (Trie.empty _) in let+ a := word_in words formula in
  match a with [z] => Give z | _ => Stop end.
