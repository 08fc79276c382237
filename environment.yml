# The official Ipopt, with no compiler. `make` builds .conda from this file. By hand:
#   conda env create -f environment.yml && conda activate perishopt && pip install .
name: perishopt
channels:
  - conda-forge
  - nodefaults
dependencies:
  - python=3.12
  - cyipopt>=1.7
  - ipopt=3.14
  # cyipopt is built for every NumPy 2, so the one in uv.lock may stand in front of this one.
  - numpy>=2,<3
  - pip
