//! Compiles the loop IR to machine code, and runs it.
