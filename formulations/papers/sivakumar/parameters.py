"""The data of Sivakumar and Muniappan's model."""

from ..coordination.parameters import CoordinationParameters


class SivakumarParameters(CoordinationParameters):
    """Coordination without shortages."""
