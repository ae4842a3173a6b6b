"""Random sequences of accidents, against a plain model of what must survive.

The model is one dictionary, of the speed that each slot must have. An accident never changes it,
new data add to it, and only a correction alters it. Set MASTFLOW_SEEDS to play more sequences.
"""

import os
import random
import shutil

import pytest

from mastflow.pipeline import MastflowError
from support.accidents import SmallSite

STEPS = 12
# With 24 a loser outlives its file, and with 39 a correction follows the loss of an index.
SEEDS = sorted({*range(int(os.environ.get("MASTFLOW_SEEDS", "1"))), 24, 39})


class Play:
    def __init__(self, site, seed):
        self.site, self.random = site, random.Random(seed)
        self.expected = {}  # the model
        self.files = {}  # the speeds in each raw file that is there
        self.archive = {}
        self.indexes = []
        self.names = (f"{number}.csv" for number in self.random.sample(range(1000), 1000))

    def new_slots(self):
        first = len(self.expected)
        slots = range(first, first + self.random.randint(1, 3))
        speeds = {slot: self.random.randint(4, 9) for slot in slots}
        self.expected |= speeds
        return speeds

    def put(self, name, speeds):
        self.files[name] = speeds
        self.site.write(name, speeds)

    def take(self, name):
        (self.site.raw / name).unlink()
        return self.files.pop(name)

    def corrected(self, speeds):
        speeds = {slot: speed + 1 for slot, speed in speeds.items()}
        self.expected |= speeds
        return speeds

    # What happens to raw files. Each is given the name of one that is there.

    def a_file_arrives(self, _):
        self.put(next(self.names), self.new_slots())

    def it_grows(self, name):
        self.put(name, self.files[name] | self.new_slots())

    def it_is_archived(self, name):
        self.archive[name] = self.take(name)
        self.a_file_arrives(name)

    def it_is_renamed(self, name):
        self.put(next(self.names) + name.partition(".csv")[2], self.take(name))

    def it_is_gzipped(self, name):
        self.put(f"{next(self.names)}.gz", self.take(name))

    def it_is_overwritten(self, name):
        self.put(name, self.new_slots())

    def it_rolls_on(self, name):
        self.put(name, dict(list(self.files[name].items())[1:]) | self.new_slots())

    def it_is_cut_short(self, name):
        self.put(name, dict(list(self.files[name].items())[:-1] or self.files[name]))

    def one_comes_back(self, _):
        if self.archive:
            self.put(*self.archive.popitem())

    # Corrections count only where the store saw the old file go.

    def it_is_corrected(self, name):
        if self.is_sole_source(name):
            self.put(name, self.corrected(self.files[name]))

    def it_is_corrected_under_another_name(self, name):
        if self.is_sole_source(name):
            self.put(next(self.names), self.corrected(self.take(name)))

    def is_sole_source(self, name):
        others = [*self.archive.values(), *(v for k, v in self.files.items() if k != name)]
        return not any(self.files[name].keys() & other.keys() for other in others)

    # Mistakes that last for one run.

    def a_clock_is_set_back(self, _):
        present = {slot for speeds in self.files.values() for slot in speeds}
        archived = sorted(self.expected.keys() - present)
        if archived:
            path = self.site.write(next(self.names), {self.random.choice(archived): 20})
            assert self.site.run() == self.expected
            assert f"{path.name} disagrees" in self.site.warnings
            path.unlink()

    def the_pattern_is_wrong(self, _):
        other = self.site.folder / "other"
        other.mkdir(exist_ok=True)
        (other / "b.csv").write_text(self.site.text(dict.fromkeys(self.expected, 15)))
        self.run_once_with(files="other/*")

    def the_zone_is_wrong(self, _):
        self.run_once_with(keys="timezone = '+05:00'")

    def run_once_with(self, **keys):
        self.site.configure(**keys)
        self.site.run()
        self.site.configure()

    def the_raw_folder_is_away(self, _):
        away = self.site.raw.rename(self.site.folder / "away")
        with pytest.raises(MastflowError, match="--prune is refused"):
            self.site.run(prune=True)
        assert self.site.run() == self.expected
        away.rename(self.site.raw)

    def a_unit_is_damaged_and_copied_back(self, _):
        unit = self.random.choice(sorted(self.site.store.glob("*.npz")))
        backup = shutil.copy2(unit, self.site.folder)
        self.random.choice([unit.unlink, lambda: unit.write_bytes(unit.read_bytes()[:-9])])()
        assert self.site.run().items() <= self.expected.items() | self.losers()
        assert "store" in self.site.warnings
        shutil.copy2(backup, unit)

    def losers(self):
        """While archived records are lost, a mast's newcomer has nothing to give way to."""
        return {(slot, 20) for slot in self.expected if self.site.kind == "mast"}

    def harm_the_index(self):
        index = self.site.store / "index.json"
        older = self.random.choice(self.indexes)
        self.random.choice([index.unlink, index.touch, lambda: index.write_bytes(older)])()
        if self.random.random() < 0.2:
            index.write_bytes(b"")


HARMLESS = [
    Play.a_file_arrives,
    Play.it_grows,
    Play.it_is_archived,
    Play.it_is_archived,
    Play.it_is_renamed,
    Play.it_is_gzipped,
    Play.it_is_overwritten,
    Play.it_rolls_on,
    Play.it_is_cut_short,
    Play.one_comes_back,
]
OTHERS = [
    Play.it_is_corrected,
    Play.it_is_corrected_under_another_name,
    Play.a_clock_is_set_back,
    Play.the_pattern_is_wrong,
    Play.the_zone_is_wrong,
    Play.the_raw_folder_is_away,
    Play.a_unit_is_damaged_and_copied_back,
]


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("kind", ["sonic", "mast"])
def test_no_sequence_of_accidents_loses_a_result_or_leaves_a_ghost(tmp_path, kind, seed):
    play, story = Play(SmallSite(tmp_path, kind), seed), []
    play.a_file_arrives(None)
    for _ in range(STEPS):
        assert play.site.run() == play.expected, " / ".join(story)
        play.indexes.append((play.site.store / "index.json").read_bytes())
        event, name = play.random.choice(HARMLESS + OTHERS), play.random.choice(sorted(play.files))
        story.append(f"{event.__name__} {name} {list(play.files[name])}")
        if event in HARMLESS and play.random.random() < 0.3:
            play.harm_the_index()
            story.append("with the index harmed")
        event(play, name)
    assert play.site.run() == play.expected, " / ".join(story)
