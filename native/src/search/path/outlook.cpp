#include "search/path/outlook.hpp"

namespace planner {

int anchor_carry(const Timetable& timetable, TrainId train) {
    const Progress& progress = timetable.progress(train);
    return progress.pinned ? timetable.problem().trains[train].speed.carry(progress.carry) : progress.carry;
}

int first_open_stop(const Timetable& timetable, TrainId train) {
    if (timetable.problem().trains[train].stops.empty()) return 0;
    for (int index = timetable.progress(train).anchor() - 1; index >= 0; --index) {
        const Waypoint& waypoint = timetable.route(train)[index];
        if (waypoint.stop != kNone) return waypoint.stop + 1;
    }
    return 0;
}

Cost ideal_cost(const Timetable& timetable, TrainId train) {
    const Objective& objective = timetable.scenario().objective(train);
    const CostToGo& cost_to_go = timetable.scenario().cost_to_go(train);
    const Route& route = timetable.route(train);
    const int anchor = timetable.progress(train).anchor();
    const Step ready = timetable.anchor_ready(train);
    const int first = first_open_stop(timetable, train);
    Cost best = kInfinite;
    for (int stage = first; stage <= cost_to_go.last_stage(); ++stage) {
        const int carry = anchor_carry(timetable, train);
        const Cost rest = anchor == kNone
                              ? cost_to_go.from(stage, timetable.problem().trains[train].start, ready, carry)
                              : cost_to_go.from(stage, route[anchor].node, ready - 1, 0);
        best = std::min(best, objective.skipping_cost(first, stage) + rest);
    }
    return objective.sunk_cost(route, timetable.progress(train), first) + best;
}

}  // namespace planner
