"""The table that `analyse` prints: a fast record's blocks, or a mast's Weibull fits."""

from pathlib import Path

from ..pipeline.engine.headlines import TableRow, overall_weibull, table_rows

_BLOCK_HEADINGS = {
    "block": "block",
    "time": "start, UTC",
    "file": "file",
    "wind_speed": "U m/s",
    "wind_direction": "from °",
    "ti_u": "Iu",
    "friction_velocity": "u* m/s",
    "cov_wt": "wT Km/s",
    "zeta": "z/L",
    "integral_scale_u": "Lu m",
    "dissipation": "ε m²/s³",
    "flags": "flags",
}
_WEIBULL_HEADINGS = {
    "height": "height m",
    "method": "Weibull",
    "n": "n",
    "calm_fraction": "calms",
    "k": "k",
    "c": "c m/s",
}
_AS_WRITTEN = {"block", "time", "file", "flags", "height", "method", "n"}


def look_table(out: Path, dataset: str) -> str:
    if blocks := table_rows(out, dataset, "blocks"):
        numbered = [row | {"block": str(n)} for n, row in enumerate(blocks, start=1)]
        return _aligned(numbered, _BLOCK_HEADINGS)
    return _aligned(overall_weibull(out, dataset), _WEIBULL_HEADINGS)


def _aligned(rows: list[TableRow], headings: dict[str, str]) -> str:
    """Columns with no value in any row are left out."""
    columns = []
    for name, heading in headings.items():
        if any(row[name] for row in rows):
            cells = [heading, *(_cell(name, row[name]) for row in rows)]
            pad = str.ljust if name in ("time", "file", "flags") else str.rjust
            columns.append([pad(cell, max(map(len, cells))) for cell in cells])
    return "\n".join("  ".join(line).rstrip() for line in zip(*columns, strict=True))


def _cell(name: str, text: str) -> str:
    if name in _AS_WRITTEN or not text:
        return text
    return f"{float(text):.0f}" if abs(float(text)) >= 100 else f"{float(text):#.3g}"
