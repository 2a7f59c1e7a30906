#!/bin/sh
# Usage: manual.sh VPLANT PREFIX
# Prints the man page: vplant.1.in, with each command as its own --help describes it. An option that an earlier
# command has is only named.
set -eu
vplant=$1

commands() {
    for command in $("$vplant" --help | awk '/^  vplant / { print $2 }'); do
        "$vplant" "$command" --help
    done | sed 's/\\/\\e/g; s/-/\\-/g; s/'\''/\\(aq/g' | awk -F '  +' '
        sub(/^Usage: /, "") { print ".SS \"" $0 "\""; section = "summary"; next }
        /^Options:/ { section = "options"; next }
        /^Examples:/ { if (same) print ".PP\nAs above: " same; same = ""; section = "examples"; next }
        /^$/ || /^  \\-\\-help/ { next }
        section == "summary" { print }
        section == "options" && seen[$2, $3]++ { same = same (same ? ", " : "") "\\fB" $2 "\\fR"; next }
        section == "options" { print ".TP\n.B " $2 "\n\\&" $3 }
        section == "examples" && sub(/^  # /, "") { print ".PP\n" $0 ":"; next }
        section == "examples" { print ".RS\n.EX\n" substr($0, 3) "\n.EE\n.nh\n.RE" }'
}

COMMANDS=$(commands) VERSION=$("$vplant" --version) PREFIX=$2 \
    DATE=$(date -u +%F -d "@${SOURCE_DATE_EPOCH:-$(date +%s)}") awk -F @ '
    { for (i = 1; i <= NF; i++) printf "%s", i % 2 ? $i : ENVIRON[$i]; print "" }' packaging/vplant.1.in
