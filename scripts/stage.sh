#!/bin/sh
# Usage: scripts/stage.sh [--static] DIR
# Builds what the wheel and the tarball carry: DIR/bin and DIR/LICENSES.txt. With
# --static, which takes Debian's archives, the programs need no library at all.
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

go build -tags "$tags" -ldflags "$flags" -o "$dir/bin/dfgmvi" ./cmd/dfgmvi
for plugin in $plugins; do
	go build -tags "$tags" -ldflags "$flags" -o "$dir/bin/dfgmvi-${plugin##*/}" "./$plugin"
done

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
		package=$(dpkg-query --search "*/${path#/usr/}" | sed 's/[:,].*//;q')
		notice=$(realpath --canonicalize-existing "/usr/share/doc/$package/copyright")
		printf '\n\n==== %s: %s ====\n\n' "${path##*/}" "$(dpkg-query --show --showformat '${source:Package}=${source:Version}' "$package")"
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
} >"$dir/LICENSES.txt"
