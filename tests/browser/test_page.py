"""The report in headless Chromium, found on PATH or named in CHROMIUM."""

import html
import json
import os
import re
import shutil
import subprocess

import pytest

from reconfref import Case
from reconfref.cli.main import main
from reconfref.formats import json_case
from tests.support.networks import SYSTEMS, random_network
from tests.support.texts import HOSTILE, with_long_names

PROBE = """<script>
const faults = [];
for (const svg of document.querySelectorAll("svg")) {
  const frame = svg.getBoundingClientRect();
  const texts = [...svg.querySelectorAll("text")]
    .map(t => [t.textContent, t.getBoundingClientRect()]);
  texts.forEach(([name, a], k) => {
    if (a.left < frame.left || a.right > frame.right ||
        a.top < frame.top || a.bottom > frame.bottom)
      faults.push(`${name} is cut off`);
    if (Math.min(a.height, 99) < 9 && !name.includes("(")) faults.push(`${name} is too small`);
    for (const [other, b] of texts.slice(0, k))
      if (Math.min(a.right, b.right) - Math.max(a.left, b.left) > 1 &&
          Math.min(a.bottom, b.bottom) - Math.max(a.top, b.top) > 2)
        faults.push(`${name} overlaps ${other}`);
  });
}
if (document.documentElement.scrollWidth > innerWidth) faults.push("the page scrolls sideways");
if (document.scripts.length > 1) faults.push("the page has a script");
if (performance.getEntriesByType("resource").length) faults.push("the page loads something");
document.title = JSON.stringify(
  {faults: faults.slice(0, 10), figures: document.querySelectorAll("svg").length});
</script>"""


def chromium(tmp_path, *arguments):
    program = os.environ.get("CHROMIUM") or shutil.which("chromium")
    assert program, "install Chromium, or name it in CHROMIUM"
    flags = "--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking"
    flags += " --disable-component-update --disable-sync --window-size=1200,900"
    flags += " --no-sandbox" if hasattr(os, "geteuid") and os.geteuid() == 0 else ""
    command = [program, *flags.split(), f"--user-data-dir={tmp_path / 'profile'}", *arguments]
    return subprocess.run(command, capture_output=True, text=True, timeout=120, check=True).stdout


def title_of(text, tmp_path, *flags):
    """Return the JSON that a script in this page has made its title."""
    page = tmp_path / "page.html"
    page.write_text(text, encoding="utf-8")
    dumped = chromium(tmp_path, *flags, "--dump-dom", page.as_uri())
    return json.loads(html.unescape(re.search("<title>(.*?)</title>", dumped)[1]))


def probed(page, tmp_path):
    return title_of(page.read_text(encoding="utf-8") + PROBE, tmp_path)


OTHERS = {
    "hostile": HOSTILE,
    "long": with_long_names(),
    "large": Case(random_network(1, buses=400, ties=40, awkward=False)),
}


@pytest.mark.parametrize("name", [*SYSTEMS, *OTHERS])
def test_no_label_overlaps_or_is_cut_off(run, save, tmp_path, name):
    source = save(json_case.write(OTHERS[name].with_limits(0.1))) if name in OTHERS else name
    page = tmp_path / "report.html"
    assert run(source, "--method", "memetic", "--generations", 2, "--report", page)[0] == 0
    assert probed(page, tmp_path) == {"faults": [], "figures": 4}


def test_it_prints_on_a_few_pages(run, tmp_path):
    run("33bus", "--report", tmp_path / "report.html")
    chromium(tmp_path, f"--print-to-pdf={tmp_path / 'r.pdf'}", (tmp_path / "report.html").as_uri())
    assert 2 <= len(re.findall(rb"/Type /Page\b", (tmp_path / "r.pdf").read_bytes())) <= 6


def test_the_benchmark_page_with_many_methods(run, save, tmp_path):
    names = [f"a_method_with_a_long_name_{k}" for k in range(5)]
    path = save("".join(f"def {name}(problem, seed): pass\n" for name in names), "mine.py")
    page = tmp_path / "report.html"
    flags = ["--cases", "14bus,33bus", "--instances", 1, "--evaluations", 300, "--report", page]
    assert run("benchmark", *(f"{path}:{name}" for name in names), *flags)[0] == 0
    assert probed(page, tmp_path) == {"faults": [], "figures": 9}


STEPPING = """<script>
const seen = {};
for (const stepper of document.querySelectorAll(".stepper")) {
  const [back, slider, next] = stepper.querySelector(".controls").children;
  const press = (key) => next.dispatchEvent(new KeyboardEvent("keydown", {key}));
  const toTheEnd = () => { slider.value = slider.max; slider.dispatchEvent(new Event("input")); };
  const actions = [() => back.click(), () => next.click(), () => press("ArrowRight"),
    () => press("ArrowLeft"), toTheEnd, () => next.click()];
  seen[stepper.id] = actions.map((act) => {
    act();
    const steps = [...stepper.querySelectorAll(".step")];
    return steps.flatMap((step, k) => step.offsetHeight ? [k + 1] : []);
  });
}
document.title = JSON.stringify(seen);
</script>"""
WITHOUT_SCRIPTS = """<script>
document.title = [...document.querySelectorAll(".step")].filter((step) => step.offsetHeight).length;
</script>"""


@pytest.fixture(scope="module")
def companion(tmp_path_factory):
    page = tmp_path_factory.mktemp("companion") / "page.html"
    assert main(["reproduce", "--report", str(page)]) == 0
    return page.read_text(encoding="utf-8")


def test_the_companion_shows_one_step_at_a_time(companion, tmp_path):
    assert title_of(companion + STEPPING, tmp_path) == {
        "sweeps": [[1], [2], [3], [2], [14], [14]],
        "prim": [[1], [2], [3], [2], [15], [15]],
    }


def test_without_its_script_the_companion_shows_every_step(companion, tmp_path):
    bare = re.sub("(?s)<script>.*?</script>", "", companion)
    assert title_of(bare + WITHOUT_SCRIPTS, tmp_path) == 14 + 15
    assert title_of(bare + PROBE, tmp_path, "--window-size=1600,900")["faults"] == []


FIT = """<script>
const faults = [];
const beyond = (a, b) => a.getBoundingClientRect().right > b.getBoundingClientRect().right + 1;
if (document.documentElement.scrollWidth > innerWidth) faults.push("the page scrolls sideways");
for (const piece of document.querySelectorAll("math"))
  if (beyond(piece, piece.parentElement)) faults.push(`${piece.textContent} is cut off`);
const wide = [...document.querySelectorAll(".scroll")]
  .filter((area) => area.scrollWidth > area.clientWidth + 1);
for (const area of wide)
  if (area.tabIndex !== 0 || !getComputedStyle(area).backgroundImage.includes("gradient"))
    faults.push("an area scrolls with no sign, or not by the keyboard");
const sizes = [...document.querySelectorAll("svg text")].map(
  (text) => parseFloat(getComputedStyle(text).fontSize) * text.ownerSVGElement.getScreenCTM().a);
parent.document.title = JSON.stringify({faults, scrolling: wide.length, px: Math.min(...sizes)});
</script>"""
A4_PX = 718  # between margins of 1 cm


def fit(text, width, tmp_path):
    """Lay a page out in a frame of this width. A window cannot be as narrow as a phone."""
    if width == A4_PX:
        text = text.replace("@media screen", "@media speech").replace("@media print", "@media all")
    content = html.escape(text + FIT)
    frame = f'<iframe style="width:{width}px;height:32000px;border:0" srcdoc="{content}"></iframe>'
    return title_of(f'<meta charset="utf-8"><title></title>{frame}', tmp_path)


@pytest.mark.parametrize("width", [360, 390, A4_PX, 1000, 1200, 1280])
def test_nothing_of_the_companion_is_cut_off_or_needs_scrolling(companion, tmp_path, width):
    found = fit(re.sub("(?s)<script>.*?</script>", "", companion), width, tmp_path)
    assert (found["faults"], found["scrolling"]) == ([], 0)
    assert found["px"] > 7.5


@pytest.mark.parametrize("width", [360, A4_PX, 1200])
def test_a_report_with_long_names_can_be_read(run, save, tmp_path, width):
    page = tmp_path / "report.html"
    run(save(json_case.write(with_long_names())), "--generations", 1, "--report", page)
    found = fit(page.read_text(encoding="utf-8"), width, tmp_path)
    assert (found["faults"], found["scrolling"] > 0) == ([], width == 360)
    assert found["px"] >= 8  # 6 pt


RESTORED = """<script>
const slider = document.querySelector("#prim input");
slider.value = 4;
dispatchEvent(new Event("pageshow"));
document.title = JSON.stringify(document.querySelector("#prim .step:not(.away) h4").textContent);
</script>"""


def test_the_step_follows_a_slider_that_the_browser_restores(companion, tmp_path):
    assert title_of(companion + RESTORED, tmp_path).startswith("Step 5 ")


def test_the_companion_prints_every_step(companion, tmp_path):
    pages = []
    for text in (companion, re.sub("(?s)<script>.*?</script>", "", companion)):
        (tmp_path / "page.html").write_text(text, encoding="utf-8")
        chromium(
            tmp_path, f"--print-to-pdf={tmp_path / 'r.pdf'}", (tmp_path / "page.html").as_uri()
        )
        pages.append(len(re.findall(rb"/Type /Page\b", (tmp_path / "r.pdf").read_bytes())))
    assert 20 < pages[0] == pages[1] < 60
