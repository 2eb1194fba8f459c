"""Judging a result: each module gives reasons why it may not be `good`, or raises alarms on it."""
