# Compiles the kernel's library. `make Kernel/NAME.vo` compiles one file and what it needs.

COQC ?= $(if $(shell command -v coqc),coqc,rocq compile)
COQDEP ?= $(if $(shell command -v coqdep),coqdep,rocq dep)
# Rocq 9 renamed the standard library, and warns at the name that serves both.
COQFLAGS = -q -w -deprecated -noglob -Q . Optcert
SOURCES = $(wildcard Kernel/*.v)

kernel: $(SOURCES:.v=.vo)

%.vo: %.v
	$(COQC) $(COQFLAGS) $<

.depends: $(SOURCES)
	$(COQDEP) -Q . Optcert $^ > $@

include .depends

clean:
	rm -f .depends .*.cache Kernel/*.vo Kernel/*.vok Kernel/*.vos Kernel/.*.aux

.PHONY: kernel clean
.DELETE_ON_ERROR:
