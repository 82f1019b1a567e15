"""Simulating what an inversion has fitted."""

import numpy as np
import obspy

import asperity
import greens
import simulate

LAQUILA_BANDS_HZ = {"HN?": (0.05, 0.5), "BX?": (0, 0.5)}


def laquila_misfits(data, inversion):
    """The relative rms difference from the fitted waveforms: by trace, and over all."""
    model, fitted = asperity.read_model(inversion / "model.h5"), obspy.read(inversion / "fitted.mseed")
    sites, layers = greens.read_sites(data / "stations.csv"), greens.LayeredModel.read(data / "model.csv")
    norms = {}
    for channels, band_hz in LAQUILA_BANDS_HZ.items():
        stream = simulate.ground_motion(model, sites, layers, band_hz=band_hz).stream()
        for theirs in fitted.select(channel=channels):
            (ours,) = stream.select(station=theirs.stats.station, component=theirs.stats.component)
            resampled = np.interp(theirs.times(reftime=ours.stats.starttime), ours.times(), ours.data)
            norms[theirs.id] = np.linalg.norm(resampled - theirs.data), np.linalg.norm(theirs.data)
    differences, sizes = np.array(list(norms.values())).T
    return dict(zip(norms, differences / sizes, strict=True)), np.linalg.norm(differences) / np.linalg.norm(
        sizes
    )
