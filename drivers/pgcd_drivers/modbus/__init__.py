"""Analyzers that are polled over Modbus."""
