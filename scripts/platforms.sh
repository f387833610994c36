# Builds for a platform as its archive holds it. Source this after lib.sh.
# shellcheck shell=bash

PLATFORMS=$TARGET/platforms
THIS_PLATFORM=$(rustc --print host-tuple)

# platform_cargo PLATFORM SUBCOMMAND ARGUMENTS...: cargo for a target triple, into $PLATFORMS/PLATFORM/.
platform_cargo() {
  local platform=$1 flags="" command=("$2" --locked --target "$1" --target-dir "$PLATFORMS")
  shift 2
  case $platform in
    "$THIS_PLATFORM") ;;
    aarch64-unknown-linux-gnu)
      [ -e /usr/aarch64-linux-gnu/lib/libc.a ] || apt_install libc6-dev-arm64-cross
      need_commands aarch64-linux-gnu-gcc:gcc-aarch64-linux-gnu
      flags=-Clinker=aarch64-linux-gnu-gcc
      ;;
    x86_64-pc-windows-gnu) need_commands x86_64-w64-mingw32-gcc:gcc-mingw-w64-x86-64-win32 ;;
  esac
  # With the C library inside, it starts on any Linux, and needs no Visual C++ runtime on Windows.
  [[ $platform != *-linux-* && $platform != *-msvc ]] || flags+=" -Ctarget-feature=+crt-static"
  # Otherwise getrandom looks its function up as in a shared library, finds none, and needs /dev/urandom.
  # shellcheck disable=SC2089 # The quotes are for rustc.
  [[ $platform != *-linux-* ]] || flags+=' --cfg=getrandom_backend="linux_getrandom"'
  # shellcheck disable=SC2086,SC2090 # It is a list. macOS's bash cannot expand an empty array.
  flags=$(rustflags $flags)
  need_target "$platform"
  if has_target "$platform"; then
    CARGO_ENCODED_RUSTFLAGS=$flags cargo "${command[@]}" "$@"
  else
    CARGO_ENCODED_RUSTFLAGS=$flags debian_cargo "${command[@]}" -Zbuild-std=std,panic_abort "$@"
  fi
}

# build_release PLATFORM [CARGO_ARGUMENT...]: sets BINARY to the host, as that platform's archive holds it.
build_release() {
  say "building the host for $1"
  platform_cargo "$1" build --release --package temporal-cli "${@:2}"
  BINARY=$PLATFORMS/$1/release/temporal
  [[ $1 != *-windows-* ]] || BINARY+=.exe
}
