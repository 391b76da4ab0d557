//! Draws graphs.
