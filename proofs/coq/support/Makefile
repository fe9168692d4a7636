# `make` has Coq check the files that _CoqProject lists, and `make -j2` checks two at a time.
# `make recheck` then runs coqchk, Coq's separate checker, which also lists every axiom loaded.

SOURCES := $(shell grep '\.v$$' _CoqProject)
COMPILED := $(SOURCES:.v=.vo)

.PHONY: all recheck clean
.DELETE_ON_ERROR:

all: $(COMPILED)

%.vo: %.v
	coqc -q -noglob -Q . Epsa $<

recheck: all
	coqchk -silent -o -Q . Epsa $(SOURCES:%.v=Epsa.%)

clean:
	rm -f $(COMPILED) $(SOURCES:.v=.vok) $(SOURCES:.v=.vos) $(SOURCES:%.v=.%.aux) .epsa-depends

.epsa-depends: $(SOURCES) _CoqProject
	coqdep -Q . Epsa $(SOURCES) > $@

include .epsa-depends
