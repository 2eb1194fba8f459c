"""The embedded broker, for a station that has none. It speaks MQTT 3.1.1 only."""

import asyncio

from amqtt.broker import Broker
from amqtt.errors import BrokerError

from pgcd.config.mqtt import MqttSettings
from pgcd.sinks.outbox import SinkError


async def serve(settings: MqttSettings) -> None:
    host = f"[{settings.host}]" if ":" in settings.host else settings.host
    broker = Broker(
        {
            "listeners": {"default": {"type": "tcp", "bind": f"{host}:{settings.port}"}},
            "plugins": {
                "amqtt.plugins.authentication.AnonymousAuthPlugin": {"allow_anonymous": True}
            },
        }
    )
    try:
        await broker.start()
    except BrokerError as error:
        raise SinkError(f"cannot listen at {settings.url}: {error.__cause__ or error}") from None
    try:
        await asyncio.Event().wait()
    finally:
        await broker.shutdown()
