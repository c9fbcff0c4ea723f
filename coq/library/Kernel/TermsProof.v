(** * The term layer of the kernel: all of its proofs *)

From Optcert.Kernel Require Export Terms MakeProof FactsProof AxiomsProof SubstituteProof LemmasProof.
