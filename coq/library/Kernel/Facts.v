(** * What is known at a point of a proof

    The truth values of one-bit terms. [FALSE] being true marks a contradiction. To forget the
    newest facts is to go back to an older table. *)

From Optcert.Kernel Require Export Term.

Definition facts := Trie.t bool.
Definition no_facts : facts := Trie.empty _.

Definition absurd (f : facts) : bool := match Trie.find FALSE f with Some b => b | None => false end.

Inductive connective := IsNot | IsAnd | IsOr | IsXor | IsAtom.

Definition connective_of (op : Op.t) : connective :=
  match op with Op.Not => IsNot | AND => IsAnd | OR => IsOr | XOR => IsXor | _ => IsAtom end.

(** What a term directly shows: its truth value if that is known, its connective, and the inputs. *)
Record view := View { direct : option bool; gate : connective; input0 : term; input1 : term }.

Definition view_of (f : facts) (t : term) : program view :=
  Look t (fun n =>
    View (match constant_value (node_op n) with Some z => Some (z =? 1) | None => Trie.find t f end)
      (connective_of (node_op n)) (arg0 (node_args n)) (arg1 (node_args n))).

Definition decides (g : connective) (input : option bool) : bool :=
  match g, input with IsAnd, Some false | IsOr, Some true => true | _, _ => false end.

Definition connect (g : connective) (a b : option bool) : option bool :=
  match g, a, b with
  | IsXor, Some a, Some b => Some (xorb a b)
  | (IsAnd | IsOr), Some _, Some _ => b
  | _, _, _ => if decides g b then b else None
  end.

Definition memo := Trie.t (option bool).

Fixpoint evaluate (depth : nat) (f : facts) (t : term) (seen : memo) : program (option bool * memo) :=
  match depth, Trie.find t seen with
  | O, _ => Fail
  | _, Some known => Ret (known, seen)
  | S depth, None =>
      let* v := view_of f t in
      let found known seen := Ret (known, Trie.add t known seen) in
      match direct v, gate v with
      | Some b, _ => Ret (Some b, seen)
      | None, IsAtom => Ret (None, seen)
      | None, IsNot => let* (a, seen) := evaluate depth f (input0 v) seen in found (option_map negb a) seen
      | None, g =>
          (* The newer input is the likelier to be shallow. *)
          let* (b, seen) := evaluate depth f (input1 v) seen in
          if decides g b then found b seen else
          let* (a, seen) := evaluate depth f (input0 v) seen in found (connect g b a) seen
      end
  end.

(** The value of a one-bit term, as far as its connectives and the facts determine it. *)
Definition value (f : facts) (t : term) : program (option bool) :=
  let* (known, _) := evaluate fuel f t (Trie.empty _) in Ret known.

(** An [and] that is false, an [or] that is true, or an [xor]. *)
Record undecided := Undecided { exclusive : bool; side0 : term; side1 : term; outcome : bool }.

Definition forces (f : facts) (u : undecided) (one other : term) : program (option (term * bool)) :=
  let? known := value f one in
  Ret (if exclusive u then Some (other, xorb known (outcome u))
       else if xorb known (outcome u) then Some (other, outcome u) else None).

(** A gate with one input settled may force the other. *)
Fixpoint review (f : facts) (l : list undecided) : program (list (term * bool) * list undecided) :=
  match l with
  | [] => Ret ([], [])
  | u :: l =>
      let* forced := forces f u (side0 u) (side1 u) in
      let* forced := if forced then Ret forced else forces f u (side1 u) (side0 u) in
      let* (work, l) := review f l in
      Ret match forced with Some item => (item :: work, l) | None => (work, u :: l) end
  end.

Definition undecided_of (v : view) (b : bool) : list undecided :=
  match gate v, b with
  | IsAnd, false | IsOr, true => [Undecided false (input0 v) (input1 v) b]
  | IsXor, _ => [Undecided true (input0 v) (input1 v) b]
  | _, _ => []
  end.

Definition forced_by (v : view) (b : bool) : list (term * bool) :=
  match gate v, b with
  | IsAnd, true | IsOr, false => [(input1 v, b); (input0 v, b)]
  | IsNot, _ => [(input0 v, negb b)]
  | _, _ => []
  end.

Fixpoint propagate (steps : nat) (f : facts) (work : list (term * bool)) (l : list undecided) :=
  match steps, work with
  | O, _ => Fail
  | S steps, [] =>
      let* (work, l) := review f l in
      match work with [] => Ret f | _ => propagate steps f work l end
  | S steps, (t, b) :: work =>
      let* v := view_of f t in
      match direct v with
      | Some old => if eqb old b then propagate steps f work l else Ret (Trie.add FALSE true f)
      | None =>
          propagate steps match gate v with IsNot => f | _ => Trie.add t b f end
            (forced_by v b ++ work) (undecided_of v b ++ l)
      end
  end.

(** Takes [t] to have the given value, with all that this forces on its arguments. *)
Definition assume (f : facts) (t : term) (b : bool) : program facts := propagate fuel f [(t, b)] [].

(** Looks again at a connective whose value is known, and did not force its arguments then. *)
Definition recall (f : facts) (t : term) : program facts :=
  match Trie.find t f with
  | Some b => let* v := view_of f t in propagate fuel f [] (undecided_of v b)
  | None => Ret f
  end.

(** Whether [goal] follows by evaluation, or its denial contradicts the facts. *)
Definition entails (f : facts) (goal : term) : program bool :=
  if absurd f then Ret true else
  let* known := value f goal in
  match known with
  | Some true => Ret true
  | _ => let* f := assume f goal false in Ret (absurd f)
  end.
