"""Sparkplug B payloads. The few fields that are needed are described to protobuf at import."""

from collections.abc import Iterable
from enum import IntEnum
from functools import lru_cache
from typing import Any, NamedTuple

from google.protobuf import descriptor_pb2, descriptor_pool, message_factory
from google.protobuf.message import DecodeError

REBIRTH = "Node Control/Rebirth"

# Name, number and type, by section 6.4.1 of the specification. A list is a repeated field.
_MESSAGES: dict[str, list[tuple[str, int, str | list[str]]]] = {
    "PropertyValue": [("type", 1, "uint32"), ("int", 3, "uint32"), ("string", 8, "string")],
    "PropertySet": [("keys", 1, ["string"]), ("values", 2, ["PropertyValue"])],
    "Metric": [
        ("name", 1, "string"),
        ("timestamp", 3, "uint64"),
        ("datatype", 4, "uint32"),
        ("is_historical", 5, "bool"),
        ("is_null", 7, "bool"),
        ("properties", 9, "PropertySet"),
        ("long", 11, "uint64"),
        ("double", 13, "double"),
        ("boolean", 14, "bool"),
        ("string", 15, "string"),
    ],
    "Payload": [("timestamp", 1, "uint64"), ("metrics", 2, ["Metric"]), ("seq", 3, "uint64")],
}


class DataType(IntEnum):
    INT32 = 3
    INT64 = 4
    DOUBLE = 10
    BOOLEAN = 11
    STRING = 12
    DATE_TIME = 13


_SLOTS = {
    DataType.INT64: "long",
    DataType.DATE_TIME: "long",
    DataType.DOUBLE: "double",
    DataType.BOOLEAN: "boolean",
    DataType.STRING: "string",
}


Properties = tuple[tuple[str, int | str], ...]


class Metric(NamedTuple):
    name: str
    datatype: DataType
    value: float | str | None
    time: float
    properties: Properties = ()


def _payload_class() -> Any:
    field_kinds: Any = descriptor_pb2.FieldDescriptorProto
    file = descriptor_pb2.FileDescriptorProto(name="sparkplug_b.proto", syntax="proto2")
    for message, fields in _MESSAGES.items():
        described = file.message_type.add(name=message)
        for name, number, kind in fields:
            field = described.field.add(name=name, number=number, label=field_kinds.LABEL_OPTIONAL)
            if isinstance(kind, list):
                field.label, kind = field_kinds.LABEL_REPEATED, kind[0]
            if kind in _MESSAGES:
                field.type, field.type_name = field_kinds.TYPE_MESSAGE, f".{kind}"
            else:
                field.type = getattr(field_kinds, f"TYPE_{kind.upper()}")
    pool = descriptor_pool.DescriptorPool()
    pool.Add(file)
    return message_factory.GetMessageClass(pool.FindMessageTypeByName("Payload"))


_Payload = _payload_class()


@lru_cache(maxsize=1024)
def _template(name: str, datatype: DataType, properties: Properties, historical: bool) -> Any:
    """Copying a metric takes a fraction of the time of building one, which tells in a backlog."""
    metric = _Payload().metrics.add(name=name, datatype=datatype, is_historical=historical or None)
    for key, value in properties:
        metric.properties.keys.append(key)
        if isinstance(value, str):
            metric.properties.values.add(type=DataType.STRING, string=value)
        else:
            metric.properties.values.add(type=DataType.INT32, int=value)
    return metric


def encode(
    metrics: Iterable[Metric], now: float, seq: int | None, *, historical: bool = False
) -> bytes:
    payload = _Payload(timestamp=round(now * 1000), seq=seq)
    for name, datatype, value, time, properties in metrics:
        encoded = payload.metrics.add()
        encoded.CopyFrom(_template(name, datatype, properties, historical))
        encoded.timestamp = round(time * 1000)
        if value is None:
            encoded.is_null = True
        else:
            setattr(encoded, _SLOTS[datatype], value)
    return bytes(payload.SerializeToString())


def asks_for_rebirth(data: bytes) -> bool:
    try:
        metrics = _Payload.FromString(data).metrics
    except DecodeError:
        return False
    return any(metric.name == REBIRTH and metric.boolean for metric in metrics)
