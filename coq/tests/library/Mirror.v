(** Does again what the Rust has done to a store, and finds the first action that ends otherwise. *)

From Optcert.Kernel Require Import Terms Blast.

Inductive action :=
(** A term as it stands. *)
| Given (op : Op.t) (args : list term)
(** A program, its result, and the terms that it adds. *)
| Built (m : program term) (result : term) (added : list (Op.t * list term))
| Refused (m : program term)
| Assumed (t : term) (b : bool)
| Recalled (t : term)
| Forgotten
| Entailed (t : term) (b : bool)
(** The digest of the clauses that deny a formula. *)
| Denied (t : term) (digest : Z).

Definition digest_of (clauses : list (list literal)) : Z :=
  let mix h a := Z.land (33 * h + match a with Plus v => Zpos v | Minus v => Zneg v end) 1073741823 in
  fold_left (fun h clause => fold_left mix clause (h + 1)) clauses 0.

Fixpoint ends_with (s : store) (t : term) (added : list (Op.t * list term)) : bool :=
  match added with
  | [] => Pos.eqb t (count s)
  | (op, args) :: added => is_node s op args t && ends_with s (Pos.succ t) added
  end.

Definition play (a : action) (s : store) (f : facts) : option (store * facts) :=
  let expect {A} (m : program A) (test : A -> store -> bool) :=
    match run m s with Some (r, s) => if test r s then Some (s, f) else None | None => None end in
  let newest t _ := Pos.eqb t (count s) in
  let learn m := option_map (fun '(f, s) => (s, f)) (run m s) in
  match a with
  | Given (Op.Symbol sort _) _ => expect (Fresh sort id) newest
  | Given (Op.Outer _) _ => expect (FreshOuter id) newest
  | Given op args => expect (intern op args) newest
  | Built m result added => expect m (fun t later => Pos.eqb t result && ends_with later (count s) added)
  | Refused m => if run m s then None else Some (s, f)
  | Assumed t b => learn (assume f t b)
  | Recalled t => learn (recall f t)
  | Forgotten => Some (s, no_facts)
  | Entailed t b => expect (entails f t) (fun r _ => eqb r b)
  | Denied t digest =>
      expect (plan fuel t ([], Trie.empty _)) (fun done _ =>
        match build (blast_formula (fst done) t) empty_circuit with
        | Some (z, c) => digest_of (denying c z) =? digest
        | None => false
        end)
  end.

Fixpoint first_difference (l : list action) (index : Z) (s : store) (f : facts) : option Z :=
  match l with
  | [] => None
  | a :: l => match play a s f with Some (s, f) => first_difference l (index + 1) s f | None => Some index end
  end.

Definition differs (W : world) (l : list action) := first_difference l 0 (new_store W) no_facts.
