"""Any Pyomo model in, one normalised result out. Nothing here knows of inventory."""
