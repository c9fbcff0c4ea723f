(** * The simulation

    Both sides run symbolically, from the start or from a cut point, to a return or to a cut point.
    Each rule acts on the current path; when one ends, the next one waiting begins. *)

From Optcert.Kernel Require Export Meet Cut.

(** What waits for the current path to end: the edges of an exit from this one on, or the body of a
    cut point and then its end. *)
Inductive task := Arms (st : state) (s : side) (e : exit) (scrutinee : term) (index : nat) | Body (c : cut).

Record simulation := Simulation {
  current : state;
  (** BEFORE's next free choices. *)
  choices : list term;
  (** For each goal whose denial is supposed, the state in which it is a fact. *)
  goals : list state;
  tasks : list task;
  done : bool
}.

Definition with_current (st : state) (m : simulation) : simulation :=
  Simulation st (choices m) (goals m) (tasks m) (done m).

(** Rules about the programs apply only on a path, with no goal open. *)
Definition on_path (m : simulation) : program unit :=
  guard (negb (done m) && match goals m with [] => true | _ => false end).

Definition apply_change (s : side) (c : change) (st : state) : program state :=
  let* st := in_turn (require s) (needs c) st in Ret (set_cells s (writes c) st).

Definition move_to (s : side) (p : point) (edge free : bool) (w : path) : path :=
  let (q, now) := (path_pace w, fun (taken : bool) old => if taken then depth w else old) in
  match s with
  | Before =>
      Path p (at_after w) (Pace (now edge (moved q)) (now free (free_before q)) (free_after q)) (depth w)
  | After => Path (at_before w) p (Pace (moved q) (free_before q) (now free (free_after q))) (depth w)
  end.

Definition cross_edge (s : side) (e : edge) (st : state) : program state :=
  let* l := crossing (cells_of st s) e in
  let p := move_to s (Point (target e) 0) true (negb (must_progress e)) (state_path st) in
  Ret (with_path p (set_cells s l st)).

(** What an exit tests, which must be defined. *)
Definition scrutinee_of (s : side) (e : exit) (st : state) : program (term * state) :=
  let* (t, need) := defined_value (cells_of st s) (tested e) in
  let* st := require s need st in Ret (t, st).

(** No value of this arm of a switch stands in an earlier one. *)
Definition arm_is_first (w : width) (e : exit) (index : nat) : bool :=
  match e with
  | Switch _ cases _ =>
      match nth_error cases index with
      | Some (values, _) => forallb (fun v => Nat.eqb (first_case w (wrap w v) cases) index) values
      | None => true
      end
  | _ => true
  end.

Section Sides.
  Variables before after : function.

  Definition upcoming (s : side) (st : state) : effect + exit := next (on s before after) (standing st s).

  Definition exit_of (s : side) (st : state) : program exit :=
    match upcoming s st with
    | inr (Jump _ as e) | inr (Branch _ _ _ as e) | inr (Switch _ _ _ as e) => Ret e
    | _ => Fail
    end.

  (** Ends the current path. *)
  Fixpoint next_path (last : state) (l : list task) : program simulation :=
    match l with
    | [] => Ret (Simulation last [] [] [] true)
    | Arms st s e scrutinee index :: l =>
        let l := if Nat.ltb (S index) (length (edges e)) then Arms st s e scrutinee (S index) :: l else l in
        let* t := condition e scrutinee index in let* st := suppose t true st in
        let* way := given (nth_error (edges e) index) in
        let* st := cross_edge s way st in Ret (Simulation st [] [] l false)
    | Body c :: l =>
        if begun c then next_path last l else
        let* st := enter before c in Ret (Simulation st [] [] (Body (opened c) :: l) false)
    end.

  (** ** Run. One side runs an instruction that is not an event, or takes a plain jump. BEFORE may
      reach [Unreachable], which is a contradiction. At a branch, the side only evaluates its test. *)
  Definition run_side (s : side) (choices : list term) (st : state) : program (state * list term) :=
    let staying m := let* st := m in Ret (st, choices) in
    match upcoming s st, s with
    | inl e, _ =>
        let* (c, (choices, h)) := effect_change (cells_of st s) s e (choices, horizon st) in
        let* st := apply_change s c (raise h st) in
        Ret (with_path (move_to s (advance (standing st s)) false false (state_path st)) st, choices)
    | inr (Jump e), _ => staying (cross_edge s e st)
    | inr Unreachable, Before => staying (suppose FALSE true st)
    | inr (Branch _ _ _ as e), _ | inr (Switch _ _ _ as e), _ =>
        let* (_, st) := scrutinee_of s e st in Ret (st, choices)
    | _, _ => Fail
    end.

  (** ** Take. One side takes an edge whose condition is known. *)
  Definition take (s : side) (index : nat) (st : state) : program state :=
    let* e := exit_of s st in let* way := given (nth_error (edges e) index) in
    let* w := width_of (type_of (tested e)) in let* _ := guard (arm_is_first w e index) in
    let* (scrutinee, st) := scrutinee_of s e st in
    let* t := condition e scrutinee index in let* st := demand t st in cross_edge s way st.

  (** ** Split. One path for each edge of one side's exit, in order, with its condition as a fact. *)
  Definition split (s : side) (st : state) (l : list task) : program simulation :=
    let* e := exit_of s st in let* (scrutinee, st) := scrutinee_of s e st in
    let* st := settle_debts st in next_path st (Arms st s e scrutinee 0 :: l).

  (** ** Order. A cell of BEFORE may become more definite, and one of AFTER less. *)
  Definition order (s : side) (c : cell) (v : symbolic) (st : state) : program state :=
    let* st := admits s c v v st in Ret (restate s c v st).

  Definition exists_in (f : function) (p : point) : bool :=
    match nth_error (blocks f) (N.to_nat (point_block p)) with
    | Some b => (point_index p <=? N.of_nat (length (instructions b)))%N
    | None => false
    end.

  (** ** Cut. Declares a cut point. The current path goes on, and the body follows it. *)
  Definition declare_cut (b a : point) (m : simulation) : program simulation :=
    let* _ := guard (exists_in before b && exists_in after a) in
    let* st := settle_debts (current m) in
    let c := Cut b a st (Invariant [] [] [] [] None) None false in
    Ret (Simulation st (choices m) (goals m) (Body c :: tasks m) (done m)).

  (** Changes the cut point with this number, counted from the innermost. *)
  Fixpoint at_cut {A} (f : cut -> program (A * cut)) (outwards : nat) (l : list task) :=
    match l, outwards with
    | [], _ => Fail
    | Body c :: l, O => let* (a, c) := f c in Ret (a, Body c :: l)
    | Body c :: l, S outwards => let* (a, l) := at_cut f outwards l in Ret (a, Body c :: l)
    | t :: l, _ => let* (a, l) := at_cut f outwards l in Ret (a, t :: l)
    end.

  Definition jump (outwards : nat) (m : simulation) : program simulation :=
    let* (st, l) := at_cut (fun c => jump_to c (current m)) outwards (tasks m) in next_path st l.

  (** The innermost invariant can grow until it is first used. *)
  Definition grow (f : invariant -> invariant) (m : simulation) : program simulation :=
    let* (_, l) :=
      at_cut (fun c =>
        if begun c || (if arrivals c then true else false) then Fail
        else Ret (tt, Cut (cut_before c) (cut_after c) (mark c) (f (claims c)) None false)) 0 (tasks m) in
    Ret (Simulation (current m) (choices m) (goals m) l (done m)).

  (** ** Have. Supposes that [goal] is false, until [contradiction] makes it a fact. *)
  Definition have (goal : term) (m : simulation) : program simulation :=
    let* denied := suppose goal false (current m) in let* granted := suppose goal true (current m) in
    Ret (Simulation denied (choices m) (granted :: goals m) (tasks m) (done m)).

  (** ** Absurd. The facts contradict each other. That proves the open goal, or ends the path. *)
  Definition contradiction (m : simulation) : program simulation :=
    let* st := demand FALSE (current m) in
    match goals m with
    | granted :: l => Ret (Simulation granted (choices m) l (tasks m) (done m))
    | [] => let* _ := on_path m in next_path st (tasks m)
    end.

  (** ** Congruence. If each [a = b] is known, [t] equals itself with each [a] replaced by [b]. *)
  Definition rewriting (t : term) (equations : list (term * term)) (st : state) : program state :=
    let* st :=
      in_turn (fun '(a, b) st =>
        let* s := sort a in let* _ := expect b s in let* same := equal a b in demand same st) equations st in
    let* fact := congruence t equations in suppose fact true st.
End Sides.
