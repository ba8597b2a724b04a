;; The excerpt is cut short, and the column is still the file's.
;; RUN(1): { echo -n '(func'; for _ in {1..5000}; do echo -n ' nop'; done; echo ' oops)'; } | wasmweld build -
