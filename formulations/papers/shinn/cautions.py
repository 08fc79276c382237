"""The warning that the models and the oracles both give."""

OPEN_END = "the optimum is at the open upper end of its interval: the paper stops ε short of it"
