#!/bin/sh
# Usage: scripts/venv.sh DIR [REQUIREMENTS]
# Makes the Python environment DIR if there is none, and installs REQUIREMENTS
# into it unless they are the ones installed last time.
set -eu
dir=$1 requirements=${2:-}
installed=$dir/installed-$(basename "$requirements")

if ! "$dir/bin/python" -c 'import importlib.util as u; assert u.find_spec("pip")' 2>/dev/null; then
	"$(dirname "$0")/need.sh" venv
	"${PYTHON:-python3}" -m venv "$dir"
	rm -f "$dir"/installed-*
fi
if [ -n "$requirements" ] && ! cmp -s "$requirements" "$installed"; then
	echo "Installing $requirements into $dir" >&2
	"$dir/bin/python" -m pip install --quiet --disable-pip-version-check -r "$requirements"
	cp "$requirements" "$installed"
fi
