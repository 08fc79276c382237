"""The claims that both coordination papers make, written once for any rates a and b.

Their functions take a `Chain`, and their ids lack the paper. `Variant.adopt` supplies both.
"""
