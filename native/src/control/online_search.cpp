#include "control/online_search.hpp"

#include "control/first_plan.hpp"
#include "control/plan_changes.hpp"
#include "repair/repair.hpp"

namespace planner {
namespace {

/// Starved search is made up for in pauses of this length.
constexpr double kMostOwedSeconds = 0.02;
/// LNS saves up its allowance until it has enough to be worth starting a thread.
constexpr double kLeastAllowance = 0.001;
constexpr int kRoundsPerFullAdmission = 8;

}  // namespace

Changes OnlineSearch::follow(Step now, std::span<const planner_state> states) {
    Changes changes = track(plan_.timetable, now, states);
    upkeep_.allowance =
        std::min(upkeep_.allowance + searcher_.options.background_seconds, Budget::kUnlimited);
    if (plan_.timetable.needs_retiming()) plan_.keeps_forecast = false;
    if (plan_.pricing.learn(plan_.timetable)) searcher_.lns().wake();
    return changes;
}

bool OnlineSearch::may_meet_closure() const {
    return plan_.timetable.needs_retiming() && plan_.problem().closures().begin_after(plan_.timetable.now());
}

bool OnlineSearch::lacks_caution() const {
    return plan_.problem().needs_caution() &&
           std::ranges::any_of(plan_.timetable.state().seen,
                               [](const planner_state& state) { return state.broken > 0; });
}

bool OnlineSearch::is_behind(const Changes& changes, double repair_seconds) const {
    return changes.need_repair() || may_meet_closure() || lacks_caution() ||
           pause(changes, repair_seconds) > 0;
}

void OnlineSearch::catch_up(const Changes& changes, double repair_seconds, double share, Budget& deadline) {
    const double seconds = pause(changes, repair_seconds);
    if (changes.need_repair()) repair(plan_, searcher_, changes, deadline);
    if (may_meet_closure()) {
        pass_on_delays(deadline, false);
        Changes closing;
        closing.closed = any_runs_into_closure(plan_.timetable);
        if (closing.closed) repair(plan_, searcher_, closing, deadline);
    }
    if (lacks_caution()) turn_cautious(deadline);
    if (seconds == 0 || deadline.spent()) return;
    Slice budget(deadline, std::min(seconds, share * deadline.remaining()));
    double unlimited = Budget::kUnlimited;
    search(budget, unlimited, searcher_.options.threads);
    note_work(budget, 0);
}

void OnlineSearch::turn_cautious(Budget& budget) {
    Plan fork = plan_;
    Problem problem = plan_.problem();
    problem.turn_cautious();
    fork.timetable.set_scenario(fork.pricing.amended(plan_.timetable.scenario(), std::move(problem)));
    OnlineSearch(fork, searcher_).pass_on_delays(budget);
    // A ring has to turn first.
    if (!searcher_.retiming.has_turned_ring()) plan_ = std::move(fork);
    plan_.keeps_forecast = false;
}

double OnlineSearch::pause(const Changes& changes, double repair_seconds) const {
    const OnlineTuning& online = plan_.tuning().online;
    if (!changes.breakdown || searcher_.options.replanning == PLANNER_REPLANNING_NONE) repair_seconds = 0;
    const bool lazy = plan_.is_lazy && plan_.timetable.now() % std::max(1, online.lazy_interval) == 0;
    const double owed = upkeep_.owed_seconds > kMostOwedSeconds && searcher_.options.initial_seconds > 0
                            ? kMostOwedSeconds
                            : 0;
    return std::max({repair_seconds, owed, lazy ? online.lazy_seconds : 0});
}

bool OnlineSearch::is_complete() const {
    return !plan_.timetable.needs_retiming() && plan_.tuning().thorough.window == 0 &&
           (plan_.is_lazy || plan_.planning.waiting() == 0);
}

void OnlineSearch::complete() {
    Budget unlimited;
    if (plan_.timetable.needs_retiming()) pass_on_delays(unlimited);
    if (Shortcuts all = plan_.tuning().thorough; all.window > 0) {
        all.window = 0;
        plan_.planning.reset(plan_.at_home(), all);
    }
    if (!plan_.is_lazy) plan_.planning.run(plan_.timetable, searcher_.sipp(), unlimited);
}

bool OnlineSearch::has_work() const {
    if (searcher_.statistics.optimal && plan_.keeps_forecast) return false;
    return plan_.timetable.needs_retiming() || plan_.planning.waiting() > 0 || admission_is_due() ||
           (searcher_.options.replanning == PLANNER_REPLANNING_CONTINUOUS && !searcher_.lns().converged() &&
            upkeep_.allowance >= kLeastAllowance);
}

void OnlineSearch::search_beside_simulator(const std::atomic<bool>& awaited) {
    // One core is the simulator's. A deterministic run must not depend on who is waiting.
    const int threads = std::max(1, searcher_.options.threads - 1);
    Budget share = searcher_.budget(searcher_.options.step_seconds);
    search(share, upkeep_.allowance, threads);
    if (searcher_.options.deterministic) return;
    Budget until_awaited(Budget::kUnlimited, false, &awaited);
    search(until_awaited, upkeep_.allowance, threads, upkeep_.step_seconds);
    upkeep_.step_seconds = until_awaited.elapsed();
    const double least = plan_.tuning().online.least_seconds * plan_.timetable.train_count();
    note_work(until_awaited, least < searcher_.options.background_seconds ? least : 0);
}

void OnlineSearch::note_work(const Budget& spent, double least_seconds) {
    const double done = static_cast<double>(spent.work()) / Budget::kWorkPerSecond;
    const bool is_idle = searcher_.lns().converged() && plan_.planning.waiting() == 0;
    upkeep_.owed_seconds = is_idle ? 0
                                   : std::clamp(upkeep_.owed_seconds + least_seconds - done,
                                                -kMostOwedSeconds, 4 * kMostOwedSeconds);
}

void OnlineSearch::retime(Budget& budget, const Retiming::Options& options) {
    const int entries = searcher_.retiming.run(plan_.timetable, options);
    ++searcher_.statistics.retimings;
    budget.charge(entries / 3);
    upkeep_.work_until_retiming = std::int64_t{3} * entries;
    upkeep_.improvements_at_retiming = searcher_.lns().improvements();
    plan_.planning.put_first(searcher_.retiming.dropped());
    searcher_.lns().wake(searcher_.retiming.dropped());
}

void OnlineSearch::pass_on_delays(Budget& budget, bool heeds_closures) {
    retime(budget, {.heeds_closures = heeds_closures});
    upkeep_.affected = searcher_.retiming.delayed();
    searcher_.lns().wake(upkeep_.affected);
}

void OnlineSearch::close_gaps(Budget& budget) {
    if (!plan_.timetable.problem().earlier_can_cost()) return retime(budget);
    Timetable fork = plan_.timetable;
    retime(budget);
    const auto standing = [](const Timetable& timetable) {
        return std::pair(timetable.total_penalty(), timetable.total_cost());
    };
    if (standing(plan_.timetable) > standing(fork)) plan_.timetable = std::move(fork);
}

void OnlineSearch::begin_admission(Budget& budget) {
    const std::vector<TrainId> at_home = plan_.at_home();
    Transaction transaction(plan_.timetable);
    for (TrainId train : at_home) {
        transaction.lift(train);
        transaction.status(train).deferred = true;
    }
    transaction.commit();
    if (!at_home.empty()) retime(budget);
    Shortcuts shortcuts = plan_.tuning().thorough;
    // Trains that are shut in for good must not keep all others at their start from being tried.
    if (++upkeep_.admissions % kRoundsPerFullAdmission == 0) shortcuts.most_deferrals = count(at_home);
    plan_.planning.reset(at_home, shortcuts);
    upkeep_.last_planned = plan_.timetable.now();
    upkeep_.admitting = true;
    upkeep_.admission_steps = 0;
}

bool OnlineSearch::admission_is_due() const {
    const OnlineTuning& online = plan_.tuning().online;
    const double rest =
        std::max<double>(online.admission_interval, online.admission_ratio * upkeep_.admission_steps);
    return online.admission_interval > 0 && plan_.planning.waiting() == 0 &&
           plan_.timetable.now() >= upkeep_.last_planned + rest;
}

void OnlineSearch::search(Budget& budget, double& allowance, int threads, double cooling_seconds) {
    const double started = clock_seconds();
    Timetable& timetable = plan_.timetable;
    Lns& lns = searcher_.lns();
    const OnlineTuning online = plan_.tuning().online;
    const bool continuous = searcher_.options.replanning == PLANNER_REPLANNING_CONTINUOUS;
    lns.mover().keep_forecast(plan_.keeps_forecast);
    if (timetable.needs_retiming()) {
        pass_on_delays(budget);
    } else if (continuous && online.brings_forward && upkeep_.work_until_retiming <= 0 &&
               lns.improvements() > upkeep_.improvements_at_retiming && !budget.spent()) {
        close_gaps(budget);
    }
    if (plan_.is_unranked) {
        Slice half(budget, std::min(budget.remaining(), cooling_seconds) / 2);
        rank(plan_, searcher_, half);
        if (!plan_.is_unranked && plan_.is_lazy) plan_.planning.reset(plan_.at_home(), plan_.tuning().fast);
    }
    plan_.is_lazy = plan_.is_lazy && plan_.planning.waiting() > 0;
    if (plan_.planning.waiting() > 0) {
        if (plan_.is_lazy) upkeep_.last_planned = timetable.now();
    } else if (timetable.now() >= upkeep_.last_priced + plan_.tuning().steering.makespan_interval) {
        plan_.pricing.end_first_plan(timetable);
        plan_.pricing.price_makespan(timetable);
        upkeep_.last_priced = timetable.now();
    }
    upkeep_.admitting = upkeep_.admitting && plan_.planning.waiting() > 0;
    if (upkeep_.admitting) upkeep_.admission_steps = timetable.now() - upkeep_.last_planned;
    if (admission_is_due()) begin_admission(budget);
    const std::int64_t work_before = budget.work();
    // Where trains at home give way to those on the map, they are planned after them.
    if (!online.drops_delayed) {
        // Trains that have lost their routes must leave time for those on the map, unless they may be due to
        // leave.
        Slice share(budget, plan_.is_lazy || upkeep_.admitting
                                ? Budget::kUnlimited
                                : std::min(budget.remaining(), cooling_seconds) / 2);
        searcher_.statistics.planned_lazily += plan_.planning.run(timetable, lns.sipp(), share);
    }
    if (searcher_.options.replanning != PLANNER_REPLANNING_NONE && !budget.spent()) {
        if (continuous) upkeep_.affected.resize(std::min(count(upkeep_.affected), online.affected_first));

        lns.replan_each(timetable, upkeep_.affected, budget);
        upkeep_.affected.clear();
    }
    if (online.drops_delayed)
        searcher_.statistics.planned_lazily += plan_.planning.run(timetable, lns.sipp(), budget);
    if (continuous && allowance >= kLeastAllowance && !budget.spent()) {
        Slice allowed(budget, allowance);
        searcher_.search.run(timetable, allowed, threads, plan_.tuning().lns.later_temperature,
                             cooling_seconds);
        allowance -= static_cast<double>(allowed.work()) / Budget::kWorkPerSecond;
    }
    upkeep_.work_until_retiming -= budget.work() - work_before;
    searcher_.statistics.search_seconds += clock_seconds() - started;
}

}  // namespace planner
