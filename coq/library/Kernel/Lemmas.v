(** * Lemmas: formulas about bit-vectors that hold for all values, each with an LRAT proof *)

From Optcert.Kernel Require Export Make.
From Optcert.Kernel Require Import Blast Lrat.

Notation inference := (list Z * list Z)%type.

(** A formula. Its terms are numbered from 0, the variables first; the last is the formula itself. *)
Record statement := Statement {
  statement_variables : list width;
  statement_terms : list (Op.t * list N)
}.

Fixpoint pick {A} (built : list A) (numbers : list N) : option (list A) :=
  match numbers with
  | [] => Some []
  | n :: numbers =>
      match nth_error built (N.to_nat n), pick built numbers with
      | Some a, Some l => Some (a :: l)
      | _, _ => None
      end
  end.

Fixpoint build_terms (l : list (Op.t * list N)) (built : list term) : program (list term) :=
  match l with
  | [] => Ret built
  | (op, numbers) :: l =>
      let* args := surely (Ret (pick built numbers)) in let* t := make op args in let* s := sort t in
      if Sort.is_bits s then build_terms l (built ++ [t]) else Fail
  end.

Definition lemma_instance (formula : statement) (arguments : list term) : program term :=
  let* sorts := each sort arguments in
  if negb (list_eqb Sort.eqb sorts (map Sort.Bits (statement_variables formula))) then Fail else
  let* built := build_terms (statement_terms formula) arguments in
  match rev' built with
  | t :: _ => let* s := sort t in if Sort.eqb s BOOL then Ret t else Fail
  | [] => Fail
  end.

Definition empty_world : world := Build_world 64 [null_description].

Fixpoint declare_variables (widths : list width) (s : store) : list term * store :=
  match widths with
  | [] => ([], s)
  | w :: widths =>
      match fresh (Sort.Bits w) s with
      | Some (t, s) => let (l, s) := declare_variables widths s in (t :: l, s)
      | None => ([], s)
      end
  end.

Definition planned (formula : statement) (arguments : list term) : program (builder literal) :=
  let* t := lemma_instance formula arguments in
  let* done := plan fuel t ([], Trie.empty _) in Ret (blast_formula (fst done) t).

Definition check_lemma (formula : statement) (proof : list inference) : bool :=
  let (arguments, s) := declare_variables (statement_variables formula) (new_store empty_world) in
  match run (planned formula arguments) s with
  | Some (m, _) =>
      match build m empty_circuit with
      | Some (z, c) => refutes (variables c) (denying c z) proof
      | None => false
      end
  | None => false
  end.
