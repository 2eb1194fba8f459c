"""A null-modem cable between two pseudo-terminals. Parity cannot be set on one: use 8N1."""

from tests.support.processes import Process, tool, wait_for


class PtyPair:
    """What is written to the device `near` is read from `far`, and the other way round.

    Use it in a `with` block. `unplug` makes both devices vanish, as a USB adapter does.
    """

    def __init__(self, folder, name="tty"):
        self.near, self.far = folder / f"{name}-near", folder / f"{name}-far"
        self._socat = None

    def plug(self):
        ends = [f"pty,raw,echo=0,link={end}" for end in (self.near, self.far)]
        self._socat = Process([tool("socat"), "-d", "-d", *ends], self.near.parent).start()
        # The links appear before their terminals are raw.
        wait_for(lambda: "starting data transfer" in self._socat.output, "the pseudo-terminals")
        return self

    def unplug(self):
        for end in (self.near, self.far):
            end.unlink(missing_ok=True)  # first, or it could point to another test's terminal
        self._socat.kill()

    def __enter__(self):
        return self.plug()

    def __exit__(self, *_):
        self.unplug()
