#!/usr/bin/env bash
# Takes a Debian or Ubuntu machine that has only Node 20 to a running sgpm. It installs only what is missing, as
# root or through sudo, and removes nothing.
#
#   scripts/setup.sh demo   builds sgpm and runs "sgpm --test"
#   scripts/setup.sh test   builds sgpm and runs its tests
set -euo pipefail
cd "$(dirname "${BASH_SOURCE[0]}")/.."
export PATH="$PATH:/usr/sbin:/sbin"

readonly OLDEST_NODE=20.18.1 OLDEST_TILEMAKER=2.2
packages=()
lists_are_fresh=false

fail() {
  echo "setup: $*" >&2
  exit 1
}

has() { command -v "$1" >/dev/null; }

at_least() { printf '%s\n' "$2" "$1" | sort --version-sort --check=quiet; }

as_root() {
  if ((EUID == 0)); then
    "$@"
  else
    has sudo || fail "this step needs root, and there is no sudo: $*"
    sudo env "PATH=$PATH" "$@"
  fi
}

# Notes a package for installation, unless its program is there.
want() { has "$1" || packages+=("${2:-$1}"); }

refresh_lists() {
  $lists_are_fresh && return
  has apt-get || fail "this script needs apt. Install these by other means, and run it again: ${packages[*]}"
  # One unreachable third-party source is no reason to stop.
  as_root apt-get update -qq || echo "setup: apt-get update failed in part; carrying on" >&2
  lists_are_fresh=true
}

# The version that apt would install, or nothing.
candidate() { LC_ALL=C apt-cache policy "$1" | sed -n 's/^ *Candidate: \([0-9].*\)/\1/p'; }

install_packages() {
  ((${#packages[@]} > 0)) || return 0
  refresh_lists
  echo "setup: installing ${packages[*]}"
  as_root env DEBIAN_FRONTEND=noninteractive apt-get install -qq --yes --no-install-recommends --no-remove \
    -o DPkg::Lock::Timeout=600 "${packages[@]}"
}

# Fails when this system's tilemaker is too old, as that of Ubuntu 22.04 is.
want_native_tools() {
  local version
  if has tilemaker; then
    version=$(tilemaker --help | sed -n '1s/^tilemaker v\?//p')
  else
    refresh_lists
    version=$(candidate tilemaker)
  fi
  at_least "${version:-0}" "$OLDEST_TILEMAKER" || return 1
  want tilemaker
  want osmium osmium-tool
}

# Leaves any other Docker as it is, including a snap's, whose dockerd is not on PATH.
want_docker() {
  if has dockerd || [[ -e /snap/bin/docker ]]; then return; fi
  packages+=(docker.io)
  if grep -qs Y /sys/module/apparmor/parameters/enabled; then want apparmor_parser apparmor; fi
}

want_test_tools() {
  want_docker
  want debootstrap
  want ip iproute2
  want openssl
  want ps procps
  want redis-server
  want ogrinfo gdal-bin
  want busybox
  want python3
  want zip
  want unzip
  want bzip2
  if ! has chromium && ! has chromium-browser; then
    refresh_lists
    if [[ -n $(candidate chromium) ]]; then packages+=(chromium); else packages+=(chromium-browser); fi
  fi
}

sqlite_loads() { node -e 'new (require("better-sqlite3"))(":memory:")' 2>/dev/null; }

install_node_packages() {
  npm ls --include=dev >/dev/null 2>&1 || npm ci --include=dev --ignore-scripts
  # A test needs this. It comes while SQLite compiles, and the test tries again if it fails.
  if [[ $mode == test ]]; then node -e 'import("./test/support/tileserver.js").then((m) => m.installTileserver())' & fi
  sqlite_loads && wait && return
  echo "setup: building better-sqlite3, which takes a few minutes where no prebuilt one can be downloaded"
  JOBS=max npm rebuild better-sqlite3 --ignore-scripts=false
  sqlite_loads || fail "better-sqlite3 was not built"
  wait
}

# Runs a command as root, and gives what it wrote in this folder back to the user.
run_as_root_here() {
  local status=0
  as_root "$@" || status=$?
  if ((EUID != 0)); then as_root chown -R --no-dereference --from=0 "$(id -u):$(id -g)" .; fi
  return "$status"
}

mode=${1:-}
[[ $# == 1 && ($mode == demo || $mode == test) ]] || fail "usage: scripts/setup.sh demo|test"
has node && has npm || fail "Node $OLDEST_NODE or later, with npm, has to be installed first"
at_least "$(node -p process.versions.node)" "$OLDEST_NODE" || fail "Node $(node -v) is older than $OLDEST_NODE"

native=true
want_native_tools || native=false
if [[ $mode == test ]]; then
  $native || fail "the tests need tilemaker $OLDEST_TILEMAKER or later, as in Debian 12 and Ubuntu 24.04"
  want_test_tools
elif ! $native; then
  echo "setup: this system has no tilemaker $OLDEST_TILEMAKER or later, so sgpm will use Docker"
  want_docker
fi
if ! sqlite_loads; then
  want g++
  want make
  want python3
fi
install_packages
install_node_packages

if [[ $mode == test ]]; then
  # The tests start a Docker engine of their own, which takes root, unless they are given one.
  if [[ -n ${DOCKER_HOST:-} ]]; then npm test; else run_as_root_here npm test; fi
elif $native; then
  npm run build
  node dist/cmd/sgpm.js --test
else
  npm run build
  run_as_root_here node dist/cmd/sgpm.js --stage
  run_as_root_here node dist/cmd/sgpm.js --test
fi
