#!/bin/sh
# Add the bundle, where it now is, to this user's menu.
set -eu
here=$(cd "$(dirname "$0")" && pwd)
data=${XDG_DATA_HOME:-$HOME/.local/share}
mkdir -p "$data/applications" "$data/icons/hicolor/scalable/apps" "$data/mime/packages"
cp -f "$here/pointproc.svg" "$data/icons/hicolor/scalable/apps/"
cp -f "$here/pointproc.xml" "$data/mime/packages/"
# An entry's Exec line has escapes of its own.
program=$(printf '%s' "$here/pointproc-gui" | sed -e 's/\\/\\\\\\\\/g' -e 's/["`$]/\\\\&/g' -e 's/%/%%/g')
{
    grep -v '^Exec=' "$here/pointproc.desktop"
    printf 'Exec="%s" %%f\n' "$program"
} > "$data/applications/pointproc.desktop"
update-mime-database "$data/mime" 2>/dev/null || true
update-desktop-database "$data/applications" 2>/dev/null || true
echo "Pointproc is in the menu. To take it out, remove $data/applications/pointproc.desktop."
