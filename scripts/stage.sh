#!/bin/sh
# Usage: scripts/stage.sh [--static] DIR
# Builds what the wheel and the tarball carry: DIR/bin and DIR/LICENSES.txt. With
# --static, which takes Debian's archives, the programs need no library at all.
# For Windows, it needs WINDOWS_LIBRARIES; for another processor, UNPACKED, with the Debian
# packages that hold the archives. mk/cross.mk sets those, and Go's own variables.
# Run it from the root of the checkout. It installs nothing.
set -eu
static=
[ "$1" != --static ] || { static=yes && shift; }
dir=$1
"${PKG_CONFIG:-pkg-config}" --print-errors --exists hdf5 openblas

# dfgmvi-navierstokes links FFTW, which would put the packages under the GPL.
plugins=examples/lynxhare
for plugin in plugins/*; do
	case $plugin in */internal | */navierstokes) ;; *) plugins="$plugins $plugin" ;; esac
done

# archive NAME prints the path of libNAME.a, if there is one.
archive() {
	for folder in $("${PKG_CONFIG:-pkg-config}" --libs-only-L hdf5 openblas); do
		[ ! -f "${folder#-L}/lib$1.a" ] || exec realpath "${folder#-L}/lib$1.a"
	done
	realpath --quiet --canonicalize-existing "$("${CC:-gcc}" -print-file-name="lib$1.a")"
}

archives= tags= flags='-s -w'
if [ -n "$static" ]; then
	for name in hdf5 sz aec z openblas gfortran quadmath; do
		if path=$(archive $name); then
			archives="$archives $path"
		elif [ $name != quadmath ]; then # which only some processors have
			echo "$0: there is no lib$name.a: 'scripts/need.sh archives' installs it on Debian" >&2
			exit 1
		fi
	done
	# Go's own look-up of users and hosts, since the C library's loads shared libraries.
	tags=osusergo,netgo
	flags="$flags -extldflags '-static $archives -lm'"
fi

exe=$(go env GOEXE)
[ -z "$exe" ] || flags="$flags -extldflags -static"

go build -tags "$tags" -ldflags "$flags" -o "$dir/bin/dfgmvi$exe" ./cmd/dfgmvi
for plugin in $plugins; do
	go build -tags "$tags" -ldflags "$flags" -o "$dir/bin/dfgmvi-${plugin##*/}$exe" "./$plugin"
done

[ -z "$exe" ] || cp "$WINDOWS_LIBRARIES"/bin/*.dll "$dir/bin"

# find_package ARCHIVE sets the source and the notice of the Debian package that holds it.
find_package() {
	format='${source:Package}=${source:Version}'
	for deb in ${UNPACKED:+"$UNPACKED"/*.deb}; do
		dpkg-deb --contents "$deb" | grep -F " .${1#"$UNPACKED"}" >/dev/null || continue
		source=$(dpkg-deb --show --showformat "$format" "$deb")
		notice=$UNPACKED/usr/share/doc/$(dpkg-deb --field "$deb" Package)/copyright
		return
	done
	package=$(dpkg-query --search "*/${1#/usr/}" | sed 's/[:,].*//;q')
	source=$(dpkg-query --show --showformat "$format" "$package")
	notice=$(realpath --canonicalize-existing "/usr/share/doc/$package/copyright")
}

windows_licences() {
	printf '\n\nThe programs also contain HDF5, zlib and the runtime of MinGW-w64, and come with OpenBLAS.\n'
	for notice in "$WINDOWS_LIBRARIES"/licences/* /usr/share/doc/mingw-w64-common/copyright; do
		name=${notice%/copyright}
		printf '\n\n==== %s ====\n\n' "${name##*/}"
		cat "$notice"
	done
}

# c_licences ARCHIVE... prints the notices of the Debian packages that hold them.
c_licences() {
	cat <<'END'


The program dfgmvi also contains the C and Fortran libraries below, unchanged.
'apt-get source PACKAGE=VERSION' fetches the source of each. The GNU C library and
libquadmath are under the GNU Lesser General Public License: to link dfgmvi with
another version of either, run 'make dist' in dfgmvi's source. GCC's libraries
come under the GCC Runtime Library Exception.
END
	notices=
	for path; do
		find_package "$path"
		printf '\n\n==== %s: %s ====\n\n' "${path##*/}" "$source"
		case $notices in *" $notice"*) echo "As above." && continue ;; esac
		notices="$notices $notice"
		cat "$notice"
	done
	# The notices only point at these texts.
	for name in LGPL-2.1 GPL-3 Apache-2.0; do
		printf '\n\n==== /usr/share/common-licenses/%s ====\n\n' $name
		cat /usr/share/common-licenses/$name
	done
}

# shellcheck disable=SC2046,SC2086 # one word for each package and archive
{
	cat LICENSE
	scripts/licences.sh ./cmd/dfgmvi $(printf './%s ' $plugins)
	[ -z "$static" ] || c_licences $archives "$(archive gcc)" "$(archive c)"
	[ -z "$exe" ] || windows_licences
} >"$dir/LICENSES.txt"
