import pytest
from hypothesis import HealthCheck, settings

from ijsp_cli.experiment.host import collect_garbage_seldom
from ijsp_cli.solvers.plugins.definition import DEFINED
from tests.browsing import browser, opened  # noqa: F401  (fixtures)
from tests.commands import DATA

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=60,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")
collect_garbage_seldom()


@pytest.fixture
def data():
    if not DATA.is_dir():
        pytest.skip(f"the outside data is not in {DATA}; set DATA to its folder")
    return DATA


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    DEFINED.clear()
