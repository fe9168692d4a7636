"""Both pages in a real browser."""

import os
import shutil
from pathlib import Path
from xml.etree import ElementTree

import pytest

from proofs import ledger
from proofs.families import catalogue

OFFLINE = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--disable-quic",
]


@pytest.fixture(scope="module")
def browser():
    path = (
        shutil.which("chromium")
        or shutil.which("chromium-browser")
        or shutil.which("google-chrome")
    )
    if path is None:
        if os.environ.get("EPSA_REQUIRE_BROWSER"):
            pytest.fail("no Chromium on PATH")
        pytest.skip("no Chromium on PATH")
    with pytest.importorskip("playwright.sync_api").sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path, args=OFFLINE)


@pytest.fixture
def visit(browser):
    """Opens a file. Any console message, script error, dialog or other request fails the test."""
    page = browser.new_page()
    trouble = []
    for event in ("console", "pageerror", "dialog"):
        page.on(event, trouble.append)

    def note_other_request(request):
        if request.url != page.wanted:
            trouble.append(request.url)

    page.on("request", note_other_request)

    def go(name):
        page.wanted = Path(name).resolve().as_uri()
        page.goto(page.wanted)
        return page

    yield go
    page.close()
    assert trouble == []


def test_the_viewer_steps_through_matrix_13(epsa, visit):
    epsa("generate", "theorem5", "-n", 6, "-o", "m.csv")
    pivots = epsa("trace", "m.csv", "--html", "v.html", "--json").json["pivots"]
    page = visit("v.html")
    assert len(pivots) == 15
    for made, pivot in enumerate(pivots):
        i, j = pivot["entering"]
        assert page.inner_text("#count") == f"{made} of 15 pivots made."
        assert f"({i + 1},{j + 1}) enters" in page.inner_text("#status")
        assert page.inner_text("#reduced .entering") == str(pivot["delta"])
        assert page.inner_text("#lemmas").count("✓") == 4
        assert "✗" not in page.inner_text("main")
        page.keyboard.press("ArrowRight")
    assert page.inner_text("#status") == "Optimal: the objective is 70"
    assert "✓ equal-objectives" in page.inner_text("#invariants")
    assert page.locator("#drawing g circle").count() == page.locator("#drawing g rect").count() == 6

    page.click("#previous")
    assert page.input_value("#slider") == "14"
    page.fill("#slider", "4")
    page.keyboard.press("ArrowLeft")
    assert page.inner_text("#count").startswith("3 of")
    with page.expect_download() as download:
        page.click("#save")
    saved = ElementTree.parse(download.value.path()).getroot()
    assert saved.tag == "{http://www.w3.org/2000/svg}svg"
    assert "(3,2) enters" in saved.get("aria-label")


@pytest.mark.parametrize("start", ["dual-forest", "balinski", "simple-forest"])
@pytest.mark.parametrize(
    ("content", "ending"),
    [
        ("0.1,1/3\n0.2,9007199254740993\n", "Optimal: the objective is 8/15"),
        ("5,1\n7,2\n3,9\n", "Optimal: the objective is 4"),
        ("1,inf\n2,inf\n", "Infeasible"),
    ],
)
def test_other_matrices(epsa, visit, start, content, ending):
    Path("m.csv").write_text(content)
    epsa("trace", "m.csv", "--html", "v.html", "--start", start)
    page = visit("v.html")
    page.keyboard.press("End")
    assert page.inner_text("#status").startswith(ending)


def test_labels_stay_text(epsa, visit):
    label = "</script><img src=x onerror=alert(1)>{{7*7}}"
    Path("<b>.csv").write_text(f",{label},b\n{label},1,2\nd,1,4\n")
    epsa("trace", "<b>.csv", "--html", "v.html")
    page = visit("v.html")
    assert page.inner_text("#reduced").count(label) == 2
    assert page.locator("img, b").count() == 0


def test_the_viewer_refuses_a_large_matrix(epsa):
    epsa("generate", "product", "-n", 61, "-o", "m.csv")
    assert epsa("trace", "m.csv", "--html", "v.html").is_one_clear_line("to 60 rows")


@pytest.mark.slow
def test_the_report(epsa, visit):
    assert epsa("report", "-o", "r.html", "--max-n", 50).code == 0
    page = visit("r.html")
    assert page.locator("#claims tr[id]").count() == len(ledger.CLAIMS)
    for words in ("proved", "all n", "characterisation"):
        assert words in page.inner_text("#theorem5")
    groups = page.locator("#claims .group").all_inner_texts()
    assert [heading.rpartition(" (")[0] for heading in groups] == list(ledger.GROUPS)
    assert page.locator("#claims tr[id]").first.get_attribute("id") == "theorem5"
    forwards, _, backwards = page.locator("#theorem5 .formal").all_inner_texts()
    assert "Then\nx > 0" in backwards
    assert "x > 0" in forwards.partition("Then")[0]
    assert "x > 0" not in backwards.partition("If")[2].partition("Then")[0]
    assert page.locator("#claims tr[id]:not(:has(.formal))").count() == 0
    assert "✗" not in page.inner_text(".slips")
    assert "5 refuted, 0 unknown; 9 slips of notation" in page.inner_text("body")
    assert "2 pivots, not 3" in page.inner_text("#erratum-lemma4-as-printed")
    assert page.inner_text("#table1 .differs") == "325*"
    assert page.locator("polyline").count() == 6
    assert page.locator("figure svg").count() == len(catalogue.FAMILIES)
    assert "z3-solver" in page.inner_text("body")
