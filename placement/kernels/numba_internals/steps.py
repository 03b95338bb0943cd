"""Compiling the functions that kernels call, so that each is optimised once.

numba optimises every function together with all that it calls, and generates machine code for it, so one that is
six calls deep is optimised seven times. That was most of the wait at the first run. Here a step stops at LLVM's
unoptimised code, and the kernel that calls it is optimised whole.
"""

import inspect
from collections.abc import Callable
from functools import cache
from typing import Any

from numba import types
from numba.core import compiler
from numba.core.codegen import JITCodeLibrary
from numba.core.registry import cpu_target
from numba.core.typing.templates import AbstractTemplate, infer_global
from numba.extending import lower_builtin

from placement.kernels.numba_internals.indexing import Compiler


class _Unoptimised(JITCodeLibrary):
    """The code of a step and all that it calls, for kernels to link. It is never run as it is."""

    def _optimize_functions(self, module: Any) -> None:
        module.data_layout = self._codegen._data_layout

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True


def register_step(function: Callable[..., Any], inline: bool) -> None:
    """Let kernels call `function`, with all of its arguments."""
    parameters = inspect.signature(function)

    @cache
    def compiled(arguments: tuple[Any, ...]) -> Any:
        flags: Any = compiler.Flags()
        flags.no_compile = flags.no_cpython_wrapper = flags.no_cfunc_wrapper = True
        flags.nrt = False
        flags.error_model = "numpy"
        flags.forceinline = inline
        typing = cpu_target.typing_context
        target = cpu_target.target_context
        library = _Unoptimised(target.codegen(), function.__name__)
        return compiler.compile_extra(typing, target, function, arguments, None, flags, {}, library, Compiler)

    class Signatures(AbstractTemplate):
        key = function

        def generic(self, arguments: tuple[Any, ...], keywords: dict[str, Any]) -> Any:
            in_order = parameters.bind(*arguments, **keywords).args
            return compiled(tuple(map(_widened, in_order))).signature.replace(pysig=parameters)

    infer_global(function, types.Function(Signatures))

    @lower_builtin(function, types.VarArg(types.Any))
    def _call(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        step = compiled(signature.args)
        context.add_linking_libs([step.library])
        return context.call_internal(builder, step.fndesc, signature, values)


def _widened(kind: Any) -> Any:
    """Every integer is passed as 64 bits, so that one version of a step serves all its callers."""
    return types.int64 if isinstance(kind, types.Integer) else types.unliteral(kind)
