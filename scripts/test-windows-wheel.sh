#!/bin/bash
# Usage: scripts/test-windows-wheel.sh WHEEL
# Calibrates a lambda under Wine, with conda-forge's Python for Windows.
set -euo pipefail
clone=$(cd "$(dirname "$0")/.." && pwd)
wheel=$(realpath "$1")
python=$clone/.tools/windows/python
if [ ! -f "$python/ready" ]; then
	rm -rf "$python"
	CONDA_SUBDIR=win-64 "$(command -v micromamba || command -v mamba || command -v conda)" create --quiet --yes --prefix "$python" \
		--override-channels --channel conda-forge python=3.10
	rm -rf "${python:?}/lib" # pip, put where Linux has it, which would hide Lib
	# Later builds of these call functions that Wine 8 lacks.
	"$clone/.venv/bin/python" -m pip install --quiet --disable-pip-version-check --no-compile --no-warn-conflicts --only-binary :all: --platform win_amd64 --python-version 3.10 \
		--target "$python/Lib/site-packages" 'numpy<2' 'scipy<1.12' 'h5py==3.11.0' 'grpcio==1.62.2' protobuf cloudpickle tomli-w
	touch "$python/ready"
fi
work=$(mktemp -d)
trap 'cd / && rm -rf "$work"' EXIT
cd "$work"
"$clone/.venv/bin/python" -m pip install --quiet --disable-pip-version-check --no-deps --only-binary :all: --platform win_amd64 --target site "$wheel"
cat >fit.py <<'END'
import numpy as np
import dfgmvi

x, wide = np.arange(1, 9), {"prior": "normal", "mean": 0, "sd": 10}
y = [3.3, 4.6, 7.4, 8.7, 11.5, 12.6, 15.2, 16.8]
post = dfgmvi.calibrate(lambda p: p[0] + p[1] * x, {"a": wide, "b": wide}, y, sd=0.5, out="out", workers=1)
slope = post.sample(4000, seed=1)[:, 1]
assert post.quality == "good" and abs(slope.mean() - 1.975) < 0.01 and abs(slope.std() - 0.077) < 0.005, post.summary()
print("The wheel works under Wine.")
END
: | PYTHONPATH=site WINEPATH="$python/Library/bin" "$clone/scripts/wine.sh" "$python/python.exe" fit.py 2>&1 | cat
