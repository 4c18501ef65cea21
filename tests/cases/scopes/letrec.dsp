// Each equation sees the last values of the others, and `where` is private to them.
// output: 10 9 19
// output: -1 9 8
// output: 5 5 5
step = 5;
process = (x, y, step) letrec { 'x = y + step; 'y = x - 1; where step = 10; };
