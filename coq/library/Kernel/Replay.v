(** * A certificate's steps, and their replay *)

From Optcert.Kernel Require Export Simulation.

(** A term, counted back from the newest that the kernel has built. *)
Notation reference := N (only parsing).

(** A part of a value: the null object or false, a new symbol of the cut point, or a term. *)
Inductive part := Plain | New | Given (r : reference).

(** A piece of an invariant. A new symbol for the bits of a cell has the sort [of_bits]. *)
Module Claim.
  Inductive t :=
  | Class_ (cells : list (side * cell)) (of_bits : Sort.t) (bits owner poison undef : part)
  | Symbol (s : side) (c : cell) (of_bits : Sort.t) (part : N)
  | Dead (s : side) (c : cell)
  | Fact_ (r : reference)
  | Bound (r : reference).
End Claim.

(** Each is the kernel's rule of the same name. *)
Module Step.
  Inductive t :=
  | Term (op : Op.t) (arguments : list reference)
  | Run (s : side) (count : N)
  | Choose (r : reference)
  | Take (s : side) (index : N)
  | Split (s : side)
  | Event
  | Return
  | Escape (o : object)
  | Order (s : side) (c : cell) (bits owner poison undef : part)
  | Cut (before after : point)
  | Claim (c : Claim.t)
  | Jump (outwards : N)
  | Have (r : reference)
  | Absurd
  | Recall (r : reference)
  | Axiom_ (law : axiom) (subject second : reference)
  | Lemma_ (index : N) (arguments : list reference)
  | Congruence (r : reference) (equations : list (reference * reference)).
End Step.

Definition referred (r : reference) : program term := Back r (fun t => t).

Definition old_parts (x o p d : part) : program symbolic :=
  let one part plain := match part with Given r => referred r | _ => Ret plain end in
  let* x := one x FALSE in let* o := one o NULL in let* p := one p FALSE in let* d := one d FALSE in
  Ret (Symbolic x o p d).

Definition is_new (p : part) : bool := match p with New => true | _ => false end.

Fixpoint position (o : object) (l : list (object * bool)) : Z :=
  match l with (p, _) :: l => if (o =? p)%N then 0 else 1 + position o l | [] => 0 end.

Section Sides.
  Variables (before after : function) (lemmas : list statement).

  (** Bindings are shown in this order. *)
  Definition precedes (s : side) (c : cell) (r : side) (d : cell) : bool :=
    let rank s c :=
      match c with
      | CVar id => (on s 0 2, Zpos id)
      | CMemory => (on s 1 3, 0) | CHeap => (on s 1 3, 1) | CLives => (on s 1 3, 2)
      | CLocal o => (on s 1 3, 3 + position o (locals (on s before after)))
      end in
    let '((a, i), (b, j)) := (rank s c, rank r d) in (a <? b) || (a =? b) && (i <? j).

  Fixpoint insert (s : side) (c : cell) (v : symbolic) (l : list (side * cell * symbolic)) :=
    match l with
    | (r, d, w) :: rest => if precedes s c r d then (s, c, v) :: l else (r, d, w) :: insert s c v rest
    | [] => [(s, c, v)]
    end.

  Definition bind (s : side) (c : cell) (v : option symbolic) (i : invariant) : invariant :=
    let k := key s c in
    let others := filter (fun '(r, d, _) => negb (Pos.eqb (key r d) k)) (bindings i) in
    Invariant (sources i) match v with Some v => insert s c v others | None => others end
      (k :: covered i) (asserted i) (measure i).

  (** Gives the cut point a fresh symbol, for which each jump puts that part of that cell. *)
  Definition symbol (s : side) (c : cell) (of_bits : Sort.t) (part : nat) (m : simulation) :=
    let* t := Fresh (nth part [of_bits; Sort.Object] BOOL) (fun t => t) in
    let* m :=
      grow (fun i => Invariant (sources i ++ [(t, s, c, Nat.modulo part 4)]) (bindings i) (covered i)
        (asserted i) (measure i)) m in
    Ret (t, m).

  Definition claim (c : Claim.t) (m : simulation) : program simulation :=
    match c with
    | Claim.Class_ cells of_bits x o p d =>
        let* (s, c) := given (hd_error cells) in let* v := old_parts x o p d in
        let one part index old m := if is_new part then symbol s c of_bits index m else Ret (old, m) in
        let* (x, m) := one x 0%nat (bits v) m in let* (o, m) := one o 1%nat (owner v) m in
        let* (p, m) := one p 2%nat (poison v) m in let* (d, m) := one d 3%nat (undef v) m in
        grow (fold_left (fun i '(s, c) => bind s c (Some (Symbolic x o p d)) i) cells) m
    | Claim.Symbol s c of_bits part => let* (_, m) := symbol s c of_bits (N.to_nat part) m in Ret m
    | Claim.Dead s c => grow (bind s c None) m
    | Claim.Fact_ r =>
        let* t := referred r in let* _ := expect t BOOL in
        grow (fun i => Invariant (sources i) (bindings i) (covered i) (asserted i ++ [t]) (measure i)) m
    | Claim.Bound r =>
        let* t := referred r in
        grow (fun i => Invariant (sources i) (bindings i) (covered i) (asserted i) (Some t)) m
    end.

  Fixpoint run_many (s : side) (count : nat) (m : simulation) : program simulation :=
    match count with
    | O => Ret m
    | S count =>
        let* _ := on_path m in let* (st, l) := run_side before after s (choices m) (current m) in
        run_many s count (Simulation st l (goals m) (tasks m) (done m))
    end.

  (** The entry at a position that may be far too large to count up to. *)
  Fixpoint entry_at {A} (l : list A) (n : N) : option A :=
    match l with [] => None | a :: l => if (n =? 0)%N then Some a else entry_at l (N.pred n) end.

  (** No count or index in a proof is larger than [longest]. *)
  Definition replay_step (longest : N) (step : Step.t) (m : simulation) : program simulation :=
    let in_logic rule := let* st := rule (current m) in Ret (with_current st m) in
    let on_the_path rule := let* _ := on_path m in in_logic rule in
    match step with
    | Step.Term op arguments => let* l := each referred arguments in let* _ := make op l in Ret m
    | Step.Run s count => let* _ := guard (count <=? longest)%N in run_many s (N.to_nat count) m
    | Step.Choose r =>
        let* t := referred r in Ret (Simulation (current m) (choices m ++ [t]) (goals m) (tasks m) (done m))
    | Step.Take s index => on_the_path (take before after s (N.to_nat index))
    | Step.Split s => let* _ := on_path m in split before after s (current m) (tasks m)
    | Step.Event => on_the_path (event before after)
    | Step.Return =>
        let* _ := on_path m in let* st := returns before after (current m) in next_path before st (tasks m)
    | Step.Escape o => on_the_path (escape after o)
    | Step.Order s c x o p d =>
        let* _ := guard (negb (existsb is_new [x; o; p; d])) in
        let* v := old_parts x o p d in on_the_path (order s c v)
    | Step.Cut b a => let* _ := on_path m in declare_cut before after b a m
    | Step.Claim c => claim c m
    | Step.Jump outwards => let* _ := on_path m in jump before (N.to_nat outwards) m
    | Step.Have r => let* t := referred r in have t m
    | Step.Absurd => contradiction before m
    | Step.Recall r =>
        let* t := referred r in in_logic (fun st => let* f := recall (known st) t in Ret (with_known f st))
    | Step.Axiom_ law subject second =>
        let* subject := referred subject in let* second := referred second in
        let* fact := instance law subject second in in_logic (suppose fact true)
    | Step.Lemma_ index arguments =>
        let* formula := given (entry_at lemmas index) in let* l := each referred arguments in
        let* fact := lemma_instance formula l in in_logic (suppose fact true)
    | Step.Congruence r equations =>
        let* t := referred r in
        let* l :=
          each (fun '(a, b) => let* a := referred a in let* b := referred b in Ret (a, b)) equations in
        in_logic (rewriting t l)
    end.

  Fixpoint replay_steps (longest : N) (steps : list Step.t) (m : simulation) : program simulation :=
    match steps with
    | [] => Ret m
    | step :: steps => let* m := replay_step longest step m in replay_steps longest steps m
    end.

  Definition replay (steps : list Step.t) : program unit :=
    let size b n := (n + 1 + N.of_nat (length (instructions b)))%N in
    let* st := start before after in
    let longest := fold_right size 0%N (blocks before ++ blocks after) in
    let* m := replay_steps longest steps (Simulation st [] [] [] false) in
    guard (done m).
End Sides.

(** The world of a chain as one step of it knows it. Each object has the given alignment, where that
    is less, or is not mentioned; a pointer to such an object in an initialiser is unknown bytes. *)
Definition narrow (W : world) (alignments : list (option Z)) : world :=
  let piece '(at_, p) :=
    (at_ : Z, match p with
              | PPointer o _ =>
                  if nth (N.to_nat o) alignments None then p else PUnknown (Zpos (pointer_width W) / 8)
              | _ => p
              end) in
  let one '(d, alignment) :=
    Build_description (object_size d) (object_exact d)
      match alignment with Some a => Z.min (object_align d) (Z.max 0 a) | None => object_align d end
      (object_local d) (object_constant d) (option_map (map piece) (object_contents d)) in
  Build_world (pointer_width W)
    (map one (combine (objects W) (alignments ++ map (fun _ => None) (objects W)))).

Record proof := Build_proof {
  alignments : list (option Z);
  proof_lemmas : list (statement * list inference);
  proof_steps : list Step.t
}.

Definition check (W : world) (before after : function) (p : proof) : bool :=
  if forallb (fun '(formula, inferences) => check_lemma formula inferences) (proof_lemmas p)
  then if run (replay before after (map fst (proof_lemmas p)) (proof_steps p))
            (new_store (narrow W (alignments p)))
       then true else false
  else false.
