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
/// While trains wait for a route, the search beside each step should get so many seconds' work for each
/// train.
constexpr double kLeastSecondsPerTrain = 1e-5;
constexpr Step kMakespanInterval = 20;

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
    if (!searcher_.retiming.lacks_clearance()) plan_ = std::move(fork);
    plan_.keeps_forecast = false;
}

double OnlineSearch::pause(const Changes& changes, double repair_seconds) const {
    if (!changes.breakdown || searcher_.options.replanning == PLANNER_REPLANNING_NONE) repair_seconds = 0;
    const bool may_wait = searcher_.options.initial_seconds > 0 || !plan_.pricing.has_ended_first_plan();
    return std::max(repair_seconds,
                    may_wait && upkeep_.owed_seconds > kMostOwedSeconds ? kMostOwedSeconds : 0);
}

bool OnlineSearch::is_complete() const {
    return !plan_.timetable.needs_retiming() && (plan_.planning.queue().size() == 0 || !completes());
}

bool OnlineSearch::completes() const {
    return plan_.pricing.has_ended_first_plan() || plan_.tuning().online.admission_window > 0;
}

void OnlineSearch::complete() {
    Budget unlimited;
    if (plan_.timetable.needs_retiming()) pass_on_delays(unlimited);
    if (!completes()) return;
    // The queue stays, so that rolling admission goes on if the fork does.
    PrioritizedPlanning(plan_.unrouted()).run(plan_.timetable, searcher_.lns(), unlimited);
}

bool OnlineSearch::has_work() const {
    if (searcher_.statistics.optimal && plan_.keeps_forecast) return false;
    return plan_.timetable.needs_retiming() || plan_.planning.queue().due() <= plan_.timetable.now() ||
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
    const double least = kLeastSecondsPerTrain * plan_.timetable.train_count();
    note_work(until_awaited, least < searcher_.options.background_seconds ? least : 0);
}

void OnlineSearch::note_work(const Budget& spent, double least_seconds) {
    const double done = static_cast<double>(spent.work()) / Budget::kWorkPerSecond;
    const bool is_idle =
        plan_.planning.queue().size() == 0 || (searcher_.lns().converged() && plan_.planning.is_done());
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
    plan_.planning.queue().put_first(searcher_.retiming.dropped());
    searcher_.lns().wake(searcher_.retiming.dropped());
}

void OnlineSearch::pass_on_delays(Budget& budget, bool heeds_closures) {
    const Retiming& retiming = searcher_.retiming;
    if (!heeds_closures || searcher_.options.replanning == PLANNER_REPLANNING_NONE) {
        retime(budget, {.heeds_closures = heeds_closures});
        return searcher_.lns().wake(retiming.delayed());
    }
    // Half of it would be worth little, so it may outlast the budget, though not the step's limit.
    Budget own = searcher_.budget(searcher_.options.step_limit / 4);
    searcher_.containment.remember(plan_.timetable);
    // Under deadlines all trains at home have routes. They are too many to contain, and the queue can be
    // interrupted.
    retime(own, {.drops_delayed = !plan_.problem().weights.flow_time, .only_delays = true});
    if (retiming.lacks_clearance()) return;
    searcher_.lns().wake(
        searcher_.containment.run(plan_.timetable, retiming.delayed(), searcher_.sipp(), own));
    searcher_.containment.restore(plan_.timetable, retiming.dropped());
    budget.charge(own.work());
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
    std::vector<TrainId> lifted = plan_.at_home();
    std::erase_if(lifted, [&](TrainId train) { return plan_.timetable.route(train).empty(); });
    lift_all(plan_.timetable, lifted);
    if (lifted.empty()) {
        // Tolls or a closure can force a detour that exceeds the window even on an empty map.
        upkeep_.admission_widening += plan_.tuning().online.admission_interval;
    } else {
        retime(budget);
    }
    plan_.enqueue_unrouted();
}

void OnlineSearch::search(Budget& budget, double& allowance, int threads, double cooling_seconds) {
    const double started = clock_seconds();
    Timetable& timetable = plan_.timetable;
    Lns& lns = searcher_.lns();
    const bool continuous = searcher_.options.replanning == PLANNER_REPLANNING_CONTINUOUS;
    lns.mover().keep_forecast(plan_.keeps_forecast);
    if (timetable.needs_retiming()) {
        pass_on_delays(budget);
    } else if (continuous && plan_.tuning().online.brings_forward && upkeep_.work_until_retiming <= 0 &&
               lns.improvements() > upkeep_.improvements_at_retiming && !budget.spent()) {
        close_gaps(budget);
    }
    if (plan_.is_unranked) {
        Slice half(budget, std::min(budget.remaining(), cooling_seconds) / 2);
        rank(plan_, searcher_, half);
        if (!plan_.is_unranked && !plan_.pricing.has_ended_first_plan()) plan_.enqueue_unrouted();
    }
    const std::int64_t work_before = budget.work();
    if (plan_.planning.is_done() && plan_.planning.queue().due() <= timetable.now()) begin_admission(budget);
    searcher_.statistics.planned_lazily += plan_.planning.run(timetable, lns, budget);
    if (plan_.planning.is_done()) {
        plan_.pricing.end_first_plan(timetable);
        if (timetable.now() >= upkeep_.last_priced + kMakespanInterval) {
            plan_.pricing.price_makespan(timetable);
            upkeep_.last_priced = timetable.now();
        }
    }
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
