import os
import shutil

import pytest

from tests.results.synthetic import UTM, row, synthetic_result


@pytest.fixture(scope="session")
def utm_result():
    """Two turbines at UTM coordinates, in a wind from 37 degrees."""
    return synthetic_result(row(2, 37, UTM), 37, cells_per_diameter=5, particles=150_000)


@pytest.fixture
def browser_page():
    """A page of headless Chromium."""
    playwright = pytest.importorskip("playwright.sync_api")
    chromium = shutil.which("chromium") or shutil.which("chromium-browser")
    if chromium is None:
        pytest.skip("Chromium is not installed")
    with playwright.sync_playwright() as driver:
        browser = driver.chromium.launch(
            executable_path=chromium,
            chromium_sandbox=os.geteuid() != 0,
            args=["--enable-unsafe-swiftshader"],
        )
        yield browser.new_page(viewport={"width": 960, "height": 620})
        browser.close()
