"""What every formulation is made of: parameters, solutions, claims and derived bounds."""
