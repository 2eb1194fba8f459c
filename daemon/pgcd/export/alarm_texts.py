"""An alarm record's title, cause and message, in either language."""

from pgcd.engine.catalogue import alarm_message, causes_text, describe
from pgcd.records.operation import AlarmRecord
from pgcd_messages import Language, Message


def _causes(record: AlarmRecord) -> dict[str, Message]:
    if "coded_causes" in record:
        return {subject: Message.decode(one) for subject, one in record["coded_causes"].items()}
    if not record["active"]:
        return {}
    # Release 0.1.0 stored "Title: cause. Action" in English alone. What is not known is kept.
    kind = describe(record["name"])
    cause = record["message"].removeprefix(f"{kind.title['en']}: ")
    return {"": Message.of(cause.removesuffix(f". {kind.action['en']}"))}


def alarm_texts(record: AlarmRecord, language: Language) -> dict[str, str | None]:
    name, causes = record["name"], _causes(record)
    stored = record["message"] if language == "en" else record.get("message_ru")
    return {
        "title": describe(name).title[language],
        "cause": causes_text(causes, language) or None,
        "message": stored or alarm_message(name, causes, language),
    }
