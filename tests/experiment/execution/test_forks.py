import os
import sys
from contextlib import closing

import psutil
import pytest

from ijsp_cli.experiment.execution.forks import Forks

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="only Linux forks")


@pytest.mark.parametrize("cores", [1, 2])
def test_work_is_done_elsewhere_only_with_a_spare_core(cores):
    with closing(Forks(cores)) as forks:
        assert (forks.start(os.getpid)() == os.getpid()) == (cores == 1)


def test_a_fork_that_dies_or_fails_leaves_its_work_to_the_parent():
    parent = os.getpid()
    with closing(Forks(2)) as forks:
        assert forks.start(lambda: os.getpid() == parent or os._exit(9))() is True
        with pytest.raises(ZeroDivisionError):
            forks.start(lambda: 1 / 0)()


def test_no_fork_outlives_the_command():
    before = set(psutil.Process().children())
    with closing(Forks(2)) as forks:
        forks.start(lambda: bytes(10**7))  # too long for the pipe, and never asked for
        assert set(psutil.Process().children()) > before
    assert set(psutil.Process().children()) <= before
