#pragma once

#include "control/presets.hpp"
#include "random_problem.hpp"
#include "search/initial/orderings.hpp"
#include "search/initial/prioritized_planning.hpp"
#include "search/lns/lns.hpp"

/// With the usual tuning, and without tolls or risk.
inline std::shared_ptr<const planner::Scenario> plain_scenario(const RandomProblem& given) {
    const planner::Problem problem(given.view());
    return planner::Scenario::of(problem, {.tuning = choose_tuning(problem, given.rules.breakdown_rate)});
}

inline std::vector<planner::TrainId> ranked(const planner::Timetable& timetable, int ordering) {
    return at_home(timetable, rank_trains(timetable.scenario(), static_cast<planner_ordering>(ordering)));
}

/// A timetable from prioritized planning, with tolls and risk.
struct Planned {
    Planned(const RandomProblem& given, int seed, bool validates = true)
        : timetable(priced_scenario(given), 0, validates), lns(seed) {
        planner::Budget unlimited;
        planner::PrioritizedPlanning(ranked(timetable, seed % 8)).run(timetable, lns, unlimited);
    }

    static std::shared_ptr<const planner::Scenario> priced_scenario(const RandomProblem& given) {
        using namespace planner;
        const auto problem = std::make_shared<const Problem>(given.view());
        const Tuning tuning = choose_tuning(*problem, given.rules.breakdown_rate);
        const auto nodes = given.nodes.size();
        return std::make_shared<const Scenario>(
            problem,
            Distances(*problem).tolled(
                {std::vector<std::uint8_t>(nodes, 2), std::vector<float>(nodes, 0.01F)}),
            Prices{.tuning = tuning, .risk = Risk(*problem, Breakdowns(*problem), tuning.risk)});
    }

    planner::Timetable timetable;
    planner::Lns lns;
};
