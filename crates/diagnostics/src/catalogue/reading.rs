//! Faults found while parsing and evaluating: `E01xx` to `E04xx`.

super::codes! {}
