# The official Ipopt, with no compiler. `make` builds .conda from this file. By hand:
#   conda env create -f environment.yml && conda activate perishopt && pip install .
name: perishopt
# Each package names its channel, as conda 26.7 tries to fetch `nodefaults` like any other.
channels:
  - conda-forge
dependencies:
  - conda-forge::python=3.12
  - conda-forge::cyipopt>=1.7
  - conda-forge::ipopt=3.14
  # cyipopt is built for every NumPy 2, so the one in uv.lock may stand in front of this one.
  - conda-forge::numpy>=2,<3
  - conda-forge::pip
