#!/bin/sh
# Usage: scripts/protoc.sh DIR
# Writes the Go code for sdk/model.proto into DIR.
set -eu
mkdir -p "$1"
.venv/bin/python -m grpc_tools.protoc -I sdk model.proto \
	--plugin=protoc-gen-go="$(go tool -n protoc-gen-go)" \
	--plugin=protoc-gen-go-grpc="$(go tool -n protoc-gen-go-grpc)" \
	--go_out=paths=source_relative:"$1" --go-grpc_out=paths=source_relative:"$1"
