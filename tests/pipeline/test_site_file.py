import pytest

from mastflow.pipeline.errors import MastflowError
from mastflow.pipeline.settings.site_file import load_site, parse_overrides

SONIC = "[[sonic]]\nname = 'a'\nfiles = '*.dat'\nheight = 2\n"
MISTAKES = {
    SONIC + "hieght = 3": "sonic 'a': unknown key 'hieght'; the nearest valid one is 'height'",
    "[processing]\ndetrnd = 'mean'\n" + SONIC: "nearest valid one is 'detrend'",
    SONIC + "processing = { despik = 'mad' }": "nearest valid one is 'despike'",
    SONIC + "detrend = 'mean'": "the key 'detrend' belongs under 'processing'",
    "[[mast]]\nname = 'm'\nfiles = 'x'\nchannels = [{ column = 1, kind = 'speed', hight = 2 }]": (
        "mast 'm', channels no. 1: unknown key 'hight'; the nearest valid one is 'height'"
    ),
    "[processing]\ndespike = 'all'\n" + SONIC: "despike = 'all': it should be 'mad'",
    "[processing]\nblock_minutes = 7\n" + SONIC: "must divide a day",
    "[processing]\nblock_minutes = 'day'\n" + SONIC: "it should be 'file'",
    "[processing]\nrotation = 'planar_fit'\n" + SONIC: "planar_fit_period = ",
    "[processing]\nmodels = ['kaimall']\n" + SONIC: "'kaimall' is not among kaimal",
    "[processing]\nstability_limits = [1, 2, 3, 4, 5, 6]\n" + SONIC: "ordered like the default",
    SONIC + "displacement = 2": "displacement must be below height",
    SONIC + "rate = nan": "rate",
    SONIC + SONIC.replace("'a'", "'A'"): "two datasets are named",
    "[[sonic]]\nname = 'a'": "the key 'files' is missing",
    "[sonic]\nname = 'a'": "in double brackets",
    "[site]\nname = 'x'": "it has no dataset",
    "[site": "not valid TOML",
    '[[sonic]]\nfiles = "C:\\data\\*.dat"': "Write paths with /",
    "[[mast]]\nname = 'm'\nfiles = 'x'\ndescription = 'no.json'": "there is no file",
    **{
        SONIC.replace("'a'", f"'{name}'"): "it names a folder"
        for name in ("..", "../up", "/tmp/x", "a\\b", "_store", "rmse.csv")
    },
}


@pytest.mark.parametrize(("text", "words"), MISTAKES.items(), ids=range(len(MISTAKES)))
def test_a_mistake_gets_one_line_that_names_the_file_and_the_remedy(tmp_path, text, words):
    (path := tmp_path / "site.toml").write_text(text)
    with pytest.raises(MastflowError) as caught:
        load_site(path)
    assert str(caught.value).startswith(f"{path}: ")
    assert words in str(caught.value)
    assert "\n" not in str(caught.value)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
def test_a_site_file_reads_however_it_was_saved(tmp_path, encoding, line_end):
    text = f"[site]\nname = 'Høvsøre'\n{SONIC}".replace("\n", line_end)
    (tmp_path / "site.toml").write_bytes(text.encode(encoding))
    assert load_site(tmp_path / "site.toml").site.name == "Høvsøre"


def test_set_wins_over_the_dataset_which_wins_over_the_site(tmp_path):
    shared = "[processing]\ndetrend = 'mean'\ndespike = 'none'\nmin_coverage = 0.5\n"
    own = "processing = { despike = 'vickers_mahrt', min_coverage = 0.6 }"
    (tmp_path / "site.toml").write_text(shared + SONIC + own)
    overrides = parse_overrides(["min_coverage=0.7", "block_minutes=file", "gust_seconds=[1, 2]"])
    found = load_site(tmp_path / "site.toml", overrides).datasets[0].processing
    assert (found.detrend, found.despike, found.min_coverage) == ("mean", "vickers_mahrt", 0.7)
    assert (found.block_minutes, found.gust_seconds) == ("file", (1, 2))
