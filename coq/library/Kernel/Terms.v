(** * The term layer of the kernel: all of its code *)

From Optcert.Kernel Require Export Make Facts Axioms Substitute Lemmas.
