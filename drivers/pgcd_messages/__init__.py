"""What pgcd tells people, as data: a key with values, worded in English and Russian.

`texts/` words each key. `alarms/` has each alarm's severity, title and action.
"""

from pgcd_messages.message import CodedMessage, Language, Message

__all__ = ["CodedMessage", "Language", "Message"]
