"""Problems that fall into many small blocks, once a few variables and rows are set apart."""
