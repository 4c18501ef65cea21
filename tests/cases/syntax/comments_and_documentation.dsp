// Comments and `<mdoc>` sections hold anything.
// output: 1
/* a ; " } */ declare process author "a ; // b";
<mdoc> It's "odd; <equation>process</equation> </mdoc>
process = 1; // ; "
