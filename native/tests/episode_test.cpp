// Whole episodes through the C interface, with threads, breakdowns and every set of rules.
#include <memory>

#include "check.hpp"
#include "stand_in.hpp"

void episodes_end_without_deadlock(int seed) {
    planner::Random random(seed);
    const bool timetables = seed % 2 == 1;
    RandomProblem given(random, 4 + random.below(4), 20, timetables);
    given.rules = {3000, !timetables, seed % 6 == 0, 0, 0.03 * random.below(3)};
    const planner_problem problem = given.view();
    const int portfolio = seed % 5 == 0 ? random.below(3) : 0;
    const planner_options options{random.next(),
                                  1 + random.below(3),
                                  seed % 7 == 0 && portfolio != 2,
                                  random.below(8),
                                  portfolio,
                                  seed % 4 == 3 ? random.below(3) : 2,
                                  0,
                                  seed % 9 == 0 ? 0.0 : 10.0,
                                  0.003,
                                  0.0001,
                                  nullptr};
    const std::unique_ptr<planner_engine, void (*)(planner_engine*)> engine(
        planner_create(&problem, &options), planner_destroy);
    CHECK(engine != nullptr);
    StandIn simulator(given, random);
    std::vector<uint8_t> actions(20);
    std::vector<planner_forecast> forecasts(20);
    for (int now = 0;; ++now) {
        int status = PLANNER_BUSY;
        while (status == PLANNER_BUSY)
            status = planner_step(engine.get(), now, simulator.states.data(), actions.data(), 20, 0.002);
        if (status != PLANNER_OK) throw std::runtime_error(planner_last_error());
        if (now > 30 &&
            std::ranges::all_of(simulator.states, [](const auto& state) { return state.node < 0; })) {
            CHECK(planner_get_forecast(engine.get(), forecasts.data(), 20) == PLANNER_OK);
            if (std::ranges::all_of(forecasts, [&](const auto& forecast) { return forecast.arrival <= now; }))
                break;
        }
        CHECK(now < given.rules.horizon);
        simulator.step(actions);
    }
    for (int train = 0; train < 20; ++train) {
        const bool can_arrive = forecasts[train].alone.flow_time < given.rules.horizon;
        CHECK(timetables || !can_arrive || simulator.states[train].node == PLANNER_ARRIVED);
        CHECK((forecasts[train].arrival >= 0) == (simulator.states[train].node == PLANNER_ARRIVED));
    }
    planner_statistics statistics{};
    CHECK(planner_get_statistics(engine.get(), &statistics) == PLANNER_OK);
    CHECK(statistics.recoveries == 0);
}
