#!/bin/sh
# Usage: scripts/test-arm64.sh TARBALL
# Runs the demo with the arm64 programs under qemu, and reads its result with this machine's.
set -eu
clone=$(cd "$(dirname "$0")/.." && pwd)
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
tar --extract --strip-components=1 --directory "$work" --file "$1"
qemu=$(command -v qemu-aarch64)
"$qemu" "$work/bin/dfgmvi" run "$clone/examples/lynxhare/problem.toml" --out "$work/out" --quiet \
	--set "model.plugin=[\"$qemu\", \"$work/bin/dfgmvi-lynxhare\"]"
"$clone/bin/dfgmvi" summary --json "$work/out" | grep '"quality": "good"'
