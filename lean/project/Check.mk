# `make` checks the theorems in Equivalence.lean, and prints the axioms that they rest on.
# It fails on any axiom but Lean's own three, and so on sorryAx.

LEAN ?= lean
# A proof with a hole is an error. The stack, in kilobytes, is for long and deep programs.
LEANFLAGS = -DautoImplicit=false --error=hasSorry --tstack=1000000
STANDARD = (propext|Classical\.choice|Quot\.sound)
export LEAN_PATH = build

check: build/Optcert.olean build/Programs.olean
	$(LEAN) $(LEANFLAGS) Equivalence.lean > build/log || { cat build/log; exit 1; }
	@cat build/log
	@for theorem in equivalence jones_form; do \
	  grep -Eq "^'Optcert\.$$theorem' depends on axioms: \[$(STANDARD)(, $(STANDARD))*\]$$" build/log || \
	  { echo "$$theorem does not rest on Lean's standard axioms alone" >&2; exit 1; }; \
	done

build/%.olean: %.lean
	@mkdir -p $(@D)
	$(LEAN) $(LEANFLAGS) $< -o $@

clean:
	rm -rf build

.PHONY: check clean
.DELETE_ON_ERROR:

