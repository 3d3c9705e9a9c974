function mpc = caseSubesta__o__
% reconfref: {"name": "Subesta\u00e7\u00e3o \u03a9", "source": "made up, to use every key", "population": 12, "elite": 3, "mutants": 2, "generations": 9, "rho": 0.6}
mpc.version = '2';
mpc.baseMVA = 10;

%	bus_i	type	Pd	Qd	Gs	Bs	area	Vm	Va	baseKV	zone	Vmax	Vmin
mpc.bus = [
	1	3	0	0	0	0	1	1	0	10	1	1.06	0.9;
	2	3	0	0	0	0	1	1	0	10	1	1.06	0.9; % reconfref: {"id": "S2"}
	3	1	0.9	0.4	0.005	0.3	1	1	0	10	1	1.06	0.9; % reconfref: {"id": 400}
	4	1	-0.12	0.03	0	0	1	1	0	0.4	1	1.1	0.95; % reconfref: {"id": "T-7"}
];

%	bus	Pg	Qg	Qmax	Qmin	Vg	mBase	status	Pmax	Pmin
mpc.gen = [
	1	0	0	9999	-9999	1.02	10	1	9999	-9999;
	2	0	0	9999	-9999	1.01	10	1	9999	-9999;
];

%	fbus	tbus	r	x	b	rateA	rateB	rateC	ratio	angle	status	angmin	angmax
mpc.branch = [
	1	3	0.15	0.2	0.0004	3.46410161513775	0	0	0	0	1	-360	360;
	4	3	0.1	0.4	0	0	0	0	1	0	1	-360	360; % reconfref: {"id": "trafo", "switchable": false}
	2	3	0.05	0.025	0	0	0	0	0	0	0	-360	360;
];
