"""Keeping bounds that were derived from the data from deciding the answer of a solve."""
