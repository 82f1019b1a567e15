import pytest
from slip_models import LAYOUTS, read_quietly, synthetic_model

from asperity.formats.writing import upright

SAMPLES = (
    "slip-models/s1992LANDERwald.fsp",
    "slip-models/s1995KOBEJAwald.fsp",
    "slip-models/1000dyad.param",
    "slip-models/nr6.70-s0000-h0000.srf",
    "slip-models/usgs-myanmar-2025.fsp",
    "illapel-2015/usgs-us20003k7a.fsp",
)


@pytest.fixture(params=[*LAYOUTS, *SAMPLES])
def model(request):
    if request.param in LAYOUTS:
        return upright(synthetic_model(LAYOUTS[request.param]))
    return read_quietly(request.getfixturevalue("shared_data") / request.param)
