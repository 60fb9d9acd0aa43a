.PHONY: bench-auto

bench: bench-auto
bench-auto: build venv
	$(PY) bench/auto_report.py $(if $(QUICK),--quick,$(if $(DOCS),--docs))
