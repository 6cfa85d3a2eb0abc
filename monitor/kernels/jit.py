"""The decorators that compile and cache the kernels."""

import contextlib
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
from numba.core.caching import FunctionCache

F = TypeVar("F", bound=Callable[..., Any])


class _FaultTolerantCache(FunctionCache):  # type: ignore[misc]
    """If the cache is truncated or its disk is full, the kernel is compiled again and no error is raised."""

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        try:
            return super().load_overload(sig, target_context)
        except Exception:
            with contextlib.suppress(OSError):
                self.flush()
            return None

    def save_overload(self, sig: Any, data: Any) -> None:
        with contextlib.suppress(Exception):
            super().save_overload(sig, data)


def kernel_with(**options: Any) -> Callable[[F], F]:
    """`kernel` with further numba options."""

    def compile_lazily(function: F) -> F:
        dispatcher = numba.njit(nogil=True, error_model="numpy", **options)(function)
        with contextlib.suppress(RuntimeError):  # no folder is writable
            dispatcher._cache = _FaultTolerantCache(function)
        return cast(F, dispatcher)

    return compile_lazily


def kernel(function: F) -> F:
    """Compile without the GIL, and cache the result.

    The cache watches only the kernel's own file, so a kernel calls no kernel from another.
    """
    return kernel_with()(function)
