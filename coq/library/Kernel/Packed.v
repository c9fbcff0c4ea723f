(** * LRAT proofs as strings, which Coq reads much faster than lists of numbers

    A blank ends a list; lists are a clause and its hints in turn. A number is written least part
    first: any letters from [@] on, five bits each, and one from [`] on. Its lowest bit is its sign.
    Nothing here needs proof, since the inferences are checked. *)

From Coq Require Import ZArith List Strings.Byte.
Import ListNotations.

Inductive packed := Letters (l : list Byte.byte).
Definition letters (p : packed) : list Byte.byte := let (l) := p in l.

Declare Scope packed_scope.
Delimit Scope packed_scope with packed.
String Notation packed Letters letters : packed_scope.

Local Open Scope Z_scope.

Fixpoint lists (l : list Byte.byte) (number shift : Z) (numbers : list Z) (done : list (list Z)) :=
  match l with
  | [] => done
  | letter :: l =>
      let code := Z.of_N (Byte.to_N letter) in
      let number := number + Z.shiftl (Z.land code 31) shift in
      if code <? 64 then lists l 0 0 [] (rev' numbers :: done)
      else if code <? 96 then lists l number (shift + 5) numbers done
      else lists l 0 0 ((if Z.odd number then - Z.div2 number else Z.div2 number) :: numbers) done
  end.

Fixpoint paired (reversed : list (list Z)) (done : list (list Z * list Z)) :=
  match reversed with hints :: clause :: l => paired l ((clause, hints) :: done) | _ => done end.

Definition inferences (l : list packed) := paired (lists (flat_map letters l) 0 0 [] []) [].
