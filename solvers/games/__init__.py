"""Parties that reply to each other, solved through problems of one level."""
