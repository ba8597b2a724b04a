;; RUN(1): bash imports/doubling.sh 60 '' | wasmweld build - -o app 2>&1 | sed -n 1p; exit "${PIPESTATUS[1]}"
;; RUN(1): bash imports/doubling.sh 14 "$(seq 1000 | sed 's/.*/(func)/')" | wasmweld build - -o app 2>&1 | sed -n 1p; exit "${PIPESTATUS[1]}"
;; RUN(1): bash imports/doubling.sh 14 "(data \"$(seq -s ' ' 15000)\")" | wasmweld build - -o app 2>&1 | sed -n 1p; exit "${PIPESTATUS[1]}"
;; RUN(1): bash imports/doubling.sh 15 "(func \$$(seq -s _ 10000))" | wasmweld build - -o app 2>&1 | sed -n 1p; exit "${PIPESTATUS[1]}"
;; RUN(1): bash imports/doubling.sh 16 "(func (local $(seq 25000 | sed 's/.*/i32/')))" | wasmweld build - -o app 2>&1 | sed -n 1p; exit "${PIPESTATUS[1]}"
;; A few lines can ask for more instances, items or bytes than any machine holds.
