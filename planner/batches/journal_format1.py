"""The key by which a journal of format 1 knows an episode: a hash of this exact text, which never changes."""

import hashlib
from dataclasses import asdict

from planner.adapters.versions import installed_version
from planner.batches.episode import Episode

_OPTIONS = (
    *("threads", "seed", "effort", "deterministic", "ordering", "portfolio", "replanning", "execution"),
    *("first_step_limit", "step_limit", "time_limit"),
)
#: These count only where they differ from the default.
_LATER_OPTIONS = {"step_cost": None, "bring_all_home": False, "solver": "lns", "group_size": 1, "background": None}
_FIELDS = ("breakdown_seed", "rewards", "level_free", "analyse", "record_to")


def format1_key(episode: Episode) -> str:
    given = asdict(episode.options) | {"threads": None}
    named = [*_OPTIONS, *(name for name, default in _LATER_OPTIONS.items() if given[name] != default)]
    options = ", ".join(f"{name}={given[name]!r}" for name in named)
    values = vars(episode) | {"level_free": True}
    fields = ", ".join(f"{name}={values[name]!r}" for name in (*_FIELDS, *["policy"] * bool(episode.policy)))
    described = f"name={episode.name!r}, instance=b'', options=Options({options}), {fields}"
    text = f"({installed_version()!r}, Episode({described}))"
    return hashlib.sha256(text.encode(errors="replace") + episode.instance).hexdigest()
