// A real transform has an even size.
// error: size
// message: `2 * h = 7`
process = vectorize(7) : rfft : irfft : serialize;
