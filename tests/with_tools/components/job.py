"""A component's jobs. The first argument chooses one."""
# mypy: allow-untyped-defs, allow-untyped-calls, allow-subclassing-any
# mypy: disable-error-code="import-not-found, operator"

import collections
import encodings.idna  # noqa: F401 (only what is imported while the component is made is in it)
import hashlib
import json
import os
import random
import socket
import sys
import time

from wit_world import exports


def report(folder):
    """Counts the words in a folder, and writes the result beside them."""
    counts = collections.Counter[str]()
    digest = hashlib.sha256()
    for name in sorted(os.listdir(folder)):
        with open(f"{folder}/{name}", encoding="utf-8") as file:
            text = file.read()
        counts.update(text.split())
        digest.update(text.encode())
        print(name, os.stat(f"{folder}/{name}").st_size)
    counts.update(sys.stdin.read().split())
    with open(f"{folder}/draft", "w") as file:
        json.dump(counts.most_common(), file)
    os.rename(f"{folder}/draft", f"{folder}/report.json")
    with open(f"{folder}/report.json", "a+") as file:
        file.write("\n")
        file.seek(0)
        print(file.read(), digest.hexdigest(), os.environ["GREETING"])
    os.remove(f"{folder}/report.json")
    start = time.monotonic()
    time.sleep(0.02)
    print(time.monotonic() - start >= 0.02, time.time() > 1e9, len(random.SystemRandom().randbytes(9)))


def serve():
    with socket.create_server(("127.0.0.1", 0)) as server:
        print(server.getsockname()[1], flush=True)
        connection, (address, _) = server.accept()
        total = 0
        while data := connection.recv(65536):
            connection.sendall(data)
            total += len(data)
        connection.close()
        print("echoed", total, "bytes to", address)


def ask(port):
    with socket.create_connection(("127.0.0.1", int(port))) as connection:
        for size in (1, 1000, 70000):
            message, answer = os.urandom(size), b""
            connection.sendall(message)
            while len(answer) < size:
                answer += connection.recv(size)
            print(size, answer == message)
        connection.shutdown(socket.SHUT_WR)
        print(connection.recv(1))


def datagrams():
    one, other = (socket.socket(type=socket.SOCK_DGRAM) for _ in range(2))
    one.bind(("127.0.0.1", 0))
    other.bind(("127.0.0.1", 0))
    for message in (b"ping", b"", bytes(9000)):
        one.sendto(message, other.getsockname())
        data, sender = other.recvfrom(10000)
        print(data == message, sender == one.getsockname())
    # Nothing listens on a port that is only bound.
    idle = socket.socket()
    idle.bind(("127.0.0.1", 0))
    for attempt in (socket.socket.connect, socket.socket.bind):
        try:
            with socket.socket() as other:
                attempt(other, idle.getsockname())
        except OSError as error:
            print(type(error).__name__)


def look_up(*names):
    for name in names:
        try:
            found = socket.getaddrinfo(name, None, type=socket.SOCK_STREAM)
            print(name, *sorted({address[0] for *_, address in found}))
        except OSError:
            print(name, "is unknown")


class Run(exports.Run):
    def run(self):
        jobs = {"report": report, "serve": serve, "ask": ask, "datagrams": datagrams, "look-up": look_up}
        try:
            jobs[sys.argv[1]](*sys.argv[2:])
        except PermissionError:
            print("denied")
        sys.stdout.flush()
