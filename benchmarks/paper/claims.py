"""The paper's claims, in its order, and how each is measured."""

from collections.abc import Callable
from statistics import fmean
from typing import NamedTuple

from benchmarks import ladder_score
from benchmarks.paper.measures import flow_time_cuts, gain, geometric_mean, is_gain, mean, paired, ratios, share
from benchmarks.paper.runs import Runs
from benchmarks.paper.suites import LADDERS
from benchmarks.published import RESULTS, column, read_rows, rows_by_instance, total


class Finding(NamedTuple):
    ours: str
    #: Whether it bears the paper out. None where the runs cannot tell, or the paper has no figure.
    agrees: bool | None


class Claim(NamedTuple):
    section: str
    paper: str
    measure: Callable[[Runs], Finding]
    #: For a figure from stored rows, which take hours to play: the command that writes them.
    stored_by: str | None = None


#: By counted work, so that each thread searches as if it had a core, and episodes can share the machine.
_COUNTED = "--deterministic --jobs=2"
_PLANS_ALL = "online.admission_window=0"
_ROUND1 = f"play round1 --round1-movement {_COUNTED} {_PLANS_ALL}"
_ROUND1_LNS = f"{_ROUND1} --effort=high --replanning=none"
_ROUND1_CALM = f"round1-calm --round1-movement {_COUNTED} --replanning=none"
_ONE_START = f"benchmark {_ROUND1_CALM} restarts.most_rounds=0"
_MIDDLE = f"play middle {_COUNTED} {_PLANS_ALL}"
#: A race goes by the clock.
_RACE = f"play middle {_PLANS_ALL} --replanning=partial"
_JAMS = f"play jams {_COUNTED}"
_EXACT = "first_plan.least_work=0"
_NO_TOLLS = "steering.track=0 steering.against=0 steering.waiting=0"
_CBS = f"benchmark few {_COUNTED} --solver=cbs"
_FIXED_EFFORTS = ("--effort=none", *(f"--effort={share} --background={share}" for share in (0.02, 0.125, 1)))


def _gain_of(before: str, after: str, claimed: float = 0) -> Callable[[Runs], Finding]:
    def measure(runs: Runs) -> Finding:
        change = gain(runs.rows(before), runs.rows(after))
        return Finding(f"{change:+.4f} an instance", is_gain(change, claimed))

    return measure


def _flow_time_gain_of(before: str, after: str, claimed: float) -> Callable[[Runs], Finding]:
    def measure(runs: Runs) -> Finding:
        old, new = runs.rows(before), runs.rows(after)
        cuts, change = flow_time_cuts(old, new), gain(old, new)
        text = f"{change:+.4f}; on {len(cuts)} of {len(old)} by {fmean(cuts or [0]):.1%}"
        return Finding(text, is_gain(change, claimed))

    return measure


def _reach_of_cbs(runs: Runs) -> Finding:
    proved: dict[int, list[bool]] = {}
    for row in runs.rows(_CBS):
        proved.setdefault(int(row["trains"]), []).append(row["optimal"] == "1")
    shown = [trains for trains in proved if trains >= 10 or trains == 6]
    shares = ", ".join(f"{share(proved[trains]):.0%} with {trains} trains" for trains in shown)
    return Finding(f"Within 5 s it proves {shares}.", fmean(proved[max(proved)]) < 0.5)


def _optimal_by_default(runs: Runs) -> Finding:
    proved = [row for row in runs.rows(_CBS) if row["optimal"] == "1"]
    gaps = [optimum - default for optimum, default in paired(proved, runs.rows("play few"))]
    optimal = share([gap < 1e-9 for gap in gaps])
    return Finding(f"On {optimal:.0%} of the {len(gaps)} that CBS proves; the mean gap is {fmean(gaps):.5f}.", None)


def _groups(runs: Runs) -> Finding:
    singly = f"benchmark {_ROUND1_CALM} lns.stall_limit=0 restarts.most_rounds=0 {_NO_TOLLS} {_EXACT}"
    old, new = runs.rows(singly), runs.rows(f"{singly} --group-size=4")
    change, slower = gain(old, new), geometric_mean(ratios(old, new, "first_plan"))
    return Finding(
        f"Groups of four give {change:+.4f}, in {slower:.0f} times the time.", change.low <= 0 < slower.low - 1
    )


def _all_arrive(runs: Runs) -> Finding:
    whole = share([arrived == 1 for arrived in column(runs.rows(f"play {_ROUND1_CALM} --effort=none"), "arrived")])
    return Finding(f"All trains arrive on {whole:.0%} of the instances.", whole.value == 1)


def _orderings(runs: Runs) -> Finding:
    names = ("index", "longest-first", "shortest-first", "starts-longest")
    rewards = [column(runs.rows(f"play {_ROUND1_CALM} --effort=none --ordering={name}"), "reward") for name in names]
    bests = list(map(max, *rewards))
    wins = [share([reward > best - 1e-9 for reward, best in zip(own, bests, strict=True)]) for own in rewards]
    others = max(win.value for win in (*wins[:2], wins[3]))
    text = f"It is best, or tied, on {wins[2]:.0%}; no other on more than {others:.0%}."
    return Finding(text, others < wins[2].value < 1)


def _movement_rule(runs: Runs) -> Finding:
    run = f"play {_ROUND1_CALM} --effort=none"
    change = gain(runs.rows(run), runs.rows(run.replace(" --round1-movement", "")))
    text = f"Letting the other half of the pairs follow closely too gives {change:+.4f}."
    return Finding(text, is_gain(change, 0.007))


def _round1_score(runs: Runs) -> Finding:
    harsh, calm = (runs.rows(f"play {suite} --round1-movement") for suite in ("round1", "round1-calm"))
    low, high = (mean([reward - 1 for reward in column(rows, "reward")]) for rows in (harsh, calm))
    arrived = fmean(column(harsh, "arrived"))
    text = f"{low:.3f} on {len(harsh)} at table 1's highest breakdown rates, with {arrived:.2%} arrived"
    # The paper gives only a bound for the rates, so its instances lie somewhere between our two suites.
    agrees = None if low.low < -0.104 < high.high else low.low >= -0.104
    return Finding(f"{text}; {high:.3f} on {len(calm)} without breakdowns", agrees)


def _observation(runs: Runs) -> Finding:
    slower = geometric_mean(ratios(runs.rows("observe observed"), runs.rows("observe observed --global"), "sim"))
    return Finding(f"{slower:.1f} times", is_gain(slower, 6, 1))


def _simulators_share(runs: Runs) -> Finding:
    rows = read_rows(RESULTS / ladder_score.TIMED_ROWS)
    waited = total(rows, "wait") / total(rows, "elapsed")
    return Finding(f"The evaluator waits for the planner for {waited:.0%} of one run of an hour.", waited < 0.5)


def _allocator(runs: Runs) -> Finding:
    limit = f"FLATLAND_OVERALL_TIMEOUT={3 if runs.is_quick else 45}"

    def scores(flags: str) -> list[float]:
        ladders = range(LADDERS[runs.is_quick])
        return [total(runs.rows(f"evaluate ladder{number} {limit} {flags}".strip()), "reward") for number in ladders]

    chosen, fixed = scores(""), {flags: scores(flags) for flags in _FIXED_EFFORTS}
    best = max(fixed, key=lambda flags: sum(fixed[flags]))
    over_none, over_best = (
        mean([own - other for own, other in zip(chosen, fixed[flags], strict=True)])
        for flags in (_FIXED_EFFORTS[0], best)
    )
    text = f"On a score of {fmean(chosen):.1f}, the allocator gains {over_none:+.2f} over `--effort none`"
    return Finding(f"{text}, and {over_best:+.2f} over the best fixed effort, `{best}`.", is_gain(over_none))


def _expected_delays(runs: Runs) -> Finding:
    text, helps = _gain_of(f"{_JAMS} risk.delay=0", _JAMS)(runs)
    return Finding(f"Knock-on costs give {text}.", None if helps is None else not helps)


def _sipp(runs: Runs) -> Finding:
    run = f"benchmark calm --effort=none --threads=1 --replanning=none {_NO_TOLLS} {_EXACT}"
    sipp, astar = runs.rows(run), runs.rows(f"{run} first_plan.by_space_time_astar=1")
    planning, episodes = geometric_mean(ratios(sipp, astar, "first_plan")), ratios(sipp, astar, "wait", "sim")
    text = f"A* takes {planning:.0f} times as long for the first plan, and an episode up to {max(episodes):.1f} times."
    return Finding(text, planning.low > 1)


def _lazy_planning(runs: Runs) -> Finding:
    run = f"play largest --effort=none {_EXACT}"
    eager, lazy = runs.rows(run), runs.rows(f"{run} --first-step-limit={0.01 if runs.is_quick else 1}")
    times = geometric_mean(ratios(eager, lazy, "wait", "sim"))
    planning = total(eager, "wait") / (total(eager, "wait") + total(eager, "sim"))
    text = f"An episode takes {times:.2f} of the time, and gains {gain(eager, lazy):+.4f}."
    return Finding(f"{text} Without it, planning is {planning:.0%} of the time.", times.high < 1)


def _largest_instance(runs: Runs) -> Finding:
    row = rows_by_instance(RESULTS / "round2.csv")["Test_36/Level_0"]
    reward, arrived, wait, sim = (float(row[name]) for name in ("reward", "arrived", "wait", "sim"))
    text = (
        f"{reward:.3f} with {arrived:.0%} arrived, in {wait + sim:.0f} s, of which {wait:.0f} s are planning; one run"
    )
    return Finding(text, reward >= 0.802)


def _final_score(runs: Runs) -> Finding:
    projected = ladder_score.published_projection()
    return Finding(f"A projection for the same 362 settings is {projected.score:.1f}.", projected.score >= 297.507)


def _quarter_of_an_hour(runs: Runs) -> Finding:
    score = ladder_score.score_after(read_rows(RESULTS / ladder_score.TIMED_ROWS), "elapsed", 900).score
    return Finding(f"{score:.1f} on a look-alike ladder and another machine; one run", score >= 214.15)


def _cpr(runs: Runs) -> Finding:
    cpr, mcp = runs.rows(f"play large {_COUNTED} --execution=cpr"), runs.rows(f"play large {_COUNTED}")
    own, other = (
        f"{fmean(column(rows, 'reward')):.3f} and {fmean(column(rows, 'arrived')):.1%}" for rows in (mcp, cpr)
    )
    return Finding(f"{own} against {other}: {(change := gain(cpr, mcp)):+.3f}", is_gain(change))


CLAIMS = (
    Claim("3.1", "CBS struggles with dozens of trains.", _reach_of_cbs),
    Claim("3.1", "It does not say how often its plans are optimal.", _optimal_by_default),
    Claim("3.1", "Planning in groups gains nothing, and takes far longer.", _groups),
    Claim("3.1", "Prioritized planning brings every train in before the step limit.", _all_arrive),
    Claim("3.2", "Shortest first is often the best of four orderings, but none dominates.", _orderings),
    Claim(
        "3.2",
        "LNS gains 0.010 over prioritized planning: on 312 of 400 instances it cuts flow time, by 12.4%.",
        _flow_time_gain_of(f"{_ROUND1} --effort=none --replanning=none", _ROUND1_LNS, 0.010),
    ),
    Claim(
        "3.2",
        "A portfolio of four orderings gains 0.001 more: on 157 by 11.1%.",
        _flow_time_gain_of(_ROUND1_LNS, f"{_ROUND1_LNS} --portfolio=best --threads=4", 0.001),
    ),
    Claim(
        "3.2",
        "The same, which we repeat without breakdowns.",
        _flow_time_gain_of(_ONE_START, f"{_ONE_START} --portfolio=best --threads=4", 0.001),
    ),
    Claim(
        "3.3",
        "Partial replanning gains 0.014: on 261 by 19.9%.",
        _flow_time_gain_of(_ROUND1_LNS, f"{_ROUND1} --effort=high --replanning=partial", 0.014),
    ),
    Claim("3.4", "Letting a train follow one with a lower handle closely gains 0.007.", _movement_rule),
    Claim("3.5", "Round 1's mean reward is -0.104, and all trains arrive.", _round1_score),
    Claim("4.1", "The global observation slows the simulator more than 6 times on Test 27.", _observation),
    Claim("4.1", "Planning takes 30% of the run.", _simulators_share, "the timed run"),
    Claim("4.2", "Sharing out LNS by simulated annealing gains 0.709 over no LNS, on a score of 297.", _allocator),
    Claim(
        "4.2",
        "A leader thread gains 0.571 on Tests 2 to 27, or 0.0022 an instance.",
        _gain_of(f"{_RACE} --threads=1", f"{_RACE} --threads=2 --portfolio=leader", 0.0022),
    ),
    Claim(
        "4.2",
        "Partial replanning gains 4.812 on Tests 1 to 28, or 0.017 an instance.",
        _gain_of(f"{_MIDDLE} --replanning=none", f"{_MIDDLE} --replanning=partial", 0.017),
    ),
    Claim("4.3", "Rings of trains jam when breakdowns are common.", _gain_of(f"{_JAMS} risk.allows_rings=1", _JAMS)),
    Claim("4.3", "Planning for expected delays does not help.", _expected_delays),
    Claim("4.4", "With space-time A* in SIPP's place, an instance takes up to 4 times as long.", _sipp),
    Claim("4.4", "Lazy planning cuts an instance's time to as little as 0.2, and loses 0.018 in all.", _lazy_planning),
    Claim("4.4", "Planning trains later prevents jams.", _gain_of(f"{_JAMS} {_PLANS_ALL}", _JAMS)),
    Claim("4.5", "An instance of 3,256 trains scores 0.802, in 704 s.", _largest_instance, "`make reproduce-large`"),
    Claim("4.5", "362 instances in eight hours score 297.507.", _final_score, "the timed run"),
    Claim("5", "The best learned policy's 214.15 is reached in 15 minutes.", _quarter_of_an_hour, "the timed run"),
    Claim("6", "On Test 33, MCP has a reward of 0.649 with 96% arrived, and CPR 0.406 with 66%.", _cpr),
)
