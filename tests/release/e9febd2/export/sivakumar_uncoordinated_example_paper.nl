g3 1 1 0	# problem uncoordinated
 1 1 1 0 0 	# vars, constraints, objectives, ranges, eqns
 0 1 0 0 0 0	# nonlinear constrs, objs; ccons: lin, nonlin, nd, nzlb
 0 0	# network constraints: nonlinear, linear
 0 1 0 	# nonlinear vars in constraints, objectives, both
 0 0 0 1	# linear network variables; functions; arith, flags
 0 0 0 0 1 	# discrete variables: binary, integer, nonlinear (b,c,o)
 1 1 	# nonzeros in Jacobian, obj. gradient
 10 8	# max name lengths: constraints, variables
 0 0 0 0 0	# common exprs: b,c,o,c1,o1
C0	#shelf_life
n0
O0 0	#cost
o0	#+
o3	# /
n3000000.0
o2	#*
n632.4555320336759
v0	#multiple
n-316.22776601683796
x0	# initial guess
r	#1 ranges (rhs's)
1 0.25	#shelf_life
b	#1 bounds (on variables)
0 1 8	#multiple
k0	#intermediate Jacobian column lengths
J0 1	#shelf_life
0 0.0632455532033676
G0 1	#cost
0 316.22776601683796
