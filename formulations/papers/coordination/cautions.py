"""The warning that the models and the oracles both give."""

GIVEN_AWAY = "the discount d is 100% or more: the buyer's price is zero or negative"
