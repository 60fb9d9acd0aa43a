# Fuzzes each parser in turn. FUZZTIME is for each, and FUZZ picks some by a pattern: FUZZ=io/pest.
.PHONY: fuzz fuzz-list

FUZZTIME ?= $(if $(QUICK),10x,5m)
FUZZ_TARGETS = grep -r --include='*_test.go' '^func Fuzz' cmd engine internal io plugins sdk | \
	sed 's|/[^/]*:func \(Fuzz[A-Za-z0-9_]*\).*| \1|' | sort | grep -e '$(FUZZ)'

fuzz-list:
	@$(FUZZ_TARGETS)

# By default, Go would spend up to a minute of the time on shortening each new input.
fuzz: libraries
	@$(FUZZ_TARGETS) | while read -r package target; do \
		echo "$$package $$target"; \
		go test ./$$package -run '^$$' -fuzz "^$$target\$$" -fuzztime $(FUZZTIME) -fuzzminimizetime 20x </dev/null || exit; \
	done
