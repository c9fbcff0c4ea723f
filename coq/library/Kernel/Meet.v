(** * Where the two sides meet: at the start, at an event, and at a return *)

From Optcert.Kernel Require Export State.

Definition included (a b : list text) : bool := forallb (fun x => existsb (N.eqb x) b) a.

(** An argument, or the result of an event, with the new horizon. *)
Definition fresh_value (outer : bool) (ty : type) (h : term) : program (symbolic * term) :=
  let* w := width_of ty in let* x := draw (Sort.Bits w) h in let* p := draw BOOL x in
  if is_pointer ty
  then let* o := if outer then draw_outer p else draw Sort.Object p in Ret (Symbolic x o p FALSE, o)
  else Ret (Symbolic x NULL p FALSE, p).

Fixpoint fresh_values (outer : bool) (types : list type) (h : term) : program (list symbolic * term) :=
  match types with
  | [] => Ret ([], h)
  | ty :: types =>
      let* (v, h) := fresh_value outer ty h in let* (vs, h) := fresh_values outer types h in Ret (v :: vs, h)
  end.

Definition into (xs : list var) (vs : list symbolic) : list (cell * symbolic) :=
  combine (map (fun x => CVar (var_id x)) xs) vs.

Definition shared_input (table : list (text * type * symbolic)) (name : text) :=
  find (fun '(other, _, _) => N.eqb other name) table.

(** One value for each name. Inputs are values of a machine, which knows no poison. *)
Fixpoint fresh_inputs (l : list (text * var)) (table : list (text * type * symbolic)) (h : term) :=
  match l with
  | [] => Ret (table, h)
  | (name, x) :: l =>
      if shared_input table name then fresh_inputs l table h else
      let* (v, h) := fresh_value true (var_type x) h in
      fresh_inputs l ((name, var_type x, with_poison FALSE v) :: table) h
  end.

Definition starts_dead (f : function) (o : object) : bool :=
  existsb (fun '(p, alive) => (o =? p)%N && negb alive) (locals f).

Definition first_cells (f : function) (memory heap junk : term) arguments table :=
  let* named :=
    each (fun '(name, x) =>
            let* (_, ty, v) := given (shared_input table name) in
            let* _ := guard (type_eqb ty (var_type x)) in Ret (CVar (var_id x), v)) (inputs f) in
  let* all_local := Ask (fun W => forallb (fun '(o, _) => is_local W o) (locals f)) in
  let* _ := guard all_local in
  Ret (named ++ into (parameters f) arguments ++
       [(CMemory, plain memory); (CHeap, plain heap); (CLives, plain junk)] ++
       map (fun '(o, _) => (CLocal o, with_poison (truth (starts_dead f o)) (plain junk))) (locals f)).

Definition same_interface (before after : function) : bool :=
  (function_signature before =? function_signature after)%N &&
  list_eqb type_eqb (map var_type (parameters before)) (map var_type (parameters after)) &&
  included (function_promises after) (function_promises before).

Section Sides.
  Variables before after : function.

  (** Both sides start with the same arguments and memory, and the same bytes in their locals. *)
  Definition start : program state :=
    let* _ := guard (same_interface before after) in
    let* memory := draw Sort.Memory NULL in let* heap := draw Sort.Memory memory in
    let* bytes := draw Sort.Memory heap in let* junk := make Op.Junk [bytes] in
    let* (arguments, h) := fresh_values true (map var_type (parameters before)) bytes in
    let* (table, h) := fresh_inputs (inputs before ++ inputs after) [] h in
    let* l := first_cells before memory heap junk arguments table in
    let* k := first_cells after memory heap junk arguments table in
    let empty := State (Path (Point 0 0) (Point 0 0) (Pace 0 0 0) 0) [] no_facts (Trie.empty _) [] h in
    Ret (set_cells After k (set_cells Before l empty)).

  (** What the outside sees of [operands], and the shared cells. *)
  Definition visible (cells : cell -> option symbolic) (operands : list operand) :=
    let one a := let* v := operand_value cells a in let* _ := public cells (owner v) in Ret v in
    let* vs := each one operands in
    let* memory := cell_value cells CMemory in let* heap := cell_value cells CHeap in
    let* lives := cell_value cells CLives in Ret (vs, memory, heap, lives).

  Definition refinements (coarse fine : list symbolic) : program (list term) :=
    each (fun '(a, b) => refinement a b) (combine coarse fine).

  (** Whether every local of AFTER is known not to have escaped. *)
  Definition all_private (st : state) : bool :=
    forallb (fun '(o, _) => match cells_of st After (CLocal o) with
                            | Some v => negb (symbolic_eqb v ESCAPED)
                            | None => false
                            end) (locals after).

  (** Two events are the same if they do the same thing, and AFTER promises no more. A call may
      become a tail call while no local has escaped. *)
  Definition same_calls (b a : call) (st : state) : bool :=
    (call_signature b =? call_signature a)%N &&
    list_eqb type_eqb (map var_type (results b)) (map var_type (results a)) &&
    list_eqb type_eqb (map type_of (arguments b)) (map type_of (arguments a)) &&
    (if included (call_promises a) (call_promises b) then true
     else all_private st && included (call_promises a) (tail_promise :: call_promises b)).

  Definition past_event (p : path) : path :=
    Path (advance (at_before p)) (advance (at_after p))
      (Pace (moved (path_pace p)) (free_before (path_pace p)) (depth p)) (depth p).

  (** ** Event. Both sides perform the same event, and what AFTER shows refines what BEFORE shows. *)
  Definition event (st : state) : program state :=
    match next before (standing st Before), next after (standing st After) with
    | inl (Call (Calling _ (Event may_write) _ _ _ as b)),
      inl (Call (Calling _ (Event also_writes) _ _ _ as a)) =>
        let* st := paid st in
        let* _ := guard (same_calls b a st && implb may_write also_writes) in
        let* (given, h) := fresh_values false (map var_type (results b)) (horizon st) in
        let* (shared, h) :=
          if may_write then
            let* memory := draw Sort.Memory h in let* heap := draw Sort.Memory memory in
            Ret ([(CMemory, plain memory); (CHeap, plain heap)], heap)
          else Ret ([], h) in
        let* (vs, memory, heap, lives) := visible (cells_of st Before) (arguments b) in
        let* (ws, memory', heap', lives') := visible (cells_of st After) (arguments a) in
        let* goals := refinements vs ws in
        let* more := refinements [memory; heap; lives] [memory'; heap'; lives'] in
        let* st := in_turn demand (goals ++ more) (raise h st) in
        let st := set_cells Before (into (results b) given ++ shared) st in
        let st := set_cells After (into (results a) given ++ shared) st in
        Ret (with_path (past_event (state_path st)) st)
    | _, _ => Fail
    end.

  Fixpoint dying (so_far : term) (l : list object) : program term :=
    match l with
    | [] => Ret so_far
    | o :: l => let* r := whole o in let* so_far := also so_far r in dying so_far l
    end.

  (** ** Return. AFTER's results and memory refine BEFORE's. The bytes of locals do not count. *)
  Definition returns (st : state) : program state :=
    match next before (standing st Before), next after (standing st After) with
    | inr (Return b), inr (Return a) =>
        let* st := paid st in
        let* _ := guard (list_eqb type_eqb (map type_of b) (map type_of a)) in
        let* (vs, memory, _, _) := visible (cells_of st Before) b in
        let* (ws, memory', _, _) := visible (cells_of st After) a in
        let* goals := refinements vs ws in
        let* region := make Op.Nowhere [] in
        let* region := dying region (filter (has_escaped (cells_of st Before)) (map fst (locals before))) in
        let* last := make Op.Within [bits memory; bits memory'; region] in
        in_turn demand (goals ++ [last]) st
    | _, _ => Fail
    end.

  (** ** Escape. A local of BEFORE and its partner, which is the same object, become visible. *)
  Definition escape (o : object) (st : state) : program state :=
    let* _ := guard (among (map fst (locals after)) o) in
    let* l := escaping (cells_of st Before) o in let* k := escaping (cells_of st After) o in
    Ret (set_cells After k (set_cells Before l st)).
End Sides.
