import json
import re
import shutil
import subprocess
from html.parser import HTMLParser
from pathlib import Path

import pandas as pd
import pytest

from outcross import style
from outcross._util.jobs import Job
from outcross.benchmark.leaderboard.scores import score_table
from outcross.benchmark.leaderboard.standings import standings_table
from outcross.benchmark.leaderboard.trials import RARE_EVENTS, Trial
from outcross.papers.claims import Claim, Finding, write_claims
from outcross.papers.tables import write_table
from outcross.pipeline.records import join_claims
from outcross.report.page import run
from outcross.report.summary import summary

RESULTS = Path(__file__).parents[2] / "results"
HOSTILE = '<script>alert("x")</script><img src=x>'


class Tags(HTMLParser):
    def __init__(self, text):
        super().__init__()
        self.found, self.text = [], ""
        self.feed(text)

    def handle_starttag(self, tag, attrs):
        self.found.append((tag, dict(attrs)))

    def handle_data(self, data):
        self.text += data


def board_trials():
    """Four seeds of each method in two contests, of which the second is held out."""
    methods = [
        ("steady", 0.25, 1.0, {}),
        ("bold", 0.025, 0.0, {"origin": "library"}),
        ("blind", 3.0, 1.0, {"origin": "textbook"}),
        ("exact", 0.0, 1.0, {"origin": "paper", "needs_states": True}),
        (HOSTILE, 3.0, 1.0, {"origin": "library", "status": "not installed", "needs_states": None}),
    ]
    for case, budget in (("quarter-car", 10_000), ("tmd", 2000)):
        for method, error, covered, changes in methods:
            found = {"errors": [error], "covered": [covered], "scoring_errors": [0.002]}
            given = {"levels": [1e-6], "held_out": case == "tmd", "needs_states": False} | changes
            yield from [Trial(RARE_EVENTS, case, method, budget, **found, **given)] * 4


@pytest.fixture(scope="module")
def report(tmp_path_factory):
    folder = tmp_path_factory.mktemp("report")
    inputs = {name: folder / f"{name}.csv" for name in ("claims", "findings", "leaderboard")}
    inputs |= {"timings": RESULTS / "timings.csv", "provenance": RESULTS / "provenance.json"}
    inputs["standings"] = folder / "leaderboard_standings.csv"
    scores = score_table(board_trials())
    scores.to_csv(inputs["leaderboard"], index=False)
    standings_table(scores).to_csv(inputs["standings"], index=False)
    amended = {"amendment": "a lag", "amended_measured": "4%", "amended_verdict": "reproduced"}
    rows = [
        Claim("srom", HOSTILE, "s", "m", "partly", "r", shown_in="table1 fig02"),
        Finding("srom", "A finding", "m", shown_in="fig02"),
        Claim(
            "srom", "Main", "s", "22%", "partly", "r", shown_in="fig01", headline=True, **amended
        ),
    ]
    write_claims(rows, folder / "srom.csv")
    join_claims(Job({"claims": [folder / "srom.csv"]}, inputs))
    exhibits = [folder / "srom" / f"{name}.png" for name in ("fig01_a", "fig02_b", "fig10_c")]
    for path in exhibits:
        style.save(style.new_figure(1, 3)[0], path, f"Caption {HOSTILE}")
    wide = pd.DataFrame([["a cell"] * 20], columns=range(20))
    write_table(wide, paths := [folder / f"srom/table1_d.{end}" for end in ("csv", "md")], "Wide")
    inputs |= {"exhibits": [*exhibits, paths[1]], "history": []}
    run(Job(inputs, {"page": folder / "report.html"}))
    return folder / "report.html"


@pytest.fixture(scope="module")
def page(report):
    return Tags(report.read_text(encoding="utf-8"))


def test_text_from_users_stays_text(page):
    assert [tag for tag, _ in page.found if tag in ("script", "img")] == ["img"] * 4 + ["script"]
    assert f"Caption {HOSTILE}" in page.text


def test_the_page_needs_nothing_else(page):
    loaded = [
        values.get("src") or values["href"]
        for tag, values in page.found
        if tag == "link" or "src" in values
    ]
    assert loaded
    assert all(address.startswith("data:") for address in loaded)
    links = {values["href"] for tag, values in page.found if tag == "a"}
    targets = {f"#{values['id']}" for _, values in page.found if "id" in values}
    assert {link for link in links if not link.startswith("https:")} <= targets


def test_the_headlines_come_first_and_each_claim_stands_beside_its_figure(page):
    order = [values["id"] for tag, values in page.found if tag in ("h2", "article", "figure")]
    assert order == [
        *("headlines", "standings", "narx", "mantra", "srom"),
        *("srom-1", "srom-fig01_a", "srom-0", "srom-table1_d", "srom-2", "srom-fig02_b"),
        *("srom-fig10_c", "leaderboard", "run"),
    ]


def test_the_readme_gets_the_headlines_alone(report):
    headline = "| Main (Radu) | **Partly**: 22% | **Reproduced**: 4%<br>*a lag* |"
    assert summary(report.parent).splitlines()[2:4] == [headline, ""]


def test_the_readme_gives_each_class_its_standings(report):
    first, second = (line.split(" | ") for line in summary(report.parent).splitlines()[6:8])
    assert first[:2] == [
        "| Rare events, seeing only the response",
        "**bold‡ 1.00** (2 contests; worst error of β: 0.025)<br>steady† 0.50, blind 0.00",
    ]
    assert second[1].endswith("0.002)<br>Alone in its class")


PROBE = """<iframe width="375" src="report.html#srom-fig10_c"></iframe><script>
onload = () => {
  const page = frames[0].document;
  const seen = {unfolded: page.querySelector(".gallery").parentNode.open};
  for (const fold of page.querySelectorAll("details")) fold.open = true;
  seen.overflow = page.documentElement.scrollWidth - page.documentElement.clientWidth;
  page.querySelector(".picture").click();
  seen.enlarged = page.querySelector("#zoom").open;

  const [table, form] = [page.querySelector("#scores"), page.querySelector("#filters")];
  const headings = [...table.querySelectorAll("th button")];
  const named = (name) => headings.findIndex((each) => each.textContent === name);
  const column = (name) => [...table.tBodies[0].rows]
    .filter((row) => !row.hidden).map((row) => row.cells[named(name)].textContent);
  const choose = (name, value) => {
    form.elements[name].value = value;
    form.dispatchEvent(new Event("change"));
  };
  const before = column("Method").join();
  headings[named("Budget")].click();
  seen.smallest = column("Budget")[0];
  choose("held_out", "yes");
  headings[named("Error of β")].click();
  headings[named("Error of β")].click();
  seen.errors = column("Error of β");
  choose("origin", "library");
  seen.coverage = column("Coverage");
  form.reset();
  seen.reset = column("Method").join() === before;
  document.title = JSON.stringify(seen);
};</script>"""


@pytest.mark.skipif(not shutil.which("chromium"), reason="needs Chromium")
def test_the_page_works_in_a_browser_at_a_phone_s_width(report):
    (probe := report.with_name("probe.html")).write_text(PROBE)
    flags = ["--headless", "--no-sandbox", "--disable-background-networking"]
    flags += ["--allow-file-access-from-files", f"--user-data-dir={report.parent / 'profile'}"]
    dump = subprocess.run(
        ["chromium", *flags, "--dump-dom", probe.as_uri()],
        capture_output=True,
        text=True,
        timeout=120,
    )
    seen = json.loads(re.search("<title>(.*)</title>", dump.stdout)[1])
    assert seen.pop("errors") == ["0.25", "0.025", "≤ 0.002", "capped", "not installed"]
    assert seen.pop("coverage") == ["0 of 4, too few", ""]
    assert seen.pop("smallest") == "2,000"
    assert seen == {"unfolded": True, "overflow": 0, "enlarged": True, "reset": True}
