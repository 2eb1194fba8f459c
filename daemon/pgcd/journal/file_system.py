"""What the file system under a journal can do to it: share it over a network, or lock us out."""

import os
import pwd
import re
import shlex
from contextlib import suppress
from pathlib import Path

from pgcd_messages import Message

_MOUNTS = Path("/proc/self/mountinfo")
_NETWORK = re.compile(r"nfs4?|cifs|smb3|smbfs|afs|ceph|lustre|fuse\.(sshfs|glusterfs|rclone|s3fs)")


def network_share(folder: Path) -> Message | None:
    """SQLite needs locks, shared memory and an honest fsync, which no share is sure to give."""
    folder, deepest, kind = folder.resolve(), Path("/"), ""
    with suppress(OSError):
        for mount in os.fsdecode(_MOUNTS.read_bytes()).splitlines():
            own, _, of_its_kind = mount.partition(" - ")
            point = Path(re.sub(r"\\([0-7]{3})", lambda m: chr(int(m[1], 8)), own.split(" ")[4]))
            if folder.is_relative_to(point) and point.is_relative_to(deepest):
                deepest, kind = point, of_its_kind.split(" ")[0]
    if not _NETWORK.fullmatch(kind):
        return None
    return Message("station.network_share", folder=folder, kind=kind)


def locked_out(folder: Path) -> Message | None:
    """Names what we may not write, as after a `sudo pgcd run` in the service's folder."""
    own = (folder / f"journal.{end}" for end in ("sqlite", "sqlite-wal", "sqlite-shm", "lock"))
    for path in (folder, *own):
        with suppress(OSError):
            owner = path.stat().st_uid
            if owner != os.geteuid() and not os.access(path, os.R_OK | os.W_OK, effective_ids=True):
                return Message(
                    "station.not_ours",
                    path=path,
                    owner=user_name(owner),
                    user=user_name(os.geteuid()).removeprefix("uid "),
                    folder=shlex.quote(str(folder.absolute())),
                )
    return None


def user_name(uid: int) -> str:
    try:
        return pwd.getpwuid(uid).pw_name
    except KeyError:
        return f"uid {uid}"
