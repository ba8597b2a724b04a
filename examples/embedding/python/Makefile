# ZLIB is a folder of zlib's sources.
WASMWELD ?= wasmweld
WASI_CC ?= clang-19 --target=wasm32-wasi
PARTS := adler32 compress crc32 deflate inffast inflate inftrees trees uncompr zutil
EXPORTS := compress compressBound uncompress malloc free

build/libcodec.so: codec.wat | build/zlib.wasm
	+$(WASMWELD) build $< -L build --emit cdylib -o $@ --depfile $@.d

build/zlib.wasm:
	$(if $(ZLIB),,$(error set ZLIB to a folder of zlib's sources))
	mkdir -p build
	$(WASI_CC) -O2 -mexec-model=reactor $(EXPORTS:%=-Wl,--export=%) $(PARTS:%=$(ZLIB)/%.c) -o $@

-include build/libcodec.so.d

.PHONY: run
run: build/libcodec.so
	python3 host.py
