(** * The environment in which the kernel's terms speak of a setting

    It has the setting's layout. Its unknown functions read a pure call back from the tuple that
    [pure_call] builds, and ask the setting. *)

From Optcert.Kernel Require Export Order.

Fixpoint leaves_of (d : datum) (rest : list datum) : list datum :=
  match d with DPair a b => leaves_of a (b :: rest) | _ => d :: rest end.

Fixpoint values_in (l : list datum) : list val * list datum :=
  match l with
  | DBits x :: DObject o :: DBits p :: DBits _ :: l =>
      let (values, rest) := values_in l in ((if p =? 1 then Poison else Val x o) :: values, rest)
  | _ => ([], l)
  end.

Definition val_object (v : val) : object := match v with Val _ o => o | _ => 0%N end.

Section Model.
  Variables (W : world) (X : setting).

  (** The answer to a call, and the number of marks that follow the call in the tuple. *)
  Definition query (d : datum) : answer * nat :=
    let l := leaves_of d [] in
    let (values, rest) := values_in (tl l) in
    let call := pure X (object_of (hd d l)) values in
    match rest with
    | DMemory m :: DMemory heap :: marks => (call m (alive W heap), length marks)
    | marks => (call [] (fun _ => true), length marks)
    end.

  Definition asked_bits (promise : text) (d : datum) : Z :=
    match query d with
    | (a, O) => Z.b2z (keeps a promise)
    | (a, S k) => let v := yields a (Nat.div2 k) in if Nat.even k then val_bits v else Z.b2z (negb (is_val v))
    end.

  Definition asked_object (signature : text) (d : datum) : object :=
    match query d with (_, O) => signature | (a, S k) => val_object (yields a (Nat.div2 k)) end.

  Definition model : environment :=
    let E := layout X in
    Build_environment (base E) (limit E) (read_only E) (exposed E) (rom E)
      (fun name w d =>
         match name with
         | Npos (xO p) => unknown_bits E (Pos.pred_N p) w d
         | Npos (xI p) => asked_bits (Pos.pred_N p) d
         | _ => 0
         end)
      (fun name d =>
         match name with
         | Npos (xO p) => unknown_object E (Pos.pred_N p) d
         | Npos (xI p) => asked_object (Pos.pred_N p) d
         | _ => wild
         end).

  Lemma model_allowed : allows W (layout X) -> allows W model.
  Proof. intros []. split; assumption. Qed.
End Model.

(** A frame that speaks of a setting. *)
Class scene (F : frame) := { outside : setting; suited : suits the_world outside; modelled :
  env = model the_world outside }.

Section Scene.
  Context {F : frame} {Sc : scene F}.

  Lemma base_is : base (layout outside) = base env. Proof. now rewrite modelled. Qed.
  Lemma limit_is : limit (layout outside) = limit env. Proof. now rewrite modelled. Qed.
  Lemma read_only_is : read_only (layout outside) = read_only env. Proof. now rewrite modelled. Qed.
  Lemma exposed_is : exposed (layout outside) = exposed env. Proof. now rewrite modelled. Qed.
  Lemma rom_is : rom (layout outside) = rom env. Proof. now rewrite modelled. Qed.
  Lemma covers_is : covers (layout outside) = covers env. Proof. now rewrite modelled. Qed.

  Lemma wild_named d : unknown_object env wild_name d = wild.
  Proof. now rewrite modelled. Qed.

  Lemma plain_bits name w d : unknown_bits env (plain_name name) w d = unknown_bits (layout outside) name w d.
  Proof. rewrite modelled. cbn. now rewrite N.pos_pred_succ. Qed.

  Lemma plain_object name d : unknown_object env (plain_name name) d = unknown_object (layout outside) name d.
  Proof. rewrite modelled. cbn. now rewrite N.pos_pred_succ. Qed.

  Lemma pure_bits name w d : unknown_bits env (pure_name name) w d = asked_bits the_world outside name d.
  Proof. rewrite modelled. cbn. now rewrite N.pos_pred_succ. Qed.

  Lemma pure_object name d : unknown_object env (pure_name name) d = asked_object the_world outside name d.
  Proof. rewrite modelled. cbn. now rewrite N.pos_pred_succ. Qed.

  Lemma local_described o : local outside o = true ->
    exists d, describe the_world o = Some d /\ object_local d = true /\
              limit env o = base env o + object_size d /\ read_only env o = false.
  Proof.
    rewrite (local_is _ _ suited), <- limit_is, <- base_is, <- read_only_is. unfold is_local.
    destruct (describe the_world o) as [d |] eqn:D; [| easy]. exists d.
    eauto using (locals_are_plain _ _ suited).
  Qed.

  Lemma local_writable o : local outside o = true -> read_only env o = false.
  Proof. now intros (d & ?)%local_described. Qed.

  Lemma wild_read_only : read_only env wild = true.
  Proof. rewrite <- read_only_is. apply (wild_is_empty _ _ suited). Qed.

  Lemma wild_covers x n : covers env wild x n = true -> 0 <= n -> n = 0 /\ x = base env wild.
  Proof. unfold covers. rewrite <- limit_is, (proj1 (wild_is_empty _ _ suited)), base_is. lia. Qed.

  Lemma wild_not_local : local outside wild = false.
  Proof.
    destruct (local outside wild) eqn:E; [| easy]. apply local_writable in E. now rewrite wild_read_only in E.
  Qed.

  Lemma null_not_local : local outside 0%N = false.
  Proof. rewrite (local_is _ _ suited). unfold is_local. now rewrite (null_first _ _ env_allowed). Qed.

  Lemma spot_iff o x :
    spot PW outside o x = true <-> fits PW x /\ (local outside o = true -> base env o <= x < limit env o).
  Proof. unfold spot, fits. rewrite covers_is, mask_eq. unfold covers. destruct (local outside o); lia. Qed.
End Scene.
