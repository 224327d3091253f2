function mpc = five_bus
% A grid that survives any one outage, and is small enough to simulate all 512 outage sets.
mpc.version = '2';
mpc.baseMVA = 100;

% bus type Pd Qd Gs Bs area Vm Va baseKV zone Vmax Vmin
mpc.bus = [
1 3  0 0 0 0 1 1 0 230 1 1.1 0.9;
2 1 60 0 0 0 1 1 0 230 1 1.1 0.9;
3 1 50 0 0 0 1 1 0 230 1 1.1 0.9;
4 2 90 0 0 0 1 1 0 230 1 1.1 0.9;
5 1 40 0 0 0 1 1 0 230 1 1.1 0.9;
];

% bus Pg Qg Qmax Qmin Vg mBase status Pmax Pmin
mpc.gen = [
1 200 0 0 0 1 100 1 300 0;
4  40 0 0 0 1 100 1  60 0;
];

% from to r x b rateA rateB rateC ratio angle status angmin angmax
mpc.branch = [
1 2 0 0.1 0 100 100 100 0 0 1 -360 360;
1 2 0 0.1 0 100 100 100 0 0 1 -360 360;
1 3 0 0.1 0 100 100 100 0 0 1 -360 360;
2 3 0 0.1 0 100 100 100 0 0 1 -360 360;
2 4 0 0.1 0 100 100 100 0 0 1 -360 360;
3 4 0 0.1 0 100 100 100 0 0 1 -360 360;
3 5 0 0.1 0 100 100 100 0 0 1 -360 360;
4 5 0 0.1 0 100 100 100 0 0 1 -360 360;
1 5 0 0.1 0 100 100 100 0 0 1 -360 360;
];
