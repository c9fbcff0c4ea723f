(** * The meaning of operands, operations and exits, as terms

    An instruction first settles its operands, which makes all its free choices. *)

From Optcert.Kernel Require Export Value Semantics.

(** BEFORE's next free choices, and the horizon for those of AFTER. *)
Definition supply : Type := list term * term.

(** The proof chooses for BEFORE, and must cover every choice of AFTER. *)
Definition choose (s : side) (unspecified : term) (u : supply) : program (term * supply) :=
  let* wanted := sort unspecified in
  match s, u with
  | After, (choices, horizon) => let* t := draw wanted horizon in Ret (t, (choices, t))
  | Before, ([], _) => Ret (unspecified, u)
  | Before, (t :: choices, horizon) =>
      let* r := sort t in Ret (if Sort.eqb r wanted then t else unspecified, (choices, horizon))
  end.

Definition width_of (ty : type) : program width := Ask (fun W => bits_in (pointer_width W) ty).

Definition pair_ (a b : term) : program term := make Op.Pair [a; b].

Fixpoint pair_all (so_far : term) (l : list term) : program term :=
  match l with [] => Ret so_far | t :: l => let* so_far := pair_ so_far t in pair_all so_far l end.

(** The value of type [ty] that the function [name] gives for [argument]. *)
Definition unknown (name : text) (ty : type) (argument : term) : program symbolic :=
  let* w := width_of ty in
  let* x := make (Op.Apply name (Sort.Bits w)) [argument] in
  let* o := if is_pointer ty then make (Op.Apply name Sort.Object) [argument] else Ret NULL in
  Ret (Symbolic x o FALSE FALSE).

Definition comparison (how : test) (a b : term) : program term :=
  let denied m := let* t := m in not_ t in
  match how with
  | Ieq => make Op.Eq [a; b] | Ine => denied (make Op.Eq [a; b])
  | Iult => make Op.Ult [a; b] | Iuge => denied (make Op.Ult [a; b])
  | Iugt => make Op.Ult [b; a] | Iule => denied (make Op.Ult [b; a])
  | Islt => make Op.Slt [a; b] | Isge => denied (make Op.Slt [a; b])
  | Isgt => make Op.Slt [b; a] | Isle => denied (make Op.Slt [b; a])
  end.

(** A division by a power of two is a shift, if it is unsigned or exact. *)
Definition as_shift (op : binary_op) (flags : list flag) (b : term) : program (binary_op * term) :=
  let* known := value_of b in let* w := width_of_term b in
  match known with
  | Some n =>
      let shift op := let* by_ := like b (Z.log2 n) in Ret (op, by_) in
      if (n =? 2 ^ Z.log2 n) && (n <? sign w)
      then match op, has exactly flags with
           | UDiv, _ => shift LShr
           | SDiv, true => shift AShr
           | _, _ => Ret (op, b)
           end
      else Ret (op, b)
  | None => Ret (op, b)
  end.

Definition when (condition : bool) (m : program term) : program (list term) :=
  if condition then let* t := m in Ret [t] else Ret [].

Definition nonzero (t : term) : program term := let* zero := like t 0 in differ t zero.

Definition shl_wraps (kind : overflow_op) (back : binary_op) (w : width) (a b result : term) :=
  let* known := value_of b in
  let undone := let* t := binary back result b in differ t a in
  match known with
  | Some n =>
      if n + 1 <? Zpos w then let* factor := constant w (2 ^ n) in make (Op.Overflows kind) [a; factor]
      else undone
  | None => undone
  end.

Definition shifted_out (w : width) (a b result : term) : program term :=
  let* known := value_of b in
  let undone := let* back := binary Shl result b in binary Sub a back in
  match known with
  | Some (Zpos low) => if (low <? w)%positive then make (Op.Cast Trunc low) [a] else undone
  | _ => undone
  end.

Fixpoint any_from (so_far : term) (l : list term) : program term :=
  match l with [] => Ret so_far | t :: l => let* so_far := or_ t so_far in any_from so_far l end.

(** When [result], which is [a op b], is poison though its operands are not. *)
Definition breach (op : binary_op) (flags : list flag) (a b result : term) : program term :=
  let* w := width_of_term a in
  let too_far := let* most := constant w (Zpos w) in at_most most b in
  let wraps unsigned signed :=
    let* l := when (has nuw flags) unsigned in let* k := when (has nsw flags) signed in Ret (l ++ k) in
  let overflows kind := make (Op.Overflows kind) [a; b] in
  let loses flag lost := when (has flag flags) (let* t := lost in nonzero t) in
  let* breaches :=
    match op with
    | Add => wraps (overflows UAdd) (overflows SAdd)
    | Sub => wraps (overflows USub) (overflows SSub)
    | Mul => wraps (overflows UMul) (overflows SMul)
    | Shl =>
        let* far := too_far in
        let* l := wraps (shl_wraps UMul LShr w a b result) (shl_wraps SMul AShr w a b result) in
        Ret (far :: l)
    | LShr | AShr =>
        let* far := too_far in let* l := loses exactly (shifted_out w a b result) in Ret (far :: l)
    | UDiv => loses exactly (binary URem a b)
    | SDiv => loses exactly (binary SRem a b)
    | Or => loses disjoint (binary And a b)
    | _ => Ret []
    end in
  any_from FALSE breaches.

(** The bits of [a op b], and when they are poison. *)
Definition arithmetic (op : binary_op) (flags : list flag) (a b : term) : program (term * term) :=
  let* (op, b) := as_shift op flags b in
  let* result := binary op a b in let* p := breach op flags a b result in Ret (result, p).

(** When [pointer + step], which is [moved], is poison though its operands are not. *)
Definition straying (flags : list flag) (v : symbolic) (step moved : term) : program term :=
  let* zero := word 0 in
  let* outside :=
    if has inbounds flags then
      let* from := make Op.Covers [owner v; bits v; zero] in
      let* to := make Op.Covers [owner v; moved; zero] in
      let* still := equal step zero in let* inside := all [from; to] in
      let* fine := or_ still inside in not_ fine
    else Ret FALSE in
  if has nuw flags || has nsw flags then
    let* lower := make Op.Ult [moved; bits v] in let* back := make Op.Slt [step; zero] in
    let* signed := if has nsw flags then differ lower back else Ret FALSE in
    let* wraps := if has nuw flags then or_ lower signed else Ret signed in
    or_ outside wraps
  else Ret outside.

Definition divisibility (op : binary_op) (dividend : symbolic) (divisor : term) : program term :=
  let* w := width_of_term divisor in
  let* zero := constant w 0 in let* least := constant w (sign w) in let* minus_one := constant w (mask w) in
  let* fine := differ divisor zero in
  match op with
  | SDiv | SRem =>
      let* clean := not_ (poison dividend) in let* small := differ (bits dividend) least in
      let* tame := all [clean; small] in let* other := differ divisor minus_one in
      let* fits := or_ tame other in and_ fine fits
  | _ => Ret fine
  end.

Definition conversion (op : cast_op) (flags : list flag) (a : term) (to : width) : program (term * term) :=
  let* from := width_of_term a in
  let* result := make (Op.Cast op to) [a] in
  let claim flag extension so_far :=
    if has flag flags
    then let* back := make (Op.Cast extension from) [result] in let* lost := differ back a in or_ lost so_far
    else Ret so_far in
  let* p :=
    match op with
    | Trunc => let* p := claim nuw ZExt FALSE in claim nsw SExt p
    | ZExt => if has nneg flags then let* zero := like a 0 in make Op.Slt [a; zero] else Ret FALSE
    | SExt => Ret FALSE
    end in
  Ret (result, p).

Fixpoint any_poison (so_far : term) (l : list symbolic) : program term :=
  match l with [] => Ret so_far | v :: l => let* so_far := or_ so_far (poison v) in any_poison so_far l end.

Definition opaque (name : text) (commutative may_poison : bool) (ty : type) (l : list symbolic) :=
  let* _ := guard (negb (is_pointer ty)) in
  let* p := any_poison FALSE l in
  let* argument :=
    match map bits l, commutative with
    | a :: b :: l, true => let* both := make Op.Either [a; b] in pair_all both (NULL :: l)
    | a :: l, _ => pair_all a l
    | [], _ => Ret NULL
    end in
  let* p :=
    if may_poison
    then let* tagged := pair_ argument NULL in
         let* own := make (Op.Apply (plain_name name) BOOL) [tagged] in or_ p own
    else Ret p in
  let* v := unknown (plain_name name) ty argument in Ret (with_poison p v).

Fixpoint among_values (scrutinee : term) (values : list Z) (others : term) : program term :=
  match values with
  | [] => Ret others
  | v :: values =>
      let* t := like scrutinee v in let* hit := equal scrutinee t in
      let* others := or_ hit others in among_values scrutinee values others
  end.

(** When the exit takes the edge with this index. *)
Definition condition (e : exit) (scrutinee : term) (index : nat) : program term :=
  match e with
  | Switch _ cases _ =>
      match nth_error cases index with
      | Some (values, _) => among_values scrutinee values FALSE
      | None => let* any := among_values scrutinee (flat_map fst cases) FALSE in not_ any
      end
  | _ => let* _ := expect scrutinee BOOL in match index with O => Ret scrutinee | _ => not_ scrutinee end
  end.

(** The operands that an operation settles, in order. *)
Definition settled_by (op : operation) : list operand :=
  match op with
  | Copy _ => []
  | Binary op _ a b => if divides op then [a] else [a; b]
  | Compare _ a b | Overflows _ a b | PoisonUnless a b | Offset _ a b => [a; b]
  | Cast _ _ a | Count _ a | Select a _ _ | Freeze a | Address a | Pointer a => [a]
  | Unknown _ _ _ operands => operands
  end.

Section Encoder.
  (** The cells of one side. *)
  Variable cells : cell -> option symbolic.

  Definition cell_value (c : cell) : program symbolic := given (cells c).

  Definition operand_value (a : operand) : program symbolic :=
    let* w := width_of (type_of a) in
    match a with
    | Use x =>
        let* v := cell_value (CVar (var_id x)) in let* _ := expect (bits v) (Sort.Bits w) in
        let* _ := guard (Pos.eqb (owner v) NULL || is_pointer (var_type x)) in Ret v
    | Number _ z => let* t := constant w z in Ret (plain t)
    | Null => let* t := constant w 0 in Ret (plain t)
    | Start o =>
        let* object := intern (Op.Object o) [] in
        let* t := make Op.Base [object] in Ret (Symbolic t object FALSE FALSE)
    | Alias name => unknown (plain_name name) Ptr NULL
    | UndefOf _ => let* t := constant w 0 in Ret (Symbolic t NULL FALSE TRUE)
    | PoisonOf _ => let* t := constant w 0 in Ret (Symbolic t NULL TRUE FALSE)
    end.

  Definition has_escaped (o : object) : bool :=
    match cells (CLocal o) with Some v => symbolic_eqb v ESCAPED | None => false end.

  (** The object, if it is a local that has not escaped. Only a constant term denotes one. *)
  Definition private (t : term) : program (option object) :=
    let? (o, d) := object_at t in Ret (if object_local d && negb (has_escaped o) then Some o else None).

  (** Checks that a value may go where its object can no longer be told from its term. *)
  Definition public (t : term) : program unit :=
    let* o := private t in guard (if o then false else true).

  (** The operand, but a free choice in place of [undef], and with [freezes] of poison too. *)
  Definition replace (s : side) (freezes : bool) (a : operand) (u : supply) : program (symbolic * supply) :=
    let* v := operand_value a in
    let* free := if freezes then or_ (poison v) (undef v) else Ret (undef v) in
    let p := if freezes then FALSE else poison v in
    if Pos.eqb free FALSE then Ret (with_poison p v, u) else
    let* _ := public (owner v) in
    let* (choice, u) := choose s (bits v) u in
    let* x := make Op.Ite [free; choice; bits v] in
    let* known := value_of choice in
    let* o :=
      if is_pointer (type_of a) && negb (on s (if known then true else false) false)
      then make (Op.Apply wild_name Sort.Object) [NULL] else Ret NULL in
    let* o := make Op.Ite [free; o; owner v] in
    Ret (Symbolic x o p FALSE, u).

  Fixpoint replace_all (s : side) (freezes : bool) (l : list operand) (u : supply) :=
    match l with
    | [] => Ret ([], u)
    | a :: l =>
        let* (v, u) := replace s freezes a u in
        let* (vs, u) := replace_all s freezes l u in Ret (v :: vs, u)
    end.

  (** The bits of the operand, and the condition that it is defined. *)
  Definition defined_value (a : operand) : program (term * term) :=
    let* v := operand_value a in let* need := definedness v in Ret (bits v, need).

  Definition select (c : symbolic) (yes no : operand) : program symbolic :=
    let* yes := operand_value yes in let* no := operand_value no in
    let same := Pos.eqb (owner yes) (owner no) in
    let* _ := if same then Ret tt else let* _ := public (owner yes) in public (owner no) in
    let* _ := expect (bits c) BOOL in let* _ := Bind (sort (bits yes)) (expect (bits no)) in
    let choice part := make Op.Ite [bits c; part yes; part no] in
    let* x := choice bits in let* o := if same then Ret (owner yes) else choice owner in
    let* p := choice poison in let* d := choice undef in
    let* p := or_ (poison c) p in Ret (Symbolic x o p d).

  (** The result, and what must hold for it to be defined. [vs] are the settled operands. *)
  Definition operation_value (op : operation) (ty : type) (vs : list symbolic) :
    program (symbolic * list term) :=
    let finish x o own (a b : symbolic) needs :=
      let* inherited := or_ (poison a) (poison b) in
      let* p := or_ inherited own in Ret (Symbolic x o p FALSE, needs) in
    let alike (a b : symbolic) := Bind (sort (bits a)) (expect (bits b)) in
    let* pw := width_of Ptr in
    match op, vs with
    | Copy a, _ => let* v := operand_value a in Ret (v, [])
    | Select _ yes no, [c] => let* v := select c yes no in Ret (v, [])
    | Unknown name commutative may_poison _, _ =>
        let* v := opaque name commutative may_poison ty vs in Ret (v, [])
    | Freeze _, [a] => Ret (a, [])
    | Binary op flags _ b, [a] =>
        let* b := operand_value b in let* _ := alike a b in
        let* need := definedness b in let* fine := divisibility op a (bits b) in
        let* (x, own) := arithmetic op flags (bits a) (bits b) in finish x NULL own a b [need; fine]
    | Binary op flags _ _, [a; b] =>
        let* _ := alike a b in
        let* (x, own) := arithmetic op flags (bits a) (bits b) in finish x NULL own a b []
    | Compare how _ _, [a; b] =>
        let* _ := alike a b in let* x := comparison how (bits a) (bits b) in finish x NULL FALSE a b []
    | Overflows kind _ _, [a; b] =>
        let* _ := alike a b in let* x := make (Op.Overflows kind) [bits a; bits b] in
        finish x NULL FALSE a b []
    | Cast op flags _, [a] =>
        let* to := width_of ty in let* (x, own) := conversion op flags (bits a) to in finish x NULL own a a []
    | Count op _, [a] => let* x := make (Op.Count op) [bits a] in finish x NULL FALSE a a []
    | PoisonUnless _ _, [c; a] =>
        let* _ := expect (bits c) BOOL in let* own := not_ (bits c) in finish (bits a) (owner a) own c a []
    | Offset flags _ _, [a; b] =>
        let* _ := expect (bits a) (Sort.Bits pw) in let* _ := alike a b in
        let* x := binary Add (bits a) (bits b) in
        let* own := straying flags a (bits b) x in finish x (owner a) own a b []
    | Address _, [a] => let* _ := public (owner a) in finish (bits a) NULL FALSE a a []
    | Pointer _, [a] =>
        let* _ := expect (bits a) (Sort.Bits pw) in
        let* o := make Op.Exposed [bits a] in finish (bits a) o (poison a) a a []
    | _, _ => Fail
    end.

  (** What crossing an edge writes. *)
  Definition crossing (e : edge) : program (list (cell * symbolic)) :=
    each (fun '(Phi to from) => let* v := operand_value from in Ret (CVar (var_id to), v)) (moves e).
End Encoder.
