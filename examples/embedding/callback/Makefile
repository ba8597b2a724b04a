# zlib in a sandbox, with callbacks and a time limit. ZLIB is the folder of its sources.
# `make ZLIB=... && gzip -n <file | ./unpack 1000`
CLANG ?= clang
SOURCES = $(addprefix $(ZLIB)/,infback.c inffast.c inftrees.c zutil.c)
EXPORTS = inflateBackInit_ inflateBack zlibVersion calloc

unpack: unpack.c libinflater.a
	$(CC) -O2 $^ -o $@

libinflater.a: inflater.wasm
	wasmweld build $< --emit staticlib --interruptible

inflater.wasm: $(SOURCES)
	$(CLANG) --target=wasm32-wasi -mexec-model=reactor -O2 $^ -o $@ \
		$(EXPORTS:%=-Wl,--export=%) -Wl,--export-table,--growable-table
