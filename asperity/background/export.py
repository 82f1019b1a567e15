"""Background sources as GeoJSON, as an OpenQuake source model, and as a table of strikes."""

from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import Element, SubElement, tostring

import numpy as np

from ..arrays import Array
from ..errors import warn
from ..formats import geojson, nrml
from ..formats.writing import write_lines
from ..output import staged_directory
from ..plots.background import background_map_figure, roses_figure
from ..plots.style import save_figure
from ..progress import track
from ..provenance import write_run_record
from ..tables import write_table
from .sources import MAGNITUDE_STEP, BackgroundSources, ZoneSources
from .strikes import CLASS_STRIKES

_REGION = "Active Shallow Crust"


def write_folder(sources: BackgroundSources, record: Mapping[str, Any], folder: Path) -> None:
    with staged_directory(folder) as scratch:
        geojson.write_features(scratch / "sources.geojson", _features(sources), {})
        write_lines(scratch / "sources.xml", _source_model(sources))
        _write_strikes(sources, scratch / "strikes.csv")
        save_figure(roses_figure(sources), scratch / "roses.png")
        save_figure(background_map_figure(sources), scratch / "map.png", dpi=200)
        write_run_record(scratch / "run.json", "background", record)


def _planes(sources: BackgroundSources, description: str) -> Iterator[tuple[ZoneSources, Array, dict]]:
    """Each source's zone, the ends of its trace, and its properties."""
    for number, each in enumerate(track(sources.zones, description), 1):
        ends, shares, depths_km, lengths_km = each.ends(), each.rate_shares, each.depths_km, each.length_km
        for node in track(range(len(ends)), "Nodes"):
            for index, magnitude in enumerate(each.magnitudes):
                values = {
                    "id": f"{number}-{node + 1}-{index + 1}",
                    "zone": each.zone.name,
                    "magnitude": magnitude,
                }
                values |= {"strike": each.strike[node, index], "dip": 90, "rake": each.zone.rake}
                sizes_km = np.round([lengths_km[index], *depths_km[index]], 4)
                values |= zip(("length_km", "top_km", "bottom_km"), sizes_km, strict=True)
                yield each, ends[node, index], values | {"rate_share": shares[node, index]}


def _features(sources: BackgroundSources) -> Iterator[tuple[dict, dict]]:
    for each, ends, values in _planes(sources, "Writing GeoJSON"):
        if each.zone.annual_rate is not None:
            values["annual_rate"] = each.zone.annual_rate * values["rate_share"]
        yield geojson.geometry("LineString", ends), values


def _source_model(sources: BackgroundSources) -> Iterator[str]:
    """Characteristic sources, since only those keep our planes. One to a line keeps memory small."""
    name = "Background sources"
    if unrated := [each.zone.name for each in sources.zones if each.zone.annual_rate is None]:
        name += " with nominal rates"
        warn(
            f"there is no annual_rate for zone {', '.join(unrated)}, so sources.xml has a nominal rate of "
            "one earthquake a year there. Set the rates before you compute hazard."
        )
    namespaces = " ".join(f'{key}="{value}"' for key, value in nrml.NAMESPACES.items())
    yield f'<?xml version="1.0" encoding="utf-8"?>\n<nrml {namespaces}>\n<sourceModel name="{name}">'
    yield f'<sourceGroup name="background" tectonicRegion="{_REGION}">'
    for each, ends, values in _planes(sources, "Writing NRML"):
        source = Element(
            "characteristicFaultSource", id=values["id"], name=values["zone"], tectonicRegion=_REGION
        )
        rates = SubElement(
            source, "incrementalMFD", minMag=f"{values['magnitude']:g}", binWidth=f"{MAGNITUDE_STEP}"
        )
        SubElement(rates, "occurRates").text = f"{(each.zone.annual_rate or 1) * values['rate_share']:.6e}"
        SubElement(source, "rake").text = nrml.rake_text(values["rake"])
        corners = np.column_stack([ends[[0, 1, 1, 0]], np.repeat([values["top_km"], values["bottom_km"]], 2)])
        nrml.add_plane(SubElement(source, "surface"), values["strike"], 90, corners)
        yield tostring(source, encoding="unicode")
    yield "</sourceGroup>\n</sourceModel>\n</nrml>"


def _write_strikes(sources: BackgroundSources, path: Path) -> None:
    rows = [
        (each.zone.name, strike, share * each.fault_length_km, share, seats)
        for each in sources.zones
        for strike, share, seats in zip(CLASS_STRIKES, each.shares, each.seats, strict=True)
    ]
    names = "zone", "strike", "length_km", "share", "seats"
    write_table(path, dict(zip(names, zip(*rows, strict=True), strict=True)))
