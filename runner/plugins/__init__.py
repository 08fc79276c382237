"""Users' own formulations, claims and solvers, from a file or from an installed package."""

from .plugin import SOLVER_FILES as SOLVER_FILES
from .plugin import Plugin as Plugin
from .plugin import collected as collected
from .plugin import from_file as from_file
from .plugin import from_source as from_source
from .plugin import installed as installed
from .plugin import is_users_solver as is_users_solver
from .plugin import located as located
