"""Publishes each message once and in order, keeping no state of its own.

The stream is the record of how far it has got. Each message names the sequence number that must
come before it, so NATS refuses whatever would be a double or leave a gap, whoever sends it.
"""

import asyncio
from contextlib import suppress
from typing import Final

import msgspec
import nats
from nats.aio.client import Client
from nats.js import JetStreamContext
from nats.js.api import RawStreamMsg, StorageType, StreamConfig, StreamInfo
from nats.js.errors import APIError, NotFoundError

from montage.errors import FatalError
from montage.logs import log
from montage.relay.subjects import START, SUBJECTS, Message, Position, messages_from
from montage.store.database import DATABASE_ERRORS, Database
from montage.store.history import History

_POLL_S: Final = 0.05
_RETRY_S: Final = 0.5
_ACK_WITHIN_S: Final = 5
_IN_FLIGHT: Final = 500
_ROOM_FOR_HEADERS: Final = 512
_SUBJECTS_OVERLAP: Final = 10065
_ID: Final = "Nats-Msg-Id"


class Relay:
    def __init__(self, database: Database, servers: list[str], stream: str, prefix: str) -> None:
        self._database, self._history = database, History(database)
        self._servers, self._stream, self._prefix = servers, stream, prefix

    async def run(self) -> None:
        """Until canceled. It outlasts a restart of NATS or of the database."""
        last_cause = ""
        try:
            while True:
                try:
                    await self._connect_and_publish()
                except DATABASE_ERRORS as error:
                    cause = str(self._database.failure(error))
                except (nats.errors.Error, OSError) as error:
                    cause = str(error) or type(error).__name__
                if cause != last_cause:
                    log.warning("cannot publish; trying again", extra={"cause": cause})
                last_cause = cause
                await asyncio.sleep(_RETRY_S)
        finally:
            self._history.close()

    async def _connect_and_publish(self) -> None:
        client, faults = Client(), []

        async def note(error: Exception) -> None:
            faults.append(error)

        try:
            await client.connect(
                self._servers,
                error_cb=note,
                name="montage-relay",
                allow_reconnect=False,
                max_reconnect_attempts=1,
                reconnect_time_wait=0,
                ping_interval=5,
            )
            await self._publish(client, client.jetstream())
        except nats.errors.NoServersError:
            raise ConnectionError(f"cannot reach NATS: {faults[-1] if faults else ''}") from None
        finally:
            with suppress(Exception):
                await asyncio.wait_for(client.close(), 1)

    async def _publish(self, client: Client, jetstream: JetStreamContext) -> None:
        sequence, position = await self._find_the_end(jetstream)
        log.info("publishing", extra={"stream": self._stream, "after": str(position)})
        while not client.is_closed:
            page = await asyncio.to_thread(messages_from, self._history, position.event_id)
            news = [message for message in page if message.position > position]
            for start in range(0, len(news), _IN_FLIGHT):
                some = news[start : start + _IN_FLIGHT]
                sends = [self._send(client, jetstream, m, sequence + n) for n, m in enumerate(some)]
                for outcome in await asyncio.gather(*sends, return_exceptions=True):
                    if isinstance(outcome, BaseException):
                        raise outcome
                sequence, position = sequence + len(some), some[-1].position
            if not news:
                await asyncio.sleep(_POLL_S)
        raise nats.errors.ConnectionClosedError

    async def _send(
        self, client: Client, jetstream: JetStreamContext, message: Message, after: int
    ) -> None:
        payload = msgspec.json.encode(message.body)
        if len(payload) > client.max_payload - _ROOM_FOR_HEADERS:
            payload = msgspec.json.encode({**message.body, "detail": {"truncated": True}})
        headers = {_ID: str(message.position), "Nats-Expected-Last-Sequence": str(after)}
        subject = f"{self._prefix}.{message.subject}"
        await jetstream.publish(subject, payload, _ACK_WITHIN_S, self._stream, headers)

    async def _find_the_end(self, jetstream: JetStreamContext) -> tuple[int, Position]:
        try:
            info = await jetstream.stream_info(self._stream)
        except NotFoundError:
            info = await self._add_stream(jetstream)
        self._check_takes_our_messages(info.config)
        sequence = info.state.last_seq
        if not sequence:
            return 0, START
        try:
            last = await jetstream.get_msg(self._stream, sequence)
        except NotFoundError:
            # It has been purged or has aged out, but its number says which it was.
            return sequence, await asyncio.to_thread(self._count_to, sequence)
        return sequence, await asyncio.to_thread(self._recognize, last)

    async def _add_stream(self, jetstream: JetStreamContext) -> StreamInfo:
        try:
            return await jetstream.add_stream(
                name=self._stream, subjects=[f"{self._prefix}.>"], storage=StorageType.FILE
            )
        except APIError as error:
            if error.err_code != _SUBJECTS_OVERLAP:
                raise
            raise FatalError(
                f"another stream already takes {self._prefix}.>; give a new --prefix, or delete it"
            ) from None

    def _check_takes_our_messages(self, config: StreamConfig) -> None:
        subjects = config.subjects or []
        wanted = [f"{self._prefix}.{each}" for each in SUBJECTS]
        if not all(any(_covers(subject, each) for subject in subjects) for each in wanted):
            raise FatalError(
                f"the stream {self._stream} takes {', '.join(subjects) or 'no subject'}, and not "
                f"{self._prefix}.>; give the --prefix that it takes, or a new --stream"
            )
        if config.sealed or config.no_ack:
            fault = "is sealed" if config.sealed else "acknowledges nothing"
            raise FatalError(f"the stream {self._stream} {fault}; give a new --stream and --prefix")

    def _recognize(self, last: RawStreamMsg) -> Position:
        name = (last.headers or {}).get(_ID, "")
        number = name.partition(".")[0]
        for own in messages_from(self._history, int(number)) if number.isdecimal() else []:
            if str(own.position) == name and f"{self._prefix}.{own.subject}" == last.subject:
                stored = msgspec.json.decode(last.data or b"{}")
                shared = (own.body.keys() & stored.keys()) - {"detail"}
                if all(own.body[field] == stored[field] for field in shared):
                    return own.position
        raise self._not_ours()

    def _count_to(self, sequence: int) -> Position:
        position = START
        while True:
            page = messages_from(self._history, position.event_id)
            news = [message.position for message in page if message.position > position]
            if not news:
                raise self._not_ours()
            if sequence <= len(news):
                return news[sequence - 1]
            sequence, position = sequence - len(news), news[-1]

    def _not_ours(self) -> FatalError:
        return FatalError(
            f"the stream {self._stream} ends with a message that {self._database} does not have. "
            "It is another venue's, or the database was restored; give a new --stream and --prefix"
        )


def _covers(pattern: str, subject: str) -> bool:
    """Whether a stream's pattern takes all that `subject` stands for."""
    words, wanted = pattern.split("."), subject.split(".")
    if words[-1] == ">" and len(wanted) >= len(words):
        words[-1:] = ["*"] * (len(wanted) - len(words) + 1)
    return len(words) == len(wanted) and all(
        word in ("*", each) for word, each in zip(words, wanted, strict=True)
    )
