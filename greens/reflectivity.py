"""The response of the layers at each frequency and wavenumber.

By reciprocity, unit forces act at the receiver and their strain is read at every source depth, so one
sweep towards the receiver and one away from it serve all depths. The stack above the receiver is treated
as the mirror image of a stack below.

P-SV waves are carried as their displacement (V horizontal, W vertical), not as P and S amplitudes, which
become indistinguishable in the static limit. With a, b the vertical wavenumbers of P and S,
D = k^2 - a b and q = (w / vs)^2 / D, a wave that travels away from the receiver has

    traction = -Z (V, W),      Z = mu [[q a, k (q - 2)], [k (q - 2), q b]],
    (V, W) at z = P (V, W) at 0,      P = [[eb + k^2 s, k b s], [-k a s, ea - k^2 s]],

where ea = exp(-a z), eb = exp(-b z) and s = (ea - eb) / D. Only decaying exponentials occur, as in
Kennett's (1983) recursion. Units are km, s and GPa.
"""

import numpy as np

from asperity.arrays import Array

from .lanes import (
    FIELD,
    LANES,
    Matrix,
    compiled,
    decay,
    inlined,
    inverse,
    lane_loop,
    load,
    load_matrix,
    mirrored,
    product,
    reciprocal,
    scaled,
    square_root,
    store,
    store_matrix,
    total,
)

# Fields of a slab's row. Each group of five is a 2 x 2 matrix for P-SV and then a scalar for SH.
_A, _B, _Q, _OVER_D, _B_MINUS_A = range(5)
_CROSSING, _REFLECTION, _ENTRY, _OUTGOING, _RETURNING, _SLAB_FIELDS = range(5, 35, 5)
_SH = 4

# The ten integrands stand in the order of their Bessel function: these are the bounds of each order.
ORDER_BOUNDS = (0, 3, 7, 9, 10)
INTEGRANDS = 10


@inlined
def _propagator(slab: Array, lane: int, k: float, z: float) -> tuple[Matrix, complex]:
    a, b = load(slab, _A, lane), load(slab, _B, lane)
    ea, eb = decay(scaled(z, a)), decay(scaled(z, b))
    x = scaled(z, load(slab, _B_MINUS_A, lane))
    series, direct = eb * x * (1 + x * (0.5 + x * (1 / 6 + scaled(1 / 24, x)))), ea - eb
    close = abs(x.real) + abs(x.imag) < 5e-3
    difference = complex(series.real if close else direct.real, series.imag if close else direct.imag)
    ks = scaled(k, difference * load(slab, _OVER_D, lane))
    return (eb + scaled(k, ks), b * ks, -(a * ks), ea - scaled(k, ks)), eb


@inlined
def _impedance(slab: Array, lane: int, k: float, mu: complex) -> tuple[Matrix, complex]:
    mu_q, b = mu * load(slab, _Q, lane), load(slab, _B, lane)
    coupling = scaled(k, mu_q - scaled(2.0, mu))
    return (mu_q * load(slab, _A, lane), coupling, coupling, mu_q * b), mu * b


@lane_loop
def _set_waves(slab: Array, k: Array, kp2: complex, ks2: complex) -> None:
    over_ks2 = reciprocal(ks2)
    one_plus_ratio = 1 + kp2 * over_ks2
    for lane in range(LANES):
        k2 = k[lane] * k[lane]
        a, b = square_root(k2 - kp2), square_root(k2 - ks2)
        q = (k2 + a * b) * reciprocal(scaled(k2, one_plus_ratio) - kp2)
        store(slab, _A, lane, a)
        store(slab, _B, lane, b)
        store(slab, _Q, lane, q)
        store(slab, _OVER_D, lane, q * over_ks2)
        store(slab, _B_MINUS_A, lane, (kp2 - ks2) * reciprocal(a + b))


@lane_loop
def _set_half_space(slab: Array, k: Array, mu: complex, beyond: Array) -> None:
    """Make the slab one from which nothing returns."""
    for lane in range(LANES):
        store_matrix(slab, _REFLECTION, lane, (0j, 0j, 0j, 0j))
        store_matrix(slab, _ENTRY, lane, (1 + 0j, 0j, 0j, 1 + 0j))
        store(slab, _REFLECTION + _SH, lane, 0j)
        store(slab, _ENTRY + _SH, lane, 1 + 0j)
        z, z_sh = _impedance(slab, lane, k[lane], mu)
        store_matrix(beyond, 0, lane, z)
        store(beyond, _SH, lane, z_sh)


@lane_loop
def _reflect(slab: Array, k: Array, mu: complex, thickness_km: float, beyond: Array) -> None:
    """Carry the impedance of all that lies beyond the slab to its near face."""
    for lane in range(LANES):
        crossing, crossing_sh = _propagator(slab, lane, k[lane], thickness_km)
        store_matrix(slab, _CROSSING, lane, crossing)
        store(slab, _CROSSING + _SH, lane, crossing_sh)
    for lane in range(LANES):
        z, z_sh = _impedance(slab, lane, k[lane], mu)
        n0, n3 = scaled(2.0, z[0]), scaled(2.0, z[3])
        m = inverse(total(mirrored(z), load_matrix(beyond, 0, lane)))
        far = (m[0] * n0 - 1, m[1] * n3, m[2] * n0, m[3] * n3 - 1)
        crossing = load_matrix(slab, _CROSSING, lane)
        near = product(mirrored(crossing), product(far, crossing))
        entry = inverse((near[0] + 1, near[1], near[2], near[3] + 1))
        store_matrix(slab, _REFLECTION, lane, far)
        store_matrix(slab, _ENTRY, lane, entry)
        seen = (n0 * entry[0] - z[0], n0 * entry[1] + z[1], n3 * entry[2] + z[2], n3 * entry[3] - z[3])
        store_matrix(beyond, 0, lane, seen)

        beyond_sh, crossing_sh = load(beyond, _SH, lane), load(slab, _CROSSING + _SH, lane)
        far_sh = (z_sh - beyond_sh) * reciprocal(z_sh + beyond_sh)
        entry_sh = reciprocal(1 + far_sh * crossing_sh * crossing_sh)
        store(slab, _REFLECTION + _SH, lane, far_sh)
        store(slab, _ENTRY + _SH, lane, entry_sh)
        store(beyond, _SH, lane, z_sh * (scaled(2.0, entry_sh) - 1))


@lane_loop
def _apply_forces(below: Array, above: Array) -> None:
    """Replace the impedances on the receiver's two sides by its displacement under unit forces."""
    for lane in range(LANES):
        u = inverse(total(load_matrix(below, 0, lane), mirrored(load_matrix(above, 0, lane))))
        u_sh = reciprocal(load(below, _SH, lane) + load(above, _SH, lane))
        store_matrix(below, 0, lane, u)
        store_matrix(above, 0, lane, (u[0], u[1], -u[2], -u[3]))
        store(below, _SH, lane, u_sh)
        store(above, _SH, lane, u_sh)


@lane_loop
def _transmit(slab: Array, displacement: Array) -> None:
    """Split the displacement at the near face into two waves, and carry it to the far face."""
    for lane in range(LANES):
        outgoing = product(load_matrix(slab, _ENTRY, lane), load_matrix(displacement, 0, lane))
        arriving = product(load_matrix(slab, _CROSSING, lane), outgoing)
        returning = product(load_matrix(slab, _REFLECTION, lane), arriving)
        store_matrix(slab, _OUTGOING, lane, outgoing)
        store_matrix(slab, _RETURNING, lane, returning)
        store_matrix(displacement, 0, lane, total(arriving, returning))

        outgoing_sh = load(slab, _ENTRY + _SH, lane) * load(displacement, _SH, lane)
        arriving_sh = load(slab, _CROSSING + _SH, lane) * outgoing_sh
        returning_sh = load(slab, _REFLECTION + _SH, lane) * arriving_sh
        store(slab, _OUTGOING + _SH, lane, outgoing_sh)
        store(slab, _RETURNING + _SH, lane, returning_sh)
        store(displacement, _SH, lane, arriving_sh + returning_sh)


@inlined
def _strains(
    z: Matrix, ratio: complex, k: float, out_v: complex, out_w: complex, back_v: complex, back_w: complex
) -> tuple[complex, complex, complex]:
    """k V, dW/dz and the shear strain, given the impedance for unit rigidity and (vs / vp)^2."""
    v = out_v + back_v
    shear = -(z[0] * (out_v - back_v) + z[1] * (out_w + back_w))
    normal = -(z[2] * v + z[3] * (out_w - back_w))
    kv = scaled(k, v)
    return kv, kv + ratio * (normal - scaled(2.0, kv)), shear


@lane_loop
def _read_source(
    slab: Array, k: Array, ratio: complex, near_km: float, far_km: float, side: float, out: Array
) -> None:
    for lane in range(LANES):
        forward, forward_sh = _propagator(slab, lane, k[lane], near_km)
        backward, backward_sh = _propagator(slab, lane, k[lane], far_km)
        d = product(forward, load_matrix(slab, _OUTGOING, lane))
        u = product(mirrored(backward), load_matrix(slab, _RETURNING, lane))
        z, b = _impedance(slab, lane, k[lane], 1 + 0j)
        kv_h, stretch_h, shear_h = _strains(z, ratio, k[lane], d[0], d[2], u[0], u[2])
        kv_z, stretch_z, shear_z = _strains(z, ratio, k[lane], d[1], d[3], u[1], u[3])
        d_sh = forward_sh * load(slab, _OUTGOING + _SH, lane)
        u_sh = backward_sh * load(slab, _RETURNING + _SH, lane)
        k_sh, shear_sh = scaled(k[lane], d_sh + u_sh), b * (u_sh - d_sh)

        store(out, 0, lane, kv_z)
        store(out, 1, lane, stretch_z)
        store(out, 2, lane, scaled(0.5 * side, shear_h + shear_sh))
        store(out, 3, lane, kv_h)
        store(out, 4, lane, stretch_h)
        store(out, 5, lane, scaled(side, shear_z))
        store(out, 6, lane, scaled(0.5, kv_h + k_sh))
        store(out, 7, lane, kv_z)
        store(out, 8, lane, scaled(0.5 * side, shear_h - shear_sh))
        store(out, 9, lane, scaled(0.5, kv_h - k_sh))


@inlined
def _deliver(row: Array, out: Array, frequency: int, first: int) -> None:
    for part in range(2 * INTEGRANDS):
        target, values = out[part // 2, frequency, part % 2, first:], row[part * LANES :]
        for lane in range(LANES):
            target[lane] = values[lane]


@compiled
def integrands(
    wavenumbers: Array,
    media: Array,
    slabs: tuple[Array, Array, int],
    sources: tuple[Array, Array, Array],
    scratch: Array,
    out: tuple[Array, Array],
) -> None:
    """Fill [source, integrand, frequency, real/imaginary, wavenumber] of whichever of `out` is not empty.

    The first is in single precision and the second in double, so that one compiled function serves both.
    `media` is (frequency, slab, 3): the squared P and S wavenumbers and the rigidity. `slabs` holds their
    thicknesses, how many wavenumbers reach each, and how many slabs lie below the receiver. They run away
    from it: down to the half-space, then up to the surface. `sources` holds the slab of each, its offset
    from the near face, and how many wavenumbers reach it. `wavenumbers` is padded to whole rows of LANES.
    """
    thickness_km, slab_counts, slabs_below = slabs
    source_slab, offset_km, source_counts = sources
    below, above, row = scratch[-3], scratch[-2], scratch[-1]
    for frequency in range(len(media)):
        medium = media[frequency]
        for first in range(0, len(wavenumbers), LANES):
            k = wavenumbers[first:]
            for index in range(5 * FIELD):
                above[index] = 0.0  # The free surface.
            for n in range(len(medium) - 1, -1, -1):
                if first < slab_counts[n]:
                    _set_waves(scratch[n], k, medium[n, 0], medium[n, 1])
                    beyond = below if n < slabs_below else above
                    if n == slabs_below - 1 or (n + 1 < len(medium) and first >= slab_counts[n + 1]):
                        _set_half_space(scratch[n], k, medium[n, 2], beyond)
                    else:
                        _reflect(scratch[n], k, medium[n, 2], thickness_km[n], beyond)
            _apply_forces(below, above)
            for n in range(len(medium)):
                if first < slab_counts[n]:
                    _transmit(scratch[n], below if n < slabs_below else above)
            for source in range(len(source_slab)):
                if first < source_counts[source]:
                    n, near_km = source_slab[source], offset_km[source]
                    ratio, side = medium[n, 0] * reciprocal(medium[n, 1]), 1.0 if n < slabs_below else -1.0
                    _read_source(scratch[n], k, ratio, near_km, thickness_km[n] - near_km, side, row)
                    if len(out[0]):
                        _deliver(row, out[0][source], frequency, first)
                    else:
                        _deliver(row, out[1][source], frequency, first)


def new_scratch(slab_count: int) -> Array:
    """Work space for `integrands`: a row for each slab, and three more."""
    return np.zeros((slab_count + 3, _SLAB_FIELDS * FIELD))
