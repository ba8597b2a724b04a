#!/bin/sh
# Runs each program here, and says what failed. RUNNER may name a command to run them through.
cd "$(dirname "$0")" || exit
rm -rf box outside
mkdir box outside
echo secret >outside/secret
ln -s ../outside box/way-out

failed=0
for program in programs/*; do
    case $program in programs/trap-*) expected=134 ;; *) expected=0 ;; esac
    eval "${RUNNER-}" '"$program"' >output 2>&1 </dev/null
    status=$?
    if [ $status = $expected ]; then
        echo "passed: $program"
    else
        echo "FAILED: $program, with status $status"
        cat output
        failed=1
    fi
done
rm -rf box outside output
exit $failed
