.PHONY: bench-flow lint-flow

bench: bench-flow
bench-flow: build venv
	go test -c -o bin/navierstokes.test ./plugins/navierstokes
	$(PY) bench/flow.py $(if $(QUICK),--quick)

lint-python: lint-flow
lint-flow: venv
	$(PY) -m mypy examples/navierstokes
