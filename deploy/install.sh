#!/bin/sh
# Installs, upgrades or removes pgcd as a systemd service. It can be run again at any time, and it
# never touches the journal. From a checkout it needs the network; from a bundle it does not.
set -eu
umask 022

usage() {
    cat <<END
Usage: $0 [--config FILE | --uninstall] [--root FOLDER]
  --config FILE   make FILE the station's config, and start the service
  --uninstall     stop and remove the program; the journal, the config and the secrets stay
  --root FOLDER   install under FOLDER, for a trial: no user is made and nothing is started
END
}

fail() {
    echo "Error: $*" >&2
    exit 2
}

root="" given_config="" action=install_pgcd
while [ $# -gt 0 ]; do
    case $1:$# in
        -h:* | --help:*) usage; exit ;;
        --uninstall:*) action=uninstall_pgcd; shift; continue ;;
        *:1) usage >&2; exit 2 ;;
        --config:*) given_config=$2 ;;
        --root:*) mkdir -p "$2"; root=$(cd "$2" && pwd) ;;
        *) usage >&2; exit 2 ;;
    esac
    shift 2
done

here=$(cd "$(dirname "$0")" && pwd)
python=${PYTHON:-/usr/bin/python3}
opt=$root/opt/pgcd
config=$root/etc/pgcd/config.toml
data_dir=$root/var/lib/pgcd
secrets=$root/etc/credstore
unit=$root/etc/systemd/system/pgcd.service
wrapper=$root/usr/local/bin/pgcd
# Made before each change, so that the next run restarts the service if this one is cut short.
restart_due=$opt/restart-due
work=$(mktemp -d)
trap 'rm -rf "$work" "$config.new"' EXIT
trap 'exit 1' HUP INT TERM  # or sh would skip the trap above

find_bundle() {
    bundle=$here
    if [ ! -d "$bundle/wheels" ]; then
        [ -e "$here/bundle.sh" ] ||
            fail "$here holds no release; run install.sh in a checkout or a bundle"
        if [ -z "$root" ] && ! "$python" -c 'import ensurepip' 2>/dev/null; then
            apt-get update -qq
            DEBIAN_FRONTEND=noninteractive apt-get install -y -qq python3-venv
        fi
        echo "Fetching the libraries…"
        bundle=$work/bundle
        PYTHON=$python "$here/bundle.sh" "$bundle"
    fi
    (cd "$bundle" && sha256sum --check --quiet SHA256SUMS) || fail "$bundle: the bundle is damaged"
    "$python" -c 'import sys; sys.exit(sys.version_info < (3, 11))' ||
        fail "$python: Python 3.11 or later is needed"
}

# Each set of wheels gets an environment of its own, so a failed upgrade harms nothing.
build_release() {
    mark=$( (grep wheels/ "$bundle/SHA256SUMS"; "$python" -V) | sha256sum | cut -c1-12)
    release=$opt/releases/$mark
    [ ! -e "$release/complete" ] || return 0
    rm -rf "$release"
    "$python" -m venv --without-pip "$release"
    set --
    for wheel in "$bundle"/wheels/*.whl; do
        case ${wheel##*/} in
            pip-*) pip=$wheel/pip ;;
            *) set -- "$@" "$wheel" ;;
        esac
    done
    "$release/bin/python" -I "$pip" install --quiet --isolated --no-index "$@" ||
        fail "the wheels do not install; build the bundle for this processor and $("$python" -V)"
    sync -f "$release"
    touch "$release/complete"
}

# The unit leaves only $data_dir writable, and what a drop-in adds to ReadWritePaths.
can_write_journal() {
    added=$(sed -n 's/^[[:space:]]*ReadWritePaths[[:space:]]*=//p' "$unit.d"/*.conf 2>/dev/null || :)
    "$release/bin/python" -I - "$config.new" "$data_dir" "$added" <<'END'
import shlex, sys
from pathlib import Path
from pgcd_files.toml import read_toml

config, usual, added = Path(sys.argv[1]), sys.argv[2], shlex.split(sys.argv[3])
chosen = (config.parent / read_toml(config)["station"].get("data_dir", "var")).resolve()
sys.exit(not any(chosen.is_relative_to(Path(p.lstrip("-+")).resolve()) for p in (usual, *added)))
END
}

# The config is checked by the new release, in its final folder, before anything is switched.
place_config() {
    mkdir -p "${config%/*}"
    if [ -n "$given_config" ]; then
        cat -- "$given_config" >"$config.new"
    elif [ -e "$config" ]; then
        "$release/bin/pgcd" validate --config "$config" || fail "nothing was switched over"
        return
    else
        sed "s|^data_dir = \"var\" *|data_dir = \"$data_dir\"      |" "$bundle/config.toml" >"$config.new"
    fi
    "$release/bin/pgcd" validate --config "$config.new" >/dev/null || fail "nothing was switched over"
    can_write_journal || fail "$given_config: set data_dir = \"$data_dir\" under [station]," \
        "or add your folder to ReadWritePaths with 'systemctl edit pgcd'"
    if ! cmp -s "$config.new" "$config"; then
        chmod 640 "$config.new"
        [ -n "$root" ] || chgrp pgcd "$config.new"
        touch "$restart_due"
        mv --backup=numbered "$config.new" "$config"
    fi
}

place() {
    cmp -s "$2" "$3" || touch "$restart_due"
    install -D -m "$1" "$2" "$3"
}

switch_over() {
    cat >"$work/pgcd" <<END
#!/bin/sh
# In any folder, commands are about the installed station, unless they are told otherwise.
export PGCD_CONFIG="\${PGCD_CONFIG:-$config}"
exec "$opt/current/bin/pgcd" "\$@"
END
    place 755 "$work/pgcd" "$wrapper"
    place 644 "$bundle/pgcd.service" "$unit"
    # For --uninstall, when the checkout or the bundle is long gone.
    install -m 755 "$bundle/install.sh" "$opt/install.sh"
    [ -d "$secrets" ] || install -d -m 700 "$secrets"
    before=$(readlink "$opt/current" || true)
    if [ "$before" != "releases/$mark" ]; then
        [ -z "$before" ] || ln -sfn "$before" "$opt/previous"
        ln -sfn "releases/$mark" "$opt/next"
        touch "$restart_due"
        mv -T "$opt/next" "$opt/current"
    fi
    for old in "$opt"/releases/*; do
        [ "$old" = "$release" ] || [ "$old" = "$opt/$(readlink "$opt/previous")" ] || rm -rf "$old"
    done
}

start_service() {
    systemctl daemon-reload
    if [ -n "$given_config" ]; then
        systemctl enable --quiet pgcd
    fi
    if systemctl is-active --quiet pgcd; then
        [ ! -e "$restart_due" ] || systemctl restart pgcd
    elif systemctl is-enabled --quiet pgcd; then
        systemctl start pgcd
    else
        echo "Edit $config, check it with 'pgcd validate', then: systemctl enable --now pgcd"
    fi
    rm -f "$restart_due"
}

install_pgcd() {
    [ -z "$given_config" ] || [ -r "$given_config" ] || fail "$given_config: it cannot be read"
    find_bundle
    build_release
    if [ -z "$root" ]; then
        systemd-sysusers - <"$bundle/pgcd.sysusers"
    fi
    place_config
    switch_over
    [ -n "$root" ] || start_service
    echo "Installed $("$release/bin/pgcd" --version) in $opt."
}

tell_kept() {
    [ ! -e "$1" ] || echo "Kept $1: $2"
}

uninstall_pgcd() {
    [ -z "$given_config" ] || fail "--uninstall takes no --config"
    if [ -z "$root" ] && [ -e "$unit" ]; then
        systemctl disable --quiet --now pgcd
        systemctl reset-failed pgcd 2>/dev/null || true
    fi
    # By name, as someone may keep a journal in this folder, or another pgcd in that place.
    rm -rf "$unit" "$opt/releases" "$opt/current" "$opt/previous" "$opt/next" "$opt/install.sh" \
        "$restart_due"
    [ ! -d "$opt" ] || rmdir --ignore-fail-on-non-empty "$opt"
    ! grep -qsF "$opt/current/bin/pgcd" "$wrapper" || rm "$wrapper"
    [ -n "$root" ] || systemctl daemon-reload
    echo "pgcd is removed."
    tell_kept "$data_dir" "the journal, unless the config names another data_dir"
    tell_kept "${config%/*}" "the config"
    tell_kept "$secrets" "the secrets"
    tell_kept "$unit.d" "your changes to the unit"
    tell_kept "$opt" "files that the installer did not put there"
    tell_kept "$wrapper" "the installer did not write it"
    if [ -z "$root" ] && getent passwd pgcd >/dev/null; then
        echo "Kept the user and the group pgcd: they own the journal"
    fi
}

[ -n "$root" ] || [ "$(id -u)" = 0 ] || fail "run it as root"
"$action"
