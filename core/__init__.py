"""What every part shares: errors, the clock, arrays, compiling, threads, progress and writing whole files."""
