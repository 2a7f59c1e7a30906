# The fuzz targets; docs/limits.md describes them.

FUZZ_SECONDS  ?= 600
FUZZ_TARGETS  ?= $(patsubst tests/fuzz/fuzz_%.c,%,$(wildcard tests/fuzz/fuzz_*.c))
REPLAY_ROUNDS ?= 200
FUZZ_SHARED   := $(BUILD)/tests/fuzz/input.o $(BUILD)/tests/fuzz/rig.o \
                 $(patsubst %,$(BUILD)/sim/cli/%.o,arguments examples shard target) $(BUILD)/libvplant.a
FUZZ_CFLAGS   := $(SANITIZE) -fsanitize=fuzzer-no-link -DFUZZING_BUILD_MODE_UNSAFE_FOR_PRODUCTION

.PHONY: fuzz replay

fuzz:
	@.ci/packages $(BUILD_PACKAGES) clang libclang-rt-dev
	+@$(SUBMAKE) -k $(FUZZ_TARGETS:%=fuzz-%) BUILD=$(BUILD)/fuzz CC=clang CFLAGS="$(FUZZ_CFLAGS)"

# Lua and the maps outlive an input, which looks like a leak until the process ends.
fuzz-%: $(BUILD)/fuzz_%
	@mkdir -p $(BUILD)/corpus/$*
	@echo "FUZZ $* for $(FUZZ_SECONDS) s; see $<.log"
	@nice -n 19 $< -max_total_time=$(FUZZ_SECONDS) -max_len=4096 -len_control=0 -timeout=120 -detect_leaks=0 \
	    -close_fd_mask=2 -print_final_stats=1 -artifact_prefix=$<- \
	    $(BUILD)/corpus/$* tests/fuzz/corpus/$* >$<.log 2>&1 ; \
	    status=$$?; times >>$<.log; [ $$status = 0 ] || { tail -n 60 $<.log; exit 1; }
	@echo "$*: $$(grep '^Done' $<.log); user and system CPU: $$(tail -n 1 $<.log)"

$(BUILD)/fuzz_%: $(BUILD)/tests/fuzz/fuzz_%.o $(FUZZ_SHARED)
	@$(CC) $(CFLAGS) $(LDFLAGS) -fsanitize=fuzzer -o $@ $^ $(LINK)

replay: $(FUZZ_TARGETS:%=replay-%)

replay-%: $(BUILD)/replay_%
	@echo "REPLAY $*"
	@$< $(REPLAY_ROUNDS) $<.input $(sort $(wildcard tests/fuzz/corpus/$*/*)) 2>$<.log || \
	    { tail -n 40 $<.log; echo "The input is $<.input"; exit 1; }

$(BUILD)/replay_%: $(BUILD)/tests/fuzz/fuzz_%.o $(BUILD)/tests/fuzz/replay.o $(FUZZ_SHARED)
	@$(CC) $(CFLAGS) $(LDFLAGS) -o $@ $^ $(LINK)
