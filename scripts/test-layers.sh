#!/bin/bash
# Shows that the depguard rules of .golangci.yml fire, since a mistyped glob
# would silently allow everything. Each import below goes into a file of its own
# in an empty module, and must be refused by exactly the rules beside it.
set -euo pipefail
root=$(cd "$(dirname "$0")/.." && pwd)
module=github.com/dfgmvi/dfgmvi

# Each line: a folder, what it imports (@ is this module), and the rules that refuse that.
imports() {
	cat <<'END'
internal/base/text          @/internal/base/fault
internal/base/text          @/sdk                            base
internal/base/text          @/engine/mixture                 base
sdk                         @/internal/base/wire
sdk                         @/internal/worker                sdk
sdk                         @/engine                         sdk
sdk                         @/internal/base/linalg           mathematics
sdk/sdktest                 @/internal/worker
sdk/sdktest                 @/engine/host                    worker
internal/worker             @/sdk
internal/worker             google.golang.org/grpc
internal/worker             @/sdk/sdktest                    worker
internal/worker             @/engine                         worker
plugins/command             @/io/pest
plugins/command             @/io/store                       plugins
plugins/command             @/engine                         plugins
plugins/command             @/internal/lab/testproblem       lab
plugins/analytic            @/internal/lab/testproblem
plugins/analytic            @/internal/lab/accuracy          plugins
examples/lynxhare           @/internal/app/session           plugins
engine                      @/engine/internal/auto
engine                      @/engine/host                    engine
engine                      @/io/store                       engine
engine                      @/internal/lab/testproblem       engine lab
engine                      os                               pure-engine
engine/target               @/engine
engine/target               @/internal/app/summary           engine
engine/target               flag                             pure-engine
engine/host                 @/internal/worker
engine/host                 os/exec
engine/host                 @/io/journal                     host
engine/host                 @/engine/internal/auto           host
engine/host                 gonum.org/v1/gonum/mat           mathematics
io/store                    @/engine/target
io/store                    @/engine/host                    io
io/store                    @/internal/app/report            io
io/store                    os/exec                          processes
io/store                    google.golang.org/protobuf/proto protobuf
io/store                    C                                cgo
internal/app/session        @/engine/host
internal/app/session        @/internal/worker                app
internal/app/session        @/plugins/command                app
internal/app/session        @/examples/lynxhare              app
internal/app/session        @/internal/lab/testenv           lab
internal/app/session        google.golang.org/grpc           protobuf
cmd/dfgmvi                  @/internal/app/session
cmd/dfgmvi                  @/bench/auto                     app
cmd/dfgmvi                  github.com/pelletier/go-toml/v2  formats
bench/auto                  @/internal/lab/accuracy
engine/internal/auto        @/engine/internal/stage/search
engine/internal/checkpoint  @/engine/internal/stage/search
engine/internal/stage/rml   @/engine/internal/psis
engine/internal/stage/rml   @/engine/mixture
engine/internal/stage/rml   @/engine/internal/stage/search   stage
engine/internal/stage/rml   @/engine/internal/auto           stage
engine/internal/stage/rml   @/engine/internal/checkpoint     stage
engine/internal/stage/rml   @/engine                         stage
engine/internal/stage/rml   os/exec                          pure-engine
engine/internal/psis        @/engine/internal/spread
engine/internal/psis        @/engine/internal/stage/search   support
engine/internal/psis        @/engine/internal/auto           support
END
}

work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
cd "$work"
cp "$root/.golangci.yml" .
echo "module scratch" >go.mod # by another name, or the imports would form cycles

count=0
while read -r folder import rules; do
	count=$((count + 1))
	mkdir -p "$folder"
	printf 'package p\n\nimport "%s"\n' "${import/@/$module}" >"$folder/import$count.go"
	for rule in $rules; do echo "$folder ${import/@/$module} $rule"; done
done < <(imports) >wanted

GOPROXY=off "$root/.tools/golangci-lint" run --enable-only depguard --issues-exit-code 0 \
	--uniq-by-line=false --max-issues-per-linter 0 --max-same-issues 0 >report
sed -nE "s|^(.*)/import[0-9]+\.go:.* import '(.*)' is not allowed from list '([^']*)'.*|\1 \2 \3|p" report >refused
if ! diff <(sort wanted) <(sort refused); then
	echo "The linter lets the imports marked < through, and should not refuse those marked >." >&2
	exit 1
fi

for rule in $(sed -nE '/^      rules:/,/^  [a-z]/s/^        ([a-z-]+):$/\1/p' .golangci.yml); do
	if ! grep -q " $rule\$" refused; then
		echo "Nothing shows that the rule '$rule' fires: add an import that it refuses to $0." >&2
		exit 1
	fi
done
echo "layers: $count passed, 0 failed"
