PYTHON ?= python3
QGIS_PYTHON ?= /usr/bin/python3

.PHONY: demo test test-studies test-quick test-lowest lint docs benchmark qgis parcels clean

demo: .venv-demo/installed
	.venv-demo/bin/trajcoh eddies sample_data/simulated_eddies.csv --out out/demo
	.venv-demo/bin/trajcoh find sample_data/simulated_drifters.csv --out out/demo-find

test: .venv/installed
	.venv/bin/pytest -n auto --dist worksteal -m "not study"

test-studies: .venv/installed
	.venv/bin/pytest -n auto --dist worksteal -m study

test-quick: .venv/installed
	.venv/bin/pytest -n auto --dist worksteal -m "not slow and not study"

# The tests again, with the lowest version of each dependency that pyproject.toml allows.
test-lowest: .venv/installed
	.venv/bin/pip install --quiet uv
	.venv/bin/uv venv --quiet --clear --python .venv/bin/python .venv-lowest
	.venv/bin/uv pip install --quiet --python .venv-lowest --resolution lowest-direct -e ".[dev]"
	.venv-lowest/bin/pytest -n auto --dist worksteal

lint: .venv/installed
	.venv/bin/ruff check .
	.venv/bin/ruff format --check .
	.venv/bin/mypy

# The site, in out/site. It needs no network once the packages are installed.
docs: .venv/installed
	PATH="$(CURDIR)/.venv/bin:$$PATH" .venv/bin/sphinx-build --quiet --fail-on-warning --conf-dir docs -d out/doctrees . out/site

benchmark: .venv/installed
	.venv/bin/pip install --quiet -e ".[benchmark]"
	.venv/bin/python -m benchmarks

# Opens results in QGIS itself, and draws them in out/qgis. On Debian: apt install --no-install-recommends python3-qgis
qgis: .venv-demo/installed
	.venv-demo/bin/trajcoh find sample_data/simulated_drifters.csv --validate --out out/qgis/sets
	.venv-demo/bin/trajcoh eddies sample_data/simulated_eddies.csv --out out/qgis/eddies
	.venv-demo/bin/trajcoh windows sample_data/simulated_drifters.csv --length 12d --every 4d --sets 3 --out out/qgis/windows
	.venv-demo/bin/trajcoh windows sample_data/simulated_eddies.csv --eddies --out out/qgis/atlas
	.venv-demo/bin/trajcoh example double-gyre --out out/qgis/gyre.csv
	.venv-demo/bin/trajcoh find out/qgis/gyre.csv --out out/qgis/plain
	$(QGIS_PYTHON) tests/saving/check_in_qgis.py out/qgis/*/sets.gpkg

# Runs the lines of docs/models.md with Parcels itself, which needs a C compiler.
parcels: .venv/installed
	$(PYTHON) -m venv .venv-parcels
	.venv-parcels/bin/pip install --quiet "parcels>=3.1,<4" "zarr<3" "xarray<2025.7"
	.venv/bin/python tests/currents/check_with_parcels.py .venv-parcels/bin/python

clean:
	rm -rf .venv .venv-demo .venv-lowest .venv-parcels

.venv-demo/installed: pyproject.toml
	$(PYTHON) -m venv .venv-demo
	.venv-demo/bin/pip install --quiet -e .
	touch $@

.venv/installed: pyproject.toml
	$(PYTHON) -m venv .venv
	.venv/bin/pip install --quiet -e ".[dev]"
	touch $@
