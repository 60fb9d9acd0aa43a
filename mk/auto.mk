.PHONY: bench-auto

bench: bench-auto
bench-auto: build venv
	go run ./bench/auto $(if $(QUICK),-quick)
	$(PY) bench/auto_examples.py $(if $(QUICK),--quick)
