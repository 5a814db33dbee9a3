"""Make the pictures of the manual from its own code: ``python docs/pictures.py [PAGE ...]``.

It needs Chromium on the PATH, and the ``dev`` extra.
"""

import io
import re
import shutil
import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

from PIL import Image
from playwright.sync_api import sync_playwright

DOCS = Path(__file__).parent
WIDTH = 860
OFFLINE = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-quic",
    "--disable-sync",
    "--no-first-run",
]
# For each page, the report that its code writes, and the parts of it to show.
PAGES = {
    "fit": ("fit.html", "#fit"),
    "levels": ("levels.html", "#progress, #levels"),
    "plots": None,  # its code saves the pictures
    "related": ("related.html", "#progress, #related"),
    "report": ("report.html", "header, .tiles, #advice, #best, #progress, #model-0"),
    "start-simulator": ("beam.html", ".tiles, #advice, #progress"),
    "start-tuning": ("search.html", "#model-0"),
}


def photograph(browser, html: Path, parts: str) -> Image.Image:
    page = browser.new_page(viewport={"width": WIDTH, "height": 100})
    page.goto(html.as_uri())
    page.add_style_tag(
        content=f"body{{padding:0 16px}}:is(header,.tiles,section,footer):not({parts})"
        "{display:none}header{margin-top:16px}"
    )
    shot = Image.open(io.BytesIO(page.screenshot(full_page=True)))
    return shot.convert("RGB").quantize(128, Image.Quantize.MAXCOVERAGE)  # a small file


def main(pages: list[str]) -> None:
    with sync_playwright() as driver:
        browser = driver.chromium.launch(executable_path=shutil.which("chromium"), args=OFFLINE)
        for name in pages:
            text = (DOCS / f"{name}.md").read_text(encoding="utf-8")
            code = "".join(re.findall(r"^```python\n(.*?)^```", text, re.MULTILINE | re.DOTALL))
            with TemporaryDirectory() as folder:
                subprocess.run([sys.executable, "-c", code], cwd=folder, check=True)
                for picture in Path(folder).glob("*.png"):
                    shutil.copy(picture, DOCS / "images")
                if PAGES[name]:
                    html, parts = PAGES[name]
                    shot = photograph(browser, Path(folder, html), parts)
                    shot.save(DOCS / "images" / f"{name}.png", optimize=True)


if __name__ == "__main__":
    main(sys.argv[1:] or list(PAGES))
