(** * The meaning of instructions that touch memory or may be undefined, as terms *)

From Optcert.Kernel Require Export Encode.

(** What must hold for an instruction to be defined, and what it then puts in cells. Of two writes
    to one cell the first counts. *)
Record change := Change { needs : list term; writes : list (cell * symbolic) }.

(** All of an object whose size is known. *)
Definition whole (o : object) : program range :=
  let* d := surely (Ask (fun W => describe W o)) in
  let* object := make (Op.Object o) [] in let* length := word (object_size d) in
  let* address := make Op.Base [object] in Ret (Range object address length).

Definition write (m : term) (r : range) (bytes : term) : program term :=
  make Op.Write [m; range_object r; range_address r; bytes].

Definition life (object : term) : program range :=
  let* address := word 0 in let* length := word 1 in Ret (Range object address length).

(** An access whose pointer has been evaluated, and the cell that holds its bytes. *)
Record site := Site { site_cell : cell; site_memory : symbolic; site_range : range; site_needs : list term }.

Definition aligned (address : term) (low : N) : program term :=
  let* pw := width_of Ptr in
  match low with
  | N0 => Ret TRUE
  | Npos low =>
      let low := Pos.min low pw in
      let* t := make (Op.Cast Trunc low) [address] in let* zero := constant low 0 in equal t zero
  end.

(** The operands that an instruction settles, and whether it freezes them. *)
Definition settled_in (e : effect) : list operand :=
  match e with
  | Assign _ op => settled_by op
  | Store a _ | Fill _ a _ => [a]
  | Call c => arguments c
  | _ => []
  end.

Definition freezing (e : effect) : bool := match e with Assign _ (Freeze _) => true | _ => false end.

Section Encoder.
  Variable cells : cell -> option symbolic.

  (** A length, whether it is zero, and the condition that it is defined. *)
  Definition extent (a : operand) : program (term * term * term) :=
    let* (length, need) := defined_value cells a in
    let* pw := width_of Ptr in let* _ := expect length (Sort.Bits pw) in
    let* zero := word 0 in let* empty := equal length zero in Ret (length, empty, need).

  (** What an access needs, unless it is [empty]. *)
  Definition site_of (a : access) (length empty : term) (writing : bool) : program site :=
    let* _ := guard (is_pointer (type_of (pointer a))) in
    let* v := operand_value cells (pointer a) in
    let* own := private cells (owner v) in
    let c := match own with Some o => CLocal o | None => CMemory end in
    let* memory := cell_value cells c in
    let* heap := cell_value cells CHeap in let* lives := cell_value cells CLives in
    let* is_defined := definedness v in
    let* is_aligned := aligned (bits v) (alignment a) in
    let* bounded :=
      if checked a then
        let* inside := make Op.Covers [owner v; bits v; length] in
        let* living := make Op.Alive [bits heap; owner v] in Ret [inside; living]
      else Ret [] in
    let* writable :=
      if writing then
        let* flag := life (owner v) in let* flag := read (bits lives) flag in
        let* is_dead := if own then Ret (poison memory) else make Op.Poisoned [flag] in
        let* is_constant := make Op.Constant [owner v] in
        let* living := not_ is_dead in let* mutable := not_ is_constant in Ret [living; mutable]
      else Ret [] in
    let* l := each (fun need => or_ need empty) (is_defined :: is_aligned :: bounded ++ writable) in
    Ret (Site c memory (Range (owner v) (bits v) length) l).

  Definition fetch (a : access) (length empty : term) : program (site * term) :=
    let* s := site_of a length empty false in
    let (r, memory) := (site_range s, site_memory s) in
    let* named := object_at (range_object r) in
    let flat := match named with Some (_, d) => negb (object_local d || object_constant d) | None =>
      false end in
    let* _ := guard (checked a || flat) in
    let* contents :=
      if match named with Some (_, d) => object_constant d | None => false end
      then make Op.Rom [] else Ret (bits memory) in
    let* zero := constant 8 0 in
    (* Whatever a dead local holds, it reads as poison. *)
    let* contents :=
      if Pos.eqb (poison memory) FALSE then Ret contents else
      let* bytes := make Op.Fill [zero; TRUE; length] in let* dead := write contents r bytes in
      make Op.Ite [poison memory; dead; contents] in
    let* bytes := read contents r in Ret (s, bytes).

  Definition put (a : access) (bytes empty : term) : program (site * list (cell * symbolic)) :=
    let* length := length_of bytes in
    let* s := site_of a length empty true in
    let memory := site_memory s in
    let* t := write (bits memory) (site_range s) bytes in
    Ret (s, [(site_cell s, Symbolic t (owner memory) (poison memory) (undef memory))]).

  (** Moves a local's bytes and its life to where callees, and every pointer, can reach them. *)
  Definition publish (o : object) (own : symbolic) : program (list (cell * symbolic)) :=
    let* memory := cell_value cells CMemory in let* lives := cell_value cells CLives in
    let* r := whole o in let* zero := constant 8 0 in
    let* nothing := make Op.Fill [zero; TRUE; range_length r] in let* contents := read (bits own) r in
    let* if_dead := write (bits memory) r nothing in let* if_alive := write (bits memory) r contents in
    let* place := life (range_object r) in let* flag := make Op.Pack [zero; poison own] in
    let* memory := make Op.Ite [poison own; if_dead; if_alive] in
    let* lives := write (bits lives) place flag in
    Ret [(CMemory, plain memory); (CLives, plain lives); (CLocal o, ESCAPED)].

  Definition escaping (o : object) : program (list (cell * symbolic)) :=
    let* own := cell_value cells (CLocal o) in
    if symbolic_eqb own ESCAPED then Ret [] else publish o own.

  Definition lifetime (o : object) (contents : term) (ends : bool) : program change :=
    let* old := cell_value cells (CLocal o) in
    let own := with_poison (truth ends) (plain contents) in
    let* l := if symbolic_eqb old ESCAPED then publish o own else Ret [(CLocal o, own)] in
    Ret (Change [] l).

  Fixpoint pure_input (so_far : term) (vs : list symbolic) : program term :=
    match vs with
    | [] => Ret so_far
    | v :: vs =>
        let* _ := public cells (owner v) in
        let* so_far := pair_all so_far (parts v) in pure_input so_far vs
    end.

  Fixpoint pure_results (name : text) (input : term) (xs : list var) : program (list (cell * symbolic)) :=
    match xs with
    | [] => Ret []
    | x :: xs =>
        let* input := pair_ input FALSE in let* v := unknown name (var_type x) input in
        let* input := pair_ input TRUE in let* p := make (Op.Apply name BOOL) [input] in
        let* l := pure_results name input xs in Ret ((CVar (var_id x), with_poison p v) :: l)
    end.

  (** A pure call gives unknown functions of its arguments. So is whether it keeps each promise. *)
  Definition pure_call (c : call) (reads speculatable : bool) (vs : list symbolic) : program change :=
    let name := pure_name (call_signature c) in
    let* input := make (Op.Apply name Sort.Object) [NULL] in
    let* input := pure_input input vs in
    let* input :=
      if reads then
        let* memory := cell_value cells CMemory in let* heap := cell_value cells CHeap in
        pair_all input [bits memory; bits heap]
      else Ret input in
    let promised := filter (fun p => negb (p =? tail_promise)%N) (call_promises c) ++ [call_signature c] in
    let* kept :=
      each (fun p => make (Op.Apply (pure_name p) BOOL) [input]) (if speculatable then [] else promised) in
    let* l := pure_results name input (results c) in Ret (Change kept l).

  (** The length of a value in memory. *)
  Definition size_of (ty : type) : program Z :=
    let* w := width_of ty in let* pw := width_of Ptr in
    let n := Zpos w / 8 in let* _ := guard ((0 <? n) && (n <=? mask pw)) in Ret n.

  (** An instruction that is no event and no [BeginLife], with its settled operands. *)
  Definition settled_effect (e : effect) (vs : list symbolic) : program change :=
    match e, vs with
    | Assign x op, _ =>
        let* (v, l) := operation_value cells op (var_type x) vs in Ret (Change l [(CVar (var_id x), v)])
    | RequireDefined a, _ => let* (_, need) := defined_value cells a in Ret (Change [need] [])
    | RequireTrue a, _ =>
        let* (t, need) := defined_value cells a in let* _ := expect t BOOL in Ret (Change [need; t] [])
    | Load x from, _ =>
        let* w := width_of (var_type x) in
        let* n := size_of (var_type x) in let* length := word n in
        let* (s, bytes) := fetch from length FALSE in
        let* t := make (Op.Bits w) [bytes] in let* p := make Op.Poisoned [bytes] in
        let* o := if is_pointer (var_type x) then make Op.Provenance [bytes] else Ret NULL in
        Ret (Change (site_needs s) [(CVar (var_id x), Symbolic t o p FALSE)])
    | Store a to, [v] =>
        let* _ := size_of (type_of a) in
        let* bytes :=
          if is_pointer (type_of a)
          then let* _ := public cells (owner v) in make Op.PackPointer [bits v; poison v; owner v]
          else make Op.Pack [bits v; poison v] in
        let* (s, l) := put to bytes FALSE in Ret (Change (site_needs s) l)
    | Dereferenceable a length, _ =>
        let* (length, empty, need) := extent length in
        let* s := site_of a length empty false in Ret (Change (need :: site_needs s) [])
    | Move to from length no_overlap, _ =>
        let* (length, empty, need) := extent length in
        let* (source, bytes) := fetch from length empty in
        let* (target, l) := put to bytes empty in
        let* fine :=
          when no_overlap
            (let* far := apart (site_range target) (site_range source) in
             let* same := equal (range_address (site_range target)) (range_address (site_range source)) in
             or_ far same) in
        Ret (Change (need :: site_needs source ++ site_needs target ++ fine) l)
    | Fill to _ length, [v] =>
        let* _ := expect (bits v) (Sort.Bits 8) in
        let* (length, empty, need) := extent length in
        let* bytes := make Op.Fill [bits v; poison v; length] in
        let* (s, l) := put to bytes empty in Ret (Change (need :: site_needs s) l)
    | EndLife o, _ => let* contents := make Op.Rom [] in lifetime o contents true
    | Call (Calling _ (Pure reads speculatable) _ _ _ as c), _ => pure_call c reads speculatable vs
    | _, _ => Fail
    end.

  (** Runs an instruction that is not an event. *)
  Definition effect_change (s : side) (e : effect) (u : supply) : program (change * supply) :=
    match e with
    | BeginLife o =>
        let* contents := make Op.Rom [] in let* (contents, u) := choose s contents u in
        let* contents := make Op.Junk [contents] in let* c := lifetime o contents false in Ret (c, u)
    | _ =>
        let* (vs, u) := replace_all cells s (freezing e) (settled_in e) u in
        let* c := settled_effect e vs in Ret (c, u)
    end.
End Encoder.
