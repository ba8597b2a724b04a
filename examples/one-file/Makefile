# A Python tool as one file, which may read the folder that it is run in and change nothing.
# python.wasm is a CPython for WASI with its standard library built in.
wordcount: python.wasm $(wildcard app/*.py app/*/*.py)
	wasmweld build python.wasm --embed app::/app --arg /app --dir-read-only . $(WASMWELD_FLAGS) -o $@
