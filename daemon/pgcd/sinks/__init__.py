"""Sinks deliver the journal's records: at least once, in order, each at its own pace."""
