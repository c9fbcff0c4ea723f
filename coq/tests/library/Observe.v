(** Runs a function by [Semantics.step], in a setting like that of the reference interpreter. *)

From Optcert.Kernel Require Import Semantics.

Section Setting.
  Variables (W : world) (f : function) (given : list val).
  Let pw := pointer_width W.

  (** Objects lie far apart, and no better aligned than they must be. *)
  Let start (o : object) : Z :=
    match o, describe W o with Npos _, Some d => 65536 * Z.of_N o + 2 ^ object_align d | _, _ => 0 end.
  Let past (o : object) : Z := start o + match describe W o with Some d => object_size d | None => 0 end.

  Let initialiser (o : object) (m : memory) : memory :=
    let put '(at_, p) m :=
      write_bytes pw m o (start o + at_)
        match p with
        | PBytes l => map (fun z => Byte z false None) l
        | PPointer target offset => pack_pointer pw (start target + offset) false target
        | PUnknown _ => []
        end in
    match option_map object_contents (describe W o) with Some (Some l) => fold_right put m l | _ => m end.

  Let E : environment := {|
    base := start;
    limit := past;
    read_only o := match describe W o with Some d => object_constant d | None => false end;
    (* [describe] counts in unary, so it is not asked about a large number. *)
    exposed x :=
      let o := Z.to_N (Z.min (x / 65536) (Z.of_nat (length (objects W)))) in
      if (start o <=? x) && (x <=? past o) then o else 0%N;
    rom := fold_right initialiser [] (map Z.to_N (upto (Z.of_nat (length (objects W)))));
    unknown_bits _ _ _ := 0;
    unknown_object _ _ := 0%N |}.

  Let inputs_given := combine (map fst (inputs f)) (skipn (length (parameters f)) given).

  Definition plain_setting : setting := {|
    layout := E;
    local := is_local W;
    named o := if describe W o then true else false;
    argument i := nth i given Poison;
    input name := match find (fun '(n, _) => N.eqb n name) inputs_given with Some (_, v) => v | None => Poison end;
    freed_at_start := [];
    replies _ := Build_reply [] (fun _ => false) (fun _ => Val 0 0) None;
    pure _ _ _ _ := Build_answer (fun _ => true) (fun _ => Poison) |}.
End Setting.

(** What a run returns, and the last argument of each of its events. *)
Inductive ending := Undefined | Unfinished | Returns (values printed : list val).

Fixpoint observe (step : config -> result) (fuel : nat) (c : config) (printed : list val) : ending :=
  match fuel, step c with
  | O, _ => Unfinished
  | _, Wrong => Undefined
  | S fuel, Moves _ c => observe step fuel c printed
  | S fuel, Shows s (Some c) => observe step fuel c (last (seen_values s) Poison :: printed)
  | _, Shows s None => Returns (seen_values s) (rev printed)
  end.

Definition ending_eq_dec (a b : ending) : {a = b} + {a <> b}.
Proof. repeat decide equality. Defined.

(** The runs that do not end as expected, each by its position and with its ending. *)
Definition surprises (W : world) (f : function) (runs : list (list val * ending)) : list (Z * ending) :=
  let pw := pointer_width W in
  let one '(index, (given, expected)) :=
    let X := plain_setting W f given in
    let found := observe (step pw X f (fun _ => 0)) (Z.to_nat 10000) (entry pw X f) [] in
    if ending_eq_dec found expected then [] else [(index, found)] in
  flat_map one (combine (upto (Z.of_nat (length runs))) runs).
