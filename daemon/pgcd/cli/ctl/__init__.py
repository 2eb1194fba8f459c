"""`pgcd ctl`"""

from pgcd.cli.ctl.commands import group as command

__all__ = ["command"]
