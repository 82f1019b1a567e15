"""What column headings mean: their usual spellings and units."""

import re
import unicodedata
from dataclasses import dataclass, replace
from functools import lru_cache


@dataclass(frozen=True)
class Column:
    """`key` is what callers ask for, and `scale` turns the values into its unit.

    A column whose unit is missing or unknown has no key. Of two spellings, the lower rank counts.
    """

    key: str
    quantity: str = ""
    scale: float = 1
    rank: int = 0
    heading: str = ""


Units = dict[str, tuple[str, float]]


def _into(unit: str, **scales: float) -> Units:
    """Each unit that a heading may state, with the key's ending and the scale. `bare` is for none."""
    ending = f"_{unit}" if unit else ""
    return {
        name.replace("bare", ""): (ending, scale) for name, scale in {unit or "bare": 1, **scales}.items()
    }


def _kept(*units: str) -> Units:
    return {unit: (f"_{unit}" if unit else "", 1) for unit in units}


def _degrees(positive: str, negative: str) -> Units:
    sides = {side: sign for name, sign in ((positive, 1), (negative, -1)) for side in (name, name[0])}
    return _into(
        "",
        deg=1,
        dd=1,
        wgs84=1,
        jgd2000=1,
        jgd2011=1,
        **sides,
        **{f"deg_{side}": sign for side, sign in sides.items()},
    )


def _offset(name: str, letters: str, more: str) -> dict[str, tuple[Units, str, str]]:
    axes = f"{name} {letters} {more}".split()
    values = (
        f"d{a} u{a} {a}_offset offset_{a} {a}_disp disp_{a} {a}_displacement displacement_{a}" for a in axes
    )
    errors = (
        f"{word}_{a} {a}_{word}"
        for a in axes
        for word in ("sigma", "sig", "sd", "std", "err", "error", "uncertainty")
    )
    units = _kept("m", "cm", "mm")
    return {
        name: (units, " ".join([more, *values]), letters),
        f"sigma_{name}": (units, " ".join(errors), " ".join(f"s{axis}" for axis in axes)),
    }


_TEXT = _kept("")
_KM = _into("km", m=1e-3)
_ANGLE = _into("", deg=1)
_SPEED = _into("km_s", m_s=1e-3) | _TEXT
_SECONDS = _into("s", bare=1)

# Quantity: its units, its other spellings, and loose ones, which count only where no earlier one is there.
_QUANTITIES: dict[str, tuple[Units, str, str]] = {
    "station": (
        _TEXT,
        "sta stn stat station_code station_id sta_code 観測点コード",
        "code station_name 観測点",
    ),
    "site": (_TEXT, "site_code site_id", "site_name 地点 地点名"),
    "name": (_TEXT, "", "id 観測点名 名称"),
    "network": (_TEXT, "net network_code net_code", ""),
    "location": (_TEXT, "loc location_code loc_code location_id", ""),
    "model": (_TEXT, "model_file velocity_model", ""),
    "latitude": (_degrees("north", "south"), "lat stla station_latitude station_lat 緯度 北緯", ""),
    "longitude": (
        _degrees("east", "west"),
        "lon long lng stlo station_longitude station_lon 経度 東経",
        "",
    ),
    "sensor_depth": (_into("m", km=1e3), "stdp borehole_depth instrument_depth burial_depth", ""),
    "vs30": (_into("m_s", km_s=1e3, bare=1), "avs30", ""),
    "intensity": (_TEXT, "jma_intensity intensity_jma seismic_intensity shindo 震度 計測震度", "jma"),
    "top": (_KM, "top_depth depth_top depth_to_top layer_top top_of_layer z_top 上面深度", ""),
    "bottom": (_KM, "bottom_depth depth_bottom depth_to_bottom layer_bottom z_bottom", ""),
    "thickness": (_KM, "thick thk layer_thickness 層厚", "h"),
    "depth": (_KM, "dep 深さ 深度", "z"),
    "vp": (_SPEED, "p_velocity p_wave_velocity p_vel velocity_p p波速度", "alpha"),
    "vs": (_SPEED, "s_velocity s_wave_velocity s_vel velocity_s shear_wave_velocity s波速度", "beta"),
    "density": (_into("g_cm3", g_cc=1, t_m3=1, kg_m3=1e-3) | _TEXT, "rho dens 密度", "den"),
    "qp": (_TEXT, "q_alpha", "qa"),
    "qs": (_TEXT, "q_beta", "qb"),
    "distance": (_KM, "dist hypocentral_distance", ""),
    "s_time": (_TEXT, "s_arrival s_arrival_time s_pick s_onset", "ts"),
    "date": (_TEXT, "日付", ""),
    "time_zone": (_TEXT, "tz", ""),
    "segment": (_TEXT, "seg", ""),
    "slip": (_into("m", cm=1e-2, mm=1e-3), "total_slip", ""),
    "rake": (_ANGLE, "", ""),
    "strike": (_ANGLE, "", ""),
    "dip": (_ANGLE, "", ""),
    "length": (_KM, "", ""),
    "width": (_KM, "", ""),
    "moment": (_into("nm", dyne_cm=1e-7, dyn_cm=1e-7), "m0 seismic_moment", ""),
    "rigidity": (_into("pa", gpa=1e9, mpa=1e6), "shear_modulus", "mu"),
    "rupture_time": (_SECONDS, "t_rup", ""),
    "rise_time": (_SECONDS, "t_rise", "rise"),
    "x": (_kept("", "px", "mm"), "", ""),
    "y": (_kept("", "px", "mm"), "", "curve1"),
    **_offset("north", "n", "ns"),
    **_offset("east", "e", "ew"),
    **_offset("up", "u", "ud vertical"),
}
_UNIT_WORDS = {
    "deg": "degrees? decimal_deg(rees?)? 度",
    "km": "kilomet(er|re)s?",
    "m": "met(er|re)s?",
    "s": "sec(onds?)? s_1",
    "m_s": "mps",
    "km_s": "kmps",
    "cm3": "cm_3",
    "m3": "m_3",
    "px": "pixels?",
    "": "in per",
}
_UNIT_SPELLINGS = [
    (re.compile(rf"(?<=_)(?:{words.replace(' ', '|')})(?=_|$)"), unit) for unit, words in _UNIT_WORDS.items()
]
_SYMBOLS = str.maketrans({"°": " deg ", "\u03c1": "rho", "\u03b1": "alpha", "β": "beta", "\u03c3": "sigma"})
_OTHER_UNITS = {"ft", "feet", "mi", "miles", "rad", "radians", "min", "ms", "ft_s", "cm_s", "jst", "utc"}
UNITS = {unit for units, _, _ in _QUANTITIES.values() for unit in units if unit} | _OTHER_UNITS
NUMERIC = {name for name, (units, _, _) in _QUANTITIES.items() if units is not _TEXT} | {"qp", "qs"}


def _compact(name: str) -> str:
    return name.replace("_", "")


_SPELLINGS = {
    _compact(spelling): (quantity, rank)
    for quantity, (_, usual, loose) in _QUANTITIES.items()
    for rank, spellings in enumerate([f"{quantity} {usual}", *loose.split()])
    for spelling in spellings.split()
}
_COLUMNS = {
    spelling + _compact(unit): Column(quantity + ending, quantity, scale, rank)
    for spelling, (quantity, rank) in _SPELLINGS.items()
    for unit, (ending, scale) in _QUANTITIES[quantity][0].items()
}


def plain_name(heading: str) -> str:
    """Lower case, with "_" between words and units spelled one way."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z][a-z])", " ", heading[:200].replace("º", "°"))
    text = unicodedata.normalize("NFKC", spaced).casefold().translate(_SYMBOLS)
    name = "_" + re.sub(r"[\W_]+", "_", text)
    for spelling, unit in _UNIT_SPELLINGS:
        name = spelling.sub(unit, name)
    return "_".join(filter(None, name.split("_")))


@lru_cache(maxsize=4096)
def column_of(heading: str) -> Column:
    name = plain_name(heading)
    # Without this care DEM would be dE in m.
    if ("_" in name or len(name) > 3 or name in _SPELLINGS) and (known := _COLUMNS.get(_compact(name))):
        return replace(known, heading=heading)
    stem = re.split(r"[(\[\uff08]", heading, maxsplit=1)[0]
    words = plain_name(stem).split("_")
    for count in range(len(words), max(len(words) - 3, 0), -1):
        quantity, rank = _SPELLINGS.get("".join(words[:count]), ("", 0))
        if quantity and (count == len(words) or "_".join(words[count:]) in UNITS):
            if quantity in NUMERIC:
                return Column("", quantity, rank=rank, heading=heading)
            if count == len(words) or quantity == "s_time":
                return Column(quantity, quantity, rank=rank, heading=heading)
    return Column(name, heading=heading)


def names_with_units(quantity: str) -> list[str]:
    """Headings that would do for a quantity."""
    return [f"{quantity}_{unit}".rstrip("_") for unit in _QUANTITIES[quantity][0]][:3]
