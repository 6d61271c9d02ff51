// Whole episodes through the C interface, with threads, breakdowns and every set of rules.
#include <memory>

#include "check.hpp"
#include "stand_in.hpp"

void episodes_end_without_deadlock(int seed) {
    planner::Random random(seed);
    const bool timetables = seed % 2 == 1;
    RandomProblem given(random, 4 + random.below(4), 20, timetables);
    given.set_rules(3000, !timetables, seed % 6 == 0, false, 0.03 * random.below(3));
    given.objective.every_halt_collides = seed % 4 == 1;
    planner_problem problem = given.view();
    if (seed % 8 == 5) problem.rules.breakdown_rate = 0;  // unpublished
    planner_options options{};
    options.seed = random.next();
    options.threads = 1 + random.below(3);
    options.portfolio = seed % 5 == 0 ? random.below(3) : 0;
    options.deterministic = seed % 7 == 0 && options.portfolio != PLANNER_PORTFOLIO_LEADER;
    options.ordering = random.below(8);
    options.replanning = seed % 4 == 3 ? random.below(3) : 2;
    options.first_step_limit = seed % 9 == 0 ? 0 : 10;
    options.initial_seconds = 0.003;
    options.step_seconds = 0.0001;
    options.makespan_price = seed % 3 == 0 ? 10 : 0;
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
