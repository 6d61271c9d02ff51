#include "control/forecast.hpp"

#include "search/path/sipp.hpp"

namespace planner {

void write_forecast(const Timetable& timetable, std::span<planner_forecast> forecasts) {
    const Problem& problem = timetable.problem();
    // Tolls and the arrival bonus would trade reward away, so the bound has a model without them.
    Tuning reward_alone;
    reward_alone.steering.time_weight = 0.001;
    const Timetable empty(Scenario::of(problem.in_hindsight(), {reward_alone}));
    Sipp sipp;
    Budget budget;
    for (TrainId train = 0; train < timetable.train_count(); ++train) {
        Path alone;
        if (empty.is_open(train)) sipp.search(empty, train, {}, budget, alone);
        const Step arrival = timetable.arrival(train);
        forecasts[train] = {
            timetable.scenario().objective(train).penalties(timetable.route(train),
                                                            timetable.progress(train)),
            empty.scenario().objective(train).penalties(alone, Progress{}),
            static_cast<double>(timetable.suffered_cost(train)) / kPoint / problem.priority(train),
            arrival > problem.horizon ? kNone : arrival};
    }
}

void write_fates(const Timetable& timetable, std::span<planner_fate> fates) {
    for (TrainId train = 0; train < timetable.train_count(); ++train) {
        const Objective& objective = timetable.scenario().objective(train);
        const Step arrival = timetable.arrival(train);
        fates[train] = {total(objective.penalties(timetable.route(train), timetable.progress(train))),
                        arrival > timetable.problem().rules.horizon ? kNone : arrival};
    }
}

}  // namespace planner
