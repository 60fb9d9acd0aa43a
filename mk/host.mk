.PHONY: generate-proto lint-proto

generate: generate-proto
generate-proto: venv
	scripts/protoc.sh internal/wire

lint: lint-proto
lint-proto: venv
	@fresh=$$(mktemp -d) && trap 'rm -rf "$$fresh"' EXIT && scripts/protoc.sh "$$fresh" && \
	for file in "$$fresh"/*; do \
		cmp "$$file" "internal/wire/$${file##*/}" || { echo "Run 'make generate'." >&2; exit 1; }; \
	done
