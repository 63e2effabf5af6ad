"""Compiled code: arrays in, arrays filled. No labels, no checks of input, no I/O."""
