(** * Substitution and congruence *)

From Optcert.Kernel Require Export Make.

Section Arguments.
  Variable one : term -> Trie.t term -> program (term * Trie.t term).

  Fixpoint substitute_all (l : list term) (images : Trie.t term) :=
    match l with
    | [] => Ret ([], images)
    | t :: l =>
        let* (t, images) := one t images in
        let* (l, images) := substitute_all l images in Ret (t :: l, images)
    end.
End Arguments.

Fixpoint substitute_within (depth : nat) (oldest t : term) (images : Trie.t term) :=
  if (t <? oldest)%positive then Ret (t, images) else
  match Trie.find t images, depth with
  | Some image, _ => Ret (image, images)
  | None, O => Fail
  | None, S depth =>
      let* n := look t in
      let* (args, images) := substitute_all (substitute_within depth oldest) (node_args n) images in
      let* image := if list_eqb Pos.eqb args (node_args n) then Ret t else make (node_op n) args in
      Ret (image, Trie.add t image images)
  end.

(** Replaces the keys of [images] in [t], all at once. No key is older than [oldest]. The table also
    serves as the memo, so it can be used for further terms. *)
Definition substitute (t oldest : term) (images : Trie.t term) : program (term * Trie.t term) :=
  substitute_within fuel oldest t images.

(** That [t] equals itself with the left of each equation replaced by the right. *)
Definition congruence (t : term) (equations : list (term * term)) : program term :=
  let images := fold_left (fun images '(a, b) => Trie.add a b images) equations (Trie.empty _) in
  let oldest := match map fst equations with [] => t | a :: l => fold_left Pos.min l a end in
  let* (rewritten, _) := substitute t oldest images in equal t rewritten.
