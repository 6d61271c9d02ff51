"""Flatland 4 memoises its maps' methods and many functions.

That keeps every map that it has ever seen alive. It also hands one map's NumPy integers to the next, on which 4.2.6
fails at level-free crossings.
"""

import sys


def forget_old_maps() -> None:
    """Call between episodes. The caches hold only pure results, so nothing that is scored changes."""
    for name, module in list(sys.modules.items()):
        if not name.startswith(("flatland.core", "flatland.envs")):
            continue
        for owner in list(vars(module).values()):
            for member in vars(owner).values() if isinstance(owner, type) else [owner]:
                if hasattr(member, "cache_clear"):
                    member.cache_clear()
