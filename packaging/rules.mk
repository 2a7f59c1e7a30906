# make install     copies vplant to DESTDIR/PREFIX
# make uninstall   removes what that copied
# make deb         builds a Debian package in DEB_DIR   (installs missing packages first)

PREFIX  ?= /usr/local
DEB_DIR ?= $(BUILD)
# Only bash expands the tilde in PREFIX=~/.local.
FULL_PREFIX = $(if $(filter ~/%,$(PREFIX)),$(HOME)$(PREFIX:~%=%),$(PREFIX))

DEB_PACKAGES  := $(BUILD_PACKAGES) dpkg-dev binutils git
TEST_PACKAGES += $(DEB_PACKAGES) bash-completion man-db iproute2 python3-yaml
LINT_PACKAGES += clang shellcheck

.PHONY: install uninstall deb

install: $(BUILD)/vplant
	@CHART_JS="$(CHART_JS)" packaging/install.sh $< "$(DESTDIR)" "$(FULL_PREFIX)"

uninstall:
	@packaging/uninstall.sh "$(DESTDIR)$(FULL_PREFIX)"

deb:
	@.ci/packages $(DEB_PACKAGES)
	+@$(SUBMAKE) -s $(BUILD)/vplant
	@CHART_JS="$(CHART_JS)" packaging/deb.sh $(BUILD)/vplant "$(DEB_DIR)"
