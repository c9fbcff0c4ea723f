(** * The claim: AFTER refines BEFORE *)

From Optcert.Kernel Require Export Semantics.

(** ** The order

    Poison is below [undef], and [undef] below every other value. A freely chosen pointer is below
    every pointer with its address. *)

Definition le_val (a b : val) : Prop :=
  match a, b with
  | Poison, _ | Undef, (Undef | Val _ _) => True
  | Val x o, Val y p => x = y /\ (o = p \/ o = wild)
  | _, _ => False
  end.

Definition le_byte (a b : byte) : Prop :=
  byte_poison a = true \/
  byte_poison b = false /\ byte_bits a = byte_bits b /\
  (byte_object a = byte_object b \/ byte_object a = Some wild).

Record le_sight (a b : sight) : Prop := {
  same_event : seen_event a = seen_event b;
  same_types : seen_types a = seen_types b;
  finer_values : Forall2 le_val (seen_values a) (seen_values b);
  finer_memory o x : le_byte (seen_bytes a o x) (seen_bytes b o x);
  no_more_dead o : seen_dead b o = true -> seen_dead a o = true
}.

(** ** The settings that the claim speaks of *)

Definition points_into (hidden : object -> bool) (v : val) : bool :=
  match v with Val _ o => hidden o | _ => false end.

Definition byte_points_into (hidden : object -> bool) (b : byte) : bool :=
  match byte_object b with Some o => negb (byte_poison b) && hidden o | None => false end.

(** A pure function is monotone. If nothing that it is given leads to some locals, it does not
    depend on them, and returns no pointer to them. It returns no [undef]. *)
Definition well_behaved (pw : width) (X : setting) : Prop :=
  forall hidden signature values values' m m' alive alive',
    (forall o, hidden o = true -> local X o = true) ->
    Forall2 le_val values values' ->
    Forall (fun v => points_into hidden v = false) values ->
    (forall o x, hidden o = false -> spot pw X o x = true ->
       le_byte (get m o x) (get m' o x) /\ byte_points_into hidden (get m o x) = false) ->
    (forall o, alive o = true -> alive' o = true) ->
    let a := pure X signature values m alive in
    let a' := pure X signature values' m' alive' in
    (forall promise, keeps a promise = true -> keeps a' promise = true) /\
    (forall i, le_val (yields a i) (yields a' i) /\ points_into hidden (yields a i) = false).

Record suits (W : world) (X : setting) : Prop := {
  layout_allowed : allows W (layout X);
  local_is o : local X o = is_local W o;
  named_is o : named X o = if describe W o then true else false;
  wild_is_empty :
    limit (layout X) wild = base (layout X) wild /\ read_only (layout X) wild = true;
  locals_are_plain o d :
    describe W o = Some d -> object_local d = true ->
    limit (layout X) o = base (layout X) o + object_size d /\ read_only (layout X) o = false;
  (** No integer, no alias and no byte of the first memory leads to a local. *)
  never_exposed x : local X (exposed (layout X) x) = false;
  never_aliased name d : local X (unknown_object (layout X) name d) = false;
  never_stored o x : byte_points_into (local X) (get (rom (layout X)) o x) = false;
  locals_start_clean o x : local X o = true -> byte_poison (get (rom (layout X)) o x) = false;
  pure_behaves : well_behaved (pointer_width W) X;
  pure_is_settled signature values m alive i : yields (pure X signature values m alive) i <> Undef
}.

(** ** Behaviours *)

Section Behaviours.
  Variable step : (nat -> Z) -> config -> result.

  (** For some choices the function shows this trace, and then stands at that configuration, or has
      returned. Where it shows poison or [undef], the outside may see anything above it. *)
  Inductive runs : config -> list sight -> option config -> Prop :=
  | stands c : runs c [] (Some c)
  | runs_on choice c free c' trace last :
      step choice c = Moves free c' -> runs c' trace last -> runs c trace last
  | runs_past choice c s s' c' trace last :
      step choice c = Shows s (Some c') -> le_sight s s' -> runs c' trace last ->
      runs c (s' :: trace) last
  | runs_out choice c s s' : step choice c = Shows s None -> le_sight s s' -> runs c [s'] None.

  Definition unseen (later c : config) : Prop :=
    exists choice free, step choice c = Moves free later.
  Definition stalls (later c : config) : Prop := exists choice, step choice c = Moves false later.

  Variable start : config.

  (** Along this trace no choices lead to undefined behaviour, which includes stalling for ever. *)
  Definition safe (trace : list sight) : Prop :=
    forall first rest c, trace = first ++ rest -> runs start first (Some c) ->
    (forall choice, step choice c <> Wrong) /\ Acc stalls c.

  (** A trace that ends in the sight of a return is a whole run. *)
  Definition may_show (trace : list sight) : Prop := exists last, runs start trace last.

  (** After this trace the function cannot run for ever unseen. *)
  Definition goes_on_after (trace : list sight) : Prop :=
    forall c, runs start trace (Some c) -> Acc unseen c.
End Behaviours.

(** ** Refinement *)

Definition refines_in (pw : width) (X : setting) (before after : function) : Prop :=
  forall trace,
  let is_true_of f (property : _ -> _ -> _ -> Prop) :=
    property (step pw X f) (entry pw X f) trace in
  is_true_of before safe ->
  is_true_of after safe /\
  (is_true_of after may_show -> is_true_of before may_show) /\
  (is_true_of before goes_on_after -> is_true_of after goes_on_after).

Record refines (W : world) (before after : function) : Prop := {
  same_signature : function_signature before = function_signature after;
  same_parameters : map var_type (parameters before) = map var_type (parameters after);
  no_new_promise : incl (function_promises after) (function_promises before);
  in_every_setting X : suits W X -> refines_in (pointer_width W) X before after
}.

Theorem refines_trans W f g h : refines W f g -> refines W g h -> refines W f h.
Proof.
  intros [? ? ? first] [? ? ? second]. split; [congruence | congruence | eauto using incl_tran |].
  intros X suited trace. specialize (first X suited trace). specialize (second X suited trace).
  cbv zeta in *. tauto.
Qed.
