"""The names that Numba does not publish. They are known to work from 0.63.1 to 0.68."""

import numba

try:
    from numba.core.caching import FunctionCache, IndexDataCacheFile
    from numba.core.ccallback import CFunc
    from numba.core.codegen import JITCodeLibrary
    from numba.core.compiler import Compiler
    from numba.core.registry import CPUDispatcher
    from numba.core.serialize import dumps
    from numba.np.arrayobj import populate_array
except ImportError as error:
    raise ImportError(
        f"testbed does not work with Numba {numba.__version__} ({error}). Install a version that "
        "it was tested with: pip install 'numba>=0.63.1,<0.69'"
    ) from error

__all__ = [
    "CFunc",
    "CPUDispatcher",
    "Compiler",
    "FunctionCache",
    "IndexDataCacheFile",
    "JITCodeLibrary",
    "dumps",
    "populate_array",
]
