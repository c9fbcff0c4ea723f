(** * The normal form of an application *)

From Optcert.Kernel Require Export Normal.

Fixpoint make_within (depth : nat) (op : Op.t) (args : list term) : program term :=
  match depth with
  | O => Fail
  | S depth =>
      let* sorts := each sort args in
      let* s := surely (Ask (fun W => sort_of W op sorts)) in
      let* simpler := @simplify (make_within depth) op args s in
      match simpler with Some t => Ret t | None => intern op args end
  end.

#[global] Instance normal_form : maker := make_within fuel.
