"""The fast way to compile kernels. It uses numba's internals, so only `compiled.TESTED_NUMBA` ever import it."""
