"""Every example's report in a real browser: on a phone, and as wide as a printed page."""

import html
import json
import os
import re
import shutil
import subprocess

import pytest
from conftest import EXAMPLES
from networks import LINEAR, exchanger, run, stream

from heatx_idaes import write_report

BROWSER = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
pytestmark = pytest.mark.skipif(BROWSER is None, reason="there is no Chromium on the PATH")

NAMES = [*(path.stem for path in sorted(EXAMPLES.glob("*.toml")) if path.stem != "plant"), "rig_log", "plant_log"]
#: In CSS pixels, within margins of 14 mm: the width of A4, and the height of Letter.
PHONE, PAPER_WIDTH, PAPER_HEIGHT = 360, 687, 950
MARKUP = "<img src=x onerror=alert(1)><script>alert('x')</script>&amp;$x_$" + "W" * 60
#: A page with each fault that is looked for. The policy below stops its request before any name is looked up.
FAULTY = '<p style="width: 900px"><img src="https://example.invalid/a.png"><script>1</script>'
HARNESS = """<!doctype html><meta charset="utf-8">
<meta http-equiv="Content-Security-Policy"
 content="default-src 'none'; img-src data:; style-src 'unsafe-inline'; script-src 'nonce-harness'">
<body><script nonce="harness">
const open = (text, width) => new Promise(done => {
  const frame = document.body.appendChild(document.createElement("iframe"));
  frame.style = `border: 0; width: ${width}px; height: 600px`;
  const page = frame.contentDocument, blocked = [];
  page.open();
  page.addEventListener("securitypolicyviolation", event => blocked.push(event.blockedURI));
  frame.onload = () => setTimeout(() => {
    for (const folded of page.querySelectorAll("details")) folded.open = true;
    done({
      blocked,
      overflow: page.documentElement.scrollWidth - page.documentElement.clientWidth,
      broken: [...page.images].filter(image => !image.naturalWidth).length,
      images: page.images.length,
      sheet: Math.max(0, ...[...page.querySelectorAll(".sheet")].map(sheet => sheet.offsetHeight)),
      heading: page.querySelector("h1")?.textContent,
    });
    frame.remove();
  }, 50);
  page.write(text);
  page.close();
});
(async () => {
  const seen = {};
  for (const [name, text] of Object.entries(PAGES))
    seen[name] = {phone: await open(text, PHONE), paper: await open(text.replace("@media print", "@media all"), PAPER)};
  document.body.appendChild(document.createElement("output")).textContent = JSON.stringify(seen);
})();
</script>"""


@pytest.fixture(scope="module")
def seen(example_result, tmp_path_factory):
    folder, pages = tmp_path_factory.mktemp("pages"), {"faulty": FAULTY}
    for name in NAMES:
        found = example_result(name)
        path = found.write(folder / name) if name.endswith("log") else write_report(found, folder / name)
        pages[name] = path.read_text("utf-8")
    marked = run({MARKUP: exchanger(stream(1, 290), cold_side_fouling=LINEAR)}, scenario={"duration": "9 d"})
    marked.warnings, marked.report = [MARKUP], {"file": MARKUP, "case": f"</pre>{MARKUP}", "currency": "<b>"}
    pages["markup"] = write_report(marked, folder / "markup", title=MARKUP).read_text("utf-8")
    script = HARNESS.replace("PHONE", str(PHONE)).replace("PAPER", str(PAPER_WIDTH))
    (folder / "all.html").write_text(script.replace("PAGES", json.dumps(pages).replace("<", "\\u003c")), "utf-8")
    flags = ["--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-background-networking"]
    flags += ["--disable-component-update", "--disable-sync", f"--user-data-dir={folder / 'profile'}"]
    flags += ["--no-sandbox"] * (hasattr(os, "geteuid") and os.geteuid() == 0)
    flags += ["--hide-scrollbars", "--virtual-time-budget=60000", "--dump-dom", (folder / "all.html").as_uri()]
    shown = subprocess.run([BROWSER, *flags], capture_output=True, encoding="utf-8", check=True, timeout=600).stdout
    return json.loads(html.unescape(re.search(r"<output>(.*)</output>", shown)[1]))


def test_the_faults_that_are_looked_for_would_be_seen(seen):
    found = seen["faulty"]["phone"]
    assert sorted(found["blocked"]) == ["https://example.invalid/a.png", "inline"]
    assert (found["overflow"] > 500, found["broken"]) == (True, 1)


@pytest.mark.parametrize("name", [*NAMES, "markup"])
def test_a_report_fits_a_phone_and_a_page_and_asks_for_nothing(seen, name):
    for found in seen[name].values():
        assert (found["overflow"], found["blocked"], found["broken"]) == (0, [], 0)
        assert found["images"] >= 3
    assert seen[name]["paper"]["sheet"] <= PAPER_HEIGHT


def test_a_users_markup_stays_text(seen):
    assert seen["markup"]["phone"]["heading"] == MARKUP
