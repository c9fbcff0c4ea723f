(** * How the cells of one side stand for its real state

    [hidden] says which locals have not escaped. The proof decides that, and the semantics knows
    nothing of it: what makes it right is that no pointer to a hidden local lies in memory, or in a
    variable whose term does not name that local. *)

From Optcert.Kernel Require Export Model State.

Definition denoted (x : Z) (o : object) (p d : bool) : val := if p then Poison else if d then Undef
  else Val x o.

(** The first entry for [c] has the property [P]; if there is none, [c] has the property [U]. *)
Fixpoint written (P : cell -> symbolic -> Prop) (U : cell -> Prop) (l : list (cell * symbolic)) (c : cell) :
  Prop :=
  match l with [] => U c | (d, v) :: l => (c = d -> P c v) /\ (c <> d -> written P U l c) end.

Lemma written_mono (P Q : cell -> symbolic -> Prop) (U V : cell -> Prop) l c :
  written P U l c -> (forall v, P c v -> Q c v) -> (U c -> V c) -> written Q V l c.
Proof. induction l as [| [d v] l IH]; cbn; intuition. Qed.

Section Relation.
  Context {F : frame} {Sc : scene F}.

  Definition truthy (rho : valuation) (l : list term) : bool := forallb (fun t => bool_of (eval rho t)) l.

  Lemma truthy_app rho l k : truthy rho (l ++ k) = truthy rho l && truthy rho k.
  Proof. apply forallb_app. Qed.

  Lemma truthy_cons rho t p l : is_bit rho t p -> truthy rho (t :: l) = p && truthy rho l.
  Proof. intros [_ E]. cbn [truthy forallb]. now rewrite E, bool_of_bool. Qed.

  Lemma truthy_one rho t p : is_bit rho t p -> truthy rho [t] = p.
  Proof. intro H. rewrite (truthy_cons _ _ _ _ H). apply andb_true_r. Qed.

  Definition shaped (rho : valuation) (v : symbolic) (sort : Sort.t) (x : datum) (o : object) (p d : bool) :
    Prop :=
    is rho (bits v) sort x /\ is_object rho (owner v) o /\ is_bit rho (poison v) p /\ is_bit rho (undef v) d.

  Definition names (hidden : object -> bool) (u : val) (t : term) : Prop :=
    points_into hidden u = true -> option_map node_op (node_at t) = Some (Op.Object (val_object u)).

  Lemma names_nothing hidden u t : points_into hidden u = false -> names hidden u t.
  Proof. unfold names. congruence. Qed.

  Record tame (hidden : object -> bool) (m : machine) : Prop := {
    only_locals o : hidden o = true -> local outside o = true;
    not_stored o x : fits PW x -> byte_points_into hidden (get (mem m) o x) = false;
    constants_stay o x : fits PW x -> read_only env o = true -> get (mem m) o x = get (rom env) o x;
    not_found o : In o (found m) -> local outside o = true /\ hidden o = false
  }.

  Lemma not_hidden hidden m o : tame hidden m -> local outside o = false -> hidden o = false.
  Proof. intros T L. destruct (hidden o) eqn:E; [| easy]. apply (only_locals _ _ T) in E. congruence. Qed.

  (** The cell holds the bytes of the object. *)
  Definition governs (hidden : object -> bool) (c : cell) (o : object) : Prop :=
    if hidden o then c = CLocal o else c = CMemory.

  Section Cells.
    Variables (rho : valuation) (s : side) (hidden : object -> bool) (m : machine).

    Definition carries_value (u : val) (v : symbolic) : Prop :=
      exists w x o p d, shaped rho v (Sort.Bits w) (DBits x) o p d /\ below s u (denoted x o p d) /\
        names hidden u (owner v).

    Record stores (c : cell) (v : symbolic) (bytes : memory) (p : bool) : Prop := {
      stores_shape : shaped rho v Sort.Memory (DMemory bytes) 0%N p false;
      stores_bytes o x : governs hidden c o -> spot PW outside o x = true ->
        below_byte s (get (mem m) o x) (if p then poison_byte else get bytes o x);
      stores_life : match c with CLocal o => hidden o = true /\ tends s (dead m o = false) (p = false) | _ =>
        p = false end
    }.

    Definition fills (c : cell) (v : symbolic) : Prop :=
      match c with
      | CVar id => carries_value (vars m id) v
      | CMemory => exists bytes, stores c v bytes false
      | CLocal o => local outside o = true /\ (v = ESCAPED /\ hidden o = false \/ exists bytes p,
        stores c v bytes p)
      | CHeap => exists heap, shaped rho v Sort.Memory (DMemory heap) 0%N false false /\
          forall o, tends s (not_freed outside m o = true) (alive the_world heap o = true)
      | CLives => exists lives, shaped rho v Sort.Memory (DMemory lives) 0%N false false /\
          forall o, hidden o = false -> tends s (dead m o = false) (byte_poison (get lives o 0) = false)
      end.

    Definition reads (cells : cell -> option symbolic) : Prop := forall c v, cells c = Some v -> fills c v.
  End Cells.

  Definition same_bytes (m m' : machine) (o : object) : Prop := forall x, fits PW x ->
    get (mem m') o x = get (mem m) o x.

  Definition untouched (hidden : object -> bool) (m : machine) (hidden' : object -> bool) (m' : machine) (c :
    cell) : Prop :=
    match c with
    | CVar id => vars m' id = vars m id
    | CMemory => forall o, hidden' o = false -> hidden o = false /\ same_bytes m m' o
    | CHeap => freed m' = freed m
    | CLives => forall o, hidden' o = false -> hidden o = false /\ dead m' o = dead m o
    | CLocal o => hidden' o = hidden o /\ (hidden o = true -> same_bytes m m' o /\ dead m' o = dead m o)
    end.

  Lemma untouched_refl hidden m c : untouched hidden m hidden m c.
  Proof. destruct c; cbn; unfold same_bytes; auto. Qed.

  Lemma governs_memory hidden o : governs hidden CMemory o <-> hidden o = false.
  Proof. unfold governs. now destruct (hidden o). Qed.

  Lemma governs_local hidden p o : governs hidden (CLocal p) o <-> p = o /\ hidden o = true.
  Proof. unfold governs. destruct (hidden o); intuition congruence. Qed.

  Lemma spot_fits o x : spot PW outside o x = true -> fits PW x.
  Proof. now intros H%spot_iff. Qed.

  Lemma fills_untouched rho s hidden m hidden' m' c v :
    (forall o, hidden' o = true -> hidden o = true) -> untouched hidden m hidden' m' c ->
    fills rho s hidden m c v -> fills rho s hidden' m' c v.
  Proof.
    intros fewer U. destruct c as [id | | | | o]; cbn [untouched fills] in *.
    - rewrite U. intros (w & x & o & p & d & A & B & N). exists w, x, o, p, d. split; [easy |].
      split; [easy |].
      intro K. apply N. destruct (vars m id); cbn in *; auto.
    - intros [bytes [A B C]]. exists bytes. split; trivial. intros o x G%governs_memory P.
      destruct (U o G) as [? E].
      rewrite E by eauto using spot_fits. apply B; trivial. now apply governs_memory.
    - unfold not_freed. now rewrite U.
    - intros (lives & A & B). exists lives. split; [easy |]. intros o [K ->]%U. auto.
    - destruct U as [E U]. rewrite E.
      intros [L [K | (bytes & p & [A B [C D]])]]; (split; [easy |]); [now left | right].
      destruct (U C) as [same life]. exists bytes, p. split; [easy | | now rewrite E, life].
      intros ? x [<- _]%governs_local P. rewrite same by eauto using spot_fits. apply B; trivial.
      now apply governs_local.
  Qed.

  (** The writes [l] take the cells from standing for [m] to standing for [m']. *)
  Record updates (rho : valuation) (s : side) hidden m hidden' m' (l : list (cell * symbolic)) : Prop := {
    still_tame : tame hidden' m';
    fewer_hidden o : hidden' o = true -> hidden o = true;
    each_cell c : written (fills rho s hidden' m') (untouched hidden m hidden' m') l c
  }.

  Lemma updates_same rho s hidden m l :
    tame hidden m -> (forall c v, In (c, v) l -> fills rho s hidden m c v) ->
      updates rho s hidden m hidden m l.
  Proof.
    intros T H. split; trivial. intro c. induction l as [| [d v] l IH]; cbn in *; [apply untouched_refl |].
    split; [intros -> |]; auto.
  Qed.

  Lemma updates_none rho s hidden m : tame hidden m -> updates rho s hidden m hidden m [].
  Proof. intro. now apply updates_same. Qed.

  Lemma updates_assign rho s hidden m m' l x u v :
    updates rho s hidden m hidden m' l -> carries_value rho s hidden u v ->
    updates rho s hidden m hidden (assign x u m') ((CVar (var_id x), v) :: l).
  Proof.
    intros [[] _ H] V. split; [now split | easy |]. intro c. split.
    - intros ->. cbn. now rewrite Pos.eqb_refl.
    - intro N. assert (E : forall id, c = CVar id -> vars (assign x u m') id = vars m' id).
      { intros id ->. cbn. destruct (Pos.eqb_spec id (var_id x)); congruence. }
      apply (written_mono _ _ _ _ _ _ (H c)).
      + intro. apply fills_untouched; [easy |]. destruct c; cbn [untouched]; unfold same_bytes; auto.
      + destruct c; trivial. cbn [untouched]. now rewrite E.
  Qed.

  (** ** Changing the values of new symbols *)

  Definition agree_to (h : term) (rho rho' : valuation) : Prop := forall u, (u <= h)%positive ->
    rho u = rho' u.

  Lemma agree_refl h rho : agree_to h rho rho.
  Proof. easy. Qed.

  Lemma agree_less h k rho rho' : agree_to k rho rho' -> (h <= k)%positive -> agree_to h rho rho'.
  Proof. intros A ? u ?. apply A. lia. Qed.

  Lemma agree_trans h a b c : agree_to h a b -> agree_to h b c -> agree_to h a c.
  Proof. intros A B u ?. now rewrite A, B. Qed.

  Lemma agree_eval h rho rho' t : agree_to h rho rho' -> (t <= h)%positive -> eval rho' t = eval rho t.
  Proof. intros A ?. symmetry. apply eval_older. intros. apply A. lia. Qed.

  Lemma shaped_stays h rho rho' v sort x o p d :
    agree_to h rho rho' -> (newest v <= h)%positive -> shaped rho v sort x o p d ->
      shaped rho' v sort x o p d.
  Proof. unfold newest, shaped, is. intros A ?. now rewrite !(agree_eval h rho rho') by (trivial; lia). Qed.

  Lemma fills_stays h rho rho' s hidden m c v :
    agree_to h rho rho' -> (newest v <= h)%positive -> fills rho s hidden m c v -> fills rho' s hidden m c v.
  Proof.
    intros A B. pose proof (fun sort x o p d => shaped_stays h rho rho' v sort x o p d A B) as K.
    assert (forall bytes p, stores rho s hidden m c v bytes p -> stores rho' s hidden m c v bytes p)
      by (intros ? ? []; split; auto).
    destruct c; cbn [fills]; [| intros [] | intros (? & ? & ?) .. | intros [? [? | (? & ? & ?)]]]; eauto 6.
    intros (w & x & o & p & d & ? & ?). exists w, x, o, p, d. auto.
  Qed.

  (** The symbols after [h] and up to [k] can be given values that make [P] true for good. *)
  Definition possible (h k : term) (P : valuation -> Prop) : Prop :=
    (h <= k)%positive /\ forall rho, exists rho', agree_to h rho rho' /\ forall rho'',
      agree_to k rho' rho'' -> P rho''.

  Lemma possible_at d h k (P : valuation -> Prop) :
    (h <= k)%positive -> (forall rho : valuation, ((h < k)%positive -> rho k = d) -> P rho) -> possible h k P.
  Proof.
    intros L H. split; [easy |]. intro rho. exists (fun u => if (u <=? h)%positive then rho u else d). split.
    - now intros u ->%Pos.leb_le.
    - intros rho' A. apply H. intros E%Pos.leb_gt. now rewrite <- A, E by lia.
  Qed.

  Lemma possible_now h (P : valuation -> Prop) : (forall rho, P rho) -> possible h h P.
  Proof. intro. apply (possible_at (DBits 0)); [lia | auto]. Qed.

  Lemma possible_both h k j (P Q R : valuation -> Prop) :
    possible h k P -> possible k j Q -> (forall rho, P rho -> Q rho -> R rho) -> possible h j R.
  Proof.
    intros [L A] [M B] H. split; [lia |]. intro rho. destruct (A rho) as (a & ? & HP), (B a) as (b & ? & HQ).
    exists b. split; [eauto using agree_trans, agree_less |]. intros c ?. apply H; [apply HP | auto].
    eauto using agree_trans, agree_less.
  Qed.

  Lemma possible_mono h k (P Q : valuation -> Prop) : possible h k P -> (forall rho, P rho -> Q rho) ->
    possible h k Q.
  Proof. intros A H. apply (possible_both _ _ _ _ (fun _ => True) _ A); auto using possible_now. Qed.

  Lemma possible_use h k P rho : possible h k P -> exists rho', agree_to h rho rho' /\ P rho'.
  Proof. intros [_ H]. destruct (H rho) as (rho' & ? & ?). eauto using agree_refl. Qed.
End Relation.
