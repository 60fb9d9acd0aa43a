.PHONY: bench-promises

# The whole takes about an hour, so 'make bench' only checks that it runs.
bench-promises: libraries venv
	$(PY) bench/promises.py $(if $(QUICK),--quick,$(if $(DOCS),--docs))

bench: $(if $(QUICK),bench-promises)
