#!/bin/sh
# Usage: scripts/need.sh THING...
# Installs those of the named things that are missing. Anything that pkg-config
# or the PATH already offers, as after "module load hdf5", is left alone.
set -eu

# Each line: the thing, its Debian packages, and a command that succeeds when it is there.
known() {
	cat <<'END'
cc         | gcc libc6-dev   | command -v "${CC:-cc}" || command -v gcc
pkg-config | pkg-config      | command -v "${PKG_CONFIG:-pkg-config}"
hdf5       | libhdf5-dev     | "${PKG_CONFIG:-pkg-config}" --exists hdf5
openblas   | libopenblas-dev | "${PKG_CONFIG:-pkg-config}" --exists openblas
fftw       | libfftw3-dev    | "${PKG_CONFIG:-pkg-config}" --exists fftw3
venv       | python3-venv    | "${PYTHON:-python3}" -c 'import ensurepip, venv'
h5dump     | hdf5-tools      | command -v h5dump
ncdump     | netcdf-bin      | command -v ncdump
gfortran   | gfortran        | command -v gfortran
ngspice    | ngspice         | command -v ngspice
chromium   | chromium        | command -v chromium
dpkg-dev   | dpkg-dev        | command -v dpkg-shlibdeps
archives   | libaec-dev zlib1g-dev gfortran | for a in sz aec z gfortran; do test -f "$("${CC:-gcc}" -print-file-name=lib$a.a)" || exit; done
r          | r-base-core r-cran-hdf5r r-cran-posterior | Rscript -e 'for (p in c("hdf5r", "posterior")) find.package(p)'
octave     | octave          | command -v octave-cli
mingw      | gcc-mingw-w64-x86-64-win32 libz-mingw-w64-dev cmake zip | command -v cmake && command -v zip && command -v x86_64-w64-mingw32-gcc && test -f /usr/x86_64-w64-mingw32/lib/libz.a
mingw-f90  | gfortran-mingw-w64-x86-64-win32 unzip | command -v x86_64-w64-mingw32-gfortran && command -v unzip
wine       | wine wine64     | command -v wine
aarch64    | gcc-aarch64-linux-gnu libc6-dev-arm64-cross libgfortran-12-dev-arm64-cross | for a in c gfortran; do test -f "$(aarch64-linux-gnu-gcc -print-file-name=lib$a.a)" || exit; done
qemu       | qemu-user       | command -v qemu-aarch64
slurm      | slurmctld slurmd slurm-client munge | PATH=$PATH:/usr/sbin; for c in slurmctld slurmd srun munged; do command -v $c || exit; done
END
}

packages=
for thing; do
	line=$(known | grep "^$thing *|") || {
		echo "$0: '$thing' is not in this script's list" >&2
		exit 2
	}
	line=${line#*|}
	if ! (eval "${line#*|}") >/dev/null 2>&1; then
		for package in ${line%%|*}; do packages="$packages $package"; done
	fi
done
[ -n "$packages" ] || exit 0

cannot() {
	cat >&2 <<END
Cannot install what is missing: $1.
Get these Debian packages, or your system's equivalents, and try again:
   $packages
On a cluster, load their modules instead: see docs/install.md.
END
	exit 1
}

command -v apt-get >/dev/null || cannot "there is no apt-get"
sudo=
if [ "$(id -u)" != 0 ]; then
	command -v sudo >/dev/null || cannot "you are not root and there is no sudo"
	sudo=sudo
	[ -t 0 ] || sudo="sudo -n" # nobody is there to type a password
fi

echo "Installing with ${sudo:+sudo }apt-get:$packages" >&2
$sudo true || cannot "sudo refused"
# One unreachable source fails the update, but seldom the install.
$sudo apt-get update -qq >&2 || true
# shellcheck disable=SC2086 # one word for each package
$sudo env DEBIAN_FRONTEND=noninteractive apt-get install -qq -y --no-install-recommends \
	-o DPkg::Lock::Timeout=300 $packages >/dev/null || cannot "apt-get failed"
