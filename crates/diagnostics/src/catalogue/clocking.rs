//! Faults of clocks and nodes: `E11xx`.

super::codes! {
    /// The first input of `ondemand` or `upsampling` says how many times the block runs in one sample.
    /// Memory and time are set aside for the most that it can say, so it needs a known upper bound, of at
    /// most 65536 for all the wrappers around one block together.
    ///
    /// ```faust,error
    /// process = ondemand(+ ~ _);
    /// ```
    ///
    /// Compare it, as in `>(0)`, to run the block once or not at all, or bound it, as in `min(8)`.
    TICKS_NOT_BOUNDED = "E1101", Bounds, "a clock has no upper bound";

    /// A block inside `ondemand`, `upsampling` or `downsampling`, or one that a node calls on some ticks
    /// only, has no steady rate. So there is none for `upsample`, `vectorize` or their kin to change.
    ///
    /// ```faust,error
    /// process = button("on"), _ : ondemand(downsample(2) : upsample(2));
    /// ```
    ///
    /// Change the rate outside, or use `upsampling` and `downsampling`, which can be nested.
    RATE_ON_SUBCLOCK = "E1102", Rate, "a change of rate on a sub-clock";
}
