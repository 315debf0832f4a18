---- MODULE TLCExt ----
AssertEq(a, b) == a = b
TLCNoOp(value) == value
TLCCache(value, key) == value
TLCDefer(value) == TRUE
====
