.PHONY: test-compat

test-compat: libraries venv
	DFGMVI_TEST_COMPAT=1 go test -count=1 -v ./internal/lab/compat
