"""Prefect servers on loopback that last as long as a command does."""

import os
import runpy
import signal
import socket
import subprocess
import sys
import tempfile
import time
import urllib.request
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, suppress
from typing import IO
from urllib.parse import urlsplit

from ..pipeline.engine.jobs import end_with
from ..pipeline.errors import MastflowError

_HOST = "127.0.0.1"
_USUAL_PORT = 4200
_STOP_SECONDS = 15.0
_LEASES = "prefect.server.concurrency.lease_storage"


def full_server(port: int | None) -> AbstractContextManager[str]:
    """Start a server with web pages and a scheduler, and yield its address. The API is at /api."""
    from prefect.settings import get_current_settings

    settings = {}
    if get_current_settings().server.concurrency.lease_storage == f"{_LEASES}.memory":
        # Slots are counted in the database. Leases that died with the server would never free them.
        settings["PREFECT_SERVER_CONCURRENCY_LEASE_STORAGE"] = f"{_LEASES}.filesystem"
    return _server(["prefect", "server", "start"], _free_port(port), settings)


def embedded_server() -> AbstractContextManager[str]:
    """Start a server with only an API, for one command, and yield its address.

    The temporary server that Prefect would start by itself dies of Ctrl-C, and outlives a kill.
    """
    command = ["uvicorn", "--factory", "prefect.server.api.server:create_app", "--log-level=error"]
    settings = {
        "PREFECT_UI_ENABLED": "0",
        "PREFECT__SERVER_EPHEMERAL": "1",
        "PREFECT__SERVER_FINAL": "1",
    }
    return _server(command, _free_port(0), settings)


@contextmanager
def _server(module: list[str], port: int, settings: dict[str, str]) -> Iterator[str]:
    address = f"http://{_HOST}:{port}"
    bypass_proxy(address)
    # -P: a user's own prefect.py or random.py in this folder must not be imported.
    command = [sys.executable, "-P", "-m", __name__, str(os.getpid()), *module]
    shared = {"PREFECT_API_URL": f"{address}/api", "PREFECT_CLI_PROMPT": "false"}
    with tempfile.TemporaryFile() as output:
        # A group of its own keeps Ctrl-C from it until it has been told how the runs ended.
        server = subprocess.Popen(
            [*command, "--host", _HOST, "--port", str(port)],
            env=os.environ | shared | settings,
            stdin=subprocess.DEVNULL,
            stdout=output,
            stderr=output,
            start_new_session=True,
            creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
        )
        try:
            _await_health(address, server, output)
            yield address
        finally:
            _stop(server)


def bypass_proxy(url: str) -> None:
    """Keep calls to a server on this machine away from any proxy, which could not reach it.

    Prefect's clients read `no_proxy`, here and in every process that is started from here.
    """
    host = urlsplit(url).hostname
    if host not in (_HOST, "localhost", "::1"):
        return
    listed = os.environ.get("no_proxy") or os.environ.get("NO_PROXY") or ""
    hosts = [name.strip() for name in listed.split(",") if name.strip()]
    if host not in hosts and "*" not in hosts:
        os.environ.update(dict.fromkeys(["no_proxy", "NO_PROXY"], ",".join([*hosts, host])))


def _free_port(wanted: int | None) -> int:
    for port in (_USUAL_PORT, 0) if wanted is None else (wanted,):
        with socket.socket() as probe, suppress(OSError):
            if os.name == "posix":  # a port just given up is free
                probe.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
            probe.bind((_HOST, port))
            return int(probe.getsockname()[1])
    raise MastflowError(f"port {wanted} is in use: choose another --port")


def _await_health(address: str, server: "subprocess.Popen[bytes]", output: IO[bytes]) -> None:
    from prefect.settings import get_current_settings

    no_proxy = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    deadline = time.monotonic() + get_current_settings().server.ephemeral.startup_timeout_seconds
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


if __name__ == "__main__":
    end_with(int(sys.argv[1]))
    del sys.argv[:2]
    runpy.run_module(sys.argv[0], run_name="__main__", alter_sys=True)
