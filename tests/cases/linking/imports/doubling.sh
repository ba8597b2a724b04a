#!/bin/bash
# doubling.sh LEVELS FIELDS: a module that makes 2^LEVELS instances of one with these fields.
echo "(module \$root (module \$m0 $2)"
for level in $(seq "$1"); do
    instance="(instance (instantiate (module outer \$root \$m$((level - 1)))))"
    echo "(module \$m$level $instance $instance)"
done
echo "(instance (instantiate \$m$1)))"
