
(* Whatever the functions and predicates mean, and from any state, BEFORE ends exactly when AFTER
   does, and then they agree on every variable but the temporaries. *)
Theorem equivalence (W : world) (s : state) :
  (forall t, exec before s t -> exists u, exec after s u /\ forall x, ~ In x temporaries -> t x = u x) /\
  (forall u, exec after s u -> exists t, exec before s t /\ forall x, ~ In x temporaries -> t x = u x).
Proof. exact (LINKS s). Qed.

(* Jones's form: the axioms derive the same triples for the two. *)
Theorem jones_form (W : world) (P Q : condition) :
  about (except temporaries) Q -> (derivable P before Q <-> derivable P after Q).
Proof. exact (equivalent_triples (except temporaries) before after (equivalence W) P Q). Qed.

Print Assumptions equivalence.
Print Assumptions jones_form.
