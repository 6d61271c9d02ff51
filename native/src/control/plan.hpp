#pragma once

#include "control/pricing.hpp"
#include "search/initial/orderings.hpp"
#include "search/initial/prioritized_planning.hpp"
#include "search/lns/containment.hpp"
#include "search/lns/parallel_lns.hpp"
#include "timetable/retiming.hpp"

namespace planner {

/// What the search during the episode carries from one step to the next.
struct Upkeep {
    /// The seconds of work that LNS may still do beside the simulator.
    double allowance = 0;
    /// Search work to do before a retiming that only closes gaps is worth its own.
    std::int64_t work_until_retiming = 0;
    std::int64_t improvements_at_retiming = 0;
    /// The last step in which the makespan was priced, and holds were probed.
    Step last_priced = 0, last_probed = 0;
    /// The seconds of work by which the search beside the simulator has fallen short of its least.
    double owed_seconds = 0;
    /// How long the simulator's last step took.
    double step_seconds = 0;
    /// The steps for which trains have waited for admission while none at home had a route.
    Step admission_widening = 0;
};

/// All that an episode's planner knows and intends: a timetable with its Scenario and its State, and the
/// trains that wait for a route. A value type. A copy is a fork: it can be changed, or played forward, and
/// then kept or dropped.
struct Plan {
    Plan(const Problem& problem, const planner_options& options)
        : pricing(problem, options),
          timetable(pricing.first_scenario(problem)),
          upkeep{.allowance = options.background_seconds} {}

    [[nodiscard]] const Problem& problem() const { return timetable.problem(); }
    [[nodiscard]] const Tuning& tuning() const { return timetable.tuning(); }
    /// The open trains at home, in their order.
    [[nodiscard]] std::vector<TrainId> at_home() const { return planner::at_home(timetable, order); }
    /// Those of them that have no route.
    [[nodiscard]] std::vector<TrainId> unrouted() const {
        std::vector<TrainId> trains = at_home();
        std::erase_if(trains, [&](TrainId train) { return !timetable.route(train).empty(); });
        return trains;
    }
    /// Has those wait, in place of all that did. Planning them should take about `seconds`.
    void enqueue_unrouted(double seconds = 0) {
        const std::vector<TrainId> trains = unrouted();
        const double least = tuning().first_plan.least_work * count(trains);
        Shortcuts shortcuts{.defers = true, .widening = upkeep.admission_widening};
        if (least > 0) shortcuts.work = std::max(least, seconds * Budget::kWorkPerSecond);
        planning = PrioritizedPlanning(trains, shortcuts);
    }

    Pricing pricing;
    Timetable timetable;
    /// All trains, as first plans, admission, tolls and takeovers take them.
    std::vector<TrainId> order;
    /// There has been no time yet for the tables that the order needs.
    bool is_unranked = false;
    /// Its queue has all trains that wait for a route, or for a better one.
    PrioritizedPlanning planning;
    Upkeep upkeep;
    /// Nothing has gone wrong and nothing is expected to, so no forecast may be worse than the one before.
    bool keeps_forecast = false;
};

/// What works on plans. It keeps only scratch memory, and records of what has helped. One job at a time may
/// use it.
struct Searcher {
    /// All search ends soon after `is_closing` is set.
    Searcher(const planner_options& given, const std::atomic<bool>& is_closing)
        : options(given), closing(is_closing), search(given.threads, given.seed) {}

    [[nodiscard]] Budget budget(double seconds) const {
        return Budget(seconds, options.deterministic, &closing);
    }
    [[nodiscard]] Lns& lns() { return search.worker(0); }
    [[nodiscard]] Sipp& sipp() { return lns().sipp(); }

    const planner_options options;
    const std::atomic<bool>& closing;
    ParallelLns search;
    Retiming retiming;
    Containment containment;
    planner_statistics statistics{};
};

/// Options for the Searcher of a fork: one thread, counted work, and no LNS beside the simulator.
inline planner_options for_forks(planner_options options) {
    options.threads = options.deterministic = 1;
    options.step_seconds = Budget::kUnlimited;
    options.background_seconds = 0;
    options.tuning = nullptr;
    return options;
}

}  // namespace planner
