# The set-up that the scripts in tools/ share. Sourcing it moves to the top of
# the checkout and makes the directory $scratch, which is removed on exit.
#
# What is missing comes from Debian's packages where apt-get can run without a
# password. Other R packages come from CRAN, into the library of R_LIBS or the
# first one that is writable. What only these scripts use is kept in $cache.

set -euo pipefail

caller=$PWD
cd "$(dirname "${BASH_SOURCE[0]}")/.."
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT

cache=${XDG_CACHE_HOME:-$HOME/.cache}/expou

cores=$(getconf _NPROCESSORS_ONLN)
export MAKEFLAGS=${MAKEFLAGS:--j$((cores < 8 ? cores : 8))}

say() { printf '== %s\n' "$*" >&2; }

fail() {
  printf '%s\n' "$@" >&2
  exit 1
}

has() { command -v "$1" >/dev/null; }

# quietly COMMAND...: shows the output only if the command fails.
quietly() {
  "$@" >"$scratch/log" 2>&1 </dev/null || {
    cat "$scratch/log" >&2
    return 1
  }
}

as_root() {
  if [ "$(id -u)" = 0 ]; then "$@"; else sudo -n "$@"; fi
}

# apt_install PACKAGE...: installs those that the system offers, if it can. The
# caller looks afterwards for what it needs.
apt_install() {
  has apt-get && as_root true 2>/dev/null || return 0
  if [ ! -e "$scratch/apt-updated" ]; then
    quietly as_root apt-get update || true
    touch "$scratch/apt-updated"
  fi
  local offered
  offered=$(LC_ALL=C apt-cache policy "$@" |
    awk '/^[^ ]/ { sub(":$", ""); name = $0 } /Candidate: [^(]/ { print name }')
  [ -n "$offered" ] || return 0
  say Installing $offered
  quietly as_root env DEBIAN_FRONTEND=noninteractive \
    apt-get install --yes --no-install-recommends $offered || true
}

# need_system WHAT DEBIAN FEDORA HOMEBREW TEST...: makes the command TEST pass
# by installing a system package, or stops with the line that would.
need_system() {
  local what=$1 debian=$2 line="sudo apt-get install $2"
  if has dnf; then line="sudo dnf install $3"; fi
  if [ "$(uname)" = Darwin ]; then line="brew install $4"; fi
  shift 4
  "$@" || apt_install $debian
  "$@" || fail "$what is missing. Run this, then try again:" "" "    $line"
}

need_command() { need_system "$1" "${2:-$1}" "${3:-$1}" "${4:-$1}" has "$1"; }

has_compiler() { has make && has "$(R CMD config CXX17 | cut -d' ' -f1)"; }

has_fftw() { has pkg-config && pkg-config --exists fftw3; }

# listed FIELD...: the packages in those fields of DESCRIPTION.
listed() { Rscript tools/packages.R listed "$@"; }

# lacking PACKAGE...: those that are absent or older than DESCRIPTION asks.
lacking() { Rscript tools/packages.R lacking "$@"; }

# apt_install_r PACKAGE...: Debian's builds, which serve only Debian's R.
apt_install_r() {
  [ $# -gt 0 ] && [ "$(R RHOME)" = /usr/lib/R ] || return 0
  apt_install $(printf 'r-cran-%s\n' "$@" | tr '[:upper:]' '[:lower:]')
}

# want_packages PACKAGE...: installs as many of these R packages as it can, or
# none if EXPOU_NO_INSTALL is set.
want_packages() {
  [ -z "${EXPOU_NO_INSTALL:-}" ] || return 0
  apt_install_r $(lacking "$@")
  local wanted
  wanted=$(lacking "$@")
  [ -n "$wanted" ] || return 0
  apt_install_r $(Rscript tools/packages.R beneath $wanted 2>/dev/null)
  if grep -qx fftw <<<"$wanted"; then
    need_system "The FFTW library" "libfftw3-dev pkg-config" \
      "fftw-devel pkgconf" "fftw pkg-config" has_fftw
  fi
  # Its current release builds its thread library with CMake.
  if grep -qx RcppParallel <<<"$wanted"; then need_command cmake; fi
  say Installing $wanted from CRAN
  quietly Rscript tools/packages.R install $wanted || true
}

need_packages() {
  want_packages "$@"
  local absent
  absent=$(lacking "$@")
  [ -z "$absent" ] || fail "These R packages could not be installed:" $absent
}

need_dependencies() {
  local packages
  packages=$(listed Imports LinkingTo)
  need_packages $packages
}

# want_suggests: as many of the suggested packages as can be had. tsibble and
# fable need recent versions of Rcpp, rlang, dplyr and ggplot2. So that
# yours stay as they are, these go into a library apart, unoptimised for a quick
# build. Call it after install_expou, which must compile against your Rcpp.
want_suggests() {
  want_packages $(listed Suggests | grep -vxE 'tsibble|fable|fabletools')
  local library
  library=$cache/$(Rscript -e 'cat(R.version$platform, format(getRversion()), sep = "-")')
  mkdir -p "$library"
  export R_LIBS=$library${R_LIBS:+:$R_LIBS}
  printf '%sFLAGS = -O0\n' C CXX CXX11 CXX14 CXX17 >"$scratch/quick.mk"
  R_MAKEVARS_USER=$scratch/quick.mk INSTALL_OPTS=--no-byte-compile \
    want_packages tsibble fabletools fable
}

# install_expou [LIBRARY]: builds from a copy without object files, so that
# nothing stale or compiled with other flags is linked, and nothing is left.
install_expou() {
  need_dependencies
  local library=${1:-$(Rscript tools/packages.R library)}
  local copy=$scratch/source/expou
  rm -rf "$copy"
  mkdir -p "$copy" "$library"
  cp -R DESCRIPTION NAMESPACE R inst man src "$copy"
  rm -f "$copy"/src/*.o "$copy"/src/*.so "$copy"/src/*.dll
  say "Compiling expou into $library"
  quietly R CMD INSTALL --library="$library" ${install_flags:-} "$copy"
  export R_LIBS=$library${R_LIBS:+:$R_LIBS}
}

need_command R r-base-dev R r
need_system "A C++17 compiler" r-base-dev R-devel gcc has_compiler
