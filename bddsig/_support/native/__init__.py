"""The one place that knows LLVM, and the insides of Numba and dd."""
