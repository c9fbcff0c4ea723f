# `make` checks each function's theorem, and prints what it assumes.
#
# The library takes a few minutes to compile. To share it between exports, name a folder for it:
#   make OPTCERT_LIBRARY=/some/folder      or set that variable in the environment

OPTCERT_LIBRARY ?= library
COQC ?= $(if $(shell command -v coqc),coqc,rocq compile)
# Rocq 9 renamed the standard library, and warns at the name that serves both.
COQFLAGS = -q -w -deprecated -noglob -Q "$(OPTCERT_LIBRARY)" Optcert -Q functions Functions
FUNCTIONS = NAMES
# Most checks are short, and Coq's default heap of 256 MB takes long to set up.
export OCAMLRUNPARAM ?= s=4M,o=400

check: $(FUNCTIONS)

# A long proof is a deep term.
$(FUNCTIONS): library
	@ulimit -s $$(ulimit -H -s); set -ex; \
	$(COQC) $(COQFLAGS) functions/$@_programs.v; \
	$(COQC) $(COQFLAGS) functions/$@_theorem.v

# A shared folder gets this export's sources, so that the theorem is about them.
library:
	@mkdir -p "$(OPTCERT_LIBRARY)/Kernel"
	@set -e; for file in library/Makefile library/Kernel/*.v; do \
	  copy="$(OPTCERT_LIBRARY)/$${file#library/}"; cmp -s $$file "$$copy" || cp $$file "$$copy"; done
	@$(MAKE) -s -C "$(OPTCERT_LIBRARY)"

clean:
	rm -f functions/*.vo functions/*.vok functions/*.vos functions/.*.aux
	$(MAKE) -C library clean

.PHONY: check library clean $(FUNCTIONS)
