
/--
Whatever the functions and predicates mean, and from any state, BEFORE ends exactly when AFTER does,
and then they agree on every variable but the temporaries.
-/
theorem equivalence [World] (s : State) :
    (∀ t, Exec before s t → ∃ u, Exec after s u ∧ ∀ x, x ∉ temporaries → t x = u x) ∧
    (∀ u, Exec after s u → ∃ t, Exec before s t ∧ ∀ x, x ∉ temporaries → t x = u x) :=
  LINKS s

/-- Jones's form: the axioms derive the same triples for the two. -/
theorem jones_form [World] (P Q : Condition) (observed : About (except temporaries) Q) :
    Derivable P before Q ↔ Derivable P after Q :=
  equivalent_triples (X := except temporaries) equivalence P Q observed

#print axioms equivalence
#print axioms jones_form

end Optcert
