.PHONY: generate-python lint-python-proto

descriptor = $(PY) -m grpc_tools.protoc -I sdk model.proto --descriptor_set_out=$(1)

generate: generate-python
generate-python: venv
	$(call descriptor,python/dfgmvi/model.binpb)

lint: lint-python-proto
lint-python-proto: venv
	@fresh=$$(mktemp) && trap 'rm -f "$$fresh"' EXIT && $(call descriptor,"$$fresh") && \
	cmp "$$fresh" python/dfgmvi/model.binpb || { echo "Run 'make generate'." >&2; exit 1; }
