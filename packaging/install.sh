#!/bin/sh
# Usage: install.sh VPLANT DESTDIR PREFIX
# Copies the binary, its data and its documents, and lists them for uninstall.sh. Run it in the checkout.
# CHART_JS is the chart library that was built in.
set -eu
vplant=$1 prefix=$3 root=$2$3
case $prefix in /*) ;; *) echo "PREFIX must be an absolute path, not '$prefix'" >&2; exit 2 ;; esac
umask 022
unset VPLANT_PATH

# Everything is made first, so that a failure leaves an earlier installation whole.
stage=$(mktemp -d)
trap 'rm -rf "$stage"' EXIT
data=$stage/share/vplant doc=$stage/share/doc/vplant
mkdir -p "$stage/bin" "$data/lua/vplant" "$doc/examples" "$stage/share/man/man1" \
    "$stage/share/bash-completion/completions"

# The library's own notices name the holders; Debian's file has the text of their licence.
copyright() {
    cat packaging/copyright
    sed -n '/^\/\*!/,/\*\//s/^ \* /  /p' "$CHART_JS"
    echo
    sed -n '/^ Permission is hereby granted/,/^$/{s/^ \.$//;p;}' /usr/share/doc/libjs-chart.js/copyright ||
        echo "The text of the MIT License comes with that library."
}

cp "$vplant" "$stage/bin/vplant"
find devices scenarios -type f -exec cp --parents -t "$data" {} +
find README.md docs -type f ! -name generate.py ! -name '*.pyc' -exec cp --parents -t "$doc" {} +
cp sim/script/lua/*.lua "$data/lua/vplant"
cp packaging/completion.bash "$stage/share/bash-completion/completions/vplant"
"$stage/bin/vplant" annotations >"$data/lua/vplant_types.lua"
packaging/manual.sh "$stage/bin/vplant" "$prefix" >"$stage/share/man/man1/vplant.1"
PREFIX=$prefix awk -F @PREFIX@ '{ print (NF > 1 ? $1 ENVIRON["PREFIX"] $2 : $0) }' packaging/vplant.service \
    >"$doc/examples/vplant.service"
copyright >"$doc/copyright"

list=share/vplant/installed-files
: >"$stage/$list"
(cd "$stage" && find . -type f | cut -c 3- | LC_ALL=C sort >"$list")
chmod -R u=rwX,go=rX "$stage"

mkdir -p "$root"
[ -w "$root" ] || { echo "Cannot write to $root: use sudo, or PREFIX=\$HOME/.local" >&2; exit 1; }
[ ! -f "$root/$list" ] || packaging/uninstall.sh "$root" >/dev/null
tar -C "$stage" -cf - -T "$stage/$list" | tar -C "$root" -xf - --no-same-owner
echo "Installed $root/bin/vplant"
