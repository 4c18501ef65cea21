//! Faults of array functions: `E10xx`.

super::codes! {
    /// A value of one type stands where another is needed. An `int` becomes a `float`, and a `float` a
    /// `complex`, by itself; nothing goes the other way.
    ///
    /// ```faust,error
    /// fn middle(x: [n]float) = x[n / 2];
    /// process = _;
    /// ```
    ///
    /// Here `/` gives a `float`: write `x[int(n / 2)]`. `wrap(i, n)`, `clip(i, n)` and `i as [n]` make an index
    /// of an `int`, and `let size` makes a size of it.
    TYPES_DIFFER = "E1001", Type, "a value of the wrong type";

    /// Two sizes must be equal, and are not. A size that a signature names stands for any size at all, so
    /// `n` is neither `m` nor `2 * h`.
    ///
    /// ```faust,error
    /// fn drop_last(x: [n + 1]float) -> [n]float = x;
    /// process = _;
    /// ```
    ///
    /// Say which elements you mean, as in `[i < n] x[i]`. If the sizes are equal for a reason that polynomials
    /// cannot show, coerce with `as`, which is checked once they are known.
    SIZES_UNEQUAL = "E1002", Size, "sizes that must be equal are not";

    /// What a function gives would depend on a size that nothing fixes, or that could be chosen in more
    /// than one way.
    ///
    /// ```faust,error
    /// fn total() = fold(+, 0, [i < _] 2);
    /// process = total;
    /// ```
    ///
    /// Write the size, or make it a parameter: `fn total(n) = fold(+, 0, [i < n] 2)`.
    SIZE_UNDETERMINED = "E1003", Size, "a size cannot be inferred";

    /// A size is negative, is not a polynomial, breaks a function's `where`, or is used outside the `let size`
    /// that names it.
    ///
    /// ```faust,error
    /// fn wide() = window(5, [1, 2, 3]);
    /// process = _;
    /// ```
    ///
    /// Give the function arrays that are long enough. To return an array whose size is local, coerce it with
    /// `as` to a size that the caller knows.
    SIZE_INVALID = "E1004", Size, "a size that cannot be";

    /// Nothing is checked while the sound plays, so each index must be proved to lie in its array: for all
    /// sizes if that can be shown, or else for those at which the function is used.
    ///
    /// ```faust,error
    /// fn shift(x: [n]float) = [i < n] x[i + 1];
    /// process = _;
    /// ```
    ///
    /// Guard it, as in `if i + 1 < n then x[i + 1] else 0`, or use `wrap(i + 1, n)` or `clip(i + 1, n)`.
    INDEX_OUT_OF_BOUNDS = "E1005", Bounds, "an index may lie outside its array";

    /// A function is given too many arguments, or too few.
    ///
    /// ```faust,error
    /// fn backwards(x) = reverse(x, 2);
    /// process = _;
    /// ```
    ///
    /// `hemiola check` prints the type of each of the program's functions.
    WRONG_ARGUMENTS = "E1006", Arity, "a function with the wrong number of arguments";

    /// Recursion is unfolded when compiling, so only constants and sizes can end it. Loops nest at most about
    /// 30 deep, and an array holds at most 16,777,216 numbers.
    ///
    /// ```faust,error
    /// fn halve(x: float) -> float = if x < 1 then x else halve(x / 2);
    /// process = halve;
    /// ```
    ///
    /// Repeat a fixed number of times with `fold`.
    FUNCTION_TOO_LARGE = "E1007", Limit, "an array function is too large, or its recursion does not end";

    /// In a diagram, complex signals can be added, subtracted, scaled by real ones, delayed, selected and
    /// regrouped. Anything else would act on their two parts separately.
    ///
    /// ```faust,error
    /// process = vectorize(8) : rfft <: * : irfft : serialize;
    /// ```
    ///
    /// Do it in an array function: `fn times(a, b) = map2(*, a, b);`.
    COMPLEX_IN_DIAGRAM = "E1008", Type, "a diagram cannot do this to complex numbers";
}
