#include "search/initial/orderings.hpp"

#include <map>

namespace planner {
namespace {

/// Takes one train from each start cell in turn, and otherwise keeps the order.
void interleave_starts(const Problem& problem, std::vector<TrainId>& trains) {
    std::map<Resource, int> seen;
    std::vector<int> turn(problem.trains.size());
    for (TrainId train : trains) turn[train] = seen[problem.network.resource(problem.trains[train].start)]++;
    std::ranges::stable_sort(trains, {}, [&](TrainId train) { return turn[train]; });
}

}  // namespace

std::vector<TrainId> rank_trains(const Scenario& scenario, planner_ordering ordering) {
    const Problem& problem = scenario.problem;
    if (ordering == PLANNER_ORDERING_AUTO) ordering = scenario.tuning.orderings.front();
    std::vector<TrainId> trains;
    std::vector<Step> keys(problem.trains.size());
    for (TrainId id = 0; id < count(problem.trains); ++id) {
        const Train& train = problem.trains[id];
        if (train.start == kNone) continue;
        trains.push_back(id);
        if (ordering == PLANNER_ORDERING_INDEX) continue;  // It needs no tables.
        const Distance& distance = scenario.objective(id).to_target(train.start);
        // Tolls count: a train that crosses the busiest tracks takes the most from the others.
        const Step travel = train.speed.travel(distance.cells);
        const Step tolled = travel + train.speed.travel(distance.surcharge / kCellLength);
        switch (ordering) {
            case PLANNER_ORDERING_SHORTEST_FIRST:
            case PLANNER_ORDERING_STARTS_SHORTEST:
                keys[id] = tolled;
                break;
            case PLANNER_ORDERING_LONGEST_FIRST:
            case PLANNER_ORDERING_STARTS_LONGEST:
                keys[id] = -tolled;
                break;
            case PLANNER_ORDERING_SLACK:
                keys[id] = train.latest_arrival - train.earliest_entry - travel;
                break;
            case PLANNER_ORDERING_DEADLINE:
                keys[id] = train.latest_arrival;
                break;
            case PLANNER_ORDERING_AUTO:  // With deadlines: of two trains due alike, the shorter holds fewer
                                         // up.
                keys[id] = train.latest_arrival + 2 * tolled;
                break;
            case PLANNER_ORDERING_INDEX:
                break;
        }
    }
    std::ranges::stable_sort(trains, {}, [&](TrainId train) { return keys[train]; });
    if (ordering == PLANNER_ORDERING_STARTS_SHORTEST || ordering == PLANNER_ORDERING_STARTS_LONGEST) {
        interleave_starts(problem, trains);
    }
    std::ranges::stable_sort(trains, {}, [&](TrainId train) {
        const Treatment& treatment = problem.instructions().treatments[train];
        return std::pair(treatment.rank == kNone ? kNever : treatment.rank, -treatment.priority);
    });
    return trains;
}

std::vector<TrainId> at_home(const Timetable& timetable, std::span<const TrainId> order) {
    std::vector<TrainId> trains;
    for (TrainId train : order) {
        if (timetable.progress(train).anchor() == kNone && timetable.is_searchable(train))
            trains.push_back(train);
    }
    return trains;
}

}  // namespace planner
