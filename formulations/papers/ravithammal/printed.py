"""The numbers that Ravithammal, Uthayakumar and Ganesh print: Table 1."""

from functools import partial

from perishopt.formulations.core.printed import PrintedNumber

from ..coordination import method
from ..coordination.chain import Chain
from ..coordination.printed import PrintedColumn, PrintedPolicy, table_entries
from . import PAPER, example
from .method import recommended_multiple
from .parameters import RavithammalParameters
from .rates import chain


def _saving(name: str, params: RavithammalParameters, model: Chain, policy: PrintedPolicy) -> float:
    return method.saving_percentages(model, params.buyer_share, *policy)[name]


_COLUMNS: dict[str, PrintedColumn[RavithammalParameters]] = {
    "K": PrintedColumn(4, lambda _, model, policy: policy.factor),
    "d": PrintedColumn(
        4, lambda params, model, p: method.discount(model, p.factor, params.unit_price)
    ),
    **{name: PrintedColumn(4, partial(_saving, name)) for name in ("SPb", "SPM1", "SPM2", "SPs")},
}


def entries() -> list[PrintedNumber]:
    return table_entries(PAPER, example(), chain, recommended_multiple, _COLUMNS)
