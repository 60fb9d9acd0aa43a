.PHONY: generate-proto test-slurm bench-transport bench-workers bench-crowd

generate: generate-proto
generate-proto: venv
	scripts/protoc.sh internal/base/wire

test-cluster: test-slurm
test-slurm: build
	@scripts/need-slurm.sh
	DFGMVI_TEST_SLURM=1 go test -count=1 -v -run TestSlurm$(if $(QUICK),Cluster) ./engine/host

bench: bench-transport bench-workers bench-crowd
bench-transport: build
	go test -run '^$$' -bench Transport $(if $(QUICK),-benchtime 1x,-benchtime 3s) ./engine/host
bench-workers: build
	go test -run '^$$' -bench Utilisation -benchtime 1x $(if $(QUICK),-short) ./engine/host
bench-crowd: build
	go test -run '^$$' -bench Crowd -benchtime 1x $(if $(QUICK),-short) ./engine/host
