"""Mathematics that several formulations need, and that knows none of them."""
