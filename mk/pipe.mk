.PHONY: bench-pipe

bench: bench-pipe
bench-pipe: build venv
	go test -run '^$$' -bench . $(if $(QUICK),-benchtime 1x) ./plugins/pipe
