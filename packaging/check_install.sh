#!/usr/bin/env bash
# Install the last commit in a clean environment, and run prove.sh on it.
#   packaging/check_install.sh oldest NEW_FOLDER    a built wheel, with each library at its declared lower bound
#   packaging/check_install.sh newest NEW_FOLDER    a git URL, with the libraries that pip chooses
set -euo pipefail
[[ $# == 2 && $1 =~ ^(oldest|newest)$ ]] || { echo "Usage: check_install.sh oldest|newest NEW_FOLDER" >&2; exit 2; }
root=$(realpath "$(dirname "$0")/..")
mkdir "$2"
cd "$2"
python3 -m venv environment
pip() { environment/bin/python -m pip --quiet --disable-pip-version-check "$@"; }

if [[ $1 == oldest ]]; then
    pip wheel --no-deps --wheel-dir . "git+file://$root"
    git -C "$root" show HEAD:pyproject.toml | sed -n '/^dependencies/,/^]/s/ *"\(.*\)>=\([0-9.post]*\).*/\1==\2/p' >oldest.txt
    pip install --requirement oldest.txt ./*.whl
else
    pip install "git+file://$root"
fi
exec "$root/packaging/prove.sh" environment/bin/ces proof
