from perishopt.formulations.library.delayed_decay import delay_helps, delayed_decay

__all__ = ["delay_helps", "delayed_decay"]
