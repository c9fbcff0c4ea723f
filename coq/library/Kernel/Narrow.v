(** * A setting that suits a world suits every view of it that knows less *)

From Optcert.Kernel Require Export Replay Refinement.
From Optcert.Kernel Require Import Numbers.

Definition vaguer (i j : initial) : Prop := i = j \/ i = IUnknown.

(** [e] says no more than [d]. *)
Definition weaker (pw : width) (e d : description) : Prop :=
  object_size e = object_size d /\ object_exact e = object_exact d /\
  object_local e = object_local d /\ object_constant e = object_constant d /\
  (object_align e = object_align d \/ 0 <= object_align e <= object_align d) /\
  (d = null_description -> e = d) /\
  forall l, object_contents e = Some l -> exists k, object_contents d = Some k /\
    forall at_, vaguer (initial_at pw l at_ (IByte 0)) (initial_at pw k at_ (IByte 0)).

Lemma describe_narrow W l o :
  match describe (narrow W l) o, describe W o with
  | Some e, Some d => weaker (pointer_width W) e d
  | None, None => True
  | _, _ => False
  end.
Proof.
  unfold describe, narrow. cbn [objects]. set (piece := fun p : Z * piece => _).
  assert (P : forall k at_ i j, vaguer i j ->
              vaguer (initial_at (pointer_width W) (map piece k) at_ i) (initial_at (pointer_width W) k at_ j)).
  { induction k as [| [start p] k IH]; intros at_ i j V; [easy |]. cbn [map piece initial_at].
    destruct (_ <? 0); [easy |]. apply IH. unfold vaguer. destruct p; auto. destruct (nth _ _ _); auto. destruct (_ <? _); auto. }
  clearbody piece. set (given := l ++ _).
  assert (L : (length (objects W) <= length given)%nat) by (unfold given; rewrite app_length, map_length; lia).
  clearbody given. revert given L. generalize (N.to_nat o).
  induction (objects W) as [| d rest IH]; intros [| n] [| a given] L; cbn [length] in L; try lia; try easy; [| apply IH; lia].
  clear IH L. cbn. repeat split; cbn.
  - destruct a; lia.
  - intros ->. destruct a; [| easy]. cbn. now rewrite Z.min_l by lia.
  - destruct (object_contents d) as [k |]; [| easy]. intros ? [= <-]. exists k. split; [easy |]. intro. apply P. now left.
Qed.

Lemma narrow_describes W l o e :
  describe (narrow W l) o = Some e -> exists d, describe W o = Some d /\ weaker (pointer_width W) e d.
Proof. intro E. pose proof (describe_narrow W l o) as H. rewrite E in H. destruct (describe W o); [eauto | easy]. Qed.

Lemma narrow_allows W l E : allows W E -> allows (narrow W l) E.
Proof.
  intro A. split; try apply A.
  - pose proof (describe_narrow W l 0%N) as H. rewrite (null_first _ _ A) in H.
    destruct (describe _ _); [f_equal; now apply H | easy].
  - intros o e (d & D%(as_described _ _ A) & -> & -> & _ & -> & align & _)%narrow_describes.
    destruct D as (? & aligned & ?). split; [easy | split; [| easy]]. destruct align as [-> | less]; [easy |].
    rewrite Z.mod_divide in * by (apply Z.pow_nonzero; lia). etransitivity; [| exact aligned].
    exists (2 ^ (object_align d - object_align e)). rewrite <- Z.pow_add_r by lia. f_equal. ring.
  - intros o e pieces at_ (d & D & -> & -> & _ & -> & _ & _ & contents)%narrow_describes exact constant (k & K & V)%contents inside.
    cbn [narrow pointer_width]. destruct (V at_) as [-> | ->]; [now apply (rom_holds _ _ A o d) | easy].
Qed.

Theorem narrow_suits W l X : suits W X -> suits (narrow W l) X.
Proof.
  intro S. split; try (now apply narrow_allows, S); try apply S.
  - intro o. rewrite (local_is _ _ S). unfold is_local. pose proof (describe_narrow W l o) as H.
    destruct (describe (narrow W l) o), (describe W o); try easy. symmetry. apply H.
  - intro o. rewrite (named_is _ _ S). pose proof (describe_narrow W l o) as H. now destruct (describe (narrow W l) o), (describe W o).
  - intros o e (d & D & -> & _ & -> & _)%narrow_describes. now apply (locals_are_plain _ _ S).
Qed.
