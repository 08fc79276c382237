$offlisting
$offdigit

EQUATIONS
	e2_cost;

VARIABLES
	GAMS_OBJECTIVE
	x1_T;


e2_cost.. GAMS_OBJECTIVE =e= (250 + 3*(1000*(((exp(0.1*x1_T) + (-1))/0.1 - x1_T)/0.1)) + 20*(100*(((exp(0.1*x1_T) + (-1))/0.1 - x1_T)/0.1)))/x1_T ;

x1_T.lo = 0.030984352750298764;
x1_T.up = 3.1602882617871892;
x1_T.l = 0.3128998278997217;

MODEL GAMS_MODEL /all/ ;
SOLVE GAMS_MODEL USING nlp minimizing GAMS_OBJECTIVE;
