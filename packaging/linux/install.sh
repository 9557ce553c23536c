#!/bin/sh
# Add the CES in this folder to your applications menu and your file manager, and `ces` to ~/.local/bin.
# The folder must stay here. `install.sh --remove` takes all of it away again.
set -eu
here=$(cd "$(dirname "$0")" && pwd)
share=${XDG_DATA_HOME:-$HOME/.local/share}
link=$HOME/.local/bin/ces
entry=applications/ces.desktop
icon=icons/hicolor/scalable/apps/ces.svg
metadata=metainfo/org.ces_app.CES.metainfo.xml

types=$(sed -n 's/^MimeType=//p' "$here/share/$entry")

# Each file manager has its own kind of menu entry. The argument is the function that is given each one.
each_menu_entry() {
    for verb in Pack Unpack; do
        errand=$(echo $verb | tr PU pu)
        name="$verb with CES"
        command="\"$here/ces\" --$errand"
        offered="inode/directory;$([ $verb = Pack ] && echo "$types" || echo 'image/jpeg;')"
        action="Name=$name\nIcon=ces\nExec=$command %F"
        script="#!/bin/sh\nexec $command -- \"\$@\""
        $1 "$share/nautilus/scripts/$name" "$script"
        $1 "${XDG_CONFIG_HOME:-$HOME/.config}/caja/scripts/$name" "$script"
        $1 "$share/nemo/actions/ces-$errand.nemo_action" \
            "[Nemo Action]\n$action\nSelection=notnone\nQuote=double\nMimetypes=$offered"
        $1 "$share/Thunar/sendto/ces-$errand.desktop" "[Desktop Entry]\nType=Application\nMimeType=$offered\n$action"
        $1 "$share/kio/servicemenus/ces-$errand.desktop" \
            "[Desktop Entry]\nType=Service\nMimeType=$offered\nActions=$errand;\n\n[Desktop Action $errand]\n$action"
    done
}
add_entry() { mkdir -p "$(dirname "$1")" && printf '%b\n' "$2" >"$1" && chmod 755 "$1"; }
remove_entry() { rm -f "$1"; }

# A line for each of our types, with the program that opens it.
default_programs() {
    command -v xdg-mime >/dev/null || return 0
    for type in $(echo "$types" | tr ';' ' '); do echo "$type $(xdg-mime query default "$type")"; done
}

link_is_a_bundles() {
    [ -L "$link" ] && case $(readlink "$link") in "$here/ces" | */CES/ces) true ;; *) false ;; esac
}

case ${1-} in
"") ;;
--remove)
    rm -f "$share/$entry" "$share/$icon" "$share/$metadata"
    each_menu_entry remove_entry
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

before=$(default_programs)
for file in $entry $icon $metadata; do
    install -D -m 644 "$here/share/$file" "$share/$file"
done
{ grep -v '^Exec=' "$here/share/$entry"; printf 'Exec="%s/ces" %%F\n' "$here"; } >"$share/$entry"
if command -v update-desktop-database >/dev/null; then update-desktop-database -q "$share/applications" || true; fi
# Where the user never chose a viewer, a desktop takes the program that was installed last. Keep the old one.
echo "$before" | while read -r type program; do
    if [ -n "$program" ] && [ "$(xdg-mime query default "$type")" != "$program" ]; then
        mkdir -p "${XDG_CONFIG_HOME:-$HOME/.config}"
        xdg-mime default "$program" "$type"
    fi
done
each_menu_entry add_entry
echo "CES is in your applications menu, and in your file manager's."

if link_is_a_bundles || ! { [ -e "$link" ] || [ -L "$link" ]; }; then
    mkdir -p "$(dirname "$link")"
    ln -sf "$here/ces" "$link"
    echo "The command line is $link."
else
    echo "$link is another program, and was left alone. The command line is $here/ces."
fi
