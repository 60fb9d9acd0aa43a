#!/bin/sh
# Usage: scripts/deb.sh STAGE VERSION OUT
# Packs STAGE/debian/dfgmvi, as 'make install' left it, into a Debian package in
# the folder OUT. Run it from the root of the checkout.
set -eu
stage=$1 version=$2 out=$3
root=$stage/debian/dfgmvi
doc=$root/usr/share/doc/dfgmvi

strip "$root"/usr/bin/*
mv "$root/usr/share/zsh/site-functions" "$root/usr/share/zsh/vendor-completions"
mkdir -p "$root/DEBIAN" "$doc"
cp -R README.md docs "$doc"

# Go modules are compiled in, so their licences travel with the package.
{
	cat LICENSE
	cat <<'END'

/usr/bin/dfgmvi-navierstokes links FFTW, so that binary alone is under the GNU
General Public License, version 2 or later: /usr/share/common-licenses/GPL-2.
END
	scripts/licences.sh ./cmd/dfgmvi ./plugins/...
} >"$doc/copyright"

printf 'Source: dfgmvi\n\nPackage: dfgmvi\nArchitecture: any\n' >"$stage/debian/control"
depends=$(cd "$stage" && dpkg-shlibdeps -O debian/dfgmvi/usr/bin/*)

cat >"$root/DEBIAN/control" <<END
Package: dfgmvi
Version: $version
Architecture: $(dpkg --print-architecture)
Maintainer: ${DEBFULLNAME:-The dfgmvi project} <${DEBEMAIL:-dfgmvi@localhost}>
Installed-Size: $(du -sk "$root/usr" | cut -f1)
Depends: ${depends#shlibs:Depends=}
Section: science
Priority: optional
Description: Bayesian calibration of slow simulators, without gradients
 Finds the parameters of a simulator that explain a set of measurements, and
 how uncertain they are, by derivative-free Gaussian mixture variational
 inference. Results are HDF5 files that ArviZ opens.
END
chmod -R u=rwX,go=rX "$root"
dpkg-deb --root-owner-group --build "$root" "$out"
