import numpy as np
import pytest

from tests.support.commands import osar
from tests.support.cphd_files import PLACES
from tests.support.recordings import record


@pytest.fixture(scope="module", params=[1, -1], ids=["left", "right"])
def exported(request, tmp_path_factory):
    folder = tmp_path_factory.mktemp("cphd")
    arrays = record(PLACES, 128, bearing_deg=40, direction=request.param)
    np.savez(folder / "flight.npz", **arrays)
    osar("export", folder / "flight.npz", folder / "flight.cphd", "--site", "-33.9,151.2,40")
    return folder / "flight.cphd"
