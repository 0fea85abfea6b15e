# shellcheck shell=bash
# The Debian 13 root: making it, and entering it.

ROOT=$CACHE/root
KEYRING=/usr/share/keyrings/debian-archive-keyring.gpg

as_root() {
    if ((EUID == 0)); then "$@"; else sudo "$@"; fi
}

install_host_tools() {
    if command -v mmdebstrap >/dev/null && command -v bwrap >/dev/null && [[ -f $KEYRING ]]; then
        return
    fi
    command -v apt-get >/dev/null || die "the rig needs a Debian machine: apt-get is missing"
    say "installing mmdebstrap and bubblewrap"
    as_root apt-get update -qq >&2 || say "some of this machine's package lists did not update"
    as_root env DEBIAN_FRONTEND=noninteractive \
        apt-get install -y -qq mmdebstrap bubblewrap debian-archive-keyring >&2
}

# Prints the Debian mirror that this machine's apt uses.
mirror() {
    local uri=${D3D11VK_MIRROR:-}
    if [[ -z $uri ]]; then
        # shellcheck disable=SC2016 # apt expands the field
        uri=$(apt-get indextargets --format '$(REPO_URI)' 'Label: Debian' | sed -n 1p)
    fi
    [[ -n $uri ]] || die "apt knows no Debian mirror; run apt-get update, or set D3D11VK_MIRROR"
    printf '%s\n' "$uri"
}

make_root() {
    local uri packages
    uri=$(mirror)
    packages=$(entries "$RIG_DIR/packages" | xargs | tr ' ' ,)
    as_root rm -rf --one-file-system "$ROOT"
    as_root mmdebstrap --variant=apt --keyring="$KEYRING" --include="$packages" \
        --aptopt='Acquire::Retries "3"' --aptopt='Acquire::Check-Valid-Until "false"' \
        --dpkgopt=force-unsafe-io --dpkgopt='path-exclude=/usr/share/man/*' \
        trixie "$ROOT" "deb $uri trixie main"
}

root_key() { entries "$RIG_DIR/packages" | digest; }

ensure_root() {
    install_host_tools
    locked root step root "$(root_key)" make_root
}

# Replaces this process with a command that sees the root's /usr and /etc. Everything else is
# the machine's own, so a path means the same inside and outside.
enter_root() {
    exec bwrap --dev-bind / / --ro-bind "$ROOT/usr" /usr --ro-bind "$ROOT/etc" /etc \
        --chdir "$PWD" --setenv D3D11VK_IN_ROOT 1 --setenv PATH /usr/bin:/usr/sbin \
        --setenv LC_ALL C.UTF-8 --unsetenv TMPDIR --unsetenv LIBRARY_PATH \
        --unsetenv LD_LIBRARY_PATH --unsetenv PYTHONPATH --unsetenv PKG_CONFIG_PATH \
        --unsetenv CFLAGS --unsetenv CXXFLAGS --unsetenv LDFLAGS --unsetenv CC --unsetenv CXX \
        "$@"
}
