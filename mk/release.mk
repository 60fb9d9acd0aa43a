PREFIX ?= /usr/local
DESTDIR ?=

.PHONY: install dist dist-deb dist-stage dist-tarball dist-wheel test-install

# The shell expands the ~ of PREFIX=~/.local only when it is bash.
root = $(DESTDIR)$(if $(filter ~/%,$(firstword $(PREFIX))),$(HOME)$(patsubst ~%,%,$(PREFIX)),$(PREFIX))

install: build
	mkdir -p "$(root)/bin" "$(root)/share/bash-completion/completions" \
		"$(root)/share/zsh/site-functions" "$(root)/share/fish/vendor_completions.d"
	install -m 755 bin/dfgmvi $(addprefix bin/dfgmvi-,$(PLUGINS) lynxhare) "$(root)/bin"
	bin/dfgmvi completion bash >"$(root)/share/bash-completion/completions/dfgmvi"
	bin/dfgmvi completion zsh >"$(root)/share/zsh/site-functions/_dfgmvi"
	bin/dfgmvi completion fish >"$(root)/share/fish/vendor_completions.d/dfgmvi.fish"

# PROCESSOR=aarch64 builds the tarball and the wheel for linux/arm64 on another kind of machine.
PROCESSOR ?= $(shell uname -m)
FOREIGN := $(filter-out $(shell uname -m),$(PROCESSOR))

dist: $(if $(FOREIGN),,dist-deb) dist-tarball dist-wheel

dist-deb:
	@$(NEED) dpkg-dev
	rm -rf dist/deb
	$(MAKE) install DESTDIR=dist/deb/debian/dfgmvi PREFIX=/usr
	scripts/deb.sh dist/deb $(VERSION) dist
	rm -rf dist/deb

# The tarball and the wheel carry the same static programs.
PORTABLE := dfgmvi-$(VERSION)-linux-$(PROCESSOR)
STAGE := out/$(PORTABLE)

dist-stage: libraries
	@$(NEED) $(if $(FOREIGN),$(FOREIGN),archives)
	rm -rf $(STAGE)
	$(if $(FOREIGN),$(FOR_ARM64)) scripts/stage.sh --static $(STAGE)

dist-tarball: dist-stage
	mkdir -p dist
	cp -R README.md docs $(STAGE)
	tar --create --gzip --owner=0 --group=0 --mode=u=rwX,go=rX --file dist/$(PORTABLE).tar.gz -C out $(PORTABLE)

# Building a wheel needs only pip, not the tools of the tests. One is left for each platform.
dist-wheel: dist-stage
	@scripts/venv.sh .venv
	rm -f dist/dfgmvi-*_$(PROCESSOR).whl
	DFGMVI_PLATFORM=manylinux_2_17_$(PROCESSOR) DFGMVI_STAGE="$(CURDIR)/$(STAGE)" $(PY) -m pip wheel --quiet --disable-pip-version-check --no-deps --wheel-dir dist ./python

test-install: libraries
	@$(NEED) dpkg-dev venv archives
	scripts/test-install.sh
