# What the scripts here share. Each works in a scratch folder, stops at its first failure, and
# otherwise closes with a count of its checks.
# shellcheck shell=bash
set -euo pipefail
# shellcheck source=scripts/common.sh
source "$(dirname "${BASH_SOURCE[0]}")/../../scripts/common.sh"

checks_passed=0
scratch=$(mktemp -d)
cd "$scratch"

# A script that leaves anything elsewhere defines its own.
clean_up() {
  :
}

finish() {
  local status=$?
  clean_up
  rm -rf "$scratch"
  echo "${0##*/}: $checks_passed passed, $((status != 0)) failed"
}
trap finish EXIT

# succeeds COMMAND...: keeps what it prints, on either stream, in $output.
succeeds() {
  if ! output=$("$@" 2>&1); then
    printf '%s\nfailed: %s\n' "$output" "$*" >&2
    exit 1
  fi
  checks_passed=$((checks_passed + 1))
}

# prints TEXT COMMAND...: it succeeds, and prints exactly that.
prints() {
  succeeds "${@:2}"
  if [[ $output != "$1" ]]; then
    printf '%s\nprinted:\n%s\nand not:\n%s\n' "${*:2}" "$output" "$1" >&2
    exit 1
  fi
}

# passes SUITE-COMMAND...: it succeeds, and shows the closing line of a test program.
passes() {
  succeeds "$@"
  echo "${*: -1}: ${output##*$'\n'}" | sed 's|^[^ ]*/||'
}

# in_shell EXTENSION [SQL...]
in_shell() {
  sqlite3 -bail -init /dev/null -cmd ".load '$1'" :memory: "${@:2}"
}

# works_installed EXTENSION MEDLEY-TPCC
works_installed() {
  prints $'0\n42' in_shell "$1" "SELECT medley_open('installed.medley')" \
    'CREATE VIRTUAL TABLE t USING medley(v)' 'INSERT INTO t VALUES (42)' 'SELECT v FROM t'
  succeeds "$2" --backend medley-durable --warehouses 1 --threads 2 --seconds 0.2
}

# What each example under docs/examples/ prints once its writers are done.
# shellcheck disable=SC2034 # for the scripts that run them
transfers_result='balances: 0 2000'

# Builds better-sqlite3 in build/node/, once. Nothing comes from outside the npm registry: it is
# compiled against the headers of the installed Node, and unoptimized, which takes a tenth as long.
need_better_sqlite3() {
  local folder=$root/build/node example=$root/docs/examples/node
  cmp -s "$example/package-lock.json" "$folder/built-lock.json" && return
  need build-essential python3
  command -v npm >/dev/null || need nodejs libnode-dev npm
  if ! node -e 'process.exit(parseInt(process.versions.node) < 20 ? 1 : 0)'; then
    say "better-sqlite3 needs Node 20 or later, and this is $(node --version); install a newer one"
    exit 1
  fi
  say "building better-sqlite3"
  mkdir -p "$folder"
  cp "$example"/package*.json "$folder"
  succeeds npm ci --prefix "$folder" --ignore-scripts --no-audit --no-fund
  succeeds env CFLAGS=-O0 CXXFLAGS=-O0 JOBS="$jobs" \
    npm_config_nodedir="$(node -p 'path.resolve(process.execPath, "../..")')" \
    npm run --prefix "$folder/node_modules/better-sqlite3" build-release
  cp "$example/package-lock.json" "$folder/built-lock.json"
}
