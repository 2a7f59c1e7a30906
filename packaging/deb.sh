#!/bin/sh
# Usage: deb.sh VPLANT FOLDER
# Builds a Debian package of what install.sh installs. It needs no root. Run it in the checkout.
# MAINTAINER is "Name <address>"; by default the repository's git identity.
set -eu
vplant=$1 folder=$2
umask 022

git_identity() {
    if name=$(git config user.name) && address=$(git config user.email); then
        echo "$name <$address>"
    else
        git log -1 --format='%an <%ae>'
    fi
}
maintainer=${MAINTAINER:-$(git_identity 2>/dev/null)} ||
    { echo "There is no git identity here: give MAINTAINER='Name <address>'" >&2; exit 2; }
SOURCE_DATE_EPOCH=${SOURCE_DATE_EPOCH:-$(git log -1 --format=%ct 2>/dev/null || date +%s)}
export SOURCE_DATE_EPOCH
version=$("$vplant" --version | cut -d ' ' -f 2)

work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
tree=$work/debian/vplant
packaging/install.sh "$vplant" "$tree" /usr >/dev/null
mkdir -p "$tree/DEBIAN" "$folder"
rm "$tree/usr/share/vplant/installed-files" # dpkg keeps its own list
strip --remove-section=.comment "$tree/usr/bin/vplant"

cat >"$work/debian/changelog" <<END
vplant ($version) unstable; urgency=medium

  * Built from the repository, whose log has the changes.

 -- $maintainer  $(date -uR -d "@$SOURCE_DATE_EPOCH")
END
sed "1a Maintainer: $(printf '%s' "$maintainer" | sed 's/\\/\\\\/g')" packaging/control >"$work/debian/control"
# shellcheck disable=SC2016
built_using=$(dpkg-query -W -f '${source:Package} (= ${source:Version})' libjs-chart.js)
(
    cd "$work"
    cp debian/changelog "$tree/usr/share/doc/vplant"
    gzip -9n "$tree/usr/share/doc/vplant/changelog" "$tree/usr/share/man/man1/vplant.1"
    dpkg-shlibdeps "$tree/usr/bin/vplant"
    (cd "$tree" && find usr -type f -print0 | LC_ALL=C sort -z | xargs -0 md5sum >DEBIAN/md5sums)
    dpkg-gencontrol -P"$tree" -V"chart:Source=$built_using"
)
package=$folder/vplant_${version}_$(dpkg --print-architecture).deb
dpkg-deb --root-owner-group -Zxz -z1 --build "$tree" "$package" >/dev/null
echo "Built $package"
