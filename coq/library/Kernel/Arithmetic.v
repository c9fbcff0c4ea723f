(** * Circuits for the operators on bit-vectors

    A word is a list of literals, least first. *)

From Optcert.Kernel Require Export Circuit.

Notation wires := (list literal).

Definition constant_word (n : nat) (value : Z) : wires :=
  map (fun b : bool => if b then ONE else ZERO) (digits n value).

Definition flip (a : wires) : wires := map neg a.
Definition top (a : wires) : literal := last a ZERO.
Definition doubled (a : wires) : wires := removelast (ZERO :: a).

(** [n] bits of [a], filled up with [fill]. *)
Fixpoint pad (n : nat) (a : wires) (fill : literal) : wires :=
  match n with O => [] | S n => hd fill a :: pad n (tl a) fill end.

Definition resize (op : cast_op) (a : wires) (n : nat) : wires :=
  pad n a match op with SExt => top a | _ => ZERO end.

Fixpoint any_from (so_far : literal) (a : wires) : builder literal :=
  match a with [] => Give so_far | x :: a => let+ so_far := or_gate so_far x in any_from so_far a end.

Definition any (a : wires) : builder literal := any_from ZERO a.

Fixpoint pairwise (gate : literal -> literal -> builder literal) (a b : wires) : builder wires :=
  match a, b with
  | x :: a, y :: b => let+ z := gate x y in let+ rest := pairwise gate a b in Give (z :: rest)
  | _, _ => Give []
  end.

Definition select (c : literal) (a b : wires) : builder wires := pairwise (choose c) a b.

Definition different (a b : wires) : builder literal :=
  let+ differences := pairwise xor_gate a b in any differences.

Definition carry_of (a b differ carry : literal) : builder literal :=
  choose differ carry (if precedes a b then a else b).

(** The sum, and the carry out. *)
Fixpoint add (a b : wires) (carry : literal) : builder (wires * literal) :=
  match a, b with
  | x :: a, y :: b =>
      let+ differ := xor_gate x y in let+ next := carry_of x y differ carry in
      let+ z := xor_gate differ carry in
      let+ rest := add a b next in Give (z :: fst rest, snd rest)
  | _, _ => Give ([], carry)
  end.

Definition add_words (a b : wires) (carry : literal) : builder wires :=
  let+ result := add a b carry in Give (fst result).

Fixpoint carry_out (a b : wires) (carry : literal) : builder literal :=
  match a, b with
  | x :: a, y :: b =>
      let+ differ := xor_gate x y in let+ next := carry_of x y differ carry in carry_out a b next
  | _, _ => Give carry
  end.

Definition below (a b : wires) : builder literal :=
  let+ carry := carry_out a (flip b) ONE in Give (neg carry).

Definition flip_top (a : wires) : wires := removelast a ++ [neg (top a)].

Definition increment (a : wires) (carry : literal) : builder wires :=
  add_words a (constant_word (length a) 0) carry.

Definition negate_if (negative : literal) (a : wires) : builder wires :=
  let+ flipped := pairwise xor_gate a (repeat negative (length a)) in increment flipped negative.

(** Adds [factor * a] to [total + offset], with the fewest signed binary digits. *)
Fixpoint add_multiple (n : nat) (factor : Z) (a total : wires) (offset : Z) : builder (wires * Z) :=
  match n with
  | O => Give (total, offset)
  | S n =>
      let half := Z.div2 factor in
      if factor =? 0 then Give (total, offset) else
      if negb (Z.odd factor) then add_multiple n half (doubled a) total offset else
      if Z.odd half then
        (* A lone complement takes no gates: its missing 1 joins the constant. *)
        let first := forallb (same ZERO) total in
        let+ total := add_words total (flip a) (if first then ZERO else ONE) in
        add_multiple n (half + 1) (doubled a) total (offset + Z.b2z first)
      else let+ total := add_words total a ZERO in add_multiple n half (doubled a) total offset
  end.

Fixpoint linear_from (n : nat) (parts : list (wires * Z)) (total : wires) (offset : Z) :=
  match parts with
  | [] => add_words total (constant_word n offset) ZERO
  | (a, factor) :: parts =>
      let+ next := add_multiple n factor a total offset in linear_from n parts (fst next) (snd next)
  end.

Fixpoint multiply_onto (total a b : wires) : builder wires :=
  match b with
  | [] => Give total
  | bit :: b =>
      let+ row := pairwise and_gate a (repeat bit (length a)) in
      let+ total := add_words total row ZERO in multiply_onto total (doubled a) b
  end.

(** Long division: the quotient and the remainder, each as long as [a]. *)
Fixpoint divide (a b : wires) : builder (wires * wires) :=
  match a with
  | [] => Give ([], [])
  | bit :: a =>
      let+ (quotient, rest) := divide a b in
      let rest := bit :: rest in
      let+ (reduced, enough) := add rest (flip (firstn (length rest) b)) ONE in
      let+ larger := any (skipn (length rest) b) in
      let+ digit := and_gate enough (neg larger) in
      let+ rest := select digit reduced rest in Give (digit :: quotient, rest)
  end.

Fixpoint shift_stages (a : wires) (stages : wires) (step : nat) (fill : literal) : builder wires :=
  match stages with
  | [] => Give a
  | bit :: stages =>
      let+ a := select bit (pad (length a) (skipn step a) fill) a in
      shift_stages a stages (2 * step) fill
  end.

Definition shift_right (a amount : wires) (fill : literal) : builder wires :=
  let near := Nat.log2_up (length a) in
  let+ far := any (skipn near amount) in shift_stages a (firstn near amount ++ [far]) 1 fill.

Definition signed_divide (a b : wires) : builder (wires * wires * literal) :=
  let+ x := negate_if (top a) a in let+ y := negate_if (top b) b in
  let+ result := divide x y in let+ unlike := xor_gate (top a) (top b) in Give (result, unlike).

Definition blast_binary (op : binary_op) (a b : wires) : builder wires :=
  match op with
  | Add => add_words a b ZERO
  | Sub => add_words a (flip b) ONE
  | Mul => multiply_onto (constant_word (length a) 0) a b
  | UDiv => let+ result := divide a b in Give (fst result)
  | URem => let+ result := divide a b in Give (snd result)
  | SDiv => let+ (quotient, _, unlike) := signed_divide a b in negate_if unlike quotient
  | SRem => let+ (_, rest, _) := signed_divide a b in negate_if (top a) rest
  | Shl => let+ result := shift_right (rev a) b ZERO in Give (rev result)
  | LShr => shift_right a b ZERO
  | AShr => shift_right a b (top a)
  | And => pairwise and_gate a b
  | Or => pairwise or_gate a b
  | Xor => pairwise xor_gate a b
  end.

Definition overflow_parts (kind : overflow_op) : binary_op * cast_op :=
  match kind with
  | UAdd => (Add, ZExt) | USub => (Sub, ZExt) | UMul => (Mul, ZExt)
  | SAdd => (Add, SExt) | SSub => (Sub, SExt) | SMul => (Mul, SExt)
  end.

(** The exact result is not the extension of its lower bits. *)
Definition blast_overflows (kind : overflow_op) (a b : wires) : builder literal :=
  let '(op, extension) := overflow_parts kind in
  let wide := match op with Mul => 2 * length a | _ => S (length a) end%nat in
  (* A negative constant factor would fill every row of the multiplier. *)
  let negative := if overflow_op_beq kind SMul && same (top b) ONE then ONE else ZERO in
  let+ y := negate_if negative (resize extension b wide) in
  let+ exact := blast_binary op (resize extension a wide) y in
  let+ exact := negate_if negative exact in
  different exact (resize extension (resize Trunc exact (length a)) wide).

Fixpoint count_from (of_ones : bool) (a total : wires) (all_zero : literal) : builder wires :=
  match a with
  | [] => Give total
  | bit :: a =>
      let+ all_zero := and_gate all_zero (neg bit) in
      let+ total := increment total (if of_ones then bit else all_zero) in
      count_from of_ones a total all_zero
  end.

Definition blast_count (op : count_op) (a : wires) : builder wires :=
  if (128 <? length a)%nat then Stop else
  let+ total :=
    count_from (count_op_beq op Ones) match op with LeadingZeros => rev a | _ => a end
      (constant_word (Nat.min (length a) 8) 0) ONE in
  Give (resize ZExt total (length a)).
