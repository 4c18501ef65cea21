//! Faults of clocks and nodes: `E11xx`.

super::codes! {
    /// The first input of `ondemand` or `upsampling` says how many times the block runs in one sample.
    /// Memory and time are set aside for the most that it can say, so it needs a known upper bound, of at
    /// most 65536 for all the wrappers around one block together. That of `downsampling` needs a bound too.
    ///
    /// ```faust,error
    /// process = ondemand(+ ~ _);
    /// ```
    ///
    /// Compare it, as in `>(0)`, to run the block once or not at all, or bound it, as in `min(8)`.
    TICKS_NOT_BOUNDED = "E1101", Bounds, "a clock has no upper bound";

    /// A block inside `ondemand`, `upsampling` or `downsampling`, or one that a node calls on some ticks
    /// only, can change rates within itself. But it takes its inputs and gives its outputs at the same ticks.
    ///
    /// ```faust,error
    /// process = button("on"), _ : ondemand(downsample(2));
    /// ```
    ///
    /// Change the rate back, as in `downsample(2) : upsample(2)`, or change it outside.
    RATE_ON_SUBCLOCK = "E1102", Rate, "a block on a sub-clock gives another rate than it takes";

    /// The operands of an operator, the arguments of a Faust processor and the streams of a `sync` must be
    /// present on the same ticks. Otherwise there would be a tick with only half of a sum.
    ///
    /// ```faust,error
    /// node boost(x: float) -> (y: float) {
    ///   y = (x when x > 0) + x;
    /// }
    /// process = boost;
    /// ```
    ///
    /// Fill the gaps with `default`, as in `((x when x > 0) default 0) + x`, or thin out the other stream
    /// with the same `when`.
    STREAMS_DISAGREE = "E1103", Clock, "two streams are not always present together";

    /// A node must be able to work out, from the top down, which of its streams are present at each tick.
    /// Two inputs that no equation relates could come in any order, and the result would depend on it.
    ///
    /// ```faust,error
    /// node race(a: int, b: int) -> (y: int) {
    ///   y = a default b;
    /// }
    /// process = race;
    /// ```
    ///
    /// Say when each is read: `sync(a, b);` reads both at every tick, and `sync(a, true when b > 0);` reads
    /// `a` on some ticks only.
    NOT_PATIENT = "E1104", Clock, "nothing says when a stream is present";

    /// No stream can be computed from its own value at the same tick. A cycle of equations is allowed only
    /// if its conditions can never all hold at once.
    ///
    /// ```faust,error
    /// node stuck(x: float) -> (a: float) {
    ///   a = b + x;
    ///   b = a + 1;
    /// }
    /// process = stuck;
    /// ```
    ///
    /// Use the value from the tick before, as in `b = (a pre 0) + 1`.
    DEADLOCK = "E1105", Causality, "equations wait for one another";

    /// A `where` on an output is a promise, which is proved for every input that the node allows. Integers
    /// wrap round at 2147483647, and a `float` can be NaN, for which every comparison but `!=` is false.
    ///
    /// ```faust,error
    /// node count(n: int where n >= 0) -> (y: int where y < n) {
    ///   x = y pre 0;
    ///   y = (0 when x >= n) default x + 1;
    /// }
    /// process = count(3);
    /// ```
    ///
    /// Mend the equations, promise less, or ask more of the inputs. Nothing is known of what a Faust
    /// processor gives, and of a `fn`'s result only its type, so bound that with `max` and `min`.
    PROMISE_NOT_KEPT = "E1106", Refinement, "a `where` on an output may be false";

    /// A `where` on an input is a demand on whoever uses the node. So is the rule that the phase of `every`
    /// lies from 0 to below its period.
    ///
    /// ```faust,error
    /// node half(n: int where n >= 0) -> (y: int) {
    ///   y = n >> 1;
    /// }
    /// process = half(int(hslider("n", 0, -5, 5, 1)));
    /// ```
    ///
    /// Narrow the control's range, or bound the signal with `max` and `min`.
    PRECONDITION_NOT_MET = "E1107", Refinement, "an input may break its `where`";

    /// Each `a[i]` in a node is proved to name an element, from the equations and the `where` clauses.
    ///
    /// ```faust,error
    /// node pick(i: int) -> (y: int) {
    ///   y = [60, 64, 67][i];
    /// }
    /// process = pick;
    /// ```
    ///
    /// Ask it of the input, as in `i: int where 0 <= i and i < 3`, or use `wrap(i, 3)` or `clip(i, 3)`.
    ELEMENT_NOT_PROVED = "E1108", Bounds, "an index in a node may be out of range";

    /// A stream carries `bool`, `int`, `float` or `complex`, and each turns into the next by itself. The way
    /// back must be written. A stream can also carry an array of a constant size.
    ///
    /// ```faust,error
    /// node gate(x: float) -> (y: float) {
    ///   y = x when x;
    /// }
    /// process = gate;
    /// ```
    ///
    /// Compare a number to get a `bool`, as in `x > 0`, and use `int(x)` to get an `int`.
    STREAM_OF_WRONG_TYPE = "E1109", Type, "a stream of the wrong type";

    /// Each output and each local stream of a node has exactly one equation, and an input has none.
    ///
    /// ```faust,error
    /// node twice(x: float) -> (y: float) {
    ///   y = x when x > 0;
    ///   y = 0 when x <= 0;
    /// }
    /// process = twice;
    /// ```
    ///
    /// Join the cases with `default`, as in `y = (x when x > 0) default 0`.
    STREAM_NOT_DEFINED_ONCE = "E1110", Name, "a stream has no equation, or two";

    /// A call in a node gives a stream for each input of what it calls, and names a stream for each output.
    ///
    /// ```faust,error
    /// node both(x: float) -> (a: float, b: float) {
    ///   (a, b) = sin(x);
    /// }
    /// process = both;
    /// ```
    ///
    /// Count the inputs and outputs. `_` stands for an output that is not needed.
    WRONG_NUMBER_OF_STREAMS = "E1111", Arity, "too many streams, or too few";

    /// A node is checked with the nodes that it calls written out, and its arrays element by element. That
    /// may make at most 20000 streams.
    ///
    /// ```faust,error
    /// node long(x: float) -> (y: float) {
    ///   y = unpack(pack(100000, x));
    /// }
    /// process = long;
    /// ```
    ///
    /// Use `vectorize` and a `fn` for long arrays, and connect large nodes in a diagram.
    NODE_TOO_LARGE = "E1112", Limit, "a node is too large";
}
