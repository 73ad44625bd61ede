"""Builds checked processes. Its kernels load the compiler, so it is imported only when used."""
