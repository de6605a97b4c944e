"""numba's disk cache, made harmless: whatever is wrong with it only costs a compilation."""

import contextlib
import pickle
import zlib
from pathlib import Path
from typing import Any

from numba.core.caching import CompileResultCacheImpl, FunctionCache
from numba.core.serialize import dumps


class _Checksummed(CompileResultCacheImpl):
    """Damaged machine code would crash Python instead of raising."""

    def reduce(self, cres: Any) -> tuple[int, bytes]:
        entry = dumps(super().reduce(cres))
        return zlib.crc32(entry), entry

    def rebuild(self, target_context: Any, payload: tuple[int, bytes]) -> Any:
        checksum, entry = payload
        if checksum != zlib.crc32(entry):
            raise ValueError("The cached kernel is damaged.")
        return super().rebuild(target_context, pickle.loads(entry))


class ForgivingCache(FunctionCache):
    """Forgets entries that cannot be loaded, and does without those that cannot be saved."""

    _impl_class = _Checksummed

    def _index_key(self, sig: Any, codegen: Any) -> tuple[Any, ...]:
        # numba watches only the kernel's own module, but its helpers may lie in the ones beside it.
        folder = Path(self._py_func.__code__.co_filename).parent
        return *super()._index_key(sig, codegen), _checksum_of_modules(folder)

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        try:
            return super().load_overload(sig, target_context)
        except Exception:  # a damaged pickle can raise anything
            with contextlib.suppress(OSError):
                self.flush()
            return None

    def save_overload(self, sig: Any, data: Any) -> None:
        with contextlib.suppress(Exception):  # it reads the index, which may still be damaged
            super().save_overload(sig, data)


def _checksum_of_modules(folder: Path) -> int:
    return zlib.crc32(b"".join(path.read_bytes() for path in sorted(folder.glob("*.py"))))
