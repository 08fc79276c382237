"""The warnings that the models and the oracles both give."""

NEGATIVE_STOCK = "the vendor's stock in (10) is negative: the buyers hold more than the system has"
NEGATIVE_LOSS = "the vendor's loss in (12) is negative: more is delivered than is produced"
