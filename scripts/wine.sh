#!/bin/sh
# Usage: scripts/wine.sh PROGRAM.exe ARGUMENT...
# Runs a program under Wine, in a Windows of the checkout's own, which it makes the first time.
set -eu
tools=$(dirname "$0")/../.tools
mkdir -p "$tools/windows"
WINEPREFIX=$(cd "$tools/windows" && pwd -P)/wine
export WINEPREFIX WINEDEBUG=-all WINEDLLOVERRIDES='mscoree,mshtml,winemenubuilder.exe=' LC_ALL=C.UTF-8

# Go needs ProcessPrng, which Wine has only from version 9, and looks for it in system32 alone.
random=$WINEPREFIX/drive_c/windows/system32/bcryptprimitives.dll
if [ ! -f "$random" ]; then
	wine wineboot --init </dev/null >/dev/null 2>&1
	[ -f "$random" ] || x86_64-w64-mingw32-gcc -shared -o "$random" -x c - -ladvapi32 <<'END'
unsigned char SystemFunction036(void *, unsigned long);
__declspec(dllexport) int ProcessPrng(void *data, unsigned long long size) { return SystemFunction036(data, size); }
END
fi
exec wine "$@"
