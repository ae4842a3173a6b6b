"""`fetch`, from a folder and from real servers on loopback."""

import logging
import os
import sys
from http.server import BaseHTTPRequestHandler

import pytest

from mastflow.pipeline import MastflowError
from mastflow.pipeline.engine import jobs
from support.field import (
    PASSWORD,
    USER,
    kinds,
    mast_rows,
    mast_site,
    rclone,
    records,
    warned,
    web_server,
    write_rows,
)
from support.prefect_server import free_port
from support.sonic import mastflow, run, table_of

pytestmark = pytest.mark.slow

ROUGHNESS = "fetch = 900\nroughness = 0.03\nupwind_roughness = 0.3"  # the other key of that name


@pytest.fixture(autouse=True)
def apart_from_the_user(monkeypatch, tmp_path):
    """No waits between tries, and none of the user's own keys, hosts or proxies."""
    monkeypatch.setattr(jobs, "RETRY_WAITS", (0, 0))
    for name in [name for name in os.environ if name.startswith(("AWS_", "SSH_"))]:
        monkeypatch.delenv(name)
    monkeypatch.setenv("AWS_EC2_METADATA_DISABLED", "true")
    monkeypatch.setenv("HOME", str(tmp_path))
    monkeypatch.setenv("no_proxy", "127.0.0.1")


@pytest.fixture
def server(tmp_path):
    write_rows(tmp_path / "server/north/day 1.csv", mast_rows())
    return tmp_path / "server"


def names(folder):
    return sorted(p.relative_to(folder).as_posix() for p in folder.rglob("*") if p.is_file())


def has_no_password(folder):
    return not any(PASSWORD.encode() in (folder / name).read_bytes() for name in names(folder))


def follow_a_campaign(site, server):
    """A file comes, is archived, and is followed by one that grows."""
    raw = site.parent / "raw"
    first = run(site)
    assert (first.alerts, len(records(first)), names(raw)) == ([], 144, ["day 1.csv"])
    (raw / "day 1.csv").unlink()
    second = mast_rows("2024-01-02", seed=2)
    for rows in (50, 144):
        source = write_rows(server / "north/day 2.csv", second[:rows])
        result = run(site)
        assert (warned(result), len(records(result))) == ("", 144 + rows)
        assert names(raw) == ["day 2.csv"]
        assert (raw / "day 2.csv").read_bytes() == source.read_bytes()
    assert run(site).units_done == 0
    assert names(server) == ["north/day 1.csv", "north/day 2.csv"]
    assert has_no_password(result.out)


def test_new_and_grown_files_come_and_archived_ones_do_not(tmp_path, server):
    site = mast_site(tmp_path / "site", "fetch = '../server/north/*.csv'", site=ROUGHNESS)
    follow_a_campaign(site, server)
    (site.parent / "raw/day 2.csv").unlink()
    os.utime(server / "north/day 1.csv", (1e9, 1e9))  # as after a restore on the server
    assert (run(site).alerts, names(site.parent / "raw")) == ([], [])
    (site.parent / "results/_store/m/index.json").unlink()
    run(site)
    assert names(site.parent / "raw") == []


@pytest.mark.parametrize("protocol", ["sftp", "s3", "ftp", "http"])
def test_real_servers(tmp_path, server, protocol, monkeypatch, caplog):
    caplog.set_level(logging.DEBUG, "mastflow")
    with rclone(protocol, server) as address:
        keys = f"fetch = '{protocol}://{USER}:${{SECRET}}@{address}/north/*.csv'"
        if protocol == "s3":
            options = f"key = '{USER}', secret = '${{SECRET}}', endpoint_url = 'http://{address}'"
            keys = f"fetch = 's3://north/*.csv'\nfetch_options = {{ {options} }}"
        site = mast_site(tmp_path / "site", keys)
        monkeypatch.setenv("SECRET", PASSWORD)
        follow_a_campaign(site, server)
        monkeypatch.setenv("SECRET", f"{PASSWORD}-is-wrong")
        refused = run(site)
    assert kinds(refused) == ["unreachable"] and len(records(refused)) == 288
    assert PASSWORD not in caplog.text + str(refused) and has_no_password(refused.out)


def test_an_sftp_server_with_another_key_than_the_known_one_is_refused(tmp_path, server):
    import paramiko

    with rclone("sftp", server) as address:
        host, port = address.split(":")
        other = paramiko.ECDSAKey.generate()
        (tmp_path / ".ssh").mkdir()
        line = f"[{host}]:{port} {other.get_name()} {other.get_base64()}\n"
        (tmp_path / ".ssh/known_hosts").write_text(line)
        url = f"sftp://{USER}:{PASSWORD}@{address}/north/*.csv"
        (alert,) = run(mast_site(tmp_path / "site", f"fetch = '{url}'")).alerts
    assert "host key" in alert.text and not (tmp_path / "site/raw").exists()


@pytest.mark.parametrize("protocol", ["sftp", "ftp", "http"])
def test_a_server_that_is_down_is_an_alert_and_local_files_are_processed(tmp_path, protocol):
    write_rows(tmp_path / "raw/1.csv", mast_rows())
    url = f"{protocol}://{USER}:{PASSWORD}@127.0.0.1:{free_port()}/north/*.csv"
    site = mast_site(tmp_path, f"fetch = '{url}'")
    result = run(site)
    assert (kinds(result), result.exit_status, len(records(result))) == (["unreachable"], 0, 144)
    status = mastflow("status", site, "--check")
    assert status.returncode == 1 and "127.0.0.1" in status.stdout
    assert PASSWORD not in str(result) + status.stdout and has_no_password(result.out)
    assert not warned(run(mast_site(tmp_path, f"fetch = '{url}'\nended = true")))


def test_a_part_is_never_taken_and_no_name_leaves_the_folder(tmp_path):
    content = mast_rows().to_csv().encode()
    links = ["cut.csv", "whole.csv", "../up.csv", "..%2Fup.csv", "..%5Cup.csv", "site.toml", "?C=N"]
    sent = {"/cut.csv": len(content) // 2}

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            index = "".join(f'<a href="{link}">' for link in links).encode()
            body = index if self.path == "/" else content
            self.send_response(200)
            self.send_header("Content-Length", str(len(body)))
            self.end_headers()
            self.wfile.write(body[: sent.get(self.path)])

        def log_message(self, *_):
            pass

    with web_server(Handler) as address:
        site = mast_site(tmp_path / "site", f"fetch = 'http://{address}/*'", files="raw/*")
        (alert,) = run(site).alerts
        assert alert.kind == "unreachable" and "cut.csv" in alert.text
        raw = [name for name in names(tmp_path) if not name.startswith("site/results/")]
        assert raw == ["site/raw/whole.csv", "site/site.toml"]
        sent.clear()
        assert run(site).alerts == []
    assert (site.parent / "raw/cut.csv").read_bytes() == content


def test_no_local_byte_is_lost_to_a_file_that_shrinks_or_rolls_on(tmp_path, server):
    site = mast_site(tmp_path / "site", f"fetch = '{server.as_uri()}/north/'")
    source, local = server / "north/day 1.csv", site.parent / "raw/day 1.csv"
    whole = source.read_bytes()
    run(site)
    source.write_bytes(whole[:900])
    assert not warned(run(site)) and local.read_bytes() == whole
    write_rows(source, mast_rows("2024-01-02", seed=2))
    result = run(site)
    assert len(records(result)) == 288 and not warned(result)
    (earlier,) = site.parent.glob("raw/.replaced/*/day 1.csv")
    assert earlier.read_bytes() == whole


def test_a_file_that_rolls_on_before_it_was_read_warns(tmp_path, server):
    site = mast_site(tmp_path / "site", "fetch = '../server/north/'")
    write_rows(site.parent / "raw/day 1.csv", mast_rows("2023-12-31", seed=2))
    assert "day 1.csv began afresh" in warned(run(site))


def test_two_datasets_in_one_fetched_file_both_get_all_of_it(tmp_path, server):
    keys = "fetch = '../server/north/'"
    site = mast_site(tmp_path / "site", f"{keys}\n[[mast]]\nname = 'n'\nfiles = 'raw/*'\n{keys}")
    run(site)
    write_rows(server / "north/day 1.csv", mast_rows("2024-01-02", seed=2))
    result = run(site)
    assert len(records(result)) == len(table_of(result, "records", "n")) == 288
    assert not warned(result)


def test_folders_are_kept_where_files_reaches_them(tmp_path, server):
    write_rows(server / "south/day 1.csv", mast_rows("2024-01-02"))
    keys = "fetch = '../server/**/*.csv'"
    (alert,) = run(mast_site(tmp_path / "site", keys)).alerts
    assert "would both become" in alert.text
    assert run(mast_site(tmp_path / "site", keys, files="raw/**/*.csv")).alerts == []
    assert names(tmp_path / "site/raw") == names(server)


@pytest.mark.parametrize(
    ("url", "cause"),
    [
        ("sftp://127.0.0.1:1/*.csv", "extra `sftp`"),
        ("nonesuch://a/*.csv", "no protocol 'nonesuch'"),
        ("ftp://a:${MASTFLOW_UNSET}@127.0.0.1:1/*.csv", "MASTFLOW_UNSET is not set"),
        (f"cached::ftp://a:{PASSWORD}@127.0.0.1:1/*.csv", "one plain URL"),
        (f"nonesuch://a:{PASSWORD}/b@127.0.0.1:1/*.csv", "from nonesuch://127.0.0.1:1/*.csv"),
        (f"nonesuch://a:x@y/{PASSWORD}@127.0.0.1:1/*.csv", "cannot be told from the rest"),
        (f"nonesuch://a:12/{PASSWORD}@127.0.0.1:1/*.csv", "cannot be told from the rest"),
        (f"{USER}:{PASSWORD}@127.0.0.1:1/*.csv", "one plain URL"),
        ("nonesuch://127.0.0.1:1/${NORTH_TOKEN}/*.csv", "127.0.0.1:1/***/*.csv"),
        ("nonesuch://a:b@127.0.0.1:1/x?mail=wind@example.org", "no protocol 'nonesuch'"),
        ("../server/north/*.dat", "no file there matches"),
        ("../server/east/*.csv", "no such file or folder"),
    ],
)
def test_what_cannot_be_fetched_is_named(tmp_path, server, monkeypatch, url, cause):
    from fsspec.registry import _registry

    monkeypatch.setenv("NORTH_TOKEN", PASSWORD)
    monkeypatch.delitem(_registry, "sftp", raising=False)
    monkeypatch.setitem(sys.modules, "fsspec.implementations.sftp", None)
    (alert,) = run(mast_site(tmp_path / "site", f"fetch = '{url}'")).alerts
    assert cause in alert.text and PASSWORD not in alert.text


@pytest.mark.parametrize(("place", "text"), [("site", "fetch = '{}'"), ("files", "{}")])
def test_a_url_in_the_wrong_place_is_not_echoed(tmp_path, place, text):
    site = mast_site(tmp_path, **{place: text.format(f"sftp://{USER}:{PASSWORD}@127.0.0.1/*")})
    with pytest.raises(MastflowError, match="fetch") as raised:
        run(site)
    assert PASSWORD not in str(raised.value)
