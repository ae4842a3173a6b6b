"""`mastflow simulate`: synthetic turbulent wind from a model or from a site's results."""

import math
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

if TYPE_CHECKING:
    from ...analysis.simulation.site_wind import Estimate
    from ...pipeline.tools.simulation.site_wind import SiteWind
    from ...pipeline.tools.simulation.wind import Simulation


def _in(panel: str, text: str, *names: str, default: str | bool = False) -> Any:
    return typer.Option(*names, help=text, rich_help_panel=panel, show_default=default)


def _site(text: str, *names: str) -> Any:
    return _in("The site's own wind", text, *names)


def _record(text: str, *names: str, default: str | bool = False) -> Any:
    return _in("Record", text, *names, default=default)


def _flow(text: str, *names: str, default: str | bool = False) -> Any:
    return _in("Flow", text, *names, default=default)


def _tuning(text: str) -> Any:
    return _in("In place of the model's own values", text)


def _points(text: str, *names: str, default: str | bool = False) -> Any:
    return _in("Line or grid", text, *names, default=default)


Number = float | None
Text = str | None
_LENGTH = "Length scale of {}, m, as the fitted mode reports it."
_SHAPE = "The model whose shape goes with --length-{}."
_DECAY = "C in the coherence exp(-C n r/U) of {}, in place of the model."


def simulate(
    out: Annotated[
        Path, typer.Option(help="The file: .csv, .dat (TOA5), .nc, or .bts (TurbSim).")
    ] = Path("wind.csv"),
    model: Annotated[Text, typer.Option(help="A spectral model.", show_default="kaimal")] = None,
    results: Annotated[
        Path | None, _site("A results folder: simulate the wind that it measured.", "--from")
    ] = None,
    dataset: Annotated[Text, _site("The sonic or mast among those results.")] = None,
    stability_class: Annotated[
        Text, _site("Take only its blocks of a class, such as neutral.")
    ] = None,
    file_format: Annotated[Text, _record("csv, toa5, netcdf or turbsim.", "--format")] = None,
    force: Annotated[bool, _record("Replace the file if it exists.", "--force")] = False,
    duration: Annotated[Number, _record("Seconds.", default="1800")] = None,
    rate: Annotated[Number, _record("Hz.", default="10")] = None,
    seed: Annotated[int | None, _record("The same seed gives the same wind.", default="0")] = None,
    start: Annotated[Text, _record("First time, ISO 8601.", default="2024-01-01T00:00Z")] = None,
    gaussian: Annotated[
        bool, _record("Random amplitudes as well as phases.", "--gaussian")
    ] = False,
    rescale: Annotated[bool, _record("Put the whole variance in the band.", "--rescale")] = False,
    speed: Annotated[Number, _flow("Mean speed at the height, m/s.", default="10")] = None,
    height: Annotated[Number, _flow("Of the point or the grid's centre, m.", default="10")] = None,
    roughness: Annotated[
        Text, _flow("z0 in m, or a terrain's name.", "--roughness", "--terrain", default="0.03")
    ] = None,
    latitude: Annotated[Number, _flow("Degrees north.")] = None,
    friction_velocity: Annotated[Number, _flow("m/s.", default="from the profile")] = None,
    obukhov_length: Annotated[Number, _flow("m; adds a temperature.", default="neutral")] = None,
    mixed_layer_depth: Annotated[Number, _flow("m.", default="1000")] = None,
    dissipation: Annotated[Number, _flow("m²/s³.", default="from similarity")] = None,
    category: Annotated[Text, _flow("IEC turbulence category.", default="B")] = None,
    sigma_u: Annotated[Number, _tuning("m/s; v and w follow it unless given.")] = None,
    sigma_v: Annotated[Number, _tuning("m/s.")] = None,
    sigma_w: Annotated[Number, _tuning("m/s.")] = None,
    length_u: Annotated[Number, _tuning(_LENGTH.format("u"))] = None,
    length_v: Annotated[Number, _tuning(_LENGTH.format("v"))] = None,
    length_w: Annotated[Number, _tuning(_LENGTH.format("w"))] = None,
    shape_u: Annotated[Text, _tuning(_SHAPE.format("u"))] = None,
    shape_v: Annotated[Text, _tuning(_SHAPE.format("v"))] = None,
    shape_w: Annotated[Text, _tuning(_SHAPE.format("w"))] = None,
    covariance: Annotated[Number, _tuning("Of u and w, m²/s²: negative, or 0 for none.")] = None,
    grid: Annotated[Text, _points("Points across by points up: 15x15, 9x1.")] = None,
    spacing: Annotated[Text, _points("m, across by up: 5, or 10x5.", default="5")] = None,
    heights: Annotated[Text, _points("A mast's levels in m: 10,30,60.")] = None,
    shear_exponent: Annotated[
        Number, _points("Of the power law.", default="Counihan's; IEC's 0.2")
    ] = None,
    coherence: Annotated[
        Text,
        _points(
            "iec_ed2, iec_ed3, davenport, solari or von_karman.", default="iec_ed3, or the model's"
        ),
    ] = None,
    decay_u: Annotated[Number, _points(_DECAY.format("u"))] = None,
    decay_v: Annotated[Number, _points(_DECAY.format("v"))] = None,
    decay_w: Annotated[Number, _points(_DECAY.format("w"))] = None,
    uniform: Annotated[
        bool | None, _points("Give every point the spectra of the centre.", "--uniform")
    ] = None,
    only_u_coherent: Annotated[
        bool | None,
        _points(
            "Give v and w no coherence of their own, as IEC's spectra do; or give them u's.",
            "--only-u-coherent/--all-coherent",
        ),
    ] = None,
) -> None:
    """Write seeded synthetic wind from a model or a site's results, at a point or on a grid."""
    options = dict(locals())
    from ...pipeline.tools.simulation.files import write_simulation, writer_for
    from ...pipeline.tools.simulation.request import simulate_request
    from ...pipeline.tools.simulation.scenario import Scenario
    from ...pipeline.tools.simulation.turbsim import write_bts

    writer = writer_for(out, file_format, overwrite=force)
    given = {name: options[name] for name in Scenario.model_fields}
    simulation, site = simulate_request(
        given, results, dataset, stability_class, for_rotor=writer is write_bts
    )
    write_simulation(simulation, out, writer)
    if site:
        _print_site(site)
    _print_account(simulation)
    typer.echo(f"Wrote {out.resolve()}")


def _print_account(simulation: "Simulation") -> None:
    from rich import box
    from rich.console import Console
    from rich.table import Table

    scenario = simulation.scenario
    y, z = scenario.y, scenario.z
    extent = f" ({y[-1] - y[0]:.4g} m wide, from {z[0]:.4g} to {z[-1]:.4g} m)"
    extent = extent if len(scenario.positions) > 1 else f" at {z[0]:g} m"
    typer.echo(
        f"{scenario.label}, seed {scenario.seed}: {len(y)} x {len(z)} points{extent}, "
        f"{scenario.samples} samples at {scenario.rate:g} Hz"
    )
    table = Table("m²/s²", "model", "below the band", "above the band", "series", box=box.SIMPLE)
    for name, variance in simulation.variances.items():
        label = "covariance uw" if name == "uw" else f"variance of {name}"
        table.add_row(label, *(f"{value:.4g}" for value in vars(variance).values()))
    Console().print(table)
    for note in simulation.notes:
        typer.echo(note)
    for warning in simulation.warnings:
        typer.echo(f"Warning: {warning}", err=True)


def _print_site(site: "SiteWind") -> None:
    from rich import box
    from rich.console import Console
    from rich.table import Table

    table = Table("site", "intensity", "shape", "length, m", box=box.SIMPLE)
    table.caption = "± is one standard error"
    for name, one in site.components.items():
        table.add_row(name, _with_error(one.intensity), one.shape, _with_error(one.length))
    Console().print(table)


def _with_error(estimate: "Estimate") -> str:
    error = f" ± {float(f'{estimate.error:.2g}'):g}" if math.isfinite(estimate.error) else ""
    return f"{float(f'{estimate.value:.3g}'):g}{error}"
