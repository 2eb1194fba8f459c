"""`pgcd` with a wall clock that the harness can set: a file holds the offset in seconds."""

import mmap
import struct
import sys
import time
from pathlib import Path

if __name__ == "__main__":
    with Path(sys.argv.pop(1)).open("rb") as file:
        offset = mmap.mmap(file.fileno(), 8, access=mmap.ACCESS_READ)
    real = time.time
    time.time = lambda: real() + struct.unpack("d", offset)[0]

    from pgcd.cli.main import main
    from pgcd.service import daemon

    daemon._PATIENCE_S = 60  # the audit wants the last seal too, however busy the computer is
    main()
