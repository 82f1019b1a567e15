"""Simple slip models, and their permanent displacement by cutde."""

from datetime import UTC, datetime

import numpy as np
from cutde import halfspace

import greens
from asperity import Hypocentre, SlipHistory, SlipModel
from asperity.geography import LocalFrame

HALF_SPACE = greens.LayeredModel.from_rows([[0, 6.0, 6.0 / 3**0.5, 2.7, 1e5, 1e5]])
FRAME = LocalFrame(35, 135)


def sites_at(north_east_km, **more):
    places = zip(*FRAME.to_degrees(*np.transpose(north_east_km)), strict=True)
    return [greens.Site(f"S{n}", float(lat), float(lon), **more) for n, (lat, lon) in enumerate(places)]


def uniform_model(fault, rake, rise_time_s=2.0, velocity_km_s=2.5):
    """One metre of slip, spreading from the fault's anchor."""
    along, down = fault.cell_centres_km()
    vector = np.array([np.cos(np.radians(rake)), np.sin(np.radians(rake))])
    return SlipModel(
        (fault,),
        1.0,
        rake,
        3e10,
        Hypocentre(fault.latitude, fault.longitude, fault.depth_km, datetime(1891, 10, 27, tzinfo=UTC)),
        np.hypot(along - fault.anchor_along_km, down - fault.anchor_down_km) / velocity_km_s,
        SlipHistory(rise_time_s / 2, np.tile(vector[:, None], (fault.cell_count, 1, 1))),
        velocity_km_s,
    )


def cutde_m(model, sites):
    """The static displacement of every cell as two triangles, in the frame of each site."""
    result = []
    for site in sites:
        frame, triangles = LocalFrame(site.latitude, site.longitude), []
        for fault in model.faults:
            along, down = fault.cell_centres_km()
            along = along[:, None] + fault.cell_length_km / 2 * np.array([-1, 1, 1, -1])
            down = down[:, None] + fault.cell_width_km / 2 * np.array([-1, -1, 1, 1])
            corners = fault.points_km(along, down, frame)[..., [1, 0, 2]] * [1, 1, -1]
            triangles.append(corners[:, [[0, 2, 1], [0, 3, 2]]].reshape(-1, 3, 3))
        rake = np.radians(model.rake)
        slips = (model.slip_m * np.array([np.cos(rake), np.sin(rake), 0 * rake])).T.repeat(2, axis=0)
        matrix = halfspace.disp_matrix(np.zeros((1, 3)), np.concatenate(triangles), 0.25)[0]
        result.append(np.einsum("ctk,tk->c", matrix, slips)[[1, 0, 2]])
    return np.array(result)


def misfit(ours, theirs):
    return max(np.linalg.norm(a - b) / np.linalg.norm(b) for a, b in zip(ours, theirs, strict=True))
