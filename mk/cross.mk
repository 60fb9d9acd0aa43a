# Builds for other systems, made on Debian for x86-64.
.PHONY: dist-windows test-windows test-arm64 lint-systems

FOR_ARM64 = root=$$(scripts/arm64-libraries.sh) && UNPACKED=$$root PKG_CONFIG_LIBDIR=$$root/pkgconfig PKG_CONFIG_PATH= \
	CGO_ENABLED=1 GOARCH=arm64 CC=aarch64-linux-gnu-gcc
FOR_WINDOWS = root=$$(scripts/windows-libraries.sh) && WINDOWS_LIBRARIES=$$root PKG_CONFIG_LIBDIR=$$root/lib/pkgconfig PKG_CONFIG_PATH= \
	CGO_ENABLED=1 GOOS=windows GOARCH=amd64 CC=x86_64-w64-mingw32-gcc

WINDOWS := dfgmvi-$(VERSION)-windows-x86_64

dist-windows:
	@$(NEED) pkg-config mingw wine
	rm -rf out/$(WINDOWS) dist/$(WINDOWS).zip dist/dfgmvi-*-win_amd64.whl
	$(FOR_WINDOWS) scripts/stage.sh out/$(WINDOWS)
	mkdir -p dist out/$(WINDOWS)/examples/lynxhare
	cp -R README.md docs out/$(WINDOWS)
	cp examples/lynxhare/*.toml examples/lynxhare/*.csv examples/lynxhare/README.md out/$(WINDOWS)/examples/lynxhare
	cd out && zip --quiet --recurse-paths ../dist/$(WINDOWS).zip $(WINDOWS)
	@scripts/venv.sh .venv
	DFGMVI_PLATFORM=win_amd64 DFGMVI_STAGE="$(CURDIR)/out/$(WINDOWS)" $(PY) -m pip wheel --quiet --disable-pip-version-check --no-deps --wheel-dir dist ./python

test-windows: build dist-windows
	@$(NEED) mingw-f90
	scripts/test-windows.sh dist/$(WINDOWS).zip
	scripts/test-windows-wheel.sh dist/dfgmvi-*-win_amd64.whl

test-arm64: build
	@$(NEED) qemu
	$(MAKE) dist-tarball PROCESSOR=aarch64
	scripts/test-arm64.sh dist/dfgmvi-$(VERSION)-linux-aarch64.tar.gz

# These need no cross compiler.
lint: lint-systems
lint-systems: libraries
	go run ./internal/lab/typecheck windows darwin
	for system in windows darwin; do CGO_ENABLED=0 GOOS=$$system go build ./sdk || exit; done
