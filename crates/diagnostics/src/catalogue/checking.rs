//! Faults of type, rate, size and bounds: `E05xx` to `E08xx`.

super::codes! {}
