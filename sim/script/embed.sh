#!/bin/sh
# Usage: embed.sh TABLE FILE...
# Prints C source that holds the text files as a table of the type declared in modules.h.
# A Lua file goes by its module's name, and any other by its own.
set -eu
echo '#include "sim/script/modules.h"'
echo "const struct vp_module $1[] = {"
shift
for file in "$@"; do
    name=$(basename "$file")
    case $name in *.lua) name=vplant.${name%.lua} ;; esac
    echo "{\"${name%.init}\", (const char *)(const unsigned char[]){"
    od -An -v -tu1 "$file" | sed 's/[0-9][0-9]*/&,/g'
    echo '0}},'
done
echo '{0}};'
