"""A TCP proxy on loopback in front of Postgres, which can lose a COMMIT, its answer, or all."""

import socket
import threading
from contextlib import suppress


class Proxy:
    def __init__(self, postgres):
        self.target = postgres.port
        self.listener = socket.create_server(("127.0.0.1", 0))
        self.sockets = []
        # "commit" or "answer": what to lose, once, of the next transaction that stores a trade.
        self.loses = None
        self.is_whole = threading.Event()
        self.is_whole.set()

    def __enter__(self):
        threading.Thread(target=self.accept, daemon=True).start()
        return self

    def __exit__(self, *_):
        self.is_whole.set()
        for each in [self.listener, *self.sockets]:
            hang_up(each)

    def address_of(self, database):
        return database.replace(f":{self.target}/", f":{self.listener.getsockname()[1]}/")

    def accept(self):
        with suppress(OSError):
            while True:
                near, _ = self.listener.accept()
                far = socket.create_connection(("127.0.0.1", self.target))
                self.sockets += [near, far]
                for pair in ((near, far), (far, near)):
                    pair[0].setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
                    threading.Thread(target=self.carry, args=pair, daemon=True).start()

    def carry(self, source, sink):
        has_a_trade = False
        with suppress(OSError):
            while data := source.recv(65536):
                self.is_whole.wait()
                has_a_trade |= bool(self.loses) and b"add_executions" in data
                if has_a_trade and b"COMMIT" in data:
                    loses, self.loses = self.loses, None
                    hang_up(source)
                    if loses == "answer":
                        sink.sendall(data)
                        return
                    break
                sink.sendall(data)
        self.is_whole.wait()
        hang_up(sink)


def hang_up(connection):
    with suppress(OSError):
        connection.shutdown(socket.SHUT_RDWR)
    connection.close()
