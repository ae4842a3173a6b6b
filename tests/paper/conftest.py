import logging

import pytest


@pytest.fixture(autouse=True)
def log_as_in_a_library(monkeypatch):
    """A command takes the log over for its process. Here each test begins and ends without that."""
    log = logging.getLogger("mastflow")
    for name, value in (("handlers", []), ("propagate", True)):
        monkeypatch.setattr(log, name, value)
    level = log.level
    yield
    log.setLevel(level)
