"""The numbers that Sivakumar and Muniappan print: Table 1."""

from perishopt.formulations.core.printed import PrintedNumber

from ..coordination import method
from ..coordination.chain import economic_order
from ..coordination.printed import PrintedColumn, table_entries
from . import PAPER, example
from .method import recommended_multiple
from .oracles import chain
from .parameters import SivakumarParameters

_COLUMNS: dict[str, PrintedColumn[SivakumarParameters]] = {
    "n": PrintedColumn(0, lambda _, model, policy: policy.n),
    "m": PrintedColumn(0, lambda _, model, policy: policy.m),
    "K": PrintedColumn(4, lambda _, model, policy: policy.factor),
    # The heading is Q*, but the column holds the order without coordination.
    "Q0": PrintedColumn(4, lambda _, model, policy: economic_order(model)),
    "TCs_m": PrintedColumn(1, lambda _, model, policy: method.uncoordinated_cost(model, policy.m)),
    "TCs_n": PrintedColumn(1, lambda _, model, p: method.coordinated_cost(model, p.n, p.factor)),
    "TCr": PrintedColumn(1, lambda _, model, policy: method.buyer_optimum(model)),
}


def entries() -> list[PrintedNumber]:
    return table_entries(PAPER, example(), chain, recommended_multiple, _COLUMNS)
