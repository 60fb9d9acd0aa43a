#!/bin/sh
# Prints a folder into which Debian's static libraries for arm64 are unpacked, the first time.
set -eu
scripts=$(cd "$(dirname "$0")" && pwd)
mkdir -p "$scripts/../.tools/arm64/pkgconfig"
cd "$scripts/../.tools/arm64"
root=$(pwd -P)
lib=$root/usr/lib/aarch64-linux-gnu

# describe NAME INCLUDE FOLDER
describe() {
	printf 'Name: %s\nDescription: for arm64\nVersion: 0\nCflags: -I%s\nLibs: -L%s -L%s -l%s\n' "$1" "$2" "$3" "$lib" "$1" >"pkgconfig/$1.pc"
}

if [ ! -f pkgconfig/openblas.pc ]; then
	"$scripts/debian-fetch.sh" arm64 libhdf5-dev libopenblas-pthread-dev libaec-dev zlib1g-dev >&2
	for package in *.deb; do dpkg-deb --extract "$package" .; done
	find "$lib" -name '*.so' -delete # links to libraries that are not here
	describe hdf5 "$root/usr/include/hdf5/serial" "$lib/hdf5/serial"
	describe openblas "$root/usr/include/aarch64-linux-gnu/openblas-pthread" "$lib/openblas-pthread"
fi
echo "$root"
