"""Each finding of the report holds its own bounds, against a closed form or a known error."""

import pytest

from realtime.qualification.report import CLAIMS
from tests.support.commands import osar


@pytest.mark.filterwarnings("ignore::realtime.ImagingWarning")
@pytest.mark.parametrize("name", CLAIMS)
def test_the_papers_claim_holds(name):
    finding = CLAIMS[name]()
    assert finding.holds, finding.table


def test_the_report_is_one_page_with_its_plots(tmp_path):
    osar("qualify", "--only", "windows,height", "--out", tmp_path)
    assert (tmp_path / "qualification.html").read_text().count('src="data:image/png') == 2
