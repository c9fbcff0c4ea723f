(** * The symbolic state of both sides on the path that the proof is following *)

From Optcert.Kernel Require Export Effect.

(** The number of cut points that enclosed the latest step of some kind: an edge of BEFORE, and on
    each side a step that may be repeated for ever without undefined behaviour. *)
Record pace := Pace { moved : nat; free_before : nat; free_after : nat }.

(** What two paths have in common, as seen from [depth]. *)
Definition meet_paces (a b : pace) (depth : nat) : pace :=
  Pace (Nat.min (Nat.min (moved a) (moved b)) depth)
    (Nat.min (Nat.max (free_before a) (free_before b)) depth)
    (Nat.min (Nat.min (free_after a) (free_after b)) depth).

Record path := Path { at_before : point; at_after : point; path_pace : pace; depth : nat }.

Record state := State {
  state_path : path;
  (** What must hold if AFTER has had no undefined behaviour, and is not known yet. *)
  owed : list term;
  known : facts;
  contents : Trie.t symbolic;
  (** The key of each cell whose real value was overwritten, newest first. *)
  assigned : list positive;
  (** No term in the state is newer. *)
  horizon : term
}.

Definition key (s : side) (c : cell) : positive :=
  on s xO xI
    match c with
    | CMemory => 1 | CHeap => 3 | CLives => 5
    | CVar id => xO id
    | CLocal o => xI (xI (N.succ_pos o))
    end%positive.

Definition cells_of (st : state) (s : side) (c : cell) : option symbolic := Trie.find (key s c) (contents st).

Definition standing (st : state) (s : side) : point := on s at_before at_after (state_path st).

Definition with_path (p : path) (st : state) : state :=
  State p (owed st) (known st) (contents st) (assigned st) (horizon st).

Definition with_owed (l : list term) (st : state) : state :=
  State (state_path st) l (known st) (contents st) (assigned st) (horizon st).

Definition with_known (f : facts) (st : state) : state :=
  State (state_path st) (owed st) f (contents st) (assigned st) (horizon st).

Definition raise (t : term) (st : state) : state :=
  State (state_path st) (owed st) (known st) (contents st) (assigned st) (Pos.max t (horizon st)).

Definition newest (v : symbolic) : term :=
  Pos.max (Pos.max (bits v) (owner v)) (Pos.max (poison v) (undef v)).

(** Changes what the cell holds, where the real value stays. *)
Definition restate (s : side) (c : cell) (v : symbolic) (st : state) : state :=
  State (state_path st) (owed st) (known st) (Trie.add (key s c) v (contents st)) (assigned st)
    (Pos.max (newest v) (horizon st)).

Definition forget_cell (k : positive) (st : state) : state :=
  State (state_path st) (owed st) (known st) (Trie.remove k (contents st)) (k :: assigned st) (horizon st).

Definition set_cell (s : side) (c : cell) (v : symbolic) (st : state) : state :=
  State (state_path st) (owed st) (known st) (Trie.add (key s c) v (contents st)) (key s c :: assigned st)
    (Pos.max (newest v) (horizon st)).

Definition set_cells (s : side) (l : list (cell * symbolic)) (st : state) : state :=
  fold_right (fun '(c, v) => set_cell s c v) st l.

(** The cells that had a value at [mark] and have been assigned since. *)
Definition lost_since (mark st : state) : list positive :=
  filter (fun k => Trie.mem k (contents mark))
    (firstn (length (assigned st) - length (assigned mark)) (assigned st)).

Definition suppose (t : term) (b : bool) (st : state) : program state :=
  let* _ := expect t BOOL in let* f := assume (known st) t b in Ret (raise t (with_known f st)).

Definition demand (goal : term) (st : state) : program state :=
  let* _ := expect goal BOOL in let* yes := entails (known st) goal in
  if yes then suppose goal true st else Fail.

Fixpoint in_turn {A} (f : A -> state -> program state) (l : list A) (st : state) : program state :=
  match l with [] => Ret st | a :: l => let* st := f a st in in_turn f l st end.

(** The claim speaks only of runs in which BEFORE has no undefined behaviour. *)
Definition require (s : side) (t : term) (st : state) : program state :=
  match s with
  | Before => suppose t true st
  | After =>
      let* _ := expect t BOOL in let* shown := value (known st) t in
      Ret match shown with Some true => st | _ => raise t (with_owed (t :: owed st) st) end
  end.

Fixpoint unpaid (f : facts) (l : list term) : program (list term) :=
  match l with
  | [] => Ret []
  | t :: l =>
      let* _ := expect t BOOL in let* yes := entails f t in
      let* l := unpaid f l in Ret (if yes then l else t :: l)
  end.

(** Drops what is owed and now known. *)
Definition settle_debts (st : state) : program state :=
  let* l := unpaid (known st) (owed st) in Ret (with_owed l st).

(** AFTER has had no undefined behaviour. *)
Definition paid (st : state) : program state :=
  let* st := settle_debts st in match owed st with [] => Ret st | _ => Fail end.
