"""Small synthetic inputs for the commands, with one name wherever a user can give one."""

import csv
import json
from pathlib import Path

import numpy as np
import sheets
import small_event
import tomlkit
from made_records import START, as_stream

from asperity.waveforms import write_miniseed

_SEGMENT = {"strike": 90, "dip": 60, "rake": 90, "length_km": 16, "width_km": 12}
_SEGMENT |= {"hypocentre_along_km": 4, "hypocentre_down_km": 8, "latitude": 35, "longitude": 135, "top_km": 2}
_RECORDS = "--quantity acceleration"
_ORIGIN = "--time 2020-01-01T00:00:00Z --latitude 35 --longitude 135 --depth-km 9 --magnitude 6"

# Each writes to the folder `out`.
COMMANDS = {
    "scenario": "scenario scenario.toml -o out/model.h5",
    "convert": "convert model.h5 --cell-km 4 -o out/model.h5",
    "convert-quakeml": "convert model.h5 --format quakeml -o out/event.xml",
    "convert-nrml": "convert model.h5 --format nrml -o out/rupture.xml",
    "convert-geojson": "convert model.h5 -o out/model.geojson",
    "plot": "plot model.h5 -o out/slip.svg",
    "characterize": "characterize model.h5 --json -o out/asperities.pdf",
    "compare": "compare model.h5 model.h5 --json -o out/both.png",
    "fit-yoffe": "fit-yoffe model.h5 --above-km 4 -o out/fits.csv",
    "background": "background traces.json zones.json -o out",
    "digitize": "digitize sheet.toml -o out",
    "init": f"init {_ORIGIN} --strike 90 --dip 60 --rake 90 --layers layers.csv --name NAME -o out",
    "check": "check project.toml -o out/section.png",
    "mechanism": "mechanism project.toml --depths-km 6 8 2 --duration-s 2 -o out",
    "invert": "invert project.toml -o out",
    "simulate": "simulate scenario.toml --layers layers.csv --sites sites.csv --max-frequency-hz 0.2 "
    "--waveforms csv -o out",
    "broadband": "broadband scenario.toml --sites sites.csv -o out",
    "intensity-map": "intensity-map scenario.toml --sites sites.csv --realizations 1 -o out",
    "rank": "rank scenario.toml model.h5 --survey survey.csv --realizations 1 -o out",
    "measure": f"measure weak.mseed {_RECORDS} --model model.h5 --sites sites.csv -o out",
    "hv": "hv weak.mseed --window-s 10 -o out",
    "nonlinearity": f"nonlinearity weak.mseed strong.mseed {_RECORDS} --picks picks.csv -o out",
    "site-ratio": "site-ratio weak.mseed --reference reference.mseed --picks picks.csv -o out",
    "source-ratio": "source-ratio strong.mseed --element weak.mseed --picks picks.csv -o out",
    "transfer": "transfer layers.csv -o out",
    "egf": "egf egf.toml -o out",
}


def arguments_of(case: str, name: str) -> list[str]:
    return [name if word == "NAME" else word for word in COMMANDS[case].split()]


def write_inputs(folder: Path, name: str) -> None:
    _write_tables(folder, name)
    _write_model(folder, name)
    _write_records(folder, name)
    _write_project(folder, name)
    _write_zones(folder, name)
    points_px = sheets.pen_px(sheets.TIMES_S / 2, sheets.quake_mm(sheets.TIMES_S))
    sheets.write_sheet(folder, points_px, station="<b>/=")


def _write_csv(path, *rows):
    with path.open("w", newline="", encoding="utf-8") as file:
        csv.writer(file).writerows(rows)


def _write_tables(folder, name):
    places = [(name, 35.1, 135.2), ("B", 34.85, 135.1)]
    header = "top_km", "vp_km_s", "vs_km_s", "density_g_cm3", "qp", "qs"
    _write_csv(folder / "layers.csv", header, *small_event.LAYERS)
    _write_csv(folder / "sites.csv", ("station", "lat", "lon", "vs30_m_s"), *((*p, 400) for p in places))
    _write_csv(folder / "survey.csv", ("station", "lat", "lon", "intensity"), *((*p, 5) for p in places))
    picks = (name, START + 12), (name, START + 912), ("B", START + 12)
    _write_csv(folder / "picks.csv", ("station", "s_time"), *picks)


def _write_model(folder, name):
    from dataclasses import replace

    from simulate import build_scenario

    scenario = {"name": name, "time": START.datetime, "recipe": {"cell_km": 2}}
    scenario["fault"] = [{"name": name, **_SEGMENT}]
    (folder / "scenario.toml").write_text(tomlkit.dumps(scenario), encoding="utf-8")
    model = build_scenario(scenario)
    replace(model, settings={**model.settings, "event": name, "event_tag": name}).write(folder / "model.h5")


def _write_records(folder, name):
    noise = np.random.default_rng(0).normal(size=(3, 3, 4000))
    noise[..., :1000] *= 0.01
    write_miniseed(as_stream(0.1 * noise[0], station=name), folder / "weak.mseed")
    write_miniseed(as_stream(noise[1], station=name, start_s=900), folder / "strong.mseed")
    write_miniseed(as_stream(0.05 * noise[2], station="B"), folder / "reference.mseed")
    place = {"time": (START + 5).datetime, "latitude": 35, "longitude": 135, "depth_km": 8}
    egf = {"sites": "sites.csv", "quantity": "acceleration", "mainshock": {**place, "strike": 0, "dip": 60}}
    egf["element"] = {**place, "files": "weak.mseed", "moment_nm": 1e15, "area_km2": 1}
    egf["area"] = [{"along_km": 0, "down_km": 0, "n": 2, "stress_ratio": 1, "rise_time_s": 0.3}]
    (folder / "egf.toml").write_text(tomlkit.dumps(egf))


def _write_project(folder, name):
    stream, names = small_event.records(), {code: code for code in small_event.COORDINATES} | {"AAA": name}
    for trace in stream:
        trace.stats.station = names[trace.stats.station]
    write_miniseed(stream, folder / "records.mseed")
    places = ((names[code], *place) for code, place in small_event.COORDINATES.items())
    _write_csv(folder / "stations.csv", ("station", "lat", "lon"), *places)
    project = small_event.project({"files": "records.mseed", "stations": "stations.csv"})
    project["event"]["name"] = project["fault"][0]["candidate"] = name
    project["uncertainty"]["bootstrap_draws"] = 3
    (folder / "project.toml").write_text(tomlkit.dumps(project), encoding="utf-8")


def _write_zones(folder, name):
    ring = [[136, 35], [136.2, 35], [136.2, 35.2], [136, 35.2], [136, 35]]
    shapes = {"traces": ("LineString", [[136.05, 35.05], [136.1, 35.15]]), "zones": ("Polygon", [ring])}
    for stem, (kind, coordinates) in shapes.items():
        feature = {"type": "Feature", "properties": {"name": name, "max_magnitude": 6}}
        feature["geometry"] = {"type": kind, "coordinates": coordinates}
        (folder / f"{stem}.json").write_text(json.dumps({"type": "FeatureCollection", "features": [feature]}))
