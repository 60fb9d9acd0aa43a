#!/bin/sh
# Usage: scripts/licences.sh PACKAGE...
# Prints the licences of the Go code that is compiled into those packages.
set -eu
cat <<'END'

The binaries contain Go's standard library and the Go modules below, unchanged.
'go mod download MODULE@VERSION' fetches the source of each.
END
modules=$(go list -deps -f '{{with .Module}}{{if not .Main}}{{.Path}}@{{.Version}} {{.Dir}}{{end}}{{end}}' "$@")
{
	echo "$(go env GOVERSION) $(go env GOROOT)"
	echo "$modules" | sort -u
} | while read -r module dir; do
	printf '\n\n==== %s ====\n\n' "$module"
	find "$dir/" -maxdepth 1 -type f \( -iname 'licen[cs]e*' -o -iname 'copying*' -o -iname 'notice*' \) |
		sort | while read -r file; do cat "$file"; done
done
