# Each target installs what it is missing. An area with targets of its own has a
# file in mk/, where it adds prerequisites to the aggregates declared here.

VERSION := $(shell sed -n 's/^const Number = "\(.*\)"/\1/p' internal/base/version/version.go)
PLUGINS := $(filter-out internal,$(notdir $(wildcard plugins/*)))
NEED := scripts/need.sh
PY := .venv/bin/python
# Go's test cache cannot see that a binary under test has changed.
GOTEST := go test -count=1 -timeout 30m ./...
PYTEST := $(PY) -m pytest -q python/tests
GOLANGCI_VERSION := v2.15.0

# QUICK=1 shrinks 'make bench' and 'make study' to a check that they still run.
QUICK ?=

# Property tests repeat exactly. RAPID_SEED=0 tries new cases.
export RAPID_SEED ?= 1

# Two installs cannot run at once, and benchmarks need the machine to themselves.
.NOTPARALLEL:
.PHONY: build demo test test-go test-python test-kills test-tools test-cluster test-browser \
	lint lint-go lint-python generate bench study libraries venv clean

build: libraries
	go build -o bin/dfgmvi ./cmd/dfgmvi
	@set -e; for p in $(addprefix plugins/,$(PLUGINS)) examples/lynxhare; do \
		echo "go build -o bin/dfgmvi-$${p##*/} ./$$p"; \
		go build -o bin/dfgmvi-$${p##*/} ./$$p; \
	done

demo: build
	bin/dfgmvi run examples/lynxhare/problem.toml --out out/lynxhare --overwrite

# Each half leaves cores idle, so they run side by side. Each one's output comes when it ends.
test: build venv test-tools
	+$(MAKE) -j2 -k -O -f mk/halves.make GOTEST="$(GOTEST)" PYTEST="$(PYTEST)"

test-go: build venv test-tools
	$(GOTEST)

test-python: build venv test-tools
	$(PYTEST)

# The full count of what 'make test' does a few times.
test-kills: libraries
	go test -count=1 -v -timeout 1h -parallel 4 ./cmd/dfgmvi -run Killed -kills 100

test-tools:
	@$(NEED) h5dump ncdump gfortran

lint: lint-go lint-python

lint-go: libraries
	@.tools/golangci-lint version 2>/dev/null | grep -qF '$(GOLANGCI_VERSION:v%=%) ' || { \
		echo "Installing golangci-lint $(GOLANGCI_VERSION) into .tools"; \
		GOBIN="$(CURDIR)/.tools" go install github.com/golangci/golangci-lint/v2/cmd/golangci-lint@$(GOLANGCI_VERSION); }
	.tools/golangci-lint run

lint-python: venv
	$(PY) -m ruff check
	$(PY) -m ruff format --check
	$(PY) -m mypy $(wildcard python bench)

# Aggregates: the files in mk/ give them their prerequisites.
generate test-cluster test-browser bench study:

libraries:
	@command -v go >/dev/null || { echo "Go is missing: see docs/install.md" >&2; exit 1; }
	@$(NEED) cc pkg-config hdf5 openblas $(if $(filter navierstokes,$(PLUGINS)),fftw)

venv:
	@scripts/venv.sh .venv requirements-dev.txt

clean:
	rm -rf bin dist

include $(sort $(wildcard mk/*.mk))
