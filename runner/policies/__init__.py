"""The values of any policy of one instance, and searches among them."""
