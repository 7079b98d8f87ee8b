"""The manual, followed as a new user would follow it."""

import re
from pathlib import Path

import pytest
from support import ROOT, run, table, unzipped

PAGES = [ROOT / "README.md", *(ROOT / "docs").glob("*.md")]
NUMBER = r"\d+(?:\.\d+)?"


def numbers(text):
    return list(map(float, re.findall(NUMBER, text)))


def follow(page):
    """Run the page's `sh` blocks in one shell. All lines of its `text` blocks must be printed."""
    blocks = re.findall(r"(?ms)^```(sh|text)\n(.*?)^```", page.read_text())
    printed = run("bash", "-ec", "".join(text for kind, text in blocks if kind == "sh")).stdout
    shown = [line for kind, text in blocks if kind == "text" for line in text.splitlines()]
    assert shown
    for line in shown:  # growing rounds differently on other processors
        found = re.findall(f"({NUMBER.join(map(re.escape, re.split(NUMBER, line)))})", printed)
        assert any(numbers(x) == pytest.approx(numbers(line), rel=0.05, abs=1) for x in found), line


def test_the_tutorial():
    follow(ROOT / "docs" / "tutorial.md")
    reads = unzipped("tutorial/sample_k31_r1_search_oh0/bin-a.fa.cdbg_ids.reads.gz")
    assert reads.count("/1\n") == reads.count("/2\n") > 2000
    grown = [row for row in table("tutorial/report/queries.csv") if row["catlas"] == "grown"]
    assert [float(row["completeness"]) > 0.95 for row in grown] == [True, True]
    assert Path("tutorial/report/report.html").exists()


def test_links_lead_somewhere_and_no_page_needs_our_reference_data():
    for page in PAGES:
        text = page.read_text()
        assert "../shared" not in text
        for name, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", text):
            target = page.parent / name if name else page
            assert target.exists(), (page, name)
            if anchor:
                headings = re.findall(r"(?m)^#+ (.*)", target.read_text().lower())
                anchors = {re.sub(r"[^\w -]", "", x).replace(" ", "-") for x in headings}
                assert anchor in anchors, (page, anchor)
