"""Real Prefect processes for tests, on loopback and in a home folder of their own."""

import json
import os
import socket
import subprocess
import threading
import time
import urllib.error
import urllib.request
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from types import SimpleNamespace

from support.sonic import MASTFLOW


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
    no_proxy = urllib.request.build_opener(urllib.request.ProxyHandler({}))

    def ask():
        try:
            return no_proxy.open(request, timeout=60)
        except urllib.error.HTTPError as error:
            # The server answers 503 while its database is busy; Prefect's client asks again too.
            if error.code != 503:
                raise
            error.close()
            return None

    with eventually(f"an answer to {path} other than 503", ask, seconds=60) as answer:
        return json.load(answer)


def eventually(what, found, seconds=240):
    deadline = time.monotonic() + seconds
    while not (value := found()):
        assert time.monotonic() < deadline, f"waited in vain for {what}"
        time.sleep(0.25)
    return value


def runs_of(api, deployment):
    return post(api, "flow_runs/filter", deployments={"id": {"any_": [deployment["id"]]}})


@contextmanager
def office_proxy():
    """An HTTP proxy on loopback that, like an office's, cannot reach this machine's own servers.

    Yields the `requests` that it got, and an `env` that names it and makes no exception.
    """
    requests = []

    class Refusing(BaseHTTPRequestHandler):
        def refuse(self):
            requests.append(self.requestline)
            self.send_error(502)

        do_GET = do_POST = do_PATCH = do_PUT = do_DELETE = do_CONNECT = refuse

    with ThreadingHTTPServer(("127.0.0.1", 0), Refusing) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        address = f"http://127.0.0.1:{server.server_port}"
        env = {"http_proxy": address, "HTTP_PROXY": address, "no_proxy": "", "NO_PROXY": ""}
        try:
            yield SimpleNamespace(requests=requests, env=env)
        finally:
            server.shutdown()


@contextmanager
def serving(site, port, cron, more_env=None, more_sites=(), options=()):
    """`mastflow serve` in a process group of its own. A sixth field of `cron` is seconds."""
    folder, api = site.parent, f"http://127.0.0.1:{port}/api"
    command = [*MASTFLOW, "serve", site, "--cron", cron, "--port", str(port), "--no-report"]
    command += [*more_sites, *options]
    # Polling is quickened so that a test need not wait for minutes.
    quick = {
        "PREFECT_RUNNER_POLL_FREQUENCY": "1",
        "PREFECT_SERVER_SERVICES_SCHEDULER_RECENT_DEPLOYMENTS_LOOP_SECONDS": "1",
    }
    env, log = environment(folder / "home", **quick), folder / "serve.log"
    with log.open("w") as file:
        process = subprocess.Popen(
            command,
            env=env | (more_env or {}),
            stdout=file,
            stderr=file,
            cwd=folder / "raw",
            start_new_session=True,
        )
    count = 2 + 2 * len(more_sites)
    try:
        eventually("serve", lambda: "Ctrl-C" in log.read_text() or process.poll())
        assert api in log.read_text()
        eventually("deployments", lambda: len(post(api, "deployments/filter")) == count)
        env |= {"PREFECT_API_URL": api}
        yield SimpleNamespace(folder=folder, api=api, env=env, process=process)
    finally:
        process.terminate()
        process.wait(120)
    assert not is_listening(port), "serve left its server running"
