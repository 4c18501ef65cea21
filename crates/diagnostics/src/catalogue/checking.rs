//! Faults of type, rate, size and bounds: `E05xx` to `E08xx`.

super::codes! {
    /// Outputs, meters, table cells, indices, delay times and the condition of `control` are plain
    /// numbers. Arithmetic, `select2`, delays and `~` also work on vectors.
    ///
    /// ```faust,error
    /// process = vectorize(4);
    /// ```
    ///
    /// Turn the vector back into numbers with `serialize`, or pick one element with `[](i)`.
    UNEXPECTED_VECTOR = "E0501", Type, "a vector stands where a number is needed";

    /// `serialize`, `#` and `[]` work on vectors, and this signal carries plain numbers.
    ///
    /// ```faust,error
    /// process = serialize;
    /// ```
    ///
    /// Make a vector first: `vectorize(n)` gathers n samples, and `vectorize(1)` wraps each one.
    NOT_A_VECTOR = "E0502", Type, "a number stands where a vector is needed";

    /// A table is filled once, before the first sample, so its contents cannot depend on an input, a
    /// control or the host.
    ///
    /// ```faust,error
    /// process = rdtable(64, hslider("level", 0, 0, 1, 0.1), 0);
    /// ```
    ///
    /// Apply the control to what is read from the table, or write to an `rwtable` as the program runs.
    TABLE_FILLED_FROM_OUTSIDE = "E0503", Type, "a table's contents are not known at the start";

    /// The operands of an operator must tick together. A signal that depends on no input takes whatever
    /// rate is asked of it, but one that comes from an input has the rate that its conversions give it.
    ///
    /// ```faust,error
    /// process(x) = x + downsample(2, x);
    /// ```
    ///
    /// Convert one side. `upsample(n)` repeats each sample, `downsample(n)` keeps one in n, and `hold`
    /// upsamples by whatever whole factor is needed: `x + hold(downsample(2, x))`.
    RATES_DIFFER = "E0601", Rate, "operands run at different rates";

    /// A loop may pass through other rates, but it must come back at the rate at which it left.
    ///
    /// ```faust,error
    /// process = (+ : upsample(2)) ~ _;
    /// ```
    ///
    /// Undo the conversion on the way back: `(+ : upsample(2)) ~ downsample(2)`.
    LOOP_CHANGES_RATE = "E0602", Rate, "a loop comes back at another rate";

    /// `hold` repeats each sample a whole number of times, so the rate that its context needs must be a
    /// multiple of the rate that it is given.
    ///
    /// ```faust,error
    /// process(x) = downsample(2, x) + hold(downsample(3, x));
    /// ```
    ///
    /// Write the conversion out: here `upsample(3) : downsample(2)`.
    HOLD_IS_NOT_WHOLE = "E0603", Rate, "`hold` would need a factor that is not whole";

    /// A rate is a fraction of the host's rate. In lowest terms, its numerator may be at most 16,777,216
    /// and its denominator at most 2,147,483,648.
    ///
    /// ```faust,error
    /// process = upsample(65536) : upsample(65536);
    /// ```
    ///
    /// Use smaller factors, or come back down between two conversions upwards.
    RATE_OUT_OF_REACH = "E0604", Limit, "a rate is too high or too low";

    /// The size of a vector or a table, the factor of a conversion and a declared latency must be known
    /// when the program is compiled.
    ///
    /// ```faust,error
    /// process = vectorize(int(hslider("n", 2, 1, 8, 1))) : serialize;
    /// ```
    ///
    /// Use a number, or an expression of numbers. It may mention `hostrate`, but not `ma.SR`, which
    /// depends on the rate where it is used.
    NOT_CONSTANT = "E0701", Size, "a size is not constant";

    /// A size or a factor is a whole number, at least 1. A declared latency is finite and not negative.
    ///
    /// ```faust,error
    /// process = downsample(1.5);
    /// ```
    ///
    /// Round with `int`. For a fractional change of rate, convert twice: `upsample(2) : downsample(3)`.
    IMPOSSIBLE_SIZE = "E0702", Size, "a size is not a positive whole number";

    /// An operator works on vectors element by element, so they must be of one size; a plain number
    /// combines with every element. The two sides of `#` must have elements of one size.
    ///
    /// ```faust,error
    /// process(x) = vectorize(2, x) + upsample(2, vectorize(4, x)) : serialize;
    /// ```
    ///
    /// Give both the same size, or lengthen the shorter one with `#`.
    SIZES_DIFFER = "E0703", Size, "vectors differ in size";

    /// A factor may be at most 16,777,216. So may the count of numbers in a vector, which may be nested 8
    /// deep. A table may have at most 268,435,456 cells, and the different Fourier transforms of a program
    /// 8,388,608 points in all.
    ///
    /// ```faust,error
    /// process = vectorize(65536) : vectorize(65536) : serialize : serialize;
    /// ```
    ///
    /// Work on smaller pieces.
    SIZE_OUT_OF_REACH = "E0704", Limit, "a size is too large";

    /// A signal that depends on no input is copied for each rate that asks for it, and for each table
    /// that it fills. With those copies, a program may have 500,000 signals. Tables that are filled from
    /// other tables may be nested 16 deep, and filling them all may take 2³² operations.
    ///
    /// ```faust,error
    /// count = (+(1) ~ _) & 3;
    /// process = count : seq(i, 20, \(contents).(rdtable(4, contents, count)));
    /// ```
    ///
    /// Compute the contents in one step, or run a shared generator at fewer rates.
    CIRCUIT_TOO_LARGE = "E0705", Limit, "the program expands to too many signals";

    /// A vector is never checked as the program runs, so the index must be proved to lie inside it.
    ///
    /// ```faust,error
    /// process(x) = vectorize(4, x), (int(downsample(4, x)) % 4) : [];
    /// ```
    ///
    /// A remainder keeps the sign of its dividend, so this index can be -3. Bound the index with
    /// `max(0) : min(n - 1)`, or with `&(n - 1)` if n is a power of two.
    INDEX_NOT_PROVED = "E0801", Bounds, "an index may lie outside its vector";

    /// A delay line is made before the program starts, so its time needs an upper bound. Where the time
    /// is bounded only while the inputs stay within -1 to 1, it is clamped to that bound.
    ///
    /// ```faust,error
    /// process = @(+(1) ~ _);
    /// ```
    ///
    /// Give the longest time: `@(min(48000, time))`.
    DELAY_NOT_BOUNDED = "E0802", Bounds, "a delay has no longest time";

    /// A delay cannot look into the future. A time that varies is clamped at 0, but a constant below 0
    /// is refused.
    ///
    /// ```faust,error
    /// process = @(-1);
    /// ```
    ///
    /// Delay the other paths instead.
    NEGATIVE_DELAY = "E0803", Bounds, "a delay is negative";

    /// Each delay line is as long as the longest time that it can be asked for. Lines and tables together
    /// must fit the memory limit, 1 GiB unless raised.
    ///
    /// ```faust,error
    /// process = @(int(hslider("seconds", 1, 0, 40000, 1) * 48000));
    /// ```
    ///
    /// Narrow the control's range, or bound the time with `min`.
    STATE_TOO_LARGE = "E0804", Limit, "delays and tables need too much memory";
}
