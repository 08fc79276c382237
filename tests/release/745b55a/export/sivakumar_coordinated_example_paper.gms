$offlisting
$offdigit

EQUATIONS
	e1_shelf_life_hi
	e4_participation_hi
	e6_cost;

INTEGER VARIABLES
	x2_multiple;

POSITIVE VARIABLES
	x5_discount;

VARIABLES
	GAMS_OBJECTIVE
	x3_order_factor;


e1_shelf_life_hi.. x2_multiple*x3_order_factor*0.06324555320336759 =l= 0.25 ;
e4_participation_hi.. 1000000/(632.4555320336759*x3_order_factor) + 5*(632.4555320336759*x3_order_factor)/2 + (-3162.2776601683795) + (-300000)*x5_discount =l= 0 ;
e6_cost.. GAMS_OBJECTIVE =e= 3000000/(x2_multiple*(632.4555320336759*x3_order_factor)) + (x2_multiple + (-1))*(632.4555320336759*x3_order_factor/2) + 300000*x5_discount ;

x2_multiple.lo = 1;
x2_multiple.up = 13;
x5_discount.up = 0.00745243435246348;
x5_discount.l = 0.0036893239368631088;
x3_order_factor.lo = 0.3220072193200476;
x3_order_factor.up = 3.105520435571619;

MODEL GAMS_MODEL /all/ ;
SOLVE GAMS_MODEL USING minlp minimizing GAMS_OBJECTIVE;
