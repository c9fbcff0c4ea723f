(** * The normal forms of bit-vector terms *)

From Optcert.Kernel Require Export Memory.

(** [op] applied to the constants [a] and [b], if it is a unary or binary operator on bits. *)
Definition fold (op : Op.t) (w : width) (a b : Z) : option Z :=
  match op with
  | Op.Not => Some (1 - a)
  | Op.Group => Some a
  | Op.Binary op => Some (fold_binary op w a b)
  | Op.Eq => Some (Z.b2z (a =? b))
  | Op.Ult => Some (Z.b2z (a <? b))
  | Op.Slt => Some (Z.b2z (signed w a <? signed w b))
  | Op.Cast op to => Some (fold_cast op w to a)
  | Op.Count op => Some (fold_count op w a)
  | Op.Overflows kind => Some (Z.b2z (fold_overflows kind w a b))
  | _ => None
  end.

(** The operands of a commutative operator: by age, but a constant last. *)
Definition ordered (a b : term) : program (term * term) :=
  let* x := value_of a in let* y := value_of b in
  let kept := match x, y with Some _, None => false | None, Some _ => true | _, _ => (a <=? b)%positive end in
  Ret (if kept then (a, b) else (b, a)).

Definition by_age (a b : term) : list term := if (a <=? b)%positive then [a; b] else [b; a].

Definition is_value (found : option Z) (n : Z) : bool :=
  match found with Some m => m =? n | None => false end.

Section Normal.
  Context {M : maker}.

  Definition bitwise (op : binary_op) (a b : term) : program term :=
    let* (a, b) := ordered a b in let* w := width_of_term a in
    let* value := value_of b in let* denied := open b Op.Not in
    if is_value value 0 then Ret match op with And => b | _ => a end else
    if is_value value (mask w) then
      match op with
      | And => Ret a
      | Or => Ret b
      | _ => if Pos.eqb w 1 then not_ a else combine_terms b (-1) a
      end else
    if Pos.eqb a b then match op with Xor => constant w 0 | _ => Ret a end else
    if match denied with Some args => Pos.eqb (arg0 args) a | None => false end
    then Ret match op with And => FALSE | _ => TRUE end
    else intern (Op.Binary op) [a; b].

  Definition choice (condition yes no : term) : program (option term) :=
    if Pos.eqb condition TRUE || Pos.eqb yes no then Ret (Some yes) else
    if Pos.eqb condition FALSE then Ret (Some no) else
    let* denied := open condition Op.Not in
    match denied with
    | Some args => some (make Op.Ite [arg0 args; no; yes])
    | None =>
        let* s := sort yes in
        provided (Sort.eqb s BOOL)
          (let* denial := not_ condition in
           if Pos.eqb yes TRUE then or_ condition no else
           if Pos.eqb no TRUE then or_ denial yes else
           let* first := and_ condition yes in let* second := and_ denial no in or_ first second)
    end.

  (** The kind and the argument of a cast. *)
  Definition cast_of (t : term) : program (option (cast_op * term)) :=
    Look t (fun n => match node_op n with Op.Cast op _ => Some (op, arg0 (node_args n)) | _ => None end).

  Definition extension_equals (op : cast_op) (w : width) (inner : term) (n : Z) : program term :=
    let* low := like inner n in let* wide := make (Op.Cast op w) [low] in
    let* m := surely (value_of wide) in if m =? n then equal inner low else Ret FALSE.

  Definition balanced_equation (w : width) (l r : term) : program term :=
    let* x := value_of l in let* y := value_of r in let* cast := cast_of l in
    match y, x, cast with
    | Some y, Some x, _ => Ret (truth (x =? y))
    | Some n, None, Some (op, inner) =>
        if cast_op_beq op Trunc then intern Op.Eq [l; r] else extension_equals op w inner n
    | _, _, _ => intern Op.Eq [l; r]
    end.

  Definition equation (a b : term) : program term :=
    if Pos.eqb a b then Ret TRUE else
    let* distinct := distinct_objects a b in
    if distinct then Ret FALSE else
    let* s := sort a in
    if negb (Sort.is_bits s) then intern Op.Eq (by_age a b) else
    if Sort.eqb s BOOL then let* different := make XOR [a; b] in not_ different else
    let* (l, r) := balance a b in balanced_equation (Sort.width s) l r.

  (** A constant moves to the right, and a test that one value passes or fails is an equation. *)
  Definition less (is_signed : bool) (a b : term) : program (option term) :=
    let* w := width_of_term a in let* x := value_of a in let* y := value_of b in
    let least := if is_signed then sign w else 0 in
    let rank := option_map (fun n => wrap w (n - least)) in
    if Pos.eqb a b || is_value (rank y) 0 || is_value (rank x) (mask w) then Ret (Some FALSE) else
    match x with
    | Some n =>
        let* next := constant w (n + 1) in
        let* below := make (if is_signed then Op.Slt else Op.Ult) [b; next] in some (not_ below)
    | None =>
        if is_value (rank y) 1 then let* least := constant w least in some (equal a least)
        else provided (is_value (rank y) (mask w)) (differ a b)
    end.

  (** A cast of a cast of [inner], from [narrow] through [w] to [to]. *)
  Definition cast_twice (op first : cast_op) (narrow w to : width) : option cast_op :=
    match op, first with
    | Trunc, _ => Some (if (to <=? narrow)%positive then Trunc else first)
    | _, ZExt => if (narrow <? w)%positive then Some ZExt else None
    | SExt, SExt => Some SExt
    | _, _ => None
    end.

  Definition truncation (to : width) (a : term) : program (option term) :=
    let* n := look a in
    if Op.eqb (node_op n) ADD || Op.eqb (node_op n) MUL then some (truncate a to) else
    let? args := open a Op.Base in let? (_, d) := object_at (arg0 args) in
    provided (Zpos to <=? object_align d) (constant to 0).

  Definition cast (op : cast_op) (to : width) (a : term) : program (option term) :=
    let* w := width_of_term a in
    if Pos.eqb w to then Ret (Some a) else
    let* earlier := cast_of a in
    match earlier with
    | Some (first, inner) =>
        let* narrow := width_of_term inner in let? op := Ret (cast_twice op first narrow w to) in
        some (make (Op.Cast op to) [inner])
    | None => if cast_op_beq op Trunc then truncation to a else Ret None
    end.

  Definition simplify_binary (op : binary_op) (a b : term) : program (option term) :=
    match op with
    | Add => some (combine_terms a 1 b)
    | Sub => some (combine_terms a (-1) b)
    | Mul => some (product a b)
    | Shl =>
        let? n := value_of b in let* w := width_of_term a in
        let* factor := constant w (fold_binary Shl w 1 n) in some (product a factor)
    | LShr | AShr => let? n := value_of b in provided (n =? 0) (Ret a)
    | And | Or | Xor => some (bitwise op a b)
    | _ => Ret None
    end.

  Definition simplify_overflows (kind : overflow_op) (a b : term) : program (option term) :=
    match kind with
    | USub => some (make Op.Ult [a; b])
    | SSub => let? n := value_of b in provided (n =? 0) (Ret FALSE)
    | _ =>
        let* (a, b) := ordered a b in let* value := value_of b in
        some (if is_value value 0 then Ret FALSE else intern (Op.Overflows kind) [a; b])
    end.

  Definition simplify_open (op : Op.t) (args : list term) : program (option term) :=
    let a := arg0 args in let b := arg1 args in
    match op with
    | Op.Not => let? inner := open a Op.Not in Ret (Some (arg0 inner))
    | Op.Group => let? _ := open a Op.Group in Ret (Some a)
    | Op.Binary op => simplify_binary op a b
    | Op.Either => some (intern op (by_age a b))
    | Op.Ite => choice a b (arg2 args)
    | Op.Eq => some (equation a b)
    | Op.Ult => less false a b
    | Op.Slt => less true a b
    | Op.Cast op to => cast op to a
    | Op.Overflows kind => simplify_overflows kind a b
    | _ => simplify_memory op args
    end.

  Definition folded (op : Op.t) (args : list term) : program (option Z) :=
    let? x := value_of (arg0 args) in let? y := value_of (arg1 args) in
    let* w := width_of_term (arg0 args) in Ret (fold op w x y).

  (** A term other than the plain application, if a rule applies. *)
  Definition simplify (op : Op.t) (args : list term) (s : Sort.t) : program (option term) :=
    let* value := folded op args in
    match value with Some n => some (constant (Sort.width s) n) | None => simplify_open op args end.
End Normal.
