#pragma once

#include "control/pricing.hpp"
#include "dispatch/controller.hpp"
#include "repair/wishes.hpp"
#include "search/initial/orderings.hpp"
#include "search/initial/prioritized_planning.hpp"
#include "search/lns/parallel_lns.hpp"
#include "timetable/retiming.hpp"

namespace planner {

/// An episode's timetable, with the searches that work on it. One job at a time may use it.
struct Plan {
    /// All search ends soon after `is_closing` is set.
    Plan(const Problem& problem, const planner_options& given, const std::atomic<bool>& is_closing)
        : options(given),
          closing(is_closing),
          pricing(problem, given),
          timetable(pricing.model()),
          search(given.threads, given.seed) {}

    [[nodiscard]] Budget budget(double seconds) const {
        return Budget(seconds, options.deterministic, &closing);
    }
    [[nodiscard]] const Tuning& tuning() const { return timetable.tuning(); }
    [[nodiscard]] Lns& lns() { return search.worker(0); }
    /// The trains at home.
    [[nodiscard]] std::vector<TrainId> by_priority() const {
        return prioritize(timetable, static_cast<planner_ordering>(options.ordering));
    }

    const planner_options options;
    const std::atomic<bool>& closing;
    Pricing pricing;
    Timetable timetable;
    /// It has the trains that wait for a route.
    PrioritizedPlanning planning;
    ParallelLns search;
    Retiming retiming;
    planner_statistics statistics{};
    /// The first plan is not done yet.
    bool is_lazy = false;
    /// Nothing has gone wrong and nothing is expected to, so no forecast may be worse than the one before.
    bool keeps_forecast = false;
};

// Each of these takes its time from `deadline`, which is the step's. first_plan.cpp has the first, and
// plan_changes.cpp the others.

/// Makes the first timetable, from whatever state the trains are in, with what fits of `routes`.
void start(Plan& plan, const Situation& situation, std::vector<Route> routes, Budget& deadline);
/// Goes on from a step that is not the next, or after the problem has been amended.
void resume(Plan& plan, const Situation& situation, const std::vector<TrainId>& edited, Budget& deadline);
/// Begins a timetable with what fits of `routes`. Returns what is left to repair.
[[nodiscard]] Changes restore(Plan& plan, const Situation& situation, std::vector<Route> routes);
/// Repairs a restored timetable, and plans the trains that have kept nothing.
void carry_on(Plan& plan, const Changes& changes, const Situation& situation, Budget& deadline);
void repair(Plan& plan, const Changes& changes, std::span<const planner_state> states, Budget& deadline);
/// `problem` is the plan's own.
void set_closures(Plan& plan, Problem& problem, std::span<const Node> nodes,
                  std::span<const planner_state> states, Budget& deadline);
void grant(Plan& plan, Wishes& wishes, const Situation& situation, Budget& deadline);

}  // namespace planner
