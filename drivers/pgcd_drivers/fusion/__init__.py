"""The driver for the HTTP API of the INFICON Micro GC Fusion."""
