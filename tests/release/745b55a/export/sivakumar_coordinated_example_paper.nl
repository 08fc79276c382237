g3 1 1 0	# problem coordinated
 3 2 1 0 0 	# vars, constraints, objectives, ranges, eqns
 2 1 0 0 0 0	# nonlinear constrs, objs; ccons: lin, nonlin, nd, nzlb
 0 0	# network constraints: nonlinear, linear
 2 2 2 	# nonlinear vars in constraints, objectives, both
 0 0 0 1	# linear network variables; functions; arith, flags
 0 0 1 0 0 	# discrete variables: binary, integer, nonlinear (b,c,o)
 4 3 	# nonzeros in Jacobian, obj. gradient
 13 12	# max name lengths: constraints, variables
 0 0 0 0 0	# common exprs: b,c,o,c1,o1
C0	#shelf_life
o2	#*
n0.0632455532033676
o2	#*
v1	#multiple
v0	#order_factor
C1	#participation
o3	# /
n1000000.0
o2	#*
n632.4555320336759
v0	#order_factor
O0 0	#cost
o0	#+
o3	# /
n3000000.0
o2	#*
v1	#multiple
o2	#*
n632.4555320336759
v0	#order_factor
o2	#*
o0	#+
v1	#multiple
n-1
o2	#*
n316.22776601683796
v0	#order_factor
x1	# initial guess
2 0.003689323936863109	#discount
r	#2 ranges (rhs's)
1 0.25	#shelf_life
1 3162.2776601683795	#participation
b	#3 bounds (on variables)
0 0.3220072193200476 3.105520435571619	#order_factor
0 1 13	#multiple
0 0.0 0.00745243435246348	#discount
k2	#intermediate Jacobian column lengths
2
3
J0 2	#shelf_life
0 0
1 0
J1 2	#participation
0 1581.1388300841897
2 -300000.0
G0 3	#cost
0 0
1 0
2 300000.0
