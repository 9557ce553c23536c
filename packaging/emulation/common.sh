# What wine.sh and arm64.sh share. Each takes a folder of its own, and then Python's arguments.
set -euo pipefail
(($#)) || { echo "Usage: $(basename "$0") FOLDER [PYTHON'S ARGUMENTS]" >&2; exit 2; }
root=$(realpath "$(dirname "$0")/../..")
mkdir -p "$1"
folder=$(realpath "$1")
shift
unset PYTHONPATH OPENBLAS_CORETYPE OPENBLAS_L2_SIZE
# Kernels are then cached by their sources alone, so that another checkout need not compile them again.
export NUMBA_CACHE_LOCATOR_CLASSES=bundle_cache.Locator

pip() { python3 -m pip --quiet --disable-pip-version-check "$@"; }
dependencies() { sed -n '/^dependencies/,/^]/s/ *"\([^"]*\)".*/\1/p' "$root/pyproject.toml"; }
install_packages() { dpkg-query --show "$@" &>/dev/null || apt-get install -y -qq --no-install-recommends "$@"; }

# install_wheels SITE PIP'S ARGUMENTS
install_wheels() {
    pip install --target "$1" --upgrade --no-compile --python-version 3.11 --only-binary=:all: "${@:2}"
}

# From a copy of the checkout, so that no build folder is left in it.
install_ces() {
    rm -rf "$folder/source" "$1"/ces_*
    mkdir "$folder/source"
    git -C "$root" ls-files -z | tar -C "$root" --null --files-from - -c | tar -C "$folder/source" -x
    pip install --target "$1" --upgrade --no-compile --no-deps "$folder/source"
}
