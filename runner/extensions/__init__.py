"""The names under which three models of `perishopt.formulations.library` were first released."""
