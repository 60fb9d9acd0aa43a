.PHONY: bench-hard petab-models

# The whole takes hours, so 'make bench' only checks that it runs. RESUME=1 goes on from the runs in out/hard.
bench-hard: build venv
	$(if $(QUICK),,$(if $(DFGMVI_DATA),$(MAKE) petab-models))
	$(PY) bench/hard_report.py $(if $(QUICK),--quick,$(if $(DOCS),--docs)) $(if $(RESUME),--resume)

bench: $(if $(QUICK),bench-hard)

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
