WASMWELD ?= wasmweld
CFLAGS ?= -std=c99 -O2 -Wall -Wextra -pedantic

build/host: host.c build/libcalc.a
	$(CC) $(CFLAGS) -Ibuild host.c build/libcalc.a -o $@

# This also writes build/calc.h. The + lets wasmweld take its threads from Make's jobserver.
build/libcalc.a: ../modules/calc.wat
	mkdir -p build
	+$(WASMWELD) build $< --emit staticlib -o $@ --depfile $@.d

-include build/libcalc.a.d

.PHONY: run
run: build/host
	build/host
