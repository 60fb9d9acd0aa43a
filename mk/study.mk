# The paper's experiments (docs/study.md) and the other tools (docs/comparison.md).
# DOCS=1 also writes the tables and figures into those pages. PARTS and TOOLS
# choose what to run again.
.PHONY: study-run study-report study-flow bench-accuracy bench-peers bench-waiting peers-tools peers-model test-peers

STUDY_OUT := out/study$(if $(QUICK),-quick)
STUDY := go run ./bench/study -out $(STUDY_OUT) $(if $(QUICK),-quick)

study: study-run study-report $(if $(PARTS),,study-flow)
bench: bench-accuracy bench-peers bench-waiting
test test-python: test-peers

study-run: libraries
	$(STUDY) $(PARTS)

study-report: venv
	$(PY) bench/study_report.py $(STUDY_OUT) $(if $(QUICK),,$(if $(DOCS),--docs))

study-flow: build venv
	$(PY) bench/study_flow.py $(STUDY_OUT)/flow $(if $(QUICK),--quick,$(if $(DOCS),--docs))

bench-accuracy: libraries
	$(STUDY) accuracy

# Only dfgmvi runs, unless TOOLS names peers. PyVBMC and pocoMC have an environment of their own, as torch is large.
PEERS_SLOW := $(if $(filter pyvbmc pocomc,$(TOOLS)),-slow)
PEERS := OPENBLAS_NUM_THREADS=1 OMP_NUM_THREADS=1 PYTHONPATH=bench:python .venv-peers$(PEERS_SLOW)/bin/python -m peers \
	$(if $(TOOLS),--tools $(filter-out none,$(TOOLS))) $(if $(PROBLEMS),--problems $(PROBLEMS)) \
	$(if $(RESUME),--resume) $(if $(QUICK),--quick,$(if $(DOCS),--docs))

bench-peers: peers-tools
	$(PEERS) $(if $(GOALS),--goals $(GOALS))

bench-waiting: peers-tools
	go build -o out/peers/hard ./bench/hard
	$(PEERS) --goals wait

peers-tools: build peers-model
	@scripts/venv.sh .venv-peers$(PEERS_SLOW) bench/peers/requirements$(PEERS_SLOW).txt

peers-model: libraries
	go build -o out/peers/model ./bench/peers/model

test-peers: build peers-model venv
	PYTHONPATH=bench $(PY) -m pytest -q bench/tests
