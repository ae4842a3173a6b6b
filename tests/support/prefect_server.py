"""Real Prefect processes for tests, on loopback and in a home folder of their own."""

import json
import os
import socket
import time
import urllib.request


def environment(home, **more):
    own = {key: value for key, value in os.environ.items() if not key.startswith("PREFECT_")}
    return own | {"PREFECT_HOME": str(home), **more}


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def is_listening(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


def post(api, path, **body):
    headers = {"Content-Type": "application/json"}
    request = urllib.request.Request(f"{api}/{path}", json.dumps(body).encode(), headers)
    with urllib.request.build_opener(urllib.request.ProxyHandler({})).open(
        request, timeout=60
    ) as answer:
        return json.load(answer)


def eventually(what, found, seconds=240):
    deadline = time.monotonic() + seconds
    while not (value := found()):
        assert time.monotonic() < deadline, f"waited in vain for {what}"
        time.sleep(0.25)
    return value
