// output: 7
node(when, pre) = when + pre;
default = 4;
ondemand = 3;
process = node(ondemand, default);
