"""The table that `analyse` prints: a fast record's blocks, or a mast's heights."""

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
_MAST_HEADINGS = {
    "height": "height m",
    "n": "records",
    "coverage": "coverage",
    "mean_speed": "mean m/s",
    "max_speed": "max m/s",
    "ti": "TI",
    "calm_fraction": "calms",
    "k": "Weibull k",
    "c": "c m/s",
    "method": "fit",
}
_AS_WRITTEN = {"block", "time", "file", "flags", "height", "method", "n"}
_SHARES = {"coverage", "calm_fraction"}


def look_table(out: Path, dataset: str) -> str:
    if blocks := table_rows(out, dataset, "blocks"):
        numbered = [row | {"block": str(n)} for n, row in enumerate(blocks, start=1)]
        return _aligned(numbered, _BLOCK_HEADINGS)
    return _aligned(_mast_rows(out, dataset), _MAST_HEADINGS)


def _mast_rows(out: Path, dataset: str) -> list[TableRow]:
    """Each height's coverage and speeds, with its first Weibull fit."""
    by_height: dict[str, TableRow] = {}
    for row in [*table_rows(out, dataset, "climate"), *overall_weibull(out, dataset)]:
        by_height[row["height"]] = row | by_height.get(row["height"], {})
    return list(by_height.values())


def _aligned(rows: list[TableRow], headings: dict[str, str]) -> str:
    """Columns with no value in any row are left out."""
    columns = []
    for name, heading in headings.items():
        if any(row.get(name) for row in rows):
            cells = [heading, *(_cell(name, row.get(name, "")) for row in rows)]
            pad = str.ljust if name in ("time", "file", "flags") else str.rjust
            columns.append([pad(cell, max(map(len, cells))) for cell in cells])
    return "\n".join("  ".join(line).rstrip() for line in zip(*columns, strict=True))


def _cell(name: str, text: str) -> str:
    if name in _AS_WRITTEN or not text:
        return text
    if name in _SHARES:
        return f"{float(text):.1%}"
    return f"{float(text):.0f}" if abs(float(text)) >= 100 else f"{float(text):#.3g}"
