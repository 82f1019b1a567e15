"""Files for a small simulation, and for the inversion of its synthetic records with two candidate faults."""

from pathlib import Path

_FAULT = (
    "dip = 60\nrake = 90\nlength_km = 16\nwidth_km = 12\nhypocentre_along_km = 4\nhypocentre_down_km = 8\n"
)
_FILES = {
    "layers.csv": "top_km,vp_km_s,vs_km_s,density_g_cm3,qp,qs\n0,5,2.8,2.5,300,150\n2,6,3.46,2.7,600,300\n",
    "sites.csv": "station,lat,lon\nA,35.1,135.2\nB,34.85,135.1\nC,35,135.35\nD,34.95,134.85\nE,35.2,135\n",
    "scenario.toml": f"""
time = 2020-01-01T00:00:00Z
[recipe]
cell_km = 2
[[fault]]
latitude = 35
longitude = 135
top_km = 2
strike = 90
{_FAULT}""",
    "project.toml": f"""
[event]
time = 2020-01-01T00:00:00Z
latitude = 34.964
longitude = 135.044
depth_km = 8.9
[earth]
model = "layers.csv"
[[fault]]
candidate = "east"
strike = 90
cell_km = 4
{_FAULT}
[[fault]]
candidate = "turned"
strike = 110
cell_km = 4
{_FAULT}
[[waveforms]]
files = "records.mseed"
stations = "sites.csv"
quantity = "velocity"
baseline = "none"
band_hz = [0.03, 0.2]
window_s = [0, 30]
max_shift_s = 1
trusted_clocks = ["A"]
check_polarity = true
[uncertainty]
seed = 3
""",
}


def write_study(folder: Path) -> None:
    import greens
    import simulate

    for name, text in _FILES.items():
        (folder / name).write_text(text)
    model, sites = simulate.build_scenario(folder / "scenario.toml"), greens.read_sites(folder / "sites.csv")
    layers = greens.LayeredModel.read(folder / "layers.csv")
    motion = simulate.ground_motion(model, sites, layers, 0.3, duration_s=45)
    motion.stream("velocity").write(folder / "records.mseed", "MSEED")
