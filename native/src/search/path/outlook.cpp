#include "search/path/outlook.hpp"

namespace planner {

int anchor_carry(const Timetable& timetable, TrainId train) {
    const Progress& progress = timetable.progress(train);
    return progress.pinned ? timetable.problem().trains[train].speed.carry(progress.carry) : progress.carry;
}

Cost ideal_cost(const Timetable& timetable, TrainId train) {
    const Objective& objective = timetable.scenario().objective(train);
    const CostToGo& cost_to_go = timetable.scenario().cost_to_go(train);
    const Route& route = timetable.route(train);
    const int anchor = timetable.progress(train).anchor();
    const Step ready = timetable.anchor_ready(train);
    const Past past = timetable.past(train);
    Cost best = kInfinite;
    for (int stage = past.stage; stage <= cost_to_go.last_stage(); ++stage) {
        const int carry = anchor_carry(timetable, train);
        const Cost rest = anchor == kNone
                              ? cost_to_go.from(stage, timetable.problem().trains[train].start, ready, carry)
                              : cost_to_go.from(stage, route[anchor].node, ready - 1, 0);
        best = std::min(best, objective.skipping_cost(past, past.stage, stage) + rest);
    }
    return past.sunk + best;
}

}  // namespace planner
