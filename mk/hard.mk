.PHONY: bench-hard petab-models

# HARD names the problems; most of the others need DFGMVI_DATA.
HARD ?= $(if $(QUICK),enzyme,everyday lynx plane)
HARD_SEEDS ?= $(if $(QUICK),0,0,1,2,3,4)

bench: bench-hard
bench-hard: libraries
	go run ./bench/hard -seeds $(HARD_SEEDS) $(HARD)

# The PEtab models are other people's, so their code is generated into out/.
# The leading underscore keeps ./... from finding it.
PETAB_VENV ?= .venv-petab
petab-models:
	@test -d "$$DFGMVI_DATA/petab" || { echo "Set DFGMVI_DATA to a folder with PEtab's Benchmark-Models in petab/" >&2; exit 1; }
	@scripts/venv.sh $(PETAB_VENV) bench/hard/petab/requirements.txt
	@set -e; for name in Boehm Crauste Elowitz Zheng; do \
		dir=out/hard/_petab/$$name; mkdir -p $$dir; echo "$$dir/model.so"; \
		$(PETAB_VENV)/bin/python bench/hard/petab/petab_to_go.py "$$DFGMVI_DATA"/petab/$${name}_* >$$dir/model.go; \
		go build -buildmode=plugin -o $$dir/model.so $$dir/model.go; \
	done
