.PHONY: generate-python

generate: generate-python
generate-python: venv
	$(PY) -m grpc_tools.protoc -I sdk model.proto --descriptor_set_out=python/dfgmvi/model.binpb
