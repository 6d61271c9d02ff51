"""The public names."""

import importlib
import inspect
import sys
from dataclasses import fields

import pytest

import planner
from planner import Dispatcher, PlannerError
from planner.arguments.options import Options
from tests.helpers import QUICK, first_forecast, make_env, only_flatland4, simulator


def keywords(function):
    return {name: given.default for name, given in inspect.signature(function).parameters.items() if name != "env"}


def test_the_signature_lists_every_option():
    assert keywords(Dispatcher) == {field.name: field.default for field in fields(Options)} | dict.fromkeys(
        ("start_from", "closures", "priorities", "locked")
    )


@only_flatland4
def test_the_policy_has_the_same_keywords():
    from planner.policy import Policy

    assert keywords(Policy) == keywords(Dispatcher)


def test_efforts_have_names():
    def plan(effort):
        return first_forecast(make_env(1, trains=40), effort=effort)

    assert plan("none") == plan(0) != plan("default")
    with pytest.raises(PlannerError, match="none, default, high"):
        plan("much")


def test_the_version(cli, capfd):
    with pytest.raises(SystemExit):
        cli("--version")
    assert capfd.readouterr().out == f"flatland-planner {planner.__version__}\n"


def test_the_timetable_comes_true():
    env = make_env(1, trains=15, roomy=True)
    seen = [[] for _ in env.agents]
    with Dispatcher(env, **QUICK, replanning="none") as dispatcher:
        with pytest.raises(PlannerError, match="before the first step"):
            dispatcher.timetable()
        dispatcher.act()
        routes, forecasts = dispatcher.timetable(), dispatcher.forecast()
        while not env.dones["__all__"]:
            env.step(dispatcher.act())
            for visits, where in zip(seen, map(simulator.configuration, env.agents), strict=True):
                if where is not None and (not visits or visits[-1][:2] != where):
                    visits.append(planner.Waypoint(*where, env._elapsed_steps, None))
    assert [route[:-1] for route in routes] == seen
    assert [route[-1].step for route in routes] == [forecast.arrival for forecast in forecasts]
    assert isinstance(forecasts[0], planner.Forecast)


def test_a_benchmark_can_override_the_tuning(monkeypatch):
    plain = first_forecast(make_env(1, trains=40))
    monkeypatch.setenv("PLANNER_TUNING", "steering.track=9,lns.patience=0")
    assert first_forecast(make_env(1, trains=40)) != plain
    monkeypatch.setenv("PLANNER_TUNING", "steering.trick=9")
    with pytest.raises(PlannerError, match="trick"):
        first_forecast(make_env())


def test_the_tuning_of_an_earlier_release_is_translated_or_dropped_with_a_warning(monkeypatch):
    def forecast(tuning):
        monkeypatch.setenv("PLANNER_TUNING", tuning)
        return first_forecast(make_env(1, trains=40))

    assert forecast("steering.haste=9") == forecast("steering.time_weight=9")
    assert forecast("steering.kept_tolls=30") == forecast("steering.kept_share=30")
    for gone in ("risk.slide", "hasty.patience", "amending.hold_patience", "online.affected_first"):
        with pytest.warns(UserWarning, match="no longer exists"):
            assert forecast(f"{gone}=1") == forecast("")


@pytest.mark.parametrize(
    "name", ["cli.main", "fallback.GuardedDispatcher", "options.Options", "tables.parse_table", "cores.available_cores"]
)
def test_a_module_that_has_moved_keeps_its_old_name(name):
    module, member = name.split(".")
    found = getattr(importlib.import_module(f"planner.{module}"), member)
    assert sys.modules[found.__module__] is sys.modules[f"planner.{module}"] is getattr(planner, module)


def test_modules_that_have_moved_keep_their_old_names():
    from planner.engine.simulator import Simulator
    from planner.simulator import adapter, books

    import planner.adapters.history

    assert books is planner.adapters.history and adapter.__name__ == "planner.adapters.adapter"
    assert Simulator.__module__ == "planner.engine.rollout"
