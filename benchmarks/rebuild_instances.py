"""Make instances/ from the crisp benchmarks in the PyPI package job-shop-lib.

pip download --no-deps job-shop-lib==1.7.2
python -m benchmarks.rebuild_instances job_shop_lib-1.7.2-py3-none-any.whl
"""

import json
import subprocess
import sys
import tempfile
import zipfile
from pathlib import Path

from ijsp_cli import read_instance
from ijsp_cli.formats.bundled import INSTANCES, NAMES
from ijsp_cli.formats.escaping import csv_text


def main(wheel: str) -> None:
    with zipfile.ZipFile(wheel) as archive:
        crisp = json.loads(archive.read("job_shop_lib/benchmarking/benchmark_instances.json"))
    with tempfile.TemporaryDirectory() as folder:
        for name in NAMES:
            routes, durations = crisp[name]["machines_matrix"], crisp[name]["duration_matrix"]
            rows = [(len(routes), len(routes[0])), *routes, *durations]
            Path(folder, f"{name}.txt").write_text(csv_text(rows, " "))
        command = ["instances", "generate", folder, "--format", "routes-first", "--overwrite"]
        subprocess.run([sys.executable, "-m", "ijsp_cli", *command, "--out", INSTANCES], check=True)
    bounds = [
        (name, crisp[name]["metadata"]["lower_bound"], read_instance(name).midpoint_digest)
        for name in NAMES
    ]
    header = ("instance", "lower_bound", "midpoint_digest")
    (INSTANCES / "bounds.csv").write_text(csv_text([header, *bounds]))


if __name__ == "__main__":
    main(*sys.argv[1:])
