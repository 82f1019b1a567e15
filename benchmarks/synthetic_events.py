"""Random synthetic ruptures and networks, for the inversion's benchmarks."""

from datetime import UTC, datetime

import numpy as np
from obspy import Stream
from scipy import ndimage

import asperity
import greens
import simulate

ORIGIN = datetime(2020, 1, 1, tzinfo=UTC)
LAYERS = np.array(
    [
        (0, 4.0, 2.2, 2.3, 200, 100),
        (2, 5.6, 3.2, 2.6, 500, 250),
        (7, 6.1, 3.5, 2.75, 600, 300),
        (20, 6.7, 3.8, 2.9, 800, 400),
        (32, 8.0, 4.5, 3.3, 1000, 500),
    ]
)


def perturbed(random, spread, layers=LAYERS):
    """Each velocity off by `spread` (one standard deviation), and each interface by twice that."""
    rows = layers.copy()
    rows[:, 1:3] *= np.exp(spread * random.standard_normal((len(rows), 2)))
    rows[:, 0] *= np.exp(2 * spread * random.standard_normal(len(rows)))
    rows[:, 0].sort()
    return rows


def random_fault(random, length_km, width_km):
    """The keys of a [[fault]] block, and the hypocentre's depth."""
    dip, rake = [(85, 180), (50, -90), (35, 90)][random.integers(3)]
    along_km, down_km = length_km * random.uniform(0.2, 0.8), width_km * random.uniform(0.5, 0.8)
    size = {"length_km": length_km, "width_km": width_km}
    block = {"strike": random.uniform(0, 360), "dip": dip, "rake": rake, **size}
    depth_km = random.uniform(0.5, 3) + down_km * np.sin(np.radians(dip))
    return {**block, "hypocentre_along_km": along_km, "hypocentre_down_km": down_km}, depth_km


def random_rupture(random, block, depth_km, layers, cells=(20, 12)):
    """Rough slip that fades towards the edges, with its own rake, rise time and uneven rupture front."""
    along_km, down_km = block["hypocentre_along_km"], block["hypocentre_down_km"]
    shape = [block[key] for key in ("strike", "dip", "length_km", "width_km")]
    fault = asperity.Fault(35, 135, depth_km, *shape, *cells, along_km, down_km)
    along, down = fault.cell_centres_km()

    def field():
        smooth = ndimage.gaussian_filter(random.standard_normal(cells[::-1]), cells[1] / 6).ravel()
        return (smooth - smooth.mean()) / smooth.std()

    taper = np.sqrt(np.sin(np.pi * along / fault.length_km) * np.sin(np.pi * down / fault.width_km))
    slip_m = np.maximum(1 + 0.7 * field(), 0) * taper
    size_km = np.sqrt(fault.length_km * fault.width_km)
    slip_m *= 0.035 * size_km / slip_m.mean()
    rake = block["rake"] + random.uniform(-15, 15) + 10 * field()
    pulse = np.array([3.0, 4, 3, 2, 1.5, 1, 0.5]) / 15
    vectors = slip_m * np.array([np.cos(np.radians(rake)), np.sin(np.radians(rake))])
    history = asperity.SlipHistory(size_km * random.uniform(0.012, 0.022), vectors.T[..., None] * pulse)
    times_s = np.hypot(along - along_km, down - down_km) / random.uniform(2.2, 3.0) * np.exp(0.08 * field())
    rigidity_pa = layers.rigidity_pa(fault.locate(along, down)[2])
    hypocentre = asperity.Hypocentre(35, 135, depth_km, ORIGIN)
    return asperity.SlipModel((fault,), slip_m, rake, rigidity_pa, hypocentre, times_s, history)


def random_sites(random, count, nearest_km, farthest_km):
    distance_km, azimuth = random.uniform(nearest_km, farthest_km, count), random.uniform(0, 2 * np.pi, count)
    places = asperity.Hypocentre(35, 135, 0).frame.to_degrees(
        distance_km * np.cos(azimuth), distance_km * np.sin(azimuth)
    )
    return [greens.Site(f"S{n:03d}", *place) for n, place in enumerate(np.transpose(places).tolist())]


def noisy_records(random, model, sites, layers, top_hz, duration_s, noise_share) -> Stream:
    """Velocity, with white noise at a share of each trace's rms."""
    motion = simulate.ground_motion(model, sites, layers, top_hz, duration_s=duration_s, keep="moment")
    stream = motion.stream("velocity")
    for trace, site in zip(stream, np.repeat(sites, 3), strict=True):
        trace.data = trace.data + noise_share * trace.data.std() * random.standard_normal(len(trace))
        trace.stats.coordinates = {"latitude": site.latitude, "longitude": site.longitude}
    return stream


def project_for(block, depth_km, band_hz, end_s, **blocks):
    return {
        "event": {"time": ORIGIN, "latitude": 35, "longitude": 135, "depth_km": depth_km},
        "earth": {"model": LAYERS.tolist()},
        "fault": [block],
        "waveforms": [
            {"quantity": "velocity", "baseline": "none", "band_hz": band_hz, "window_s": [0, end_s]}
        ],
        **blocks,
    }
