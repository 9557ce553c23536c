#!/usr/bin/env bash
# Use a `ces` program as a new user would, with an empty home folder and nothing on the path.
#   packaging/prove.sh PROGRAM NEW_FOLDER
# Needs Linux with xvfb, xdotool and ImageMagick. It leaves screenshots in the folder.
set -euo pipefail
[[ $# == 2 ]] || { echo "Usage: prove.sh PROGRAM NEW_FOLDER" >&2; exit 2; }
if [[ -z ${CES_PROOF_SCREEN-} ]]; then
    CES_PROOF_SCREEN=1 exec xvfb-run --auto-servernum --server-args "-screen 0 1440x900x24" bash "$0" "$@"
fi
program=$(realpath "$1")
tests=$(realpath "$(dirname "$0")/../tests")
mkdir "$2"
cd "$2"
mkdir home
bare=(env -i "HOME=$PWD/home" PATH=/nonexistent LANG=C.UTF-8 "DISPLAY=$DISPLAY" "XAUTHORITY=$XAUTHORITY")
window=
trap '[[ -z $window ]] || kill "$window" 2>/dev/null' EXIT

ces() { "${bare[@]}" "$program" "$@"; }
step() { echo "== ${SECONDS}s: $*"; }
fail() { echo "FAILED: $*" >&2; exit 1; }
cached_kernels() { find home -name '*.nb[ic]' -printf '%p %T@\n' | sort; }
has_compiled() { [[ -n $(find home -name 'complete-*') ]]; }
has_window() { xdotool search --onlyvisible --name '^CES$' >/dev/null; }

await() {
    local deadline=$((SECONDS + 400))
    until "$@"; do
        kill -0 "$window" 2>/dev/null || fail "the window ended before $*"
        ((SECONDS < deadline)) || fail "waited too long for $*"
        sleep 1
    done
}

open_window() {
    "${bare[@]}" "$program" "$@" &
    window=$!
    await has_window
}

close_window() {
    import -window root "$1"
    kill "$window"
    wait "$window" || fail "the window ended with code $?"
    window=
}

# The key does nothing until the photos are read, so it is pressed until there is a pack.
press_pack() {
    compgen -G "$1/*.ces.jpg" >/dev/null && return
    xdotool search --onlyvisible --name '^CES$' windowfocus key ctrl+Return
    sleep 3
    return 1
}

step "the first launch of the window compiles the kernels"
ces --version
open_window
await has_compiled
close_window first-launch.png
cached_kernels >kernels.txt
[[ -s kernels.txt ]] || fail "no kernel was cached"

step "demo, pack and unpack"
ces demo -o demo
ces pack demo/originals/* -o exact.ces.jpg
ces unpack exact.ces.jpg -o unpacked
diff -r demo/originals unpacked

step "the second launch of the window packs a bracket"
open_window unpacked
await press_pack unpacked
sleep 3
close_window second-launch.png
ces verify unpacked/*.ces.jpg
cached_kernels | diff kernels.txt - || fail "kernels were compiled again"

step "the file manager's Unpack with CES"
mkdir menu
cp exact.ces.jpg menu
open_window --unpack menu/exact.ces.jpg
await diff -qr -x exact.ces.jpg demo/originals menu >/dev/null
close_window unpack-with-ces.png

step "doctor, Compact, merge and the HDR formats"
ces doctor
ces pack demo/originals/* --mode compact -o compact.ces.jpg
ces verify compact.ces.jpg
ces merge exact.ces.jpg -o merged.exr
ces convert "$tests/photos/read/ramp.heic" -o heic.exr
for format in hdr tif png jpg; do ces convert merged.exr -o "merged.$format"; done

if reader=$(compgen -G "$(dirname "$program")/_internal/reader/ces_reader"); then
    step "the bundle's plain-Python reader"
    python3 -I -S "$reader" "$tests/golden/exact-rgb.ces.jpg" by-reader
    ces unpack "$tests/golden/exact-rgb.ces.jpg" -o by-ces
    diff -r by-reader by-ces
elif [[ -d $(dirname "$program")/_internal ]]; then
    fail "the bundle has no reader"
fi

step "every command loads"
commands=$(ces --help | sed -n '/^Commands:/,/^$/s/^  \([a-z]*\) .*/\1/p')
[[ -n $commands ]] || fail "--help lists no commands"
for command in $commands; do ces "$command" --help >/dev/null; done
step passed
