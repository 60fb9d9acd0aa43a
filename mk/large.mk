.PHONY: bench-large

# LARGE names the parts: ours, smoother, scale.
bench: bench-large
bench-large: build
	go build -o out/large/model ./bench/large/model
	@scripts/venv.sh .venv-peers bench/peers/requirements.txt
	OPENBLAS_NUM_THREADS=1 OMP_NUM_THREADS=1 PYTHONPATH=bench .venv-peers/bin/python -m large \
		$(if $(LARGE),--parts $(LARGE)) $(if $(QUICK),--quick,$(if $(DOCS),--docs))
