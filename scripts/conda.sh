#!/bin/sh
# Usage: scripts/conda.sh PROGRAM PACKAGE...
# Prints the path of PROGRAM, which Debian lacks. One on the PATH is taken as it
# is. Otherwise the PACKAGEs are installed from conda-forge, once, into
# .tools/conda/PROGRAM. For example: scripts/conda.sh julia 'julia=1.12'
set -eu
[ $# -ge 2 ] || { echo "Usage: $0 PROGRAM PACKAGE..." >&2 && exit 2; }
program=$1
shift
! command -v "$program" || exit 0

tools=$(dirname "$0")/../.tools
mkdir -p "$tools/conda"
prefix=$(cd "$tools/conda" && pwd -P)/$program

# Two checkouts may share .tools. The list is written last, so a broken install is made again.
exec 9>"$prefix.lock"
! command -v flock >/dev/null || flock 9
if [ "$(cat "$prefix/installed" 2>/dev/null)" != "$*" ]; then
	installer=$(command -v micromamba || command -v mamba || command -v conda) || {
		cat >&2 <<END
Cannot install $program: there is no micromamba, mamba or conda.
Install one of those, or put $program on the PATH yourself, and try again.
END
		exit 1
	}
	echo "Installing from conda-forge into $prefix: $*" >&2
	rm -rf "$prefix"
	"$installer" create --quiet --yes --prefix "$prefix" --override-channels --channel conda-forge "$@" >&2
	[ -x "$prefix/bin/$program" ] || { echo "$0: there is no program $program in $*" >&2 && exit 1; }
	echo "$*" >"$prefix/installed"
fi
echo "$prefix/bin/$program"
