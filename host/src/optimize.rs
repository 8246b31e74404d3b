//! The optimisers, with memory and a trace.
