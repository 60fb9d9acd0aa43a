.PHONY: bench-speed bench-scaling

bench: bench-speed bench-scaling

bench-speed: build venv
	$(PY) bench/speed.py $(if $(QUICK),--quick,$(if $(DOCS),--docs))

bench-scaling: build venv
	go build -o bin/dfgmvi-wide ./bench/wide
	$(PY) bench/scaling.py $(if $(QUICK),--quick,$(if $(DOCS),--docs))
