# Every target installs what it lacks, and says so. ARGS reaches the script behind it.
.PHONY: build demo test test-all lint bench fuzz fingerprint deb

build:
	@scripts/build

# SERVE=1 leaves the demo's two shops up, to click through.
demo: build
	@scripts/demo $(ARGS)

test: build
	@scripts/test $(ARGS)

test-all: test
	@scripts/test-all $(ARGS)

lint: build
	@scripts/lint

bench: build
	@benches/run $(ARGS)

fuzz:
	@fuzz/run $(ARGS)

fingerprint: build
	@scripts/fingerprint $(ARGS)

deb: build
	@packaging/deb/build
