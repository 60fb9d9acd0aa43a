#!/bin/sh
# Usage: scripts/bare-root.sh new ROOT           a file system with sh, awk and their C library
#        scripts/bare-root.sh python ROOT VENV   adds that environment, and the Python under it
#        scripts/bare-root.sh run ROOT BIN COMMAND...
# The last runs the command in ROOT's /home, not as root, with only BIN and /bin on the PATH.
set -eu
action=$1 root=$2
shift 2

# place FILE... copies files to the same paths in the root, in place of any links to them.
place() {
	for file; do
		mkdir -p "$root${file%/*}"
		[ -e "$root$file" ] || cp -L "$file" "$root$file"
	done
}

libraries_of() { ldd "$@" | awk '/^\t/ { for (i = 1; i <= NF; i++) if ($i ~ /^\//) print $i }' | sort -u; }

# shellcheck disable=SC2046 # one word for each library
case $action in
new)
	mkdir -p "$root/bin" "$root/dev" "$root/proc"
	mkdir -m 1777 "$root/tmp" "$root/home"
	touch "$root/dev/null" "$root/dev/urandom"
	cp -L /bin/sh "$(command -v awk)" "$root/bin"
	place $(libraries_of "$root"/bin/*)
	;;
python)
	venv=$1
	library=$("$venv/bin/python3" -c 'import os; print(os.path.dirname(os.__file__))')
	program=$("$venv/bin/python3" -c 'import sys; print(sys._base_executable)')
	place "$program" "$(readlink "$venv"/bin/python* | grep ^/ | head -n 1)" $(libraries_of "$program" "$library"/lib-dynload/*.so)
	# What every manylinux wheel may take for granted.
	for name in libstdc++.so.6 libgcc_s.so.1 libz.so.1 libpthread.so.0 libdl.so.2 librt.so.1; do
		place "$(/sbin/ldconfig -p | awk -v name=$name '$1 == name { print $NF; exit }')"
	done
	mkdir -p "$root$library" "$root${venv%/*}"
	tar -c -C "$library" --exclude ./site-packages --exclude ./test --exclude './config-*' --exclude '*.opt-?.pyc' . |
		tar -x -C "$root$library"
	cp -al "$venv" "$root$venv"
	;;
run)
	bin=$1
	shift
	as_root=--map-root-user as_user=
	[ "$(id -u)" != 0 ] || as_root= as_user=--userspec=65534:65534
	# shellcheck disable=SC2016,SC2086 # the inner shell expands its own arguments
	exec unshare --mount $as_root sh -ec 'for path in proc dev/null dev/urandom; do mount --rbind /$path "$0/$path"; done; exec "$@"' "$root" \
		env -i PATH="$bin:/bin" ${OPENBLAS_CORETYPE:+"OPENBLAS_CORETYPE=$OPENBLAS_CORETYPE"} \
		"$(PATH=$PATH:/usr/sbin command -v chroot)" $as_user "$root" /bin/sh -c 'cd /home && exec "$@"' sh "$@"
	;;
esac
