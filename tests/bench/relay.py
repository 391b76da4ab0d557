"""A distant server on loopback: a relay that adds 50 ms to each round trip, and counts what passes."""

import asyncio
import contextlib
import re
import threading
from dataclasses import dataclass

ONE_WAY_SECONDS = 0.025
HTTP_REQUEST = re.compile(rb"(?:GET|HEAD|PUT|POST|DELETE) /\S* HTTP/1\.1\r\n")
HTTP2_PREFACE = b"PRI * HTTP/2.0\r\n\r\nSM\r\n\r\n"
HTTP2_HEADERS = 1


@dataclass
class Traffic:
    requests: int = 0
    megabytes_up: float = 0
    megabytes_down: float = 0


class RequestCounter:
    """Reads what a client sends on one connection."""

    def __init__(self) -> None:
        self.frames: bytearray | None = None

    def count(self, data: bytes) -> int:
        if data.startswith(HTTP2_PREFACE):
            self.frames, data = bytearray(), data.removeprefix(HTTP2_PREFACE)
        if self.frames is None:
            return int(bool(HTTP_REQUEST.match(data)))
        self.frames += data
        requests = 0
        while len(self.frames) >= (size := 9 + int.from_bytes(self.frames[:3])):
            requests += self.frames[3] == HTTP2_HEADERS
            del self.frames[:size]
        return requests


class Relay:
    def __init__(self, server_port: int) -> None:
        self.server_port = server_port
        self.traffic = Traffic()
        # The loop holds its tasks only weakly.
        self.connections: list[asyncio.Future[tuple[None, None]]] = []
        loop = asyncio.new_event_loop()
        listener = loop.run_until_complete(asyncio.start_server(self.serve, "127.0.0.1", 0, backlog=1024))
        self.port: int = listener.sockets[0].getsockname()[1]
        threading.Thread(target=loop.run_forever, daemon=True).start()

    def take_traffic(self) -> Traffic:
        taken, self.traffic = self.traffic, Traffic()
        return taken

    async def serve(self, from_client: asyncio.StreamReader, to_client: asyncio.StreamWriter) -> None:
        # Opening a connection takes a round trip too.
        await asyncio.sleep(2 * ONE_WAY_SECONDS)
        from_server, to_server = await asyncio.open_connection("127.0.0.1", self.server_port)
        up, down = self.carry(from_client, to_server, RequestCounter()), self.carry(from_server, to_client)
        self.connections.append(asyncio.gather(up, down))
        await self.connections[-1]

    async def carry(
        self, source: asyncio.StreamReader, sink: asyncio.StreamWriter, counter: RequestCounter | None = None
    ) -> None:
        loop = asyncio.get_running_loop()

        def deliver(data: bytes) -> None:
            if not sink.is_closing():
                sink.write(data)

        with contextlib.suppress(ConnectionError):
            while data := await source.read(1 << 20):
                loop.call_later(ONE_WAY_SECONDS, deliver, data)
                if counter:
                    self.traffic.requests += counter.count(data)
                    self.traffic.megabytes_up += len(data) / 1e6
                else:
                    self.traffic.megabytes_down += len(data) / 1e6
        loop.call_later(ONE_WAY_SECONDS, sink.close)
