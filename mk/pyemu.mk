.PHONY: test-pyemu

# pyEMU needs older releases of NumPy and pandas than the other tests have.
test: test-pyemu
test-pyemu: build
	@scripts/venv.sh .venv-pyemu examples/pyemu/requirements.txt
	.venv-pyemu/bin/python -m pytest -q examples/pyemu
