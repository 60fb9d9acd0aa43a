.PHONY: bench-command example-tools

bench: bench-command
test-tools: example-tools

example-tools:
	@$(NEED) ngspice

bench-command: build
	go test -run '^$$' -bench . $(if $(QUICK),-benchtime 1x) ./plugins/command ./io/pest
