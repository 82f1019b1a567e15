"""Summing stochastic Green's functions over a slip model (Kamae et al. 1991; Irikura et al. 1997)."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np
from scipy import fft

from asperity.arrays import Array
from asperity.compiling import kernel
from asperity.errors import InputError
from asperity.slip_model import SlipModel
from greens.layers import LayeredModel
from greens.sites import Site

from . import boore
from .column import GENERIC_BEDROCK, column_response, ringing_s
from .elements import Elements, divide

MAX_SAMPLES = 1_000_000
MAX_DISTANCE_KM = 1500.0
# Attenuation is interpolated between distances across which it changes by this many nepers at 20 Hz.
_NEPERS_PER_STEP = 0.2


@dataclass(frozen=True, eq=False)
class StochasticSource:
    """A slip model made ready to shake any site.

    At a site all elements share one noise waveform for each component, so that they add coherently at long
    periods. A realization draws that noise and a small delay for each element.
    """

    elements: Elements
    rock: boore.Rock
    layers: LayeredModel
    settings: boore.StochasticSettings
    seed: int

    @classmethod
    def of(
        cls,
        model: SlipModel,
        layers: LayeredModel | None,
        settings: boore.StochasticSettings | None,
        seed: int,
    ) -> "StochasticSource":
        if seed < 0:
            raise InputError(f"the seed is {seed}. Give 0 or more.")
        settings = settings or boore.StochasticSettings()
        rock = _source_rock(model, layers, settings)
        return cls(divide(model, rock.vs_km_s, settings), rock, layers or GENERIC_BEDROCK, settings, seed)

    def sample_count(self, site: Site) -> int:
        """How many samples from the origin time hold all the motion."""
        distance_km, elements = self._distances_km(site), self.elements
        if distance_km.min() > MAX_DISTANCE_KM:
            raise InputError(
                f"{site.name} is {distance_km.min():,.0f} km from the source; the limit is "
                f"{MAX_DISTANCE_KM:,.0f}. Check its latitude and longitude."
            )
        last_s = (elements.time_s + elements.rise_time_s + distance_km / self.rock.vs_km_s).max()
        end_s = last_s + 4 * (1 / elements.corner_hz + 0.05 * distance_km.max()) + self._delay_range_s
        end_s = max(end_s + ringing_s(site.layers or self.layers, self.rock), self.settings.duration_s or 0)
        if end_s > MAX_SAMPLES * self.settings.dt:
            raise InputError(
                f"{end_s:g} s of motion are over {MAX_SAMPLES:,} samples. Lengthen dt or cut duration_s."
            )
        return 1024 * int(fft.next_fast_len(int(np.ceil(end_s / self.settings.dt / 1024 - 1e-9)), real=True))

    def accelerations(self, site: Site, realizations: Iterable[int]) -> Iterator[Array]:
        """For each realization, north, east and up in m/s^2 from the origin time on."""
        elements, settings, dt = self.elements, self.settings, self.settings.dt
        count, distance_km = self.sample_count(site), self._distances_km(site)
        spreading = boore.spreading_per_m(distance_km)
        impulse, rest = (
            elements.impulse_nm * spreading,
            (elements.moment_nm - elements.impulse_nm) * spreading,
        )
        nodes_km = self._attenuation_nodes_km(distance_km)
        node = np.interp(distance_km, nodes_km, np.arange(len(nodes_km)))
        filters = self._filters(site, nodes_km, count)
        window = boore.envelope(
            elements.corner_hz, np.average(distance_km, weights=(impulse + rest) ** 2), dt
        )
        arrival_s = elements.time_s + distance_km / self.rock.vs_km_s
        rise = np.maximum(np.rint(elements.rise_time_s / dt), 1).astype(np.int64)
        gains = np.array([[1], [1], [settings.vertical_ratio]]) / dt
        # The place, not the order of the table, seeds the noise; sensors in one borehole share it.
        place = round(1e5 * (site.latitude + 90)), round(1e5 * (site.longitude % 360))
        for realization in realizations:
            rupture = np.random.default_rng([self.seed, realization])
            delay_s = self._delay_range_s * rupture.uniform(-0.5, 0.5, len(arrival_s))
            first = np.rint(np.maximum(arrival_s + delay_s, 0) / dt).astype(np.int64)
            trains = _pulse_trains(first, rise, impulse, rest, node, np.zeros((len(nodes_km), count)))
            noise = (
                np.random.default_rng([self.seed, realization, *place]).normal(size=(len(window), 3)).T
                * window
            )
            noise *= gains / np.linalg.norm(noise, axis=1, keepdims=True)
            yield fft.irfft(fft.rfft(noise, count) * (fft.rfft(trains) * filters).sum(axis=0), count)

    @property
    def _delay_range_s(self) -> float:
        """The time that rupture takes to cross an element; delays within it break the grid's periodicity."""
        return self.elements.size_km / (0.72 * self.rock.vs_km_s)

    def _distances_km(self, site: Site) -> Array:
        # The column adds the way down to a buried sensor.
        north, east = self.elements.frame.to_km(site.latitude, site.longitude)
        distance_km = np.linalg.norm(self.elements.points_km - [north, east, 0], axis=1)
        return np.maximum(distance_km, self.elements.size_km / 2)

    def _attenuation_nodes_km(self, distance_km: Array) -> Array:
        nepers = np.ptp(distance_km) * boore.attenuation_per_km(np.array(20.0), self.rock, self.settings)
        return np.linspace(
            distance_km.min(), distance_km.max() + 1e-6, min(int(nepers / _NEPERS_PER_STEP), 126) + 2
        )

    def _filters(self, site: Site, nodes_km: Array, count: int) -> Array:
        """Source, path and site together, as (distance, frequency)."""
        rock, settings = self.rock, self.settings
        f = fft.rfftfreq(count, settings.dt)
        column = column_response(site.layers or self.layers, site.depth_km, rock, count, settings.dt)
        path = np.exp(-np.outer(nodes_km, boore.attenuation_per_km(f, rock, settings)))
        return path * (boore.source_spectrum(f, self.elements.corner_hz, rock, settings) * column)


def _source_rock(
    model: SlipModel, layers: LayeredModel | None, settings: boore.StochasticSettings
) -> boore.Rock:
    """The settings' values, else a scenario's, else those of the layer at the centroid if it is hard rock."""
    vs_km_s, density_g_cm3 = 3.46, 2.7
    if layers is not None and model.moment_nm > 0:
        layer = layers.layer_at(np.average(model.cells.depth_km, weights=model.cell_moment_nm))
        if layers.vs_km_s[layer] >= 2:  # A table of soil layers alone says nothing of the source.
            vs_km_s, density_g_cm3 = float(layers.vs_km_s[layer]), float(layers.density_g_cm3[layer])
    recipe = model.settings.get("scenario", {}).get("recipe", {})
    return boore.Rock(
        settings.vs_km_s or recipe.get("vs_km_s", vs_km_s),
        settings.density_g_cm3 or recipe.get("density_g_cm3", density_g_cm3),
        settings.fmax_hz or recipe.get("fmax_hz", 6.0),
    )


@kernel()
def _pulse_trains(
    first: Array, rise: Array, impulse: Array, rest: Array, node: Array, trains: Array
) -> Array:
    """Add each element's impulse and its decaying tail, shared between the two nearest distances.

    An element without an impulse, as above the seismogenic layer, slips in a smooth bell instead.
    """
    for element in range(len(first)):
        near, count = min(int(node[element]), len(trains) - 2), rise[element]
        far_share = node[element] - near
        decay = np.exp(-1.0 / count)
        tail = rest[element] * (1 - decay) / (1 - np.exp(-1.0))
        for k in range(min(count, trains.shape[1] - first[element])):
            if impulse[element] > 0:
                pulse = tail if k else tail + impulse[element]
                tail *= decay
            else:
                pulse = rest[element] * 2 * np.sin(np.pi * (k + 1) / (count + 1)) ** 2 / (count + 1)
            trains[near, first[element] + k] += (1 - far_share) * pulse
            trains[near + 1, first[element] + k] += far_share * pulse
    return trains
