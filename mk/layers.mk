.PHONY: lint-layers

lint: lint-layers
lint-layers: lint-go
	scripts/test-layers.sh
