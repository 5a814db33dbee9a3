"""Make the README's picture of a report: ``python examples/report.py [FOLDER]``.

The picture needs Chromium on the PATH, and the packages playwright and pillow.
"""

import io
import math
import shutil
import sys
from contextlib import chdir
from pathlib import Path
from tempfile import TemporaryDirectory

from abc_tell import Choice, Colony, Float, Int, report

SPACE = {
    "temperature": Float(20, 90),
    "catalyst": Float(0.1, 10, log=True),
    "hours": Int(1, 24),
    "solvent": Choice(["water", "ethanol", "toluene"]),
}
OFFLINE = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-quic",
    "--disable-sync",
    "--no-first-run",
]


def react(params):
    """A made-up reaction, which would do better still above 90 degrees."""
    heat = math.exp(-(((params["temperature"] - 115) / 65) ** 2))
    dose = math.exp(-(math.log10(params["catalyst"] / 1.5) ** 2))
    time = math.exp(-(((params["hours"] - 14) / 20) ** 2))
    medium = {"water": 0.7, "ethanol": 1.0, "toluene": 0.85}[params["solvent"]]
    return {"yield": 100 * heat * dose * time * medium}


def run() -> Colony:
    colony = Colony(SPACE, objectives={"yield": "maximize"}, budget=60, seed=0)
    for _ in range(9):
        batch = colony.ask(4)
        colony.tell(batch, [react(candidate.params) for candidate in batch])
    return colony


def photograph(browser, html: Path, picture: Path) -> None:
    """The page down to its table of results, in few colours to keep the file small."""
    from PIL import Image

    page = browser.new_page(viewport={"width": 1120, "height": 800})
    page.goto(html.resolve().as_uri())
    part = {"x": 0, "y": 0, "width": 1120, "height": page.locator("#results").bounding_box()["y"]}
    shot = Image.open(io.BytesIO(page.screenshot(full_page=True, clip=part)))
    page.close()
    shot.convert("RGB").quantize(128, Image.Quantize.MAXCOVERAGE).save(picture, optimize=True)


def main(folder: Path) -> None:
    from playwright.sync_api import sync_playwright

    picture = folder.resolve() / "report.png"
    with TemporaryDirectory() as scratch, chdir(scratch), sync_playwright() as driver:
        run().save("run.json")
        report("run.json", "report.html", title="Coupling reaction")
        browser = driver.chromium.launch(executable_path=shutil.which("chromium"), args=OFFLINE)
        photograph(browser, Path("report.html"), picture)
    print(f"Wrote {picture}")


if __name__ == "__main__":
    main(Path(sys.argv[1] if len(sys.argv) > 1 else "."))
