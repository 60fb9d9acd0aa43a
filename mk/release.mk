PREFIX ?= /usr/local
DESTDIR ?=

.PHONY: install dist dist-deb dist-wheel test-install

# The shell expands the ~ of PREFIX=~/.local only when it is bash.
root = $(DESTDIR)$(if $(filter ~/%,$(firstword $(PREFIX))),$(HOME)$(patsubst ~%,%,$(PREFIX)),$(PREFIX))

install: build
	mkdir -p "$(root)/bin" "$(root)/share/bash-completion/completions" \
		"$(root)/share/zsh/site-functions" "$(root)/share/fish/vendor_completions.d"
	install -m 755 bin/dfgmvi $(addprefix bin/dfgmvi-,$(PLUGINS) lynxhare) "$(root)/bin"
	bin/dfgmvi completion bash >"$(root)/share/bash-completion/completions/dfgmvi"
	bin/dfgmvi completion zsh >"$(root)/share/zsh/site-functions/_dfgmvi"
	bin/dfgmvi completion fish >"$(root)/share/fish/vendor_completions.d/dfgmvi.fish"

dist: dist-deb dist-wheel

dist-deb:
	@$(NEED) dpkg-dev
	rm -rf dist/deb
	$(MAKE) install DESTDIR=dist/deb/debian/dfgmvi PREFIX=/usr
	scripts/deb.sh dist/deb $(VERSION) dist
	rm -rf dist/deb

# Building a wheel needs only pip, not the tools of the tests.
dist-wheel:
	@scripts/venv.sh .venv
	$(PY) -m pip wheel --quiet --disable-pip-version-check --no-deps --wheel-dir dist ./python

test-install: libraries
	@$(NEED) dpkg-dev venv
	scripts/test-install.sh
