# The two halves of 'make test'. The main Makefile runs one job at a time.
.PHONY: both go python
both: go python

go:
	$(GOTEST)

python:
	$(PYTEST)
