"""Makes docs/map.png: the default run's map, as headless Chromium draws it."""

import shutil
import sys
import tempfile
from pathlib import Path

from playwright.sync_api import sync_playwright

import leoplace

SLOT = 2
"""Early, while the satellites are still filling up and so differ in colour."""
OFFLINE = ["--disable-background-networking", "--disable-component-update", "--disable-sync"]


def main() -> None:
    chromium = shutil.which("chromium") or shutil.which("chromium-browser") or shutil.which("google-chrome")
    if chromium is None:
        sys.exit("The picture is drawn by Chromium, and there is none on PATH. Install it.")
    with tempfile.TemporaryDirectory() as folder, sync_playwright() as playwright:
        leoplace.run(out=folder, verbose=True).close()
        browser = playwright.chromium.launch(executable_path=chromium, args=OFFLINE)
        page = browser.new_page(viewport={"width": 1280, "height": 900}, device_scale_factor=1.25)
        page.goto(Path(folder, "report.html").as_uri())
        page.locator("#slider").fill(str(SLOT))
        page.locator("#slider").blur()
        page.locator("#viewer").screenshot(path=Path(__file__).with_name("map.png"))


if __name__ == "__main__":
    main()
