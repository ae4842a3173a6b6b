"""Random histories of a site. After each, its tables must be those of one fresh run on all files.

Set MASTFLOW_SEEDS to play more histories.
"""

import os
import shutil
import tempfile
from pathlib import Path

import pytest
from hypothesis import HealthCheck, Phase, seed, settings
from hypothesis import strategies as st
from hypothesis.stateful import (
    RuleBasedStateMachine,
    initialize,
    precondition,
    rule,
    run_state_machine_as_test,
)

from support.accidents import SmallSite
from support.sonic import csv_files, mastflow, run

SLOTS = 12
HISTORIES = int(os.environ.get("MASTFLOW_SEEDS", "1"))


class History(RuleBasedStateMachine):
    """`site` lives through the events. `fresh` only gets each file as it is written."""

    def __init__(self, folder, kind):
        super().__init__()
        self.top = Path(tempfile.mkdtemp(dir=folder))
        self.site, self.fresh = (SmallSite(self.top / name, kind) for name in ("site", "fresh"))
        self.files = {}  # the speeds by slot in each file
        self.backup = None

    def write(self, name, slot):
        self.files[name] = self.files.get(name, {}) | {slot: 4 + slot / 2}
        for site in (self.site, self.fresh):
            site.write(name, self.files[name])

    def free_slots(self):
        return sorted(set(range(SLOTS)).difference(*self.files.values()))

    def run(self):
        result = run(self.site.path)
        assert result.failures == []
        return result

    def there(self):
        return sorted(path.name for path in self.site.raw.iterdir())

    @initialize()
    def the_campaign_has_an_archived_file(self):
        self.write("0.csv", 0)
        self.run()
        self.files_are_archived(keep_days=0)
        self.write("1.csv", 1)
        self.run()

    @precondition(free_slots)
    @rule(data=st.data())
    def a_file_arrives_early_or_late(self, data):
        slot = data.draw(st.sampled_from(self.free_slots()))
        self.write(f"{slot}.csv", slot)
        self.run()

    @precondition(there)
    @rule()
    def a_file_grows(self):
        name = self.there()[-1]
        if max(self.files[name]) + 1 in self.free_slots():
            self.write(name, max(self.files[name]) + 1)
            self.run()

    @rule(keep_days=st.sampled_from([0, 0.5]))
    def files_are_archived(self, keep_days):
        done = mastflow(
            "archive", self.site.path, "--to", self.top / "old", "--keep-days", keep_days
        )
        assert done.returncode == 0, done.stderr

    @precondition(there)
    @rule()
    def a_file_is_archived_by_hand(self):
        (self.site.raw / self.there()[0]).unlink()

    @rule(zone=st.sampled_from(["+08:00", "-08:00", "+00:30"]))
    def the_zone_is_wrong_for_one_run(self, zone):
        self.site.configure(keys=f"timezone = '{zone}'")
        self.run()
        self.site.configure()
        self.run()

    @rule()
    def a_displacement_is_given_and_taken_back(self):
        self.site.configure(keys="displacement = 3")
        self.run()
        self.site.configure()
        self.run()

    @rule()
    def an_error_page_comes_and_goes(self):
        page = self.site.raw / "page.csv"
        page.write_text("<html><body>Sign in</body></html>\n")
        assert [Path(rejection.file) for rejection in self.run().rejected] == [page]
        page.unlink()

    @rule()
    def a_clock_is_set_back(self):
        self.run()
        path = self.site.write("back.csv", {0: 20})
        assert "back.csv disagrees" in "".join(self.run().warnings)
        path.unlink()
        self.run()

    @rule()
    def the_store_is_backed_up(self):
        self.backup = shutil.copytree(self.site.store, Path(tempfile.mkdtemp(dir=self.top)) / "x")

    @precondition(lambda self: self.backup)
    @rule()
    def an_older_store_stands_in_for_one_run(self):
        newest = self.site.store.rename(Path(tempfile.mkdtemp(dir=self.top)) / "x")
        shutil.copytree(self.backup, self.site.store)
        self.run()
        shutil.copytree(newest, self.site.store, dirs_exist_ok=True)
        self.run()

    def teardown(self):
        if self.files:
            assert csv_files(self.run().out) == csv_files(run(self.fresh.path).out)


@pytest.mark.slow
@pytest.mark.parametrize("kind", ["sonic", "mast"])
def test_any_history_ends_in_the_tables_of_a_fresh_run(tmp_path, kind):
    few = settings(
        max_examples=HISTORIES + 1,  # the first is always the plainest
        stateful_step_count=8,
        derandomize=False,
        phases=[Phase.generate],
        suppress_health_check=list(HealthCheck),
    )
    run_state_machine_as_test(seed(23)(lambda: History(tmp_path, kind)), settings=few)
