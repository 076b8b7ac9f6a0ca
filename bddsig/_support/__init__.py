"""What every layer may use: errors, kernels, threads, memory, progress and safe output."""
