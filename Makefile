# Needs only Python 3.11+ and make. The environment, .venv, is made from uv.lock.
PYTHON ?= python3
UV ?= $(or $(shell command -v uv),.uv/bin/uv)
CONDA_TOOL ?= $(shell command -v micromamba || command -v mamba || command -v conda)

# Where Ipopt comes from: conda, ipopt, ipopt-wheels, or empty for none. Official builds come first.
ifeq ($(origin IPOPT),undefined)
IPOPT := $(if $(CONDA_TOOL),conda,$(shell pkg-config --exists ipopt 2>/dev/null && echo ipopt || echo ipopt-wheels))
endif
SOURCE = $(or $(IPOPT),none)
ABOUT.conda = the official build from conda-forge, in .conda
ABOUT.ipopt = the official cyipopt, compiled against the system's Ipopt
ABOUT.ipopt-wheels = cyipopt-wheels, a third party's build (docs/install.md has the official ones)
ABOUT.none = none, so the ipopt route is left out
ifndef ABOUT.$(SOURCE)
$(error IPOPT must be conda, ipopt, ipopt-wheels or empty, not '$(IPOPT)')
endif

ifeq ($(SOURCE),conda)
BASE = ./.conda
else
BASE = "$$($(PYTHON) -c 'import sys; print(sys.executable)')"
endif
RUN = $(UV) run --frozen --python $(BASE) $(addprefix --extra ,$(filter ipopt%,$(SOURCE)))

# Trust the certificates that the system trusts, as pip does.
export UV_SYSTEM_CERTS ?= 1
export UV_PROJECT_ENVIRONMENT = .venv

.PHONY: verify test test-long lint docs pictures findings notebooks speed long-run wheel environment which-ipopt

verify: environment
	@$(RUN) --no-dev perishopt verify

# The tests start many processes. Where Python may not write bytecode, each would compile afresh.
test: environment
	@$(RUN) python -m compileall -q runner formulations solvers data
	@$(RUN) pytest -n auto --dist worksteal -q -m "not long"

test-long: environment
	@$(RUN) pytest -n auto --dist worksteal -q -m long

lint: environment
	@$(RUN) ruff check .
	@$(RUN) ruff format --check .
	@$(RUN) mypy -p perishopt

docs: environment
	@$(RUN) --group docs sphinx-build -W --keep-going -b html docs build/manual

pictures: environment
	@$(RUN) python tests/references/manual.py

findings: environment
	@$(RUN) python -m perishopt.pages.findings docs

notebooks: environment
	@$(RUN) python notebooks/refresh.py

# stockpyl is only a baseline, and its pinned dependencies are kept out of the lock.
speed: environment
	@$(RUN) --with stockpyl==1.0.2 python benchmarks/speed.py
	@$(RUN) python benchmarks/cycles.py
	@$(RUN) python benchmarks/items.py
	@$(RUN) python benchmarks/reach.py

long-run: environment
	@$(RUN) python benchmarks/long_run.py
	@$(RUN) python benchmarks/differential.py
	@$(RUN) python benchmarks/drafts.py
	@$(RUN) python -m benchmarks.generated_cycles
	@$(RUN) python -m benchmarks.generated_games
	@$(RUN) python -m benchmarks.generated_statements
	@$(RUN) python -m benchmarks.generated_theorems
	@$(RUN) python benchmarks/theorems.py

wheel: | $(UV)
	@$(UV) build --quiet --python $(PYTHON)

environment: which-ipopt .venv/ipopt.$(SOURCE) | $(UV)

which-ipopt:
	@echo "Ipopt: $(ABOUT.$(SOURCE))" >&2

# Every source provides the module cyipopt, so a change of source starts .venv afresh.
.venv/ipopt.%: | $(UV)
	@$(UV) venv --quiet --clear --python $(BASE) .venv
	@touch $@

# .venv sees cyipopt in .conda, and uv never writes there.
.venv/ipopt.conda: .conda/complete | $(UV)
	@$(UV) venv --quiet --clear --python $(BASE) --system-site-packages .venv
	@touch $@

.conda/complete: environment.yml
	$(if $(CONDA_TOOL),,$(error IPOPT=conda needs micromamba, mamba or conda on the PATH))
	@rm -rf .conda
	@"$(CONDA_TOOL)" env create --quiet --yes --prefix "$(CURDIR)/.conda" --file environment.yml >&2 || \
		{ echo "could not make .conda: IPOPT=ipopt or IPOPT=ipopt-wheels does without it" >&2; exit 1; }
	@touch $@

# Debian's Python may lack the venv module, and then pip installs uv into a plain folder.
.uv/bin/uv:
	@echo "installing uv into .uv" >&2
	@($(PYTHON) -m venv .uv && .uv/bin/python -m pip install --quiet uv) || \
		(rm -rf .uv && $(PYTHON) -m pip install --quiet --target .uv uv)
