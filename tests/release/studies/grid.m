function mpc = grid
% One unit feeds 100 MW over three circuits and 50 MW over two. Its dispatch has no round-off.
mpc.version = '2';
mpc.baseMVA = 100;
mpc.bus = [
1 3 0 0 0 0 1 1 0 230 1 1.1 0.9;
2 1 100 0 0 0 1 1 0 230 1 1.1 0.9;
3 1 50 0 0 0 2 1 0 230 1 1.1 0.9;
];
mpc.gen = [1 150 0 0 0 1 100 1 200 0 0 0 0 0 0 0 200 0 0 0 0];
mpc.branch = [
1 2 0 0.1 0 60 60 60 0 0 1 -360 360;
1 2 0 0.1 0 60 60 60 0 0 1 -360 360;
1 2 0 0.1 0 60 60 60 0 0 1 -360 360;
1 3 0 0.1 0 60 60 60 0 0 1 -360 360;
1 3 0 0.1 0 60 60 60 0 0 1 -360 360;
];
mpc.gencost = [2 0 0 2 10 0];
