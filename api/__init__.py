"""Travel times at every time of day, and dial-a-ride plans built on them.

The names in ``__all__`` are the public interface. The subpackages are internal and may change.
"""

from importlib import import_module
from typing import Any

# Each name is imported on first use, so that `roadclock --help` does not wait for Numba.
_HOMES = {
    "Dispatcher": ".dispatching",
    "InputError": ".core.errors",
    "Network": ".network.network",
    "Plan": ".plans",
    "accessibility": ".reach",
    "calibrate": ".calibration",
    "check": ".checking",
    "compare": ".comparisons",
    "demo": ".demonstration",
    "edit_plan": ".editing",
    "isochrones": ".reach",
    "load_network": ".networks",
    "load_plan": ".plans",
    "route": ".routes",
    "simulate": ".dispatching",
    "solve": ".solving",
    "sweep": ".sweeps",
    "travel_time_matrix": ".matrices",
    "travel_times": ".routes",
    "write_matrix": ".matrices",
}
__all__ = sorted(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(_HOMES[name], __name__), name)


def __dir__() -> list[str]:
    return __all__
