#!/bin/bash
# Usage: scripts/test-windows.sh ZIP
# Tries the zip alone under Wine, in folders whose names have blanks and accents.
set -euo pipefail
clone=$(cd "$(dirname "$0")/.." && pwd)
work=$(mktemp -d)
trap 'cd / && rm -rf "$work"' EXIT
unzip -q "$1" -d "$work"
home="$work/Données & co"
mv "$work"/dfgmvi-* "$home"
cd "$home"

fail() { echo "$0: $*" >&2 && exit 1; }
# Wine cannot hand every kind of stream to a program, but it can a pipe.
dfgmvi() { : | "$clone/scripts/wine.sh" "$home/bin/dfgmvi.exe" "$@" 2>&1 | cat; }
is_good() { "$clone/bin/dfgmvi" summary --json "$1" | grep '"quality": "good"' >/dev/null || fail "Linux does not find $1 good"; }
await() {
	for _ in $(seq 3000); do "$@" && return || sleep 0.1; done
	fail "waited in vain for: $*"
}
# ours NAME prints the processes that this test has started, however indirectly.
export DFGMVI_TEST_MARK=$work
ours() {
	for pid in $(pgrep -x "$1"); do
		! grep -qszxF "DFGMVI_TEST_MARK=$work" "/proc/$pid/environ" || echo "$pid"
	done
}
none_left() { [ -z "$(ours 'dfgmvi.*|cmd.exe|straight.*')" ]; }

echo "== the demo"
dfgmvi run 'examples\lynxhare\problem.toml' --out demo --quiet
is_good demo

echo "== the project that init writes"
dfgmvi init mine
dfgmvi check 'mine\problem.toml' --quick

echo "== a PEST case with a Fortran program behind a batch file"
cp -R "$clone/scripts/testdata/windows" "cas d'été"
x86_64-w64-mingw32-gfortran -static -o "cas d'été/straight line.exe" "cas d'été/line.f90"
dfgmvi init imported --from "cas d'été\\line.pst"
run=(run 'imported\problem.toml' --resume --workers 2 --quiet)
export CALLS="Z:${work//\//\\}\\calls" STALL=0
dfgmvi "${run[@]}" --out unbroken
is_good unbroken
# Least squares gives a slope of 1.975 ± 0.077.
"$clone/bin/dfgmvi" summary unbroken | awk '$1 == "slope" { good = $2 > 1.965 && $2 < 1.985 && $3 > 0.072 && $3 < 0.082 } END { exit !good }' ||
	fail "the slope is wrong"

# stalled SIGNAL sends it while the model hangs, after ten more runs.
stalled() {
	: >"$work/calls"
	rm -f "$work/calls.stalled"
	STALL=10 dfgmvi "${run[@]}" --out broken >"$work/log" &
	await test -e "$work/calls.stalled"
	[ -n "$(ours 'straight.*')" ] || fail "the model's process cannot be seen"
	[ "$1" != INT ] || dfgmvi "${run[@]}" --out broken >"$work/second" || true
	kill "-$1" "$(ours dfgmvi.exe)"
	wait $! || true
	await none_left
}
set -m # or a job in the background would ignore SIGINT
echo "== Ctrl-C saves, and a second run finds the lock"
stalled INT
grep 'interrupted by Ctrl-C' "$work/log" || fail "$(cat "$work/log")"
grep 'in use by another run' "$work/second" || fail "$(cat "$work/second")"
echo "== a kill leaves no child, and the run resumes to the same bits"
stalled KILL
dfgmvi "${run[@]}" --out broken
cmp unbroken/posterior.h5 broken/posterior.h5

echo "== pipe"
cp -R "$clone/examples/pipe" piped
x86_64-w64-mingw32-gfortran -static -o piped/line.exe piped/line.f90
dfgmvi run 'piped\problem.toml' --set model.options.run=line.exe --out piped-out --quiet
is_good piped-out
echo "The zip works under Wine."
