.PHONY: test-report-in-browser

test-browser: test-report-in-browser
test-report-in-browser: build
	@$(NEED) chromium
	go test -count=1 -tags browser -run Browser ./internal/app/report

.PHONY: pyemu-figures

# The figures that python/tests/test_after.py holds 'worth' against.
pyemu-figures:
	@scripts/venv.sh .tools/pyemu python/tests/testdata/requirements-pyemu.txt
	.tools/pyemu/bin/python python/tests/testdata/schur.py > python/tests/testdata/schur.json
