g3 1 1 0	# problem 'library.constant_decay'
 1 0 1 0 0 	# vars, constraints, objectives, ranges, eqns
 0 1 0 0 0 0	# nonlinear constrs, objs; ccons: lin, nonlin, nd, nzlb
 0 0	# network constraints: nonlinear, linear
 0 1 0 	# nonlinear vars in constraints, objectives, both
 0 0 0 1	# linear network variables; functions; arith, flags
 0 0 0 0 0 	# discrete variables: binary, integer, nonlinear (b,c,o)
 0 1 	# nonzeros in Jacobian, obj. gradient
 4 1	# max name lengths: constraints, variables
 0 0 0 0 0	# common exprs: b,c,o,c1,o1
O0 0	#cost
o2	#*
n3.0
o3	# /
o54	# sumlist
4	# (n)
o2	#*
n-16666.666666666668
v0	#T
o2	#*
n100000.0
o44	#exp
o2	#*
n0.1
v0	#T
o2	#*
n6.666666666666667
o2	#*
n10000.0
o44	#exp
o2	#*
n0.1
v0	#T
n-166583.33333333334
v0	#T
x1	# initial guess
0 0.633757	#T
r	#0 ranges (rhs's)
b	#1 bounds (on variables)
0 0.07393069136372953 5.247608898652785	#T
k0	#intermediate Jacobian column lengths
G0 1	#cost
0 0
