from pathlib import Path

from numba.core.caching import CacheImpl

import constellation
from constellation.geometry.compiled import kernel


def test_a_kernel_runs_where_no_cache_can_be_written(monkeypatch):
    monkeypatch.setattr(CacheImpl, "_locator_classes", [])
    monkeypatch.setattr("numba.config.CACHE_LOCATOR_CLASSES", "", raising=False)

    def double(value):
        return 2 * value

    compiled = kernel(double)
    assert compiled(21) == 42
    assert compiled.stats.cache_path is None


def test_no_kernel_asks_numba_for_a_cache_without_that_fallback():
    sources = Path(constellation.__file__).parent.rglob("*.py")
    assert [path.name for path in sources if "njit(cache" in path.read_text()] == ["compiled.py"]
