CARGO_TARGET_DIR ?= $(top_builddir)/target
WP_TAX_QUERY_SOURCES = $(shell find ../../src ../../bin ../../mu-plugin ../../build.rs ../../Cargo.toml ../../Cargo.lock -type f)

all build-modules: modules/wp_tax_query.so

# A real file target, so that `sudo make install` has no need of cargo.
modules/wp_tax_query.so: Makefile $(WP_TAX_QUERY_SOURCES)
	PHP="$(PHP_EXECUTABLE)" PHP_CONFIG="$(WP_TAX_QUERY_PHP_CONFIG)" "$(CARGO)" build --release --locked \
		--manifest-path ../../Cargo.toml --target-dir "$(CARGO_TARGET_DIR)"
	mkdir -p modules
	cp "$(CARGO_TARGET_DIR)/release/libwp_tax_query.so" $@

install: install-tools

.PHONY: install-tools
install-tools:
	@echo "Installing wp-tax-query:          $(INSTALL_ROOT)$(prefix)/bin/"
	@../install-tools "$(INSTALL_ROOT)$(prefix)" "$(PHP_EXECUTABLE)"
