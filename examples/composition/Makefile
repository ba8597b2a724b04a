# One executable from two components: a command in Python, and the library in C that it calls.
# `make && ./suggest whiel lamda`. It needs componentize-py, wasm-tools, and a clang for WASI.
CLANG ?= clang

suggest: app.wasm speller.wasm
	wasmweld build app.wasm --link example:words/spelling=speller.wasm $(WASMWELD_FLAGS) -o $@

app.wasm: app.py wit/words.wit
	componentize-py -d wit -w app componentize app -o $@

speller.wasm: speller.c wit/words.wit
	$(CLANG) --target=wasm32-wasi -mexec-model=reactor -O2 $< -o speller.core.wasm
	wasm-tools component embed wit --world speller speller.core.wasm | wasm-tools component new -o $@
