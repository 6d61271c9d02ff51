"""Every public call is safe from any thread, also against close(), a fork and Ctrl-C."""

import contextlib
import copy
import faulthandler
import logging
import multiprocessing
import random
import signal
import sys
import threading
from concurrent.futures import ThreadPoolExecutor

import pytest

from planner import Closure, Dispatcher, PlannerError
from planner.errors import EngineError
from tests.helpers import finish, make_env, only_flatland4, only_posix, outcome, simulator, started, wait_until

THREADS = 4
INSTRUCTING = ("announce", "withdraw", "prioritize", "replan")
ASKING = ("explain", "risk", "what_if", "alternatives", "adopt")


@pytest.fixture(autouse=True)
def strictly(caplog):
    """Threads change often, and no error may be logged."""
    interval = sys.getswitchinterval()
    sys.setswitchinterval(1e-5)
    yield
    sys.setswitchinterval(interval)
    assert [record.getMessage() for record in caplog.get_records("call") if record.levelno >= logging.ERROR] == []


def in_threads(work):
    with ThreadPoolExecutor(THREADS) as pool:
        return list(pool.map(work, range(THREADS)))


def all_arrived(env):
    return all(map(simulator.has_arrived, env.agents))


def queries(dispatcher):
    return [dispatcher.timetable, dispatcher.forecast, dispatcher.statistics]


def ask(dispatcher, train):
    assert dispatcher.explain(train).train == train
    assert len(dispatcher.risk(2).trains) == len(dispatcher.what_if(holds={train: 9}, samples=1).trains) == 10
    for alternative in dispatcher.alternatives(1, samples=1):
        try:
            dispatcher.adopt(alternative)
        except PlannerError as error:
            if "stale" not in str(error):  # Another thread may have moved on.
                raise


def test_the_threads_know_every_public_method():
    with Dispatcher(make_env()) as dispatcher:
        public = {name for name in vars(Dispatcher) if not name.startswith("_") and callable(getattr(dispatcher, name))}
        assert public == {call.__name__ for call in queries(dispatcher)} | {"act", "close", *INSTRUCTING, *ASKING}


@pytest.mark.parametrize("seed", range(4))
def test_four_threads_share_a_dispatcher_through_an_episode(seed):
    env, stepping = make_env(seed, trains=10, interval=100, roomy=True), threading.Lock()
    dispatcher = Dispatcher(env, effort=0, threads=2, bring_all_home=True, deterministic=seed == 0)
    dispatcher.act()
    cell = dispatcher.timetable()[0][0].cell

    def work(thread):
        rng = random.Random(THREADS * seed + thread)
        while True:
            try:
                rng.choice(queries(dispatcher))()
                if rng.random() < 0.05:
                    dispatcher.announce(closure := Closure([cell], 5000 + thread))
                    dispatcher.prioritize({thread: rng.choice([1, 3])})
                    dispatcher.replan(rng.sample(range(10), 2))
                    dispatcher.withdraw(closure)
                if rng.random() < 0.03:
                    ask(dispatcher, rng.randrange(10))
                with stepping:  # The env itself is not safe from threads.
                    if env.dones["__all__"]:
                        return dispatcher.close()
                    actions = dispatcher.act({rng.randrange(10): 4} if rng.random() < 0.2 else None)
                    if rng.random() < 0.7:
                        env.step(actions)
            except PlannerError as error:
                assert env.dones["__all__"] and "closed" in str(error)
                return None

    in_threads(work)
    assert all_arrived(env)


def test_threads_that_ask_at_once_get_one_answer():
    env = make_env(1, trains=10, interval=100, roomy=True)
    with Dispatcher(env, effort=0, bring_all_home=True) as dispatcher:
        while not env.dones["__all__"]:
            answers = in_threads(lambda _: dispatcher.act())
            assert answers == answers[:1] * THREADS
            env.step(answers[0])
    assert all_arrived(env)


def is_searching(dispatcher):
    frames = sys._current_frames().values()
    return any(frame.f_code.co_name == "_call" and frame.f_locals["self"] is dispatcher._engine for frame in frames)


@pytest.fixture
def busy(monkeypatch):
    """A dispatcher whose first act() would search for ever."""
    monkeypatch.setenv("PLANNER_TUNING", "lns.stall_limit=1000000,restarts.most_rounds=0")
    with ThreadPoolExecutor(1) as pool, Dispatcher(make_env(1, trains=50), effort=1e6, threads=1) as dispatcher:
        acting = pool.submit(dispatcher.act)
        wait_until(lambda: is_searching(dispatcher))
        yield dispatcher, acting


def test_close_ends_another_threads_search_and_other_envs_play_meanwhile(busy):
    dispatcher, acting = busy
    with Dispatcher(env := make_env(2, roomy=True), effort=0) as other:
        assert finish(env, other).arrived() == 1
    in_threads(lambda _: dispatcher.close())
    with pytest.raises(PlannerError, match="closed"):
        acting.result()


@only_posix
def test_a_fork_does_not_wait_for_a_thread_that_it_has_not_inherited(busy):
    def child():
        with pytest.raises(PlannerError, match="forked"):
            busy[0].statistics()
        busy[0].close()
        with Dispatcher(make_env(2), effort=0) as fresh:
            fresh.act()

    process = multiprocessing.get_context("fork").Process(target=child)
    process.start()
    process.join(120)
    process.kill()
    assert process.exitcode == 0


@only_posix
@pytest.mark.parametrize("seed", range(3))
def test_signals_may_interrupt_any_call_and_call_back(seed):
    with started("-c", f"from tests.test_threads import play_under_signals; play_under_signals({seed})") as process:
        assert outcome(process)[0] == 0


def play_under_signals(seed):
    faulthandler.dump_traceback_later(200, exit=True)
    rng, env = random.Random(seed), make_env(seed, trains=10, interval=100, roomy=True)
    dispatcher = Dispatcher(env, effort=0, threads=1, bring_all_home=True)
    dispatcher.act()

    def on_alarm(number, frame):
        if rng.random() < 0.5:
            raise KeyboardInterrupt
        dispatcher.close() if env.dones["__all__"] else dispatcher.statistics()

    def interrupted(call):
        with contextlib.suppress(KeyboardInterrupt):
            try:
                signal.setitimer(signal.ITIMER_REAL, rng.uniform(1e-6, 3e-4))
                call()
            finally:
                signal.setitimer(signal.ITIMER_REAL, 0)

    signal.signal(signal.SIGALRM, on_alarm)
    while not env.dones["__all__"]:
        interrupted(rng.choice([dispatcher.act, dispatcher.act, *queries(dispatcher)]))
        env.step(in_threads(lambda _: dispatcher.act())[0])
    assert all_arrived(env)
    with pytest.raises(PlannerError, match="closed") as raised:
        while True:
            interrupted(dispatcher.timetable)
    assert not isinstance(raised.value, EngineError)


def test_the_first_dispatchers_of_a_process_may_be_made_at_once():
    script = """
from tests.test_threads import *
envs = [make_env(seed) for seed in range(THREADS)]
in_threads(lambda thread: Dispatcher(envs[thread], effort=0).act())
"""
    with started("-c", script) as process:
        assert outcome(process)[0] == 0


@only_flatland4
@pytest.mark.parametrize("seed", range(2))
def test_four_threads_share_a_policy(seed):
    from planner.policy import Policy

    policy = Policy(effort=0, threads=1, bring_all_home=True)
    envs = [make_env(number, trains=5, interval=100, roomy=True) for number in range(3 * THREADS)]

    def work(thread):
        rng = random.Random(THREADS * seed + thread)
        for env in envs[thread::THREADS]:
            while not env.dones["__all__"]:
                if rng.random() < 0.03:
                    rng.choice([policy.close, lambda: copy.deepcopy(policy)])()
                if rng.random() < 0.5:
                    env.step(policy.act_many(range(5), [env] * 5))
                else:
                    env.step({handle: policy.act(env, handle=handle) for handle in range(5)})

    in_threads(work)
    policy.close()
    assert all(map(all_arrived, envs))
