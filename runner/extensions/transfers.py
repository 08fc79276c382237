from perishopt.formulations.library.transfers import room_for_payments, transfers

__all__ = ["room_for_payments", "transfers"]
