#!/bin/sh
# Prints a folder with HDF5 and OpenBLAS for Windows, which it makes the first time.
# HDF5 is compiled from Debian's source, in a few minutes. OpenBLAS is SciPy's build.
set -eu
openblas=0.3.34.481.6
scripts=$(cd "$(dirname "$0")" && pwd)
mkdir -p "$scripts/../.tools/windows"
prefix=$(cd "$scripts/../.tools/windows" && pwd -P)/libraries
target=x86_64-w64-mingw32
work=$prefix-work # kept after a failure, so that the next try goes on from there
mkdir -p "$work" "$prefix/lib/pkgconfig" "$prefix/bin" "$prefix/licences"
cd "$work"

# describe NAME LIBRARIES comes last, so that a broken build is made again.
describe() {
	printf 'Name: %s\nDescription: for Windows\nVersion: 0\nCflags: -I%s/include\nLibs: -L%s/lib %s\n' "$1" "$prefix" "$prefix" "$2" >"$prefix/lib/pkgconfig/$1.pc"
}

build_hdf5() {
	if [ ! -f build/CMakeCache.txt ]; then
		"$scripts/debian-fetch.sh" source hdf5
		mkdir -p source && tar --extract --strip-components=1 --directory source --file hdf5_*.orig.tar.*z
		"$scripts/wine.sh" cmd /c exit
	fi
	# HDF5 takes MinGW for POSIX, and includes a header that it then does not use.
	mkdir -p build/src/sys && : >>build/src/sys/wait.h
	# One check's program leaves its answer in another folder than the one it is read from.
	printf '21;0;' >build/pac_Cconftest.out
	# The build runs a few programs of its own. HDF5 only copies arrays for us, so it is not optimised.
	[ -f build/Makefile ] || cmake -S source -B build -DCMAKE_SYSTEM_NAME=Windows -DCMAKE_C_COMPILER=$target-gcc -DCMAKE_C_FLAGS_RELEASE='-O0 -DNDEBUG' \
		-DCMAKE_BUILD_TYPE=Release -DCMAKE_CROSSCOMPILING_EMULATOR="$scripts/wine.sh" -DCMAKE_INSTALL_PREFIX="$prefix" \
		-DBUILD_SHARED_LIBS=OFF -DBUILD_TESTING=OFF -DHDF5_BUILD_TOOLS=OFF -DHDF5_BUILD_UTILS=OFF -DHDF5_BUILD_EXAMPLES=OFF \
		-DHDF5_BUILD_HL_LIB=OFF -DHDF5_BUILD_CPP_LIB=OFF -DHDF5_DISABLE_COMPILER_WARNINGS=ON -DHDF5_ENABLE_SZIP_SUPPORT=OFF \
		-DHDF5_ENABLE_Z_LIB_SUPPORT=ON -DZLIB_INCLUDE_DIR=/usr/$target/include -DZLIB_LIBRARY=/usr/$target/lib/libz.a
	cmake --build build --parallel "$(nproc)" --target hdf5-static
	mkdir -p "$prefix/include"
	cp source/src/*.h build/src/H5pubconf.h "$prefix/include"
	cp build/bin/libhdf5.a "$prefix/lib"
	cp source/COPYING "$prefix/licences/HDF5"
	cp /usr/share/doc/libz-mingw-w64-dev/copyright "$prefix/licences/zlib"
	describe hdf5 '-lhdf5 -lz -lws2_32'
}

fetch_openblas() {
	"$scripts/venv.sh" "$work/venv"
	venv/bin/python -m pip download --quiet --disable-pip-version-check --no-deps --only-binary :all: --platform win_amd64 scipy-openblas32==$openblas
	venv/bin/python -m zipfile --extract scipy_openblas32-*.whl wheel
	cp wheel/scipy_openblas32/lib/scipy_openblas.dll "$prefix/bin"
	cp wheel/*.dist-info/licenses/LICENSE.txt "$prefix/licences/OpenBLAS"
	# Its symbols have a prefix, which the import library takes off.
	{
		printf 'LIBRARY scipy_openblas.dll\nEXPORTS\n'
		$target-objdump -p "$prefix/bin/scipy_openblas.dll" | sed -n 's/^\t\[ *[0-9]*\] scipy_\([A-Za-z0-9_]*\)$/\1 == scipy_\1/p' | grep -v '^LAPACKE_'
	} >openblas.def
	$target-dlltool --input-def openblas.def --output-lib "$prefix/lib/libopenblas.a"
	describe openblas -lopenblas
}

[ -f "$prefix/lib/pkgconfig/hdf5.pc" ] || { echo "Compiling HDF5 for Windows into $prefix" && build_hdf5; } >&2
[ -f "$prefix/lib/pkgconfig/openblas.pc" ] || fetch_openblas >&2
rm -rf "$work"
echo "$prefix"
