#!/bin/sh
# Usage: uninstall.sh ROOT
# Removes the files that install.sh put there. Files that others added stay, with their folders.
set -eu
list=share/vplant/installed-files
[ -f "$1/$list" ] || { echo "'make install' has put no vplant in $1; give the PREFIX that it had" >&2; exit 1; }
cd "$1"
grep -vx "$list" "$list" | xargs -d '\n' rm -f --
rm "$list"
for folder in share/vplant share/doc/vplant; do
    [ ! -d "$folder" ] || find "$folder" -type d -empty -delete
done
echo "Removed vplant from $1"
