(** * LRAT proofs: each inference is checked by unit propagation along its hints *)

From Optcert.Kernel Require Export Circuit.

(** A clause, and the clauses that become units, and at last false, when it is denied. Each hint is
    the difference from the one before it, and the first from the number of this clause. *)
Notation inference := (list Z * list Z)%type.

(** A set of literals that have been found false. *)
Definition denied := Trie.t unit.

Definition slot (a : literal) : positive := match a with Plus v => xO v | Minus v => xI v end.
Definition deny (set : denied) (a : literal) : denied := Trie.add (slot a) tt set.
Definition is_open (set : denied) (a : literal) : bool := if Trie.find (slot a) set then false else true.

Fixpoint literals (variables : positive) (clause : list Z) : option (list literal) :=
  match clause with
  | [] => Some []
  | 0 :: _ => None
  | (Zpos v | Zneg v) as z :: clause =>
      if (v <=? variables)%positive
      then option_map (cons (if 0 <? z then Plus v else Minus v)) (literals variables clause)
      else None
  end.

Fixpoint conflicts (clauses : Trie.t (list literal)) (hints : list Z) (hint : Z) (set : denied)
    (conflict : bool) : bool :=
  match hints with
  | [] => conflict
  | step :: hints =>
      let hint := hint + step in
      match match hint with Zpos number => Trie.find number clauses | _ => None end with
      | None => false
      | Some clause =>
          match filter (is_open set) clause with
          | [] => conflicts clauses hints hint set true
          | [a] => conflicts clauses hints hint (deny set (neg a)) conflict
          | _ => false
          end
      end
  end.

Fixpoint infers (variables : positive) (proof : list inference) (clauses : Trie.t (list literal))
    (next : positive) : bool :=
  match proof with
  | [] => false
  | (clause, hints) :: proof =>
      match literals variables clause with
      | None => false
      | Some clause =>
          if conflicts clauses hints (Zpos next) (fold_left deny clause (Trie.empty _)) false then
            match proof, clause with
            | [], [] => true
            | _, _ => infers variables proof (Trie.add next clause clauses) (Pos.succ next)
            end
          else false
      end
  end.

Fixpoint refutes_with (variables : positive) (given : list (list literal)) (proof : list inference)
    (clauses : Trie.t (list literal)) (next : positive) : bool :=
  match given with
  | [] => infers variables proof clauses next
  | clause :: given => refutes_with variables given proof (Trie.add next clause clauses) (Pos.succ next)
  end.

Definition refutes (variables : positive) (given : list (list literal)) (proof : list inference) :=
  refutes_with variables given proof (Trie.empty _) 1.
