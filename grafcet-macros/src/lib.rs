//! The compiler behind `grafcet-rt`. Depend on that crate, which re-exports these macros.
