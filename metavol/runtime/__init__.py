"""The machine under a run: its cores, memory and threads, compiled kernels, and where progress goes."""
