"""Users' own formulations, claims and solvers, from a file or from an installed package."""

from .loading import SOLVER_FILES as SOLVER_FILES
from .loading import Plugin as Plugin
from .loading import collected as collected
from .loading import from_file as from_file
from .loading import from_source as from_source
from .loading import installed as installed
from .loading import is_users_solver as is_users_solver
from .loading import located as located
