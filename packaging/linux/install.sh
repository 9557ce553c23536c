#!/bin/sh
# Add the CES in this folder to your applications menu, and `ces` to ~/.local/bin. The folder must stay here.
# `install.sh --remove` takes both away again.
set -eu
here=$(cd "$(dirname "$0")" && pwd)
share=${XDG_DATA_HOME:-$HOME/.local/share}
link=$HOME/.local/bin/ces
entry=applications/ces.desktop
icon=icons/hicolor/scalable/apps/ces.svg
metadata=metainfo/org.ces_app.CES.metainfo.xml

link_is_a_bundles() {
    [ -L "$link" ] && case $(readlink "$link") in "$here/ces" | */CES/ces) true ;; *) false ;; esac
}

case ${1-} in
"") ;;
--remove)
    rm -f "$share/$entry" "$share/$icon" "$share/$metadata"
    if link_is_a_bundles; then rm "$link"; fi
    echo "CES is out of the menu. You can delete $here."
    exit
    ;;
*) echo "Usage: install.sh [--remove]" >&2; exit 2 ;;
esac

case $here in *[\"\`\$\\%=]*)
    echo "A menu entry cannot name $here. Move it to a path without any of \" \` \$ \\ % =" >&2
    exit 2
esac

for file in $entry $icon $metadata; do
    install -D -m 644 "$here/share/$file" "$share/$file"
done
{ grep -v '^Exec=' "$here/share/$entry"; printf 'Exec="%s/ces" %%F\n' "$here"; } >"$share/$entry"
if command -v update-desktop-database >/dev/null; then update-desktop-database -q "$share/applications" || true; fi
echo "CES is in your applications menu."

if link_is_a_bundles || ! { [ -e "$link" ] || [ -L "$link" ]; }; then
    mkdir -p "$(dirname "$link")"
    ln -sf "$here/ces" "$link"
    echo "The command line is $link."
else
    echo "$link is another program, and was left alone. The command line is $here/ces."
fi
