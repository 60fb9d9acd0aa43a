.PHONY: bench-noise noise-references

# The tables of docs/noise.md, in about twenty minutes. DOCS=1 writes them there.
bench: bench-noise
bench-noise: libraries
	go run ./bench/noise $(if $(QUICK),-sets 3 -only poisson,$(if $(DOCS),-page docs/noise.md)) accuracy coverage checks

noise-references: venv
	$(PY) bench/noise/quadrature.py
