.PHONY: bench-large bench-modflow

# LARGE names the parts: ours, smoother, scale.
bench: bench-large
bench-large: build
	go build -o out/large/model ./bench/large/model
	@scripts/venv.sh .venv-peers bench/peers/requirements.txt
	OPENBLAS_NUM_THREADS=1 OMP_NUM_THREADS=1 PYTHONPATH=bench .venv-peers/bin/python -m large \
		$(if $(LARGE),--parts $(LARGE)) $(if $(QUICK),--quick,$(if $(DOCS),--docs))

# Twenty calibrations of some minutes each. RESUME=1 goes on from those in out/modflow.
bench-modflow: build venv
	mf6=$$(scripts/conda.sh mf6 modflow6) && PATH="$$(dirname "$$mf6"):$$PATH" \
		$(PY) bench/modflow.py $(if $(QUICK),--runs 40 --pairs 1,$(if $(DOCS),--docs)) $(if $(RESUME),--resume)
