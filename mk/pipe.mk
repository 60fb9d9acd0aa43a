.PHONY: bench-pipe test-languages test-julia test-r test-octave lint-julia

bench: bench-pipe
bench-pipe: build venv
	go test -run '^$$' -bench . $(if $(QUICK),-benchtime 1x) ./plugins/pipe

test-languages: test-julia test-r test-octave

test-julia: build venv
	scripts/test-julia.sh
	PATH="$$(dirname "$$(scripts/conda.sh julia 'julia=1.12')"):$$PATH" DFGMVI_TEST_JULIA=1 go test -count=1 -run 'Julia$$' ./examples

test-r: build
	@$(NEED) r
	DFGMVI_TEST_R=1 go test -count=1 -run 'R$$' ./examples

test-octave: build
	@$(NEED) octave
	DFGMVI_TEST_OCTAVE=1 go test -count=1 -run 'Octave$$' ./examples

lint-python: lint-julia
lint-julia: venv
	MYPYPATH=python $(PY) -m mypy julia/test
