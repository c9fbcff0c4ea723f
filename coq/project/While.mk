# `make` checks the theorem in Equivalence.v, and prints what it assumes.

COQC ?= $(if $(shell command -v coqc),coqc,rocq compile)
# Rocq 9 renamed the standard library, and warns at the name that serves both.
COQFLAGS = -q -w -deprecated -Q . Optcert

check: Programs.vo While/Replay.vo While/Jones.vo
	$(COQC) $(COQFLAGS) Equivalence.v

%.vo: %.v
	$(COQC) $(COQFLAGS) $<

Programs.vo: While/Notation.vo
While/Syntax.vo: While/Word.vo
While/Order.vo While/Semantics.vo While/Notation.vo: While/Syntax.vo
While/Motion.vo While/Axioms.vo: While/Semantics.vo
While/Jones.vo: While/Motion.vo While/Axioms.vo
While/Ring.vo: While/Order.vo While/Semantics.vo
While/Consequence.vo: While/Ring.vo
While/Assertion.vo: While/Consequence.vo
While/Derivation.vo: While/Assertion.vo
While/Replay.vo: While/Derivation.vo While/Motion.vo

clean:
	rm -f $(foreach in,. While,$(in)/*.vo $(in)/*.vok $(in)/*.vos $(in)/*.glob $(in)/.*.aux) .lia.cache

.PHONY: check clean
.DELETE_ON_ERROR:
