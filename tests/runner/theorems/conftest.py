"""Ways to test one stage of a standard theorem's check without the others."""

import pytest

from perishopt.theorems.inquiry import Inquiry
from perishopt.theorems.language.terms import OutOfReachError


@pytest.fixture
def search_only(monkeypatch):
    def declined(*_):
        raise OutOfReachError("none was sought")

    monkeypatch.setattr(Inquiry, "_proof", declined)


@pytest.fixture
def no_offers(monkeypatch):
    monkeypatch.setattr(Inquiry, "_with_condition", lambda self, attempt, _: attempt.finding())
