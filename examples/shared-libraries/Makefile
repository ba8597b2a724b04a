# Two programs over three shared libraries. ZLIB is a directory that holds zlib's source:
#
#   make ZLIB=../zlib-1.3.1
#   ./zipper < Makefile | gzip -d

CLANG ?= clang-19
WASMWELD ?= wasmweld

COMPILE = $(CLANG) --target=wasm32-wasi -O2 -fPIC -fvisibility=default -I$(ZLIB) \
	-Wl,--experimental-pic,--unresolved-symbols=import-dynamic
# A library has no libc of its own. It uses the main module's, which must export what it uses.
LIBRARY = $(COMPILE) -shared -nostdlib -Wl,--no-entry
PROGRAM = $(COMPILE) -Wl,-Bdynamic,--export-table,--export=__stack_pointer \
	$(patsubst %,-Xlinker --export=%,malloc free memcpy memset snprintf)

all: zipper imgmgk both

libz.so: $(patsubst %,$(ZLIB)/%.c,adler32 crc32 deflate trees zutil)
	$(LIBRARY) $^ -o $@
libzip.so: libzip.c libz.so
	$(LIBRARY) $^ -o $@
libimg.so: libimg.c libzip.so
	$(LIBRARY) $^ -o $@

zipper.wasm: zipper.c libzip.so
	$(PROGRAM) $^ -o $@
imgmgk.wasm: imgmgk.c libimg.so libzip.so
	$(PROGRAM) $^ -o $@

zipper imgmgk: %: %.wasm
	$(WASMWELD) build $< -L . -o $@
both: both.wat zipper.wasm imgmgk.wasm
	$(WASMWELD) build $< -L . -o $@

.PHONY: all
