#!/bin/sh
# Builds a folder from which install.sh installs pgcd with no network.
# Run it on a machine with the station's processor type and Python version.
#
# Usage: deploy/bundle.sh FOLDER [PLUG-IN...]
set -eu

if [ $# -eq 0 ] || [ -e "$1" ]; then
    echo "Usage: $0 NEW-FOLDER [PLUG-IN...]" >&2
    exit 2
fi
target=$1
shift
source=$(cd "$(dirname "$0")/.." && pwd)
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
trap 'exit 1' HUP INT TERM  # or sh would skip the trap above

"${PYTHON:-python3}" -m venv "$work/venv"
# pip goes in too, as Debian's python3 comes without it.
"$work/venv/bin/pip" wheel --quiet --disable-pip-version-check --prefer-binary \
    --wheel-dir "$work/bundle/wheels" pip "$source" "$@"
cp "$source/deploy/install.sh" "$source/config.toml" \
    "$source/systemd/pgcd.service" "$source/systemd/pgcd.sysusers" "$work/bundle"
(cd "$work/bundle" && sha256sum -- config.toml pgcd.* wheels/* >SHA256SUMS)
mv "$work/bundle" "$target"
