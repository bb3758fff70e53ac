# Shared by the scripts here: installs what is missing and builds ./build. Source it from the root.

build_packages=(g++ cmake ninja-build pkg-config libtbb-dev libeigen3-dev libpcg-cpp-dev
  librandom123-dev libsleef-dev libhdf5-dev libtomlplusplus-dev libcli11-dev libfmt-dev
  nlohmann-json3-dev libcsv-dev libboost-math-dev libjs-chart.js libisal-dev)

say() { printf '\n== %s\n' "$*" >&2; }

install_packages() {
  if ! command -v dpkg-query >/dev/null; then
    say "This is not Debian or Ubuntu; assuming that you have the equivalents of: $*"
    return
  fi
  local package missing=() sudo=()
  for package; do
    dpkg-query -W -f='${db:Status-Status}\n' "$package" 2>/dev/null | grep -qx installed ||
      missing+=("$package")
  done
  ((${#missing[@]})) || return 0
  ((EUID == 0)) || sudo=(sudo)
  say "Installing${sudo[*]:+ with sudo}: ${missing[*]}"
  "${sudo[@]}" apt-get update -qq
  "${sudo[@]}" env DEBIAN_FRONTEND=noninteractive \
    apt-get install -y -qq --no-install-recommends "${missing[@]}" >/dev/null
}

# The Python tools live in build/venv, apart from your own.
install_python_packages() {
  local requirements=$1 stamp=build/venv/installed-${1//\//-}
  if [[ ! -x build/venv/bin/python ]]; then
    install_packages python3 python3-venv python3-dev
    python3 -m venv build/venv
  fi
  cmp -s "$requirements" "$stamp" && return
  say "Installing $requirements into build/venv"
  build/venv/bin/pip install --quiet --disable-pip-version-check -r "$requirements"
  cp "$requirements" "$stamp"
}

# Arguments go to CMake.
build_monro() {
  install_packages "${build_packages[@]}"
  say "Building build/monro"
  cmake --preset release --log-level=WARNING "$@" >/dev/null
  cmake --build build --parallel "$(nproc)"
}
