from perishopt.formulations.library.products import no_lot_grows, products

__all__ = ["no_lot_grows", "products"]
