"""The embedded broker, for a station that has none. It speaks MQTT 3.1.1, in bounded memory.

Section numbers are those of the OASIS standard.
"""

from pgcd.sinks.broker.server import serve

__all__ = ["serve"]
