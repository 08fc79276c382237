"""The papers, one folder each. `coordination` holds what the first two share."""

from . import misra, ravithammal, shah, shinn, sivakumar

PAPERS = {each.PAPER.key: each.PAPER for each in (sivakumar, ravithammal, misra, shah, shinn)}
