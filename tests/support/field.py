"""A mast in the field, and servers on loopback for it to fetch from and report to."""

import json
import shutil
import subprocess
import threading
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

from support.prefect_server import eventually, free_port, is_listening

USER, PASSWORD = "logger", "hunter2"


def mast_rows(start="2024-01-01", days=1, seed=0):
    random = np.random.default_rng(seed)
    speed = 8 * random.weibull(2, round(days * 144)) + 1
    columns = {
        "Spd80m": speed,
        "Spd40m": 0.88 * speed,
        "Dir78m": random.uniform(0, 360, speed.size),
    }
    time = pd.date_range(start, periods=speed.size, freq="10min", name="time")
    return pd.DataFrame(columns, time).round(2)


def days_ago(days):
    return pd.Timestamp.now("UTC").tz_localize(None).floor("h") - pd.Timedelta(days=days)


def write_rows(path, rows):
    path.parent.mkdir(parents=True, exist_ok=True)
    rows.to_csv(path, na_rep="NAN")
    return path


def mast_site(folder, keys="", site="", name="North", files="raw/*.csv"):
    folder.mkdir(parents=True, exist_ok=True)
    text = f"[site]\nname = '{name}'\n{site}\n[[mast]]\nname = 'm'\nfiles = '{files}'\n{keys}\n"
    (folder / "site.toml").write_text(text)
    return folder / "site.toml"


def records(result):
    return pd.read_csv(result.out / "m/records.csv")


def warned(result):
    """The warnings as one text, less the one that any short campaign gets."""
    return "\n".join(text for text in result.warnings if "seasons" not in text)


def kinds(result):
    return [alert.kind for alert in result.alerts]


@contextmanager
def web_server(handler):
    """Yields its address."""
    with ThreadingHTTPServer(("127.0.0.1", 0), handler) as server:
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        try:
            yield f"127.0.0.1:{server.server_port}"
        finally:
            server.shutdown()


@contextmanager
def inbox():
    """It takes Apprise's JSON `messages` and counts `beats`. It answers with its `status`."""
    box = SimpleNamespace(messages=[], beats=0, status=200)

    class Receiver(BaseHTTPRequestHandler):
        def do_POST(self):
            message = json.loads(self.rfile.read(int(self.headers["Content-Length"])))
            if box.status == 200:
                box.messages.append(f"{message['title']}\n{message['message']}")
            self.send_response(box.status)
            self.end_headers()

        def do_GET(self):
            box.beats += 1
            self.send_response(box.status)
            self.end_headers()

        def log_message(self, *_):
            pass

    with web_server(Receiver) as address:
        box.url = f"json://{USER}:{PASSWORD}@{address}/"
        box.heartbeat = f"http://{address}/{PASSWORD}"
        yield box


@contextmanager
def rclone(protocol, folder):
    """A real server of that protocol for the folder, which takes no writes. Yields its address."""
    asked = shutil.which("rclone") and subprocess.run(
        ["rclone", "serve", "--help"], capture_output=True
    )
    if not asked or f"\n  {protocol} ".encode() not in asked.stdout:
        pytest.skip(f"no rclone that serves {protocol} is installed")
    port = free_port()
    login = ["--user", USER, "--pass", PASSWORD]
    if protocol == "s3":
        login = ["--auth-key", f"{USER},{PASSWORD}"]
    own = ["--config", folder.parent / "rclone.conf", "--cache-dir", folder.parent / "cache"]
    own += ["--addr", f"127.0.0.1:{port}", "--read-only", "--dir-cache-time", "0s"]
    if protocol == "sftp":
        own += ["--authorized-keys", ""]
    with (folder.parent / "rclone.log").open("w") as log:
        process = subprocess.Popen(["rclone", "serve", protocol, folder, *login, *own], stderr=log)
    try:
        eventually("rclone", lambda: process.poll() is not None or is_listening(port), seconds=60)
        assert process.poll() is None, (folder.parent / "rclone.log").read_text()
        yield f"127.0.0.1:{port}"
    finally:
        process.terminate()
        process.wait(30)
