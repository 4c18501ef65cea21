//! Faults found while generating code: `E09xx`.

super::codes! {
    /// A running program holds its delay lines, its tables and one block of each signal that passes
    /// between two loops. Together they must fit the memory limit, 1 GiB unless raised.
    ///
    /// ```faust,error
    /// process = vectorize(4000000) <: par(i, 100, *(i + 1) : serialize);
    /// ```
    ///
    /// Use shorter delays, smaller vectors or lower rates.
    TOO_MUCH_MEMORY = "E0901", Limit, "the program needs too much memory";

    /// The program is valid, but no machine code could be made for it: the system refused executable
    /// memory, the processor is not supported, or Hemiola has a bug.
    ///
    /// If other programs compile, please report this one, with the message.
    NO_MACHINE_CODE = "E0902", Limit, "machine code could not be generated";
}
