//! Questions about the graph. None runs a command or changes what the next build does.
