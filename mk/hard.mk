.PHONY: bench-hard

# HARD names the problems; most of the others need DFGMVI_DATA.
HARD ?= $(if $(QUICK),enzyme lynx-hare,everyday lynx plane)

bench: bench-hard
bench-hard: libraries
	go run ./bench/hard -seeds $(if $(QUICK),0,$(HARD_SEEDS)) $(HARD)

HARD_SEEDS ?= 0,1,2,3,4
