$offlisting
$offdigit

EQUATIONS
	e1_shelf_life_hi
	e3_cost;

INTEGER VARIABLES
	x2_multiple;

VARIABLES
	GAMS_OBJECTIVE
	;


e1_shelf_life_hi.. x2_multiple*0.06324555320336759 =l= 0.25 ;
e3_cost.. GAMS_OBJECTIVE =e= 3000000/(632.4555320336759*x2_multiple) + (x2_multiple + (-1))*316.22776601683796 ;

x2_multiple.lo = 1;
x2_multiple.up = 8;

MODEL GAMS_MODEL /all/ ;
SOLVE GAMS_MODEL USING minlp minimizing GAMS_OBJECTIVE;
