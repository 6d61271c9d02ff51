"""Subclasses of Dispatcher and Policy, as earlier releases allowed them."""

import dataclasses
import pickle
import pydoc
from dataclasses import InitVar, dataclass

import pytest

from planner import Dispatcher
from tests.helpers import make_env, only_flatland4

CPR = {"execution": "cpr", "effort": 0}


@pytest.fixture(params=["Dispatcher", pytest.param("Policy", marks=only_flatland4)])
def kind(request):
    """The class, and the arguments that it needs."""
    if request.param == "Dispatcher":
        return Dispatcher, (make_env(),)
    from planner.policy import Policy

    return Policy, ()


def option(made, name):
    """What it really plays with."""
    if isinstance(made, Dispatcher):
        assert len(made.act()) == 12
        return getattr(made._options, name)
    assert len(made.act_many([0, 1], [make_env()])) == 2
    return made._options[name]


def test_a_subclass_may_use_the_keywords_names(kind):
    base, needed = kind

    class Seeder:
        def solver(self):
            return "theirs"

    class Mine(base, Seeder):
        threads = "many"

        def __init__(self):
            self.ordering, self._lock = "by colour", "mine"
            super().__init__(*needed, seed=3, **CPR)

        def seed(self, number):
            return number

        @property
        def effort(self):
            return "great"

    mine = Mine()
    assert (mine.seed(7), mine.ordering, mine.threads, mine.effort) == (7, "by colour", "many", "great")
    assert (mine.solver(), mine._lock, option(mine, "seed"), option(mine, "effort")) == ("theirs", "mine", 3, 0)


def test_a_dataclass_that_calls_the_constructor_has_only_its_own_fields(kind):
    base, needed = kind

    @dataclass
    class Hooked(base):
        label: str
        seed: int
        extra: InitVar[int] = 0

        def __post_init__(self, extra):
            super().__init__(*needed, seed=self.seed + extra, **CPR)

    @dataclass
    class Further(Hooked):
        depth: int = 2

    @dataclass
    class Constructed(base):
        label: str

        def __init__(self, label):
            super().__init__(*needed, **CPR)
            self.label = label

    assert dataclasses.asdict(made := Further("a", 4, 1)) == {"label": "a", "seed": 4, "depth": 2}
    assert (option(made, "seed"), option(Constructed("b"), "execution")) == (5, "cpr")


def test_the_keywords_can_be_read(kind):
    base, needed = kind
    made = base(*needed, effort="none", seed=3)
    assert (made.effort, made.seed, made.replanning, base.replanning) == ("none", 3, "continuous", "continuous")
    made.seed = 4
    assert (made.seed, option(made, "seed")) == (4, 3)
    assert dataclasses.asdict(made).items() >= {"effort": "none", "seed": 4}.items()
    assert "bring_all_home: bool = False" in pydoc.render_doc(base)


def test_a_dataclass_may_inherit_the_keywords_as_fields(kind):
    base, needed = kind

    @dataclass(kw_only=True)
    class Labelled(base):
        label: str = "mine"
        seed: int = 9
        background: str = "blue"

    @dataclass(kw_only=True)
    class Plain(base):
        label: str = "mine"

    made = Labelled(*needed, label="a", **CPR)
    assert (made.label, made.background, option(made, "seed"), option(made, "execution")) == ("a", "blue", 9, "cpr")
    assert (option(made, "background"), option(Plain(*needed, background=0.5, **CPR), "background")) == (None, 0.5)


@pytest.mark.parametrize("decorate", [dataclass, lambda plain: plain])
def test_a_subclass_may_hook_into_the_construction(kind, decorate):
    base, needed = kind

    @decorate
    class Hooked(base):
        def __post_init__(self, *passed):
            self.seed += 1
            super().__post_init__(*passed)

    assert option(Hooked(*needed, seed=4, **CPR), "seed") == 5


@only_flatland4
def test_a_policy_with_a_second_base_and_copies_of_it():
    from flatland.envs.rail_env_policy import RailEnvPolicy

    from planner.policy import Policy

    class Counting(RailEnvPolicy):
        def __init__(self):
            super().__init__()
            self.calls = 0

    class Named:
        def __init__(self, name):
            self.name = name

    class Counted(Policy, Counting):
        pass

    class Both(Policy, Named):
        def __init__(self):
            Policy.__init__(self, 5)
            Named.__init__(self, "a")

    assert (Counted().calls, Both().name, Both().time_limit) == (0, "a", 5)
    changed = dataclasses.replace(Policy(seed=3, background=0.5), effort=0)
    for policy in (changed, pickle.loads(pickle.dumps(changed))):
        assert (policy.effort, option(policy, "seed"), option(policy, "background")) == (0, 3, 0.5)
