(** * Cut points: pairs of program points with an invariant, where paths meet and loops close

    A cut point inherits the cells and facts that held where it was declared, so an invariant states
    only what has changed since then. *)

From Optcert.Kernel Require Export State.

(** The cell may hold [v] in place of what it holds. [instance] is [v] with the present arguments
    for a cut point's symbols. Which objects are private must not depend on those. *)
Definition admits (s : side) (c : cell) (v instance : symbolic) (st : state) : program state :=
  let* old := cell_value (cells_of st s) c in
  let* _ := if Pos.eqb (owner v) (owner old) then Ret tt else public (cells_of st s) (owner old) in
  let* _ :=
    guard match c with
          | CVar _ => true
          | CLocal _ =>
              symbolic_eqb v
                (if symbolic_eqb old ESCAPED then old else with_poison (poison v) (plain (bits v)))
          | _ => symbolic_eqb v (plain (bits v))
          end in
  let* sorted := same_sorts old v in let* _ := guard sorted in
  let* goal := on s (refinement old instance) (refinement instance old) in
  demand goal st.

Record invariant := Invariant {
  (** Each symbol, with the cell and the part of its value that a jump gives it. *)
  sources : list (term * side * cell * nat);
  bindings : list (side * cell * symbolic);
  (** The keys of the cells that are bound or forgotten. *)
  covered : list positive;
  asserted : list term;
  measure : option term
}.

Record cut := Cut {
  cut_before : point;
  cut_after : point;
  (** The state where it was declared. *)
  mark : state;
  claims : invariant;
  (** The least that the jumps from outside have in common, once there has been one. *)
  arrivals : option pace;
  (** Its body has begun, so a jump to it closes a cycle. *)
  begun : bool
}.

Definition listed (l : list positive) (k : positive) : bool := existsb (Pos.eqb k) l.

Definition point_eqb (a b : point) : bool :=
  (point_block a =? point_block b)%N && (point_index a =? point_index b)%N.

(** What a jump gives each symbol. None is older than [oldest]. *)
Fixpoint images_of (st : state) (oldest : term) (l : list (term * side * cell * nat)) :=
  match l with
  | [] => Ret (Trie.empty term)
  | (symbol, s, c, part) :: l =>
      let* v := cell_value (cells_of st s) c in
      let argument := nth part (parts v) FALSE in
      let* _ := public (cells_of st s) argument in
      let* n := look symbol in let* _ := expect argument (node_sort n) in
      let* _ := guard (match node_op n with Op.Symbol _ _ => oldest <=? symbol | _ => false end)%positive in
      let* images := images_of st oldest l in Ret (Trie.add symbol argument images)
  end.

Section Establish.
  Variable oldest : term.

  Fixpoint admit_all (l : list (side * cell * symbolic)) (images : Trie.t term) (st : state) :=
    match l with
    | [] => Ret (images, st)
    | (s, c, v) :: l =>
        let* (x, images) := substitute (bits v) oldest images in
        let* (o, images) := substitute (owner v) oldest images in
        let* (p, images) := substitute (poison v) oldest images in
        let* (d, images) := substitute (undef v) oldest images in
        let* st := admits s c v (Symbolic x o p d) st in admit_all l images st
    end.

  Fixpoint demand_all (l : list term) (images : Trie.t term) (st : state) :=
    match l with
    | [] => Ret (images, st)
    | t :: l =>
        let* (t, images) := substitute t oldest images in let* st := demand t st in demand_all l images st
    end.
End Establish.

(** Shows the invariant of the current state. Gives the value of its measure. *)
Definition establish (c : cut) (st : state) : program (state * option term) :=
  let (i, h) := (claims c, horizon (mark c)) in
  let oldest := match sources i with (t, _, _, _) :: _ => t | [] => Pos.succ (Pos.max h (horizon st)) end in
  let* _ := guard (h <? oldest)%positive in
  let* images := images_of st oldest (sources i) in
  let* (images, st) := admit_all oldest (bindings i) images st in
  let* (images, st) := demand_all oldest (asserted i) images st in
  match measure i with
  | Some t => let* (t, _) := substitute t oldest images in Ret (st, Some t)
  | None => Ret (st, None)
  end.

(** A jump from outside. An assigned cell that is not bound is forgotten, and what is owed may wait
    if the cut point inherits it. *)
Definition jump_in (c : cut) (st : state) : program (state * cut) :=
  let (i, p) := (claims c, path_pace (state_path st)) in
  let more := fold_right (fun k l => if listed l k then l else k :: l) (covered i) (lost_since (mark c) st) in
  let* (st, _) := establish c st in
  let* st := paid (with_owed (filter (fun t => negb (listed (owed (mark c)) t)) (owed st)) st) in
  let met := meet_paces p (match arrivals c with Some q => q | None => p end) (depth (state_path (mark c))) in
  Ret (st, Cut (cut_before c) (cut_after c) (mark c)
             (Invariant (sources i) (bindings i) more (asserted i) (measure i)) (Some met) false).

(** A jump from the body. The measure falls, or else BEFORE has moved; and if BEFORE may go round
    for ever, so must AFTER. *)
Definition jump_back (c : cut) (st : state) : program state :=
  let (p, inside) := (path_pace (state_path st), Nat.ltb (depth (state_path (mark c)))) in
  let* _ := guard (forallb (listed (covered (claims c))) (lost_since (mark c) st)) in
  let* (st, now) := establish c st in
  let* st := paid st in
  match now, measure (claims c) with
  | Some now, Some was =>
      let* w := width_of_term was in let* _ := expect was (Sort.Bits w) in
      let* falls := make Op.Ult [now; was] in demand falls st
  | _, _ =>
      let* _ := guard (inside (moved p) && (inside (free_after p) || negb (inside (free_before p)))) in Ret st
  end.

(** ** Jump. Both sides stand at the cut point, and its invariant holds. *)
Definition jump_to (c : cut) (st : state) : program (state * cut) :=
  let* _ :=
    guard (point_eqb (cut_before c) (standing st Before) && point_eqb (cut_after c) (standing st After)) in
  if begun c then let* st := jump_back c st in Ret (st, c) else jump_in c st.

Definition has_free_edge (f : function) : bool :=
  existsb (fun b => existsb (fun e => negb (must_progress e)) (edges (block_exit b))) (blocks f).

(** A measure excuses its own cycles alone: those around it must allow for their free steps. *)
Definition pace_within (before : function) (c : cut) : pace :=
  let p := match arrivals c with Some p => p | None => Pace 0 0 0 end in
  if (if measure (claims c) then has_free_edge before else false)
  then Pace (moved p) (depth (state_path (mark c))) (free_after p) else p.

(** The state in which the body begins. *)
Definition enter (before : function) (c : cut) : program state :=
  let i := claims c in
  let st := fold_right forget_cell (mark c) (covered i) in
  let st := fold_right (fun '(s, c, v) => set_cell s c v) st (bindings i) in
  let st := match measure i with Some t => raise t st | None => st end in
  let p := Path (cut_before c) (cut_after c) (pace_within before c) (S (depth (state_path (mark c)))) in
  in_turn (fun t => suppose t true) (asserted i) (with_path p st).

Definition opened (c : cut) : cut := Cut (cut_before c) (cut_after c) (mark c) (claims c) (arrivals c) true.
