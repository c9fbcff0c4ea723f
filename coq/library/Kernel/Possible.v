(** * The claim is not vacuous: some setting suits every sensible world *)

From Optcert.Kernel Require Export Refinement.
From Optcert.Kernel Require Import BytesProof.

Definition leads_to_local (W : world) (p : Z * piece) : bool :=
  match snd p with PPointer o _ => is_local W o | _ => false end.

(** The object fits in the address space, is not both local and constant, and its initialiser
    points to no local. *)
Definition placeable (W : world) (d : description) : bool :=
  (0 <=? object_align d) && (0 <=? object_size d) && (object_size d <? sign (pointer_width W)) &&
  (2 ^ object_align d <=? sign (pointer_width W)) && negb (object_local d && object_constant d) &&
  match object_contents d with Some l => negb (existsb (leads_to_local W) l) | None => true end.

Definition sensible (W : world) : bool :=
  (Zpos (pointer_width W) mod 8 =? 0) && forallb (placeable W) (objects W) &&
  match objects W with
  | Build_description 0 true 0 false false None :: Build_description 0 _ _ _ true _ :: _ => true
  | _ => false
  end.

(** The memory that holds [f] at the given places. *)
Definition tabulate (f : object -> Z -> byte) (places : list (object * Z)) : memory :=
  map (fun '(o, x) => (o, x, f o x)) places.

Lemma get_tabulate f places o x :
  get (tabulate f places) o x = f o x \/ ~ In (o, x) places /\ get (tabulate f places) o x = blank.
Proof.
  induction places as [| [p y] l IH]; cbn [tabulate map get In]; [auto |]. destruct (_ && _) eqn:E; [left; f_equal; lia |].
  destruct IH as [| []]; [auto | right]. split; [| easy]. intros [[= -> ->] |]; [lia | easy].
Qed.

Section Witness.
  Variable W : world.
  Let pw := pointer_width W.

  (** Each object lies at the least address that its alignment allows. *)
  Let start (o : object) : Z := match o, describe W o with Npos _, Some d => 2 ^ object_align d | _, _ => 0 end.
  Let extent (o : object) : Z := match describe W o with Some d => object_size d | None => 0 end.

  Let byte_for (i : initial) : byte :=
    match i with
    | IByte z => Byte (wrap 8 z) false None
    | IPointer o offset index => nth (Z.to_nat index) (pack_pointer pw (wrap pw (start o + offset)) false o) blank
    | IUnknown => blank
    end.

  Let first_byte (o : object) (x : Z) : byte :=
    match option_map object_contents (describe W o) with
    | Some (Some l) => byte_for (initial_at pw l (x - start o) (IByte 0))
    | _ => blank
    end.

  Let first_memory : memory :=
    tabulate first_byte (list_prod (map N.of_nat (seq 0 (length (objects W)))) (upto (2 * sign pw))).

  Let E : environment :=
    Build_environment start (fun o => start o + extent o)
      (fun o => match describe W o with Some d => object_constant d | None => false end)
      (fun _ => 0%N) first_memory (fun _ _ _ => 0) (fun _ _ => 0%N).

  (** Every pure function gives the byte that its first argument points to. *)
  Let peek (values : list val) (m : memory) : val :=
    match values with
    | Val x o :: _ =>
        if (0 <=? x) && (x <=? mask pw) && (negb (is_local W o) || covers E o x 1) &&
           negb (o =? wild)%N && negb (byte_poison (get m o x))
        then Val (byte_bits (get m o x)) 0 else Poison
    | _ => Poison
    end.

  Let X : setting :=
    Build_setting E (is_local W) (fun o => if describe W o then true else false) (fun _ => Val 0 0) (fun _ => Val 0 0) []
      (fun _ => Build_reply [] (fun _ => false) (fun _ => Val 0 0) None)
      (fun _ values m _ => Build_answer (fun _ => true) (fun _ => peek values m)).

  Hypothesis is_sensible : sensible W = true.

  Lemma sensible_parts :
    Zpos pw mod 8 = 0 /\ (forall o d, describe W o = Some d -> placeable W d = true) /\
    describe W 0%N = Some null_description /\
    exists d, describe W wild = Some d /\ object_size d = 0 /\ object_constant d = true.
  Proof.
    apply andb_prop in is_sensible as [[A%Z.eqb_eq B]%andb_prop C]. split; [easy | split].
    - intros o d D%nth_error_In. now apply (proj1 (forallb_forall _ _) B).
    - unfold describe. clear - C.
      repeat match type of C with match ?x with _ => _ end = true => destruct x; try discriminate C end.
      split; [easy | now eexists].
  Qed.

  Lemma null_not_local : is_local W 0%N = false.
  Proof. unfold is_local. now destruct sensible_parts as (_ & _ & -> & _). Qed.

  Lemma placed o d : describe W o = Some d ->
    0 < 2 ^ object_align d <= sign pw /\ 0 <= object_size d < sign pw /\ (object_local d = true -> object_constant d = false) /\
    forall l, object_contents d = Some l -> existsb (leads_to_local W) l = false.
  Proof.
    intros D%(proj1 (proj2 sensible_parts)). apply andb_prop in D as [D C]. fold pw in D.
    pose proof (Z.pow_pos_nonneg 2 (object_align d)). generalize dependent (2 ^ object_align d). intros.
    repeat (split; [clear C; lia |]). intros l L. rewrite L in C. now apply negb_true_iff.
  Qed.

  Lemma start_range o : 0 <= start o <= sign pw /\ 0 <= extent o < sign pw /\ (start o = 0 -> extent o = 0).
  Proof.
    pose proof (sign_positive pw). destruct sensible_parts as (_ & _ & null & _). unfold start, extent.
    destruct o as [| p]; [rewrite null; cbn [object_size null_description]; lia |].
    destruct (describe W (N.pos p)) eqn:D; [apply placed in D as (? & ? & _) |]; lia.
  Qed.

  Lemma witness_allowed : allows W E.
  Proof.
    destruct sensible_parts as (bytes & _ & null & _). split; try easy; cbn [E base limit read_only rom]; fold pw.
    - intro o. pose proof (start_range o). rewrite mask_eq, sign_double. lia.
    - intros o d D. destruct (placed _ _ D) as (P & ? & _). unfold start, extent. rewrite D.
      destruct o; rewrite ?D; repeat split; try lia; try easy. apply Z_mod_same_full.
    - intros o d l at_ D _ _ L inside. pose proof (start_range o) as R. unfold extent in R. rewrite D in R. unfold first_memory.
      edestruct get_tabulate as [-> | [[] _]].
      + unfold first_byte. rewrite D. cbn [option_map]. rewrite L, Z.add_simpl_l. now destruct (initial_at _ _ _ _).
      + apply in_prod; [| apply in_upto; lia]. rewrite <- (Nnat.N2Nat.id o). apply in_map, in_seq. split; [lia |].
        apply nth_error_Some. unfold describe in D. congruence.
  Qed.

  Let harmless (b : byte) : Prop := byte_poison b = false /\ byte_points_into (is_local W) b = false.

  Lemma first_memory_harmless o x : harmless (get first_memory o x).
  Proof.
    unfold first_memory. edestruct get_tabulate as [-> | [_ ->]]; [| easy]. unfold first_byte.
    destruct (describe W o) as [d |] eqn:D; [| easy]. cbn [option_map]. destruct (object_contents d) as [l |] eqn:L; [| easy].
    apply (placed _ _ D) in L. assert (H : harmless (byte_for (IByte 0))) by easy. revert H. generalize (IByte 0).
    induction l as [| [from p] l IH]; intros i H; [easy |]. apply orb_false_elim in L as [P L]. cbn [initial_at].
    destruct (_ <? 0); [easy |]. apply (IH L). destruct p as [| target offset |]; [easy | |]; destruct (_ <? _); try easy.
    cbn [byte_for]. edestruct (@nth_in_or_default byte) as [I | ->]; [| easy]. apply spell_all in I as [A B].
    unfold harmless, byte_points_into. fold (pack_pointer pw (wrap pw (start target + offset)) false target) in A, B.
    rewrite A, B. now destruct (_ && _).
  Qed.

  Lemma witness_behaves : well_behaved pw X.
  Proof.
    intros hidden signature values values' m m' alive alive' locals above unseen same _. split; [easy |]. intro i.
    cbn [X pure yields]. destruct above as [| [| | x o] v ? ? V _]; try easy. destruct v as [| | y p]; try easy.
    destruct V as [<- V]. apply Forall_inv in unseen. specialize (same o x unseen). unfold spot in same. cbn [X local layout] in same.
    cbn [peek]. destruct (_ && negb (byte_poison (get m o x))) eqn:C; [| easy].
    apply andb_prop in C as [[C N]%andb_prop P]. destruct V as [<- | ->]; [| easy].
    destruct (same C) as [[Q | (Q & -> & _)] _]; [now rewrite Q in P |]. rewrite C, N, Q. cbn. split; [auto |].
    destruct (hidden 0%N) eqn:H; [| easy]. apply locals in H. cbn [X local] in H. now rewrite null_not_local in H.
  Qed.

  Theorem sensible_suits : exists X, suits W X.
  Proof.
    exists X. split; auto using witness_allowed, witness_behaves; try exact (fun _ => null_not_local);
      try exact (fun _ _ => null_not_local); cbn [X layout local pure yields E limit base read_only rom].
    - destruct sensible_parts as (_ & _ & _ & d & D & ? & ?). unfold extent. rewrite D. split; [lia | easy].
    - intros o d D L. unfold extent. rewrite D. split; [easy | now apply (placed _ _ D)].
    - apply first_memory_harmless.
    - intros o x _. apply first_memory_harmless.
    - intros _ [| [| | x o] ?] m _ _; try easy. cbn [peek]. now destruct (_ && _).
  Qed.
End Witness.
