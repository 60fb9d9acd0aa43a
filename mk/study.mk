# The paper's experiments (docs/study.md) and the other tools (docs/comparison.md).
# DOCS=1 also writes the tables and figures into those pages. PARTS and TOOLS
# choose what to run again.
.PHONY: study-run study-report study-flow bench-accuracy bench-peers test-peers

STUDY_OUT := out/study$(if $(QUICK),-quick)
STUDY := go run ./bench/study -out $(STUDY_OUT) $(if $(QUICK),-quick)

study: study-run study-report $(if $(PARTS),,study-flow)
bench: bench-accuracy bench-peers
test-python: test-peers

study-run: libraries
	$(STUDY) $(PARTS)

study-report: venv
	$(PY) bench/study_report.py $(STUDY_OUT) $(if $(QUICK),,$(if $(DOCS),--docs))

study-flow: build venv
	$(PY) bench/study_flow.py $(STUDY_OUT)/flow $(if $(QUICK),--quick,$(if $(DOCS),--docs))

bench-accuracy: libraries
	$(STUDY) accuracy

bench-peers: build
	@scripts/venv.sh .venv-peers bench/peers/requirements.txt
	OPENBLAS_NUM_THREADS=1 OMP_NUM_THREADS=1 PYTHONPATH=bench:python .venv-peers/bin/python -m peers \
		$(if $(TOOLS),--tools $(filter-out none,$(TOOLS))) $(if $(PROBLEMS),--problems $(PROBLEMS)) \
		$(if $(RESUME),--resume) $(if $(QUICK),--quick,$(if $(DOCS),--docs))

test-peers: build venv
	PYTHONPATH=bench $(PY) -m pytest -q bench/tests
