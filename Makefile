# Needs only Python 3.11+ and make. The environment, .venv, is made from uv.lock.
PYTHON ?= python3
# Ipopt as a binary wheel; `make verify IPOPT=ipopt` builds the official cyipopt instead.
IPOPT ?= ipopt-wheels
UV ?= $(or $(shell command -v uv),.uv/bin/uv)
RUN = $(UV) run --frozen --python "$$($(PYTHON) -c 'import sys; print(sys.executable)')" \
	$(if $(IPOPT),--extra $(IPOPT))

# Trust the certificates that the system trusts, as pip does.
export UV_SYSTEM_CERTS ?= 1

.PHONY: verify test lint docs findings notebooks speed long-run wheel

verify: | $(UV)
	@$(RUN) --no-dev perishopt verify

test: | $(UV)
	@$(RUN) pytest -n auto --dist worksteal -q

lint: | $(UV)
	@$(RUN) ruff check .
	@$(RUN) ruff format --check .
	@$(RUN) mypy -p perishopt

docs: | $(UV)
	@$(RUN) --group docs sphinx-build -W --keep-going -b html docs build/manual

findings: | $(UV)
	@$(RUN) python -m perishopt.pages.findings docs

notebooks: | $(UV)
	@$(RUN) python notebooks/refresh.py

# stockpyl is only a baseline, and its pinned dependencies are kept out of the lock.
speed: | $(UV)
	@$(RUN) --with stockpyl==1.0.2 python benchmarks/speed.py
	@$(RUN) python benchmarks/cycles.py

long-run: | $(UV)
	@$(RUN) python benchmarks/long_run.py
	@$(RUN) python benchmarks/differential.py

wheel: | $(UV)
	@$(UV) build --quiet --python $(PYTHON)

# Debian's Python may lack the venv module, and then pip installs uv into a plain folder.
.uv/bin/uv:
	@echo "installing uv into .uv" >&2
	@($(PYTHON) -m venv .uv && .uv/bin/python -m pip install --quiet uv) || \
		(rm -rf .uv && $(PYTHON) -m pip install --quiet --target .uv uv)
