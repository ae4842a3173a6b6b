"""A Prefect server on loopback for as long as `serve` lasts; the embedded one runs no schedules."""

import os
import signal
import socket
import subprocess
import sys
import tempfile
import time
import urllib.request
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import IO

from ..pipeline.errors import MastflowError

_HOST = "127.0.0.1"
_USUAL_PORT = 4200
_START_SECONDS, _STOP_SECONDS = 120.0, 15.0


@contextmanager
def own_server(port: int | None) -> Iterator[str]:
    """Yields the address of its pages; the API lies under /api."""
    port = _free_port(port)
    address = f"http://{_HOST}:{port}"
    command = [
        sys.executable,
        "-m",
        "prefect",
        "server",
        "start",
        "--host",
        _HOST,
        "--port",
        str(port),
    ]
    settings = {"PREFECT_API_URL": f"{address}/api", "PREFECT_CLI_PROMPT": "false"}
    with tempfile.TemporaryFile() as output:
        # A session of its own keeps Ctrl-C from it until the schedules have been paused.
        server = subprocess.Popen(
            command,
            env=os.environ | settings,
            stdin=subprocess.DEVNULL,
            stdout=output,
            stderr=output,
            start_new_session=True,
        )
        try:
            _await_health(address, server, output)
            yield address
        finally:
            _stop(server)


def _free_port(wanted: int | None) -> int:
    for port in (_USUAL_PORT, 0) if wanted is None else (wanted,):
        with socket.socket() as probe, suppress(OSError):
            if os.name == "posix":  # a port just given up is free
                probe.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
            probe.bind((_HOST, port))
            return int(probe.getsockname()[1])
    raise MastflowError(f"port {wanted} is in use: choose another --port")


def _await_health(address: str, server: "subprocess.Popen[bytes]", output: IO[bytes]) -> None:
    no_proxy = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    deadline = time.monotonic() + _START_SECONDS
    while server.poll() is None and time.monotonic() < deadline:
        with suppress(OSError), no_proxy.open(f"{address}/api/health", timeout=5):
            return
        time.sleep(0.25)
    output.seek(0)
    last_words = output.read().decode(errors="replace").strip()[-600:]
    raise MastflowError(f"Prefect's server did not start at {address}: {last_words}")


def _stop(server: "subprocess.Popen[bytes]") -> None:
    server.terminate()
    with suppress(subprocess.TimeoutExpired):
        server.wait(_STOP_SECONDS)
    if sys.platform != "win32":
        with suppress(ProcessLookupError, PermissionError):
            os.killpg(server.pid, signal.SIGKILL)
    server.kill()
    server.wait()
