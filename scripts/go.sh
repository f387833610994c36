# Everything about Go, for the scripts beside this file. Source it after lib.sh.
# shellcheck shell=bash

GO_MODULES=(guest-sdk/go examples/retry-go tests/guests/go)

# Puts a Go of 1.26 or later on PATH.
need_go() {
  # One set of flags means one build of each package. These also keep this machine's paths out of a program.
  export GOFLAGS='-trimpath -buildvcs=false' GOTOOLCHAIN=local
  [[ $(go env GOVERSION 2>/dev/null) =~ ^go1\.([0-9]+) ]] && ((BASH_REMATCH[1] >= 26)) && return
  need_python go
  unset GOROOT
  PATH=$("$TOOLS/python/bin/go" env GOROOT)/bin:$PATH
}

for_wasi() { GOOS=wasip1 GOARCH=wasm "$@"; }

# build_go_program DIR NAME COMPONENT: builds DIR as target/go/NAME, and for the sandbox as COMPONENT.
build_go_program() {
  need_go
  go -C "$1" build -o "$TARGET/go/$2"
  GOCACHE=$(go env GOCACHE) build_extension "$1" "$3"
}

build_go() {
  build_go_program examples/retry-go temporal-workflow-retry "$TARGET/extensions/temporal-workflow-retry.wasm"
}

# The tests pack this and its kin themselves.
build_plain_go_module() {
  need_go
  for_wasi go -C tests/guests/go/plain build -o "$TARGET/go/plain.module"
}

build_go_guests() {
  build_go_program tests/guests/go/probe temporal-probe "$TARGET/go/temporal-probe.wasm"
  build_go_program tests/guests/go/foreign temporal-foreign "$TARGET/go/temporal-foreign.wasm"
  build_plain_go_module
  for_wasi go -C tests/guests/go/plain build -o "$TARGET/go/library.module" -buildmode=c-shared
  GOOS=js GOARCH=wasm go -C tests/guests/go/plain build -o "$TARGET/go/browser.module"
  # Its source is a link into tests/released, so that it is built and linted with this module's dependencies.
  go -C tests/guests/go/released-0.1.1 build -o "$TARGET/go/released-0.1.1"
  for_wasi go -C tests/guests/go/released-0.1.1 build -o "$TARGET/go/released-0.1.1.module"
}

test_go() {
  need_go
  go -C guest-sdk/go test ./...
  go -C examples/retry-go test ./...
}

# need_go_tool PACKAGE@VERSION: puts that command first on PATH.
need_go_tool() {
  need_go
  local dir=$TOOLS/${1##*/}
  [ -d "$dir" ] || GOBIN=$dir go install "$1"
  PATH=$dir:$PATH
}

lint_go() {
  need_go_tool honnef.co/go/tools/cmd/staticcheck@v0.8.2
  local files unformatted module
  mapfile -t files < <(git ls-files --cached --others --exclude-standard '*.go' '*.go.in')
  unformatted=$("$(go env GOROOT)/bin/gofmt" -l "${files[@]}")
  [ -z "$unformatted" ] || die "run gofmt -w on: $unformatted"
  for module in "${GO_MODULES[@]}"; do
    (
      cd "$module" || exit
      go vet ./...
      for_wasi go vet -tags temporal_build ./...
      staticcheck ./...
      for_wasi staticcheck -tags temporal_build ./...
    )
  done
}
