import base64
import re
from pathlib import Path
from xml.etree import ElementTree

from ijsp_cli.model.schedule import Schedule
from ijsp_cli.presentation.figures.gantt import gantt
from tests.commands import here, rows, write
from tests.shops import shop

NAMES = ["=1+1", "<b>x</b>", "$a_1$", "../x"]


def test_a_bar_runs_from_its_early_times_to_its_late_ones():
    figure = gantt(Schedule(shop([(0, 2, 5), (1, 3, 4)]), [0, 0]), "")
    upper, lower, bar = (band.get_paths()[1].vertices[:4, 0] for band in figure.axes[0].collections)
    assert upper.tolist() == [2, 5, 7, 3.5]
    assert bar.tolist() == [3.5, 7, 7, 3.5]
    assert lower.tolist() == [3.5, 7, 9, 5]


def test_users_text_stays_text_everywhere():
    table = "job,machine,min,max\n" + "".join(
        f"{a},{b},10,{10 + len(a)}\n" for a in NAMES for b in NAMES
    )
    write("$a_1$ <i>.csv", table)
    variants = "".join(f"  '{name}': {{}}\n" for name in NAMES)
    write(
        "c.yaml",
        "name: ../up\ninstances: ['$a_1$ <i>.csv']\nseeds: 2\n"
        f"stop: {{generations: 2}}\nvariants:\n{variants}",
    )
    here("robustness c.yaml")
    (folder,) = Path("results").iterdir()
    here(f"compare {folder}")
    here(f"report {folder}")
    here(f"verify {folder}")
    assert {path.name for path in Path().iterdir()} == {"results", "c.yaml", "$a_1$ <i>.csv"}
    assert len(list((folder / "best").iterdir())) == 4
    for path in folder.rglob("*.csv"):
        assert not any(cell.startswith("=") for row in rows(path) for cell in [*row, *row.values()])
    assert "'=1+1" in {row["job"] for row in rows(next((folder / "best").iterdir()))}
    tex = (folder / "comparison.tex").read_text()
    assert r"\$a\_1\$" in tex and r"\textless{}b\textgreater{}" in tex
    assert "<b>" not in (folder / "comparison.md").read_text()

    page = (folder / "report.html").read_text()
    assert "<b>" not in page and "<i>" not in page and "&lt;b&gt;x&lt;/b&gt;" in page
    assert {
        link[:5].rstrip("abcdefghijklmnopqrstuvwxyz")
        for link in re.findall(r'(?:src|href)="([^"]*)', page)
    } == {"data:", "#"}
    assert 'id="robustness"' in page and 'id="comparison"' in page and "have changed" not in page
    charts = re.findall(r"data:image/svg\+xml;base64,([^\"]*)", page)
    assert len(charts) == 4 + 1
    for chart in charts:
        assert set(NAMES) <= set(ElementTree.fromstring(base64.b64decode(chart)).itertext())

    here("solve c.yaml --seeds 3")
    here(f"report {folder} --out page.html")
    assert "have changed since this study" in Path("page.html").read_text()
