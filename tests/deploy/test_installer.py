"""install.sh, offline, into a scratch root.

To stay cheap, the bundle's pgcd is a wheel that only points at the code under test.
"""

import ensurepip
import hashlib
import os
import shutil
import subprocess
import sys
import sysconfig
import zipfile
from pathlib import Path

SOURCE = Path(__file__).parents[2]
NO_NETWORK = {"PATH": os.environ["PATH"], "PYTHON": sys.executable, "PIP_NO_INDEX": "1"}


def make_bundle(folder, version):
    (folder / "wheels").mkdir(parents=True)
    for name in (
        "deploy/install.sh",
        "config.toml",
        "systemd/pgcd.service",
        "systemd/pgcd.sysusers",
    ):
        shutil.copy(SOURCE / name, folder)
    stock = sysconfig.get_config_var("WHEEL_PKG_DIR") or Path(ensurepip.__path__[0], "_bundled")
    shutil.copy(next(Path(stock).glob("pip-*.whl")), folder / "wheels")
    info = f"pgcd-{version}.dist-info"
    paths = [SOURCE / "daemon", SOURCE / "drivers", sysconfig.get_path("purelib")]
    with zipfile.ZipFile(folder / "wheels" / f"pgcd-{version}-py3-none-any.whl", "w") as wheel:
        wheel.writestr("pgcd.pth", "\n".join(map(str, paths)))
        wheel.writestr(f"{info}/METADATA", f"Metadata-Version: 2.1\nName: pgcd\nVersion: {version}")
        wheel.writestr(f"{info}/WHEEL", "Wheel-Version: 1.0\nRoot-Is-Purelib: true\n")
        wheel.writestr(f"{info}/entry_points.txt", "[console_scripts]\npgcd = pgcd.cli.main:main\n")
        wheel.writestr(f"{info}/RECORD", "")
    sums = [
        f"{hashlib.sha256(path.read_bytes()).hexdigest()}  wheels/{path.name}\n"
        for path in sorted((folder / "wheels").iterdir())
    ]
    (folder / "SHA256SUMS").write_text("".join(sums))
    return folder


def run(*command, status=0, env=NO_NETWORK, **options):
    done = subprocess.run(command, capture_output=True, encoding="utf-8", env=env, **options)
    assert done.returncode == status, done.stdout + done.stderr
    return done.stdout + done.stderr


def test_it_installs_runs_again_upgrades_and_uninstalls_keeping_config_and_data(tmp_path):
    root = tmp_path / "root"
    current, config = root / "opt/pgcd/current", root / "etc/pgcd/config.toml"
    run(make_bundle(tmp_path / "1", "1.0") / "install.sh", "--root", root)
    first = current.resolve()
    assert config.stat().st_mode & 0o777 == 0o640
    assert (root / "etc/systemd/system/pgcd.service").is_file()
    wrapper = root / "usr/local/bin/pgcd"
    said = run(wrapper, "status", status=2, cwd=tmp_path / "1")  # beside another config.toml
    assert f"{root}/var/lib/pgcd/control.sock" in said
    chosen = NO_NETWORK | {"PGCD_CONFIG": str(tmp_path / "1/config.toml")}
    assert f"{tmp_path}/1/var/control.sock" in run(wrapper, "status", status=2, env=chosen)

    journal = root / "var/lib/pgcd/journal.sqlite"
    journal.parent.mkdir(parents=True)
    journal.write_text("years of analyses")
    edited = config.read_text().replace('id = "north"', 'id = "south"')
    config.write_text(edited)
    (first / "same").touch()
    run(tmp_path / "1/install.sh", "--root", root)
    assert (current / "same").exists()
    restart_due = root / "opt/pgcd/restart-due"
    assert restart_due.exists()  # a trial restarts nothing, like a run that is cut short
    restart_due.unlink()

    upgrade = make_bundle(tmp_path / "2", "2.0") / "install.sh"
    config.write_text(edited + "typo = 1\n")
    assert "nothing was switched over" in run(upgrade, "--root", root, status=2)
    assert current.resolve() == first

    given, drop_in = tmp_path / "station.toml", root / "etc/systemd/system/pgcd.service.d/own.conf"
    edited = edited.replace(f'"{journal.parent}"', f'"{journal.parent}-2"')
    given.write_text(edited)
    drop_in.parent.mkdir()
    drop_in.write_text(f"[Service]\nReadWritePaths={root}/backups\n")
    assert "set data_dir" in run(upgrade, "--root", root, "--config", given, status=2)
    assert not restart_due.exists()

    drop_in.write_text(f'[Service]\nReadWritePaths={root}/backups "-{journal.parent}-2"\n')
    run(upgrade, "--root", root, "--config", given)
    assert restart_due.exists()
    assert list(current.glob("lib/*/site-packages/pgcd-2.0.dist-info"))
    assert (root / "opt/pgcd/previous").resolve() == first
    assert (config.read_text(), journal.read_text()) == (edited, "years of analyses")
    assert config.with_name("config.toml.~1~").read_text().endswith("typo = 1\n")

    kept_installer = root / "opt/pgcd/install.sh"
    assert "holds no release" in run(kept_installer, "--root", root, status=2)
    secret, stranger = root / "etc/credstore/mqtt-password", root / "opt/pgcd/backup.sqlite"
    secret.touch()
    stranger.touch()
    said = run(kept_installer, "--uninstall", "--root", root)
    kept = {config, config.with_name("config.toml.~1~"), journal, secret, stranger, drop_in}
    assert {path for path in root.rglob("*") if path.is_symlink() or path.is_file()} == kept
    assert [path for path in kept if f"Kept {path.parent}:" not in said] == []


def test_a_damaged_bundle_installs_nothing(tmp_path):
    bundle = make_bundle(tmp_path / "bundle", "1.0")
    next(bundle.glob("wheels/pgcd-*")).write_bytes(b"cut short")
    assert "damaged" in run(bundle / "install.sh", "--root", tmp_path / "root", status=2)
    assert not list((tmp_path / "root").iterdir())
