"""A sample of the pages in Firefox."""

import pytest
from report_reader import page_of

pytestmark = pytest.mark.browser
MAP = "document.getElementById('map')"


@pytest.mark.parametrize("width_px", [360, 1280])
def test_a_run_can_be_questioned(f20, tmp_path, firefox, width_px):
    firefox.open(page_of(f20, tmp_path).as_uri(), width_px)
    firefox.find("body[data-ready]")
    assert firefox.evaluate("innerWidth") == width_px
    assert firefox.evaluate("document.documentElement.scrollWidth") <= width_px
    assert firefox.find(".figures").is_displayed() == (width_px == 1280)
    firefox.wait_until(f"{MAP}.getContext('2d').getImageData(0, 0, 300, 300).data.some(Boolean)")
    firefox.click("#time")
    assert firefox.text("#clock").endswith(" s, 9 of 20 dead")
    firefox.click("#answer a")
    assert (firefox.text("#sensor-name"), firefox.text("#clock")) == ("Sensor 5", "1,796 s, 1 of 20 dead")
    firefox.click("#next-dead")
    assert firefox.text("#clock").endswith("2 of 20 dead")
    firefox.fill("#find", " 10")
    assert firefox.text("#sensor-name") == "Sensor 10"
    firefox.press("#deaths .sheet", "END")
    assert firefox.text("#deaths .tip") == "32,000 s: 9"


def test_a_study_can_be_read(study_folder, firefox):
    firefox.open((study_folder / "report.html").as_uri(), 360)
    firefox.find("body[data-ready]")
    assert firefox.text(".best .value") == "★ 31.0 ± 2.5"
    firefox.press("#panels .sheet", "HOME")
    assert firefox.text("#panels .tip") == "=1+1, at 10: 31.0 ± 2.5 (3 runs)"
    firefox.click("#metric option[value=trips]")
    assert firefox.text("#tables > :not([hidden]) h2").startswith("Trips")
    assert firefox.evaluate("document.documentElement.scrollWidth") <= 360
