#!/bin/sh
# Usage: embed.sh FILE.lua...
# Prints C source that holds the files as the table declared in modules.h.
set -eu
echo '#include "sim/script/modules.h"'
echo 'const struct vp_module vp_modules[] = {'
for file in "$@"; do
    name=vplant.$(basename "$file" .lua)
    echo "{\"${name%.init}\", (const char *)(const unsigned char[]){"
    od -An -v -tu1 "$file" | sed 's/[0-9][0-9]*/&,/g'
    echo '0}},'
done
echo '{0}};'
