(** * The kernel is sound *)

From Optcert.Kernel Require Import ReplayProof Narrow.

Lemma replay_interface before after lemmas steps s : run (replay before after lemmas steps) s <> None ->
  same_interface before after = true.
Proof. unfold replay, start. now destruct (same_interface before after). Qed.

Lemma replay_sound W before after lemmas steps X :
  Forall valid lemmas -> run (replay before after lemmas steps) (new_store W) <> None -> suits W X ->
  refines_in (pointer_width W) X before after.
Proof.
  intros checked accepted suited. destruct (run _ _) as [[[] last] |] eqn:E; [| easy].
  pose proof (layout_allowed _ _ suited) as allowed.
  assert (first : well_formed (new_store W)) by (apply new_store_well_formed;
    now rewrite (null_first _ _ allowed)).
  destruct (run_grows _ _ _ _ E first) as [formed [same _ _]]. change (W = store_world last) in same. subst W.
  pose (F := Build_frame last (model (store_world last) X) formed (model_allowed _ _ allowed)).
  pose (Sc := Build_scene F X suited eq_refl).
  apply winning_refines. intros goal strict n trace.
  exact (@run_wp F _ _ _ _ _ _ E first (prefix_refl _) (@replay_ok F Sc (Build_duel before after goal strict)
    _ checked steps n trace)).
Qed.

Theorem check_sound W before after p : check W before after p = true -> refines W before after.
Proof.
  unfold check. destruct (forallb _ _) eqn:lemmas; [| easy]. intro E.
  assert (accepted :
    run (replay before after (map fst (proof_lemmas p)) (proof_steps p)) (new_store (narrow W (alignments p)))
    <> None)
    by now destruct (run _ _).
  destruct (andb_prop _ _ (replay_interface _ _ _ _ _ accepted)) as [[?%N.eqb_eq ?%types_equal]%andb_prop
    ?%included_incl].
  split; trivial. intros X suited. refine (replay_sound _ _ _ _ _ X _ accepted (narrow_suits _ _ _ suited)).
  apply Forall_map, Forall_forall. intros [formula inferences] I.
  exact (check_lemma_ok _ _ (proj1 (forallb_forall _ _) lemmas _ I)).
Qed.
