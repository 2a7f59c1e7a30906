# make        builds build/vplant; installs nothing
# make run    starts the demo plant, or SCENARIO=NAME|FILE, with ARGS=FLAGS   (installs missing packages first)
# make test   runs every test, then those of the C code again under ASan and UBSan   (likewise)
# make fuzz   runs each libFuzzer target for ten minutes   (likewise)
# make bench  measures speed and memory; ROWS="step idle" picks rows   (likewise)
# make lint   runs the linters            (likewise)
# make docs   rewrites the generated tables in docs/
# make install, make uninstall, make deb   see packaging/rules.mk

BUILD  ?= build
CFLAGS ?= -O2 -g
PYTHON ?= /usr/bin/python3
JOBS   := $(shell nproc 2>/dev/null || echo 2)

SCENARIO := home
CHART_JS ?= /usr/share/javascript/chart.js/chart.min.js

BUILD_PACKAGES := gcc libc6-dev pkg-config libev-dev libmodbus-dev liblua5.4-dev \
                  libmicrohttpd-dev libjansson-dev libmd-dev libcsv-dev libjs-chart.js tzdata
RUN_PACKAGES   := $(BUILD_PACKAGES) mbpoll
TEST_PACKAGES  := $(RUN_PACKAGES) check python3-pytest python3-pytest-xdist python3-pymodbus \
                  python3-serial python3-serial-asyncio python3-jsonschema python3-prometheus-client tshark \
                  curl chromium chromium-driver python3-selenium libfaketime openmpi-bin
BENCH_PACKAGES := $(BUILD_PACKAGES) valgrind python3-pymodbus python3-serial python3-serial-asyncio
LINT_PACKAGES  := $(BUILD_PACKAGES) check clang-format clang-tidy lua-check flake8 eslint node-typescript

LIBRARIES := lua5.4 libmodbus libmicrohttpd jansson libmd
SANITIZE  := -O1 -g -fsanitize=address,undefined,float-cast-overflow -fno-sanitize-recover=all \
             -fno-omit-frame-pointer
# These try profiles' Lua, the manual or the package, on C code that the other tests cover. Leaving
# them out keeps CI within ten minutes; `make test UNSANITIZED=` runs them under the sanitizers too.
UNSANITIZED := bytewatt_[flm]* jda_[fm]* sofar_* solax_* sunspec* ea660 pylontech sdm630 meters \
               edge_values profile_sizing doc* guide install layers ten_years
# How far the static analyser follows each function. Its own default, 225000, takes minutes.
TIDY_NODES := 15000
WARNINGS  := -Wall -Wextra -Wshadow -Wstrict-prototypes -Wmissing-prototypes -Werror
INCLUDES  := $(patsubst -I%,-isystem %,$(shell pkg-config --cflags $(LIBRARIES) 2>/dev/null))
COMPILE   := -std=c11 -D_GNU_SOURCE -fno-math-errno -I. $(INCLUDES)
# sim/http/mhd.c loads libmicrohttpd when it is needed.
LINK      := $(shell pkg-config --libs $(filter-out libmicrohttpd,$(LIBRARIES)) 2>/dev/null) -lev -lcsv -ldl -lm

SOURCES      := $(filter-out sim/script/embed.c,$(wildcard sim/*/*.c pty/*.c))
CLI_SOURCES  := $(filter sim/cli/%,$(SOURCES))
UNIT_SOURCES := $(wildcard tests/unit/test_*.c)
EMS_SOURCES  := $(wildcard docs/examples/ems/*.c)
C_FILES      := $(SOURCES) $(EMS_SOURCES) sim/script/embed.c \
                $(wildcard docs/examples/ems/*.h sim/*/*.h pty/*.h tests/*/*.[ch])
LUA_MODULES  := $(sort $(wildcard sim/script/lua/*.lua))
PROFILES     := $(sort $(wildcard devices/*/*.lua))
PAGE_FILES   := $(sort $(wildcard $(addprefix sim/http/page/*.,html css js svg)))
EMBEDDED     := $(BUILD)/modules.o $(BUILD)/profiles.o $(BUILD)/page_files.o
LIB_OBJECTS  := $(patsubst %.c,$(BUILD)/%.o,$(filter-out $(CLI_SOURCES),$(SOURCES))) $(EMBEDDED)
UNIT_TESTS   := $(UNIT_SOURCES:%.c=$(BUILD)/%)
BENCH_TOOLS  := $(patsubst %.c,$(BUILD)/%,$(wildcard tests/bench/*.c))

.PHONY: all run test bench suite unit interop lint tidy format docs clean libraries
.SECONDARY:
.DELETE_ON_ERROR:
MAKEFLAGS += --no-print-directory

# A sub-make sees the packages that were just installed, and builds in parallel.
SUBMAKE = $(MAKE) $(if $(filter -j%,$(MAKEFLAGS)),,-j$(JOBS))

all: $(BUILD)/vplant $(BUILD)/example-ems

run:
	@.ci/packages $(RUN_PACKAGES)
	+@$(SUBMAKE) -s all
	@exec $(BUILD)/vplant run $(SCENARIO) $(if $(wildcard $(SCENARIO)),--http 8502) $(ARGS)

test:
	@.ci/packages $(TEST_PACKAGES)
	+@$(SUBMAKE) suite
	+@$(SUBMAKE) suite BUILD=$(BUILD)/sanitized CFLAGS="$(SANITIZE)" LEFT_OUT="$(UNSANITIZED)"

suite: unit replay interop

unit: $(UNIT_TESTS)
	@set -e; for test in $^; do $$test; done

interop: $(BUILD)/vplant $(BUILD)/example-ems | unit
	VPLANT=$(abspath $<) $(PYTHON) -B -m pytest -q -n $(JOBS) --dist loadgroup \
	    -p no:cacheprovider $(LEFT_OUT:%=--ignore-glob='*/test_%.py') tests/interop

bench:
	@.ci/packages $(BENCH_PACKAGES)
	+@$(SUBMAKE) -s $(BUILD)/vplant $(BENCH_TOOLS)
	@BUILD=$(BUILD) $(PYTHON) -B tests/bench/run.py $(ROWS)

lint:
	@.ci/packages $(LINT_PACKAGES)
	@clang-format --dry-run -Werror $(C_FILES)
	@clang -fsyntax-only $(COMPILE) $(WARNINGS) $(filter %.c,$(C_FILES))
	$(PYTHON) -B .ci/layers.py
	shellcheck packaging/*.sh packaging/*.bash
	luacheck --quiet .
	$(PYTHON) -m flake8
	tsc -p sim/http/page
	NODE_PATH=/usr/share/nodejs eslint --format unix sim/http/page
	+@$(SUBMAKE) tidy

tidy: $(patsubst %.c,$(BUILD)/%.tidy,$(filter %.c,$(C_FILES)))

format:
	@clang-format -i $(C_FILES)

docs: $(BUILD)/vplant
	$(PYTHON) -B docs/generate.py $<

clean:
	rm -rf $(BUILD)

libraries:
	@pkg-config --exists $(LIBRARIES) 2>/dev/null && test -f $(CHART_JS) || { \
	    echo "Libraries are missing. 'make run' installs them; on Debian they are:"; \
	    echo "  $(BUILD_PACKAGES)"; exit 1; } >&2

$(BUILD)/vplant: $(CLI_SOURCES:%.c=$(BUILD)/%.o) $(BUILD)/libvplant.a
	@echo "LD $@"
	@$(CC) $(CFLAGS) $(LDFLAGS) -o $@ $^ $(LINK)

$(BUILD)/example-ems: $(EMS_SOURCES:%.c=$(BUILD)/%.o)
	@$(CC) $(CFLAGS) $(LDFLAGS) -o $@ $^ $(shell pkg-config --libs libmodbus) -lm

$(BUILD)/tests/unit/%: $(BUILD)/tests/unit/%.o $(BUILD)/tests/unit/main.o $(BUILD)/libvplant.a
	@$(CC) $(CFLAGS) $(LDFLAGS) -o $@ $^ $(LINK) $(shell pkg-config --libs check)

$(BENCH_TOOLS): %: %.o
	@$(CC) $(CFLAGS) $(LDFLAGS) -o $@ $< $(LINK)

$(BUILD)/libvplant.a: $(LIB_OBJECTS)
	@rm -f $@ && $(AR) qcs $@ $^

$(BUILD)/%.o: %.c | libraries
	@mkdir -p $(@D) && echo "CC $<"
	@$(CC) $(COMPILE) $(WARNINGS) $(CPPFLAGS) $(CFLAGS) -MMD -MP -c -o $@ $<

$(BUILD)/modules.o: $(LUA_MODULES)
$(BUILD)/profiles.o: $(PROFILES)
$(BUILD)/page_files.o: $(PAGE_FILES) $(CHART_JS)
$(CHART_JS): | libraries

$(BUILD)/embed: sim/script/embed.c sim/base/hash.h | libraries
	@mkdir -p $(@D) && echo "CC $<"
	@$(CC) $(COMPILE) $(WARNINGS) -o $@ $< $(shell pkg-config --libs lua5.4)

$(EMBEDDED): $(BUILD)/embed sim/script/modules.h
	@$< vp_$(basename $(@F)) $(filter-out $< %.h,$^) >$(@:.o=.c)
	@$(CC) $(COMPILE) $(CFLAGS) -c -o $@ $(@:.o=.c)

$(BUILD)/sim/http/route_openapi.o: docs/openapi.json
$(BUILD)/sim/cli/examples.o: sim/cli/examples.txt

$(BUILD)/%.tidy: %.c .clang-tidy $(filter %.h,$(C_FILES))
	@mkdir -p $(@D) && echo "TIDY $<"
	@clang-tidy --quiet $< -- $(COMPILE) -Xclang -analyzer-config -Xclang max-nodes=$(TIDY_NODES) \
	    >$@ 2>&1 || { cat $@; exit 1; }

include packaging/rules.mk
include tests/fuzz/fuzz.mk
-include $(patsubst %.c,$(BUILD)/%.d,$(filter %.c,$(C_FILES)))
