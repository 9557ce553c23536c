#!/usr/bin/env bash
# Run this checkout on an emulated ARM64 Linux, compiling kernels as for an Apple M1. There is no window.
# For Debian 12; the first set-up needs root.
#   packaging/emulation/arm64.sh FOLDER                            set up, or bring the installed CES up to date
#   packaging/emulation/arm64.sh FOLDER -m ces_app verify PACK     run Python with these arguments
source "$(dirname "$0")/common.sh"
system=$folder/system
site=$folder/site

set_up_python() {
    install_packages qemu-user-static
    mkdir -p "$folder"/apt/{lists,archives}/partial
    touch "$folder/apt/status"
    local apt=(apt-get -qq -o APT::Architecture=arm64 -o APT::Architectures=arm64 -o APT::Sandbox::User=root
        -o "Dir::State=$folder/apt" -o "Dir::State::status=$folder/apt/status" -o "Dir::Cache=$folder/apt")
    "${apt[@]}" update
    "${apt[@]}" install -y --download-only --no-install-recommends python3.11 libstdc++6 zlib1g
    for package in "$folder"/apt/archives/*.deb; do dpkg-deb --extract "$package" "$system"; done
    # shellcheck disable=SC2046  # one word for each dependency
    install_wheels "$site" --platform=manylinux{_2_28,_2_27,_2_26,_2_24,2014}_aarch64 \
        $(dependencies | grep -v PySide6) pytest
    touch "$folder/ready"
}

if (($# == 0)); then
    [[ -e $folder/ready ]] || set_up_python
    install_ces "$site"
else
    export PYTHONHOME=$system/usr PYTHONPATH=$root:$root/packaging:$site
    export NUMBA_CACHE_DIR=$folder/kernels NUMBA_CPU_NAME=apple-m1 NUMBA_CPU_FEATURES=+neon
    exec qemu-aarch64-static -cpu max,sve=off,sme=off,pauth=off -L "$system" "$system/usr/bin/python3.11" "$@"
fi
