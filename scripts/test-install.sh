#!/bin/sh
# Usage: scripts/test-install.sh
# Installs the checkout's last commit in each way that a user can, into a scratch
# folder, and calibrates what 'dfgmvi init' writes there. It needs the network.
set -eu
url=file://$(git rev-parse --show-toplevel)
bare_root=$(realpath "$(dirname "$0")/bare-root.sh")
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
trap 'exit 130' INT TERM
cd "$work"
unset PYTHONPATH MAKEFLAGS
export PIP_DISABLE_PIP_VERSION_CHECK=1 PIP_QUIET=1
path=$PATH

step() { echo "== $*"; }
fail() {
	echo "$0: $*" >&2
	exit 1
}

# is_right FILE checks a summary of the project that init writes, whose rate is 0.294 with an sd of 0.012.
is_right() {
	awk '$1 == "rate" { print; good = $2 > 0.288 && $2 < 0.300 && $3 > 0.010 && $3 < 0.014 } END { exit !good }' "$1" ||
		fail "$1 has the wrong posterior: $(cat "$1")"
}

# calibrates DIR [FLAG...] runs such a project.
calibrates() {
	dir=$1
	shift
	dfgmvi run "$dir/problem.toml" --out "$dir/out" --quiet --max-runs 2000 "$@" >"$dir/summary"
	is_right "$dir/summary"
}

# calibrates_bare ROOT BIN writes and runs one in a bare file system.
calibrates_bare() {
	"$bare_root" run "$1" "$2" dfgmvi init decay --from command >/dev/null
	"$bare_root" run "$1" "$2" dfgmvi run decay/problem.toml --quiet --max-runs 2000 >"$1.summary"
	is_right "$1.summary"
}

# The same problem again, as a call of calibrate. Its argument is the folder of a project.
lambda='
import csv, sys, dfgmvi, numpy as np, scipy.stats as stats
data = [float(row["value"]) for row in csv.DictReader(open(sys.argv[1] + "/data.csv"))]
priors = {"amount": stats.lognorm(0.5, scale=12), "rate": stats.lognorm(0.7, scale=0.4)}
print(dfgmvi.calibrate(lambda p: p[0] * np.exp(-p[1] * np.arange(1, 9)), priors, data, 0.2, quiet=True).summary())'

# serves DIR needs the dfgmvi package that pip has installed, and no copy of it.
serves() {
	dfgmvi init "$1" --from python --offline >/dev/null
	[ ! -e "$1/dfgmvi" ] || fail "the installed Python package cannot serve"
	calibrates "$1"
	python3 -c 'import sys, dfgmvi; assert dfgmvi.load(sys.argv[1]).sample(5).shape == (5, 2)' "$1/out"
}

# block PAGE LANGUAGE N prints the Nth code block in that language.
block() {
	awk -v fence="\`\`\`$2" -v n="$3" '/^```/ { on = $0 == fence && ++seen == n; next } on' "$1"
}

step "make install and make dist, in a clone of $url"
git clone --quiet "$url" clone
make -s -C clone install PREFIX="$work/prefix" >/dev/null
DPKG_DEB_COMPRESSOR_TYPE=none make -s -C clone dist >/dev/null
mv clone/dist packages
PATH=$work/prefix/bin:$path

step "docs/plugins.md, word for word"
page=$work/clone/docs/plugins.md
mkdir decay
block "$page" go 1 >decay/main.go
(cd decay && block "$page" sh 1 | CHECKOUT=$work/clone sh -e >outputs 2>log) || fail "the tutorial failed: $(cat decay/log)"
grep -q '^60\.6530659712633' decay/outputs || fail "the tutorial printed $(cat decay/outputs)"
block "$page" go 3 >decay/main_test.go
(cd decay && block "$page" sh 2 | sh -e >log 2>&1) || fail "the tutorial's test failed: $(cat decay/log)"

step "A Go plugin in its own module, against the clone's SDK, with cgo off"
dfgmvi init linked --from go --offline >/dev/null 2>&1
(cd linked && rm -r dfgmvi-sdk && go mod edit -replace github.com/dfgmvi/dfgmvi=../clone && CGO_ENABLED=0 go build -o model)
rm -rf clone # from here on, nothing can lean on it
calibrates linked --set model.plugin=./model

step "The installed binaries: a command"
dfgmvi init installed --from command >/dev/null
calibrates installed
rm -r prefix

step "The Debian package: a command"
dpkg-deb --extract packages/dfgmvi_*.deb root
for library in libhdf5 libopenblas; do
	dpkg-deb --field packages/dfgmvi_*.deb Depends | grep -q $library || fail "the package does not declare $library"
done
PATH=$work/root/usr/bin:$path
dfgmvi init packaged --from command >/dev/null
dfgmvi check packaged/problem.toml --quiet >/dev/null
calibrates packaged

step "The Debian package: Go, with the SDK that init wrote and cgo off"
(export CGO_ENABLED=0 && dfgmvi init go --from go >/dev/null && calibrates go)

step "The Debian package: a Python with no libraries"
"${PYTHON:-python3}" -m venv venv
PATH=$work/venv/bin:$PATH
dfgmvi init bare --from python >/dev/null
calibrates bare
rm -r root

step "The tarball, in a bare file system with no Python"
"$bare_root" new "$work/empty"
tar -x -f packages/dfgmvi-*-linux-*.tar.gz -C empty/home --strip-components 1
[ ! -e empty/home/bin/dfgmvi-navierstokes ] || fail "the tarball holds a plugin under the GPL"
grep -q '^==== libopenblas' empty/home/LICENSES.txt || fail "the tarball lacks the licences of its libraries"
calibrates_bare "$work/empty" /home/bin

step "The wheel"
PATH=$work/venv/bin:$path
python3 -m pip install --no-compile packages/dfgmvi-*linux*.whl
cmp venv/lib/python*/site-packages/dfgmvi-*.dist-info/licenses/LICENSES.txt empty/home/LICENSES.txt
serves wheel

step "The wheel, in a bare file system with only Python: a command, and a lambda"
"$bare_root" new "$work/python"
"$bare_root" python "$work/python" "$work/venv"
calibrates_bare "$work/python" "$work/venv/bin"
"$bare_root" run "$work/python" /nowhere "$work/venv/bin/python3" -c "$lambda" decay >lambda.summary
is_right lambda.summary

step "pip, from $url"
python3 -m pip uninstall --yes dfgmvi
python3 -m pip install --no-compile "git+$url#subdirectory=python"
[ -x venv/bin/dfgmvi ] || fail "pip did not build the program"
serves git

step "pip, from $url, where the program cannot be built"
python3 -m pip uninstall --yes dfgmvi
PKG_CONFIG=false python3 -m pip install --no-compile "git+$url#subdirectory=python"
python3 -c 'import dfgmvi; assert dfgmvi.load("git/out").names == ["amount", "rate"]'
PATH=$work/venv/bin python3 -c "$lambda" git 2>log && fail "calibrate ran with no program"
grep -q 'install the Linux wheel' log || fail "calibrate does not say how to get the program: $(cat log)"
