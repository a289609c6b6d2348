"""Each finding of the report holds its own bounds, against a closed form or a known error."""

import pytest

from realtime.qualification.report import CLAIMS
from tests.support.commands import osar


@pytest.mark.filterwarnings("ignore::realtime.ImagingWarning")
@pytest.mark.parametrize("name", CLAIMS)
def test_the_papers_claim_holds(name):
    finding = CLAIMS[name]()
    assert finding.holds, finding.table
    assert ", where" in finding.formula


def test_the_report_is_one_page_with_its_plots(tmp_path):
    osar("qualify", "--only", "windows,height", "--out", tmp_path)
    page = (tmp_path / "qualification.html").read_text()
    assert page.count('src="data:image/png') == page.count("<code>") == 2
    assert "Cordaro, &quot;A SAR image-formation algorithm" in page
    assert "<code>Q = π λ R a h tan ψ / (8 r² v²)</code>, where Q is" in page
