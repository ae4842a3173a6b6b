"""One block of a sonic, analysed in memory."""

from mastflow.pipeline import analyse_block


def analysed(*winds, rate=10, height=10, **keys):
    """With the core models alone, unless `models` names more."""
    return analyse_block(*winds, rate=rate, height=height, **{"models": []} | keys)


def with_heat(table, **keys):
    """All four series of a table from `support.sonic.wind`."""
    return analysed(table["u"], table["v"], table["w"], table["t"] + 273.15, **keys)


def flags_of(block):
    words = block["flags"].attrs["flag_meanings"].split()
    return {word for bit, word in enumerate(words) if int(block["flags"]) >> bit & 1}
