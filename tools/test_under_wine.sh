#!/usr/bin/env bash
# Runs tests/test_windows.py with conda-forge's CPython for Windows. It needs wine, micromamba and ld.
set -euo pipefail
cd "$(dirname "$0")/.."
home=$PWD/.venv-windows
# Wine's own C runtime lacks functions that numpy needs, so the one beside Python comes first.
export WINEPREFIX=$home/wine WINEDLLOVERRIDES="ucrtbase=n,b;winedbg.exe=d" WINEDEBUG=-all
export WINEPATH="Z:$home/python/Library/bin"

if [ ! -d "$home/python" ]; then
    micromamba create --yes --quiet --prefix "$home/python" --platform win-64 \
        --channel conda-forge python=3.12
    # Wine 8 lacks CopyFile2 and parts of WMI. Without their names, Python does without them.
    echo 'import sys, _winapi; vars(_winapi).pop("CopyFile2", None); sys.modules["_wmi"] = None' \
        > "$home/python/Lib/site-packages/wine.pth"
    # Nor has it the DLL from which pydantic takes random bytes, so an older function stands in.
    printf 'LIBRARY bcryptprimitives\nEXPORTS\nProcessPrng = advapi32.SystemFunction036\n' \
        > "$home/random.def"
    ld -m i386pep --shared --entry 0 "$home/random.def" -o "$home/python/bcryptprimitives.dll"
fi

# pip runs on this side, so the two packages that are needed only on Windows are named.
.venv/bin/pip install --quiet --upgrade --no-compile --target "$home/python/Lib/site-packages" \
    --platform win_amd64 --python-version 3.12 --only-binary :all: . pytest colorama tzdata

# The tests use the installed copy, and none of the fixtures that need a Linux.
wine "$home/python/python.exe" -I -m pytest -q --tb=short --noconftest -c /dev/null -p no:cacheprovider \
    tests/test_windows.py < /dev/null 2>&1 | cat
