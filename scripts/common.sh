# What ./run and the scripts that it starts share: Debian's packages, and build folders.
# shellcheck shell=bash

root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
jobs=${JOBS:-$(nproc)}

build_packages=(build-essential autoconf automake pkg-config libsqlite3-dev libpmem2-dev
  liblmdb-dev check libmd-dev sqlite3)

say() {
  echo "run: $*" >&2
}

is_installed() {
  [[ $(dpkg-query --show --showformat='${db:Status-Status}' "$1" 2>/dev/null) == installed ]]
}

as_root() {
  if ((EUID == 0)); then "$@"; else sudo "$@"; fi
}

need() {
  if ! command -v apt-get >/dev/null; then
    say "this needs what Debian packages as: $*"
    return
  fi
  local package missing=()
  for package; do
    is_installed "$package" || missing+=("$package")
  done
  ((${#missing[@]} > 0)) || return 0
  say "installing Debian packages as root: ${missing[*]}"
  as_root apt-get update -qq >&2
  as_root env DEBIAN_FRONTEND=noninteractive \
    apt-get install -qq --yes --no-install-recommends "${missing[@]}" >/dev/null
}

# configure_in FOLDER [CONFIGURE-ARGUMENT...]
configure_in() {
  local folder=$root/$1
  shift
  need "${build_packages[@]}"
  if [[ -e $root/config.status ]]; then
    say "the source folder is configured in place; run 'make distclean' there first"
    exit 1
  fi
  [[ -x $root/configure ]] || (cd "$root" && autoreconf --install >&2)
  if [[ ! -e $folder/Makefile ]]; then
    say "building in ${folder#"$root"/}/"
    mkdir -p "$folder"
    (cd "$folder" && "$root/configure" --quiet "$@" >&2)
  fi
}

# make_in FOLDER [MAKE-ARGUMENT...]
make_in() {
  make --silent -C "$root/$1" -j "$jobs" "${@:2}" >&2
}

# build_in FOLDER [CONFIGURE-ARGUMENT...]
build_in() {
  configure_in "$@"
  make_in "$1"
}
