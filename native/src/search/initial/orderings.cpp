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

std::vector<TrainId> prioritize(const Timetable& timetable, planner_ordering ordering) {
    const Problem& problem = timetable.problem();
    if (ordering == PLANNER_ORDERING_AUTO) ordering = timetable.tuning().orderings.front();
    std::vector<TrainId> trains;
    std::vector<Step> keys(problem.trains.size());
    for (TrainId id = 0; id < timetable.train_count(); ++id) {
        if (!timetable.is_open(id) || timetable.progress(id).anchor() != kNone) continue;
        const Train& train = problem.trains[id];
        const Distance& distance = timetable.model().objective(id).to_target(train.start);
        // Tolls count: a train that crosses the busiest tracks takes the most from the others.
        const Step travel = train.speed.travel(distance.cells);
        const Step tolled = travel + train.speed.travel(distance.surcharge / kCellLength);
        trains.push_back(id);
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
            default:
                keys[id] = id;
        }
    }
    std::ranges::stable_sort(trains, {}, [&](TrainId train) { return keys[train]; });
    if (ordering == PLANNER_ORDERING_STARTS_SHORTEST || ordering == PLANNER_ORDERING_STARTS_LONGEST) {
        interleave_starts(problem, trains);
    }
    return trains;
}

}  // namespace planner
