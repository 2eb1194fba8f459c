#!/bin/sh
# Installs or upgrades pgcd as a systemd service. It can be run again at any time, and it never
# touches the journal. From a checkout it needs the network; from a bundle (bundle.sh) it does not.
set -eu
umask 022

usage() {
    cat <<END
Usage: $0 [--config FILE] [--root FOLDER]
  --config FILE   make FILE the station's config, and start the service
  --root FOLDER   install under FOLDER, for a trial: no user is made and nothing is started
END
}

fail() {
    echo "Error: $*" >&2
    exit 2
}

root="" given_config=""
while [ $# -gt 0 ]; do
    case $1:$# in
        -h:* | --help:*) usage; exit ;;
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
work=$(mktemp -d)
trap 'rm -rf "$work" "$config.new"' EXIT

find_bundle() {
    bundle=$here
    if [ ! -d "$bundle/wheels" ]; then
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
    # The unit leaves only data_dir writable. Any other place is for those who edit the unit too.
    if [ ! -d "$root/etc/systemd/system/pgcd.service.d" ] && ! grep -qF "$data_dir" "$config.new"; then
        fail "$given_config: set data_dir = \"$data_dir\" under [station]"
    fi
    if ! cmp -s "$config.new" "$config"; then
        chmod 640 "$config.new"
        [ -n "$root" ] || chgrp pgcd "$config.new"
        mv --backup=numbered "$config.new" "$config"
        changed=yes
    fi
}

place() {
    cmp -s "$2" "$3" || changed=yes
    install -D -m "$1" "$2" "$3"
}

switch_over() {
    cat >"$work/pgcd" <<END
#!/bin/sh
# Outside a folder with a config of its own, commands are about the installed station.
[ -e config.toml ] || export PGCD_CONFIG="\${PGCD_CONFIG:-$config}"
exec "$opt/current/bin/pgcd" "\$@"
END
    place 755 "$work/pgcd" "$root/usr/local/bin/pgcd"
    place 644 "$bundle/pgcd.service" "$root/etc/systemd/system/pgcd.service"
    [ -d "$root/etc/credstore" ] || install -d -m 700 "$root/etc/credstore"
    before=$(readlink "$opt/current" || true)
    if [ "$before" != "releases/$mark" ]; then
        [ -z "$before" ] || ln -sfn "$before" "$opt/previous"
        ln -sfn "releases/$mark" "$opt/next"
        mv -T "$opt/next" "$opt/current"
        changed=yes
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
        [ -z "$changed" ] || systemctl restart pgcd
    elif systemctl is-enabled --quiet pgcd; then
        systemctl start pgcd
    else
        echo "Edit $config, check it with 'pgcd validate', then: systemctl enable --now pgcd"
    fi
}

[ -n "$root" ] || [ "$(id -u)" = 0 ] || fail "run it as root"
[ -z "$given_config" ] || [ -r "$given_config" ] || fail "$given_config: it cannot be read"
changed=""
find_bundle
build_release
if [ -z "$root" ]; then
    systemd-sysusers - <"$bundle/pgcd.sysusers"
fi
place_config
switch_over
[ -n "$root" ] || start_service
echo "Installed $("$release/bin/pgcd" --version) in $opt."
