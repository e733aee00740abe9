"""Compiled maths that agents share. Kernels work in place on plain arrays and never allocate."""
