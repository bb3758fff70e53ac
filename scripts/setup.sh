# Shared by the scripts here: installs what is missing and builds ./build. Source it from the root.

build_packages=(g++ cmake ninja-build pkg-config libtbb-dev libeigen3-dev libpcg-cpp-dev
  librandom123-dev libsleef-dev libhdf5-dev libtomlplusplus-dev libcli11-dev libfmt-dev
  nlohmann-json3-dev libcsv-dev libboost-math-dev libjs-chart.js libisal-dev libxbyak-dev
  zlib1g-dev catch2)

say() { printf '\n== %s\n' "$*" >&2; }

give_up() {
  say "$*"
  exit 1
}

# Elsewhere than on Debian or Ubuntu, and with MONRO_NO_APT set, CMake names what is missing.
install_packages() {
  command -v apt-get >/dev/null && [[ -z ${MONRO_NO_APT:-} ]] || return 0
  local package missing=() unknown=() sudo=()
  for package; do
    dpkg-query -W -f='${db:Status-Status}\n' "$package" 2>/dev/null | grep -qx installed ||
      missing+=("$package")
  done
  ((${#missing[@]})) || return 0
  local own="If you have them from elsewhere, set MONRO_NO_APT=1. See docs/install.md."
  ((EUID == 0)) || sudo=(sudo)
  ((EUID == 0)) || command -v sudo >/dev/null ||
    give_up "These packages are missing, and only root can install them: ${missing[*]}. $own"
  say "Installing${sudo[*]:+ with sudo}: ${missing[*]}"
  "${sudo[@]}" apt-get update -qq
  for package in "${missing[@]}"; do
    [[ $(LC_ALL=C apt-cache policy "$package") =~ Candidate:\ [0-9] ]] || unknown+=("$package")
  done
  ((${#unknown[@]} == 0)) ||
    give_up "This system has no package ${unknown[*]}; Debian 12 does. $own"
  "${sudo[@]}" env DEBIAN_FRONTEND=noninteractive \
    apt-get install -y -qq --no-install-recommends "${missing[@]}" >/dev/null
}

need_programs() {
  local program missing=()
  for program; do
    command -v "$program" >/dev/null || missing+=("$program")
  done
  ((${#missing[@]} == 0)) || give_up "These programs are missing: ${missing[*]}. See docs/install.md."
}

# The Python tools live in build/venv, apart from your own.
install_python_packages() {
  local requirements=$1 stamp=build/venv/installed-${1//\//-}
  if [[ ! -x build/venv/bin/python ]]; then
    install_packages python3 python3-venv python3-dev
    python3 -c 'import sys; sys.exit(sys.version_info < (3, 11))' ||
      give_up "python3 must be Python 3.11 or later."
    python3 -m venv build/venv
  fi
  cmp -s "$requirements" "$stamp" && return
  say "Installing $requirements into build/venv"
  build/venv/bin/pip install --quiet --disable-pip-version-check -r "$requirements"
  cp "$requirements" "$stamp"
}

# Makes the folder an environment with these packages of conda-forge, unless it is one already.
conda_environment() {
  local prefix=$1 packages=("${@:2}")
  [[ $(cat "$prefix/installed" 2>/dev/null) != "${packages[*]}" ]] || return 0
  need_programs micromamba
  say "Installing from conda-forge: ${packages[*]}"
  rm -rf "$prefix"
  micromamba create --yes --quiet --prefix "$prefix" --override-channels -c conda-forge "${packages[@]}"
  echo "${packages[*]}" >"$prefix/installed"
}

# Arguments go to CMake.
configure_monro() {
  install_packages "${build_packages[@]}"
  need_programs cmake ninja "${CXX:-c++}"
  cmake --preset release --log-level=WARNING "$@" >/dev/null
}

build_monro() {
  configure_monro "$@"
  say "Building build/monro"
  cmake --build build --parallel "$(nproc)"
}
