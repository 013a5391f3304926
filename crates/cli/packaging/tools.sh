# What the packages' scripts and CI share. Source it in the project's root. macOS reads it with
# Bash 3.2.

rust_version=$(sed -n 's/^rust-version = "\(.*\)"/\1/p' Cargo.toml)
target_dir=${CARGO_TARGET_DIR:-target}
[[ $target_dir == /* ]] || target_dir=$PWD/$target_dir
packaged=(--locked -p lut406 --features soapy,sound-card)
# For Windows and macOS, where the program needs no library that the system lacks.
portable=(--locked -p lut406 --features sound-card)

fail() {
    echo "$(basename "$0"): $*" >&2
    exit 1
}

as_root() { if [[ $EUID == 0 ]]; then "$@"; else sudo "$@"; fi; }

# Installs the Debian packages that are missing. NAME:ARCH is one of another architecture.
need() {
    local name missing=()
    for name; do
        [[ $name == *:* ]] || name=$name:$(dpkg --print-architecture)
        is_installed "$name" || is_installed "${name%:*}:all" || missing+=("$name")
    done
    ((${#missing[@]})) || return 0
    for name in "${missing[@]}"; do as_root dpkg --add-architecture "${name#*:}"; done
    as_root apt-get update -q
    as_root env DEBIAN_FRONTEND=noninteractive \
        apt-get install -qy --no-install-recommends "${missing[@]}"
}

# Takes the file $3 out of the Debian package $1 into the folder $2, and installs nothing.
unpack() (
    mkdir -p "$2" && cd "$2"
    apt-get download -q "$1" || { as_root apt-get update -q && apt-get download -q "$1"; }
    dpkg-deb --fsys-tarfile "$1"_*.deb | tar -x "$3"
    rm "$1"_*.deb
)

is_installed() { [[ $(dpkg-query -Wf '${db:Status-Status}' "$1" 2>/dev/null) == installed ]]; }

# The recommended packages, which `need` leaves out, are drivers that search the network.
need_device_libraries() { need libasound2-dev libsoapysdr-dev pkg-config; }

# Builds the program, sets `program` to it, and puts it on the path. With LUT406_PACKAGED set, it is
# built as it is packaged for this computer. Otherwise it is the one that the tests have built,
# which gives the same records and spares minutes of compiling.
build_program() {
    if [[ ${LUT406_PACKAGED-} ]]; then
        need_device_libraries
        cargo build --release "${packaged[@]}"
        program=$target_dir/release/lut406
    else
        cargo test -q --locked --workspace --no-run --test released
        program=$target_dir/debug/lut406
    fi
    PATH=${program%/*}:$PATH
}

# Whether the Rust on the path is new enough, and has the standard library of the target $1.
has_rust() {
    local version
    version=$(rustc -V 2>/dev/null | cut -d' ' -f2) &&
        dpkg --compare-versions "$version" ge "$rust_version" &&
        [[ -d $(rustc --print target-libdir --target "$1") ]]
}

# Puts the oldest Rust that the project supports on the path, with the given targets.
use_oldest_rust() {
    local version=$rust_version.0 target
    if command -v micromamba >/dev/null; then
        local prefix=$target_dir/rust-$version verb=create packages=()
        for target in "$(uname -m)-unknown-linux-gnu" "$@"; do
            [[ -d $prefix/lib/rustlib/$target ]] || packages+=("rust-std-$target=$version")
        done
        [[ -x $prefix/bin/cargo ]] && verb=install
        # Without its dependencies, which are a second C compiler.
        ((${#packages[@]} == 0)) || micromamba $verb -qy -p "$prefix" -c conda-forge --no-deps \
            "rust=$version" "${packages[@]}"
        PATH=$prefix/bin:$PATH
    elif command -v rustup >/dev/null; then
        rustup toolchain install "$version" --profile minimal --component clippy "${@/#/--target=}"
        export RUSTUP_TOOLCHAIN=$version
    else
        fail "this takes Rust $rust_version or later for $*: install rustup or micromamba"
    fi
}

# Prepares to build and run for the Debian architecture $1, whose processor is $2, on another.
# Sets `cross`, Cargo's arguments for that, and `emulator`.
prepare_cross() {
    local arch=$1 cpu=$2
    local target=$cpu-unknown-linux-gnu libraries=/usr/lib/$cpu-linux-gnu
    need "gcc-${cpu//_/-}-linux-gnu" "libc6-dev-$arch-cross" qemu-user \
        "libsoapysdr0.8:$arch" "libasound2:$arch"
    emulator=qemu-$cpu
    cross=(--target "$target"
        --config "target.$target.linker='$cpu-linux-gnu-gcc'"
        --config "target.$target.runner='$emulator'")
    # The headers' packages cannot be installed for two architectures at once, so the crates that
    # would look for them are told of the libraries directly.
    local link
    for link in soapysdr=libSoapySDR.so.0.8 alsa=libasound.so.2; do
        cross+=(--config "target.$target.${link%=*}.rustc-link-lib=['dylib:+verbatim=${link#*=}']"
            --config "target.$target.${link%=*}.rustc-link-search=['$libraries']")
    done
}

# Prepares to build for Windows. Sets `cross`, Cargo's arguments for that.
prepare_windows() {
    local target=x86_64-pc-windows-gnu
    need build-essential ca-certificates gcc-mingw-w64-x86-64-win32
    cross=(--target $target)
    if has_rust $target; then
        return
    elif ! command -v micromamba >/dev/null; then
        use_oldest_rust $target
        return
    fi
    # conda-forge has no standard library for this target, so that is built from its source.
    use_oldest_rust
    local prefix
    prefix=$(rustc --print sysroot)
    [[ -d $prefix/lib/rustlib/src ]] ||
        micromamba install -qy -p "$prefix" -c conda-forge --no-deps "rust-src=$rust_version.0"
    export RUSTC_BOOTSTRAP=1
    cross+=(-Zbuild-std)
}

# Prepares to build for a browser. Sets `browser`, Cargo's arguments for that.
prepare_browser() {
    local target=wasm32-unknown-unknown
    has_rust $target || use_oldest_rust $target
    browser=(--locked -p lut406-browser --target $target)
    # web-sys has WebUSB only behind this flag.
    export CARGO_TARGET_WASM32_UNKNOWN_UNKNOWN_RUSTFLAGS="-C target-feature=+simd128 --cfg web_sys_unstable_apis"
}

program_version() { cargo pkgid -p lut406 | sed 's/.*[#@]//'; }

# Prints each crate that is linked in, with the notices that it comes with. It takes Cargo's
# arguments for the build.
notices() {
    local name version licence
    cargo tree "$@" --edges normal,no-proc-macro --prefix none --format '{p} {l}' |
        grep -v '^lut406' | sed 's/ (\*)$//' | sort -u |
        while read -r name version licence; do
            printf '\n==== %s %s: %s\n\n' "$name" "$version" "$licence"
            find "${CARGO_HOME:-$HOME/.cargo}"/registry/src/*/"$name-${version#v}" -maxdepth 1 \
                -type f | sort | while read -r file; do
                if grep -qiE '^(licen[cs]e|copying|notice)' <<<"${file##*/}"; then cat "$file"; fi
            done
        done
}

# Makes the folder $1, with all that an archive for the target $2 holds beside the program.
gather() {
    mkdir -p "$1"
    cp -R README.md LICENSE-* docs recordings "$1"
    notices "${portable[@]}" --target "$2" >"$1/third-party-licences.txt"
}
