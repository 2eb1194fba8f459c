"""The driver for analyzers that print a report on a serial line or a TCP connection."""
