// The C interface of the core's simulator.
#include "api/boundary.hpp"
#include "simulation/simulator.hpp"

using namespace planner::api;

struct planner_simulator {
    planner_simulator(const planner_problem& given, planner_delays delays, uint64_t seed)
        : scenario(planner::Scenario::of(planner::Problem(given))), simulator(scenario, seed, delays) {}
    [[nodiscard]] const planner::Problem& problem() const { return scenario->problem; }

    std::shared_ptr<const planner::Scenario> scenario;
    planner::Simulator simulator;
};

planner_simulator* planner_simulator_create(const planner_problem* problem, planner_delays delays,
                                            uint64_t seed) {
    planner_simulator* simulator = nullptr;
    guarded([&] {
        require(problem != nullptr, "a pointer is null");
        simulator = new planner_simulator(*problem, delays, seed);
        return PLANNER_OK;
    });
    return simulator;
}

int32_t planner_simulator_step(planner_simulator* simulator, const uint8_t* actions,
                               const int32_t* breakdowns, planner_state* states, double* rewards,
                               int32_t train_count, int32_t* is_over) {
    return guarded([&] {
        const auto given = per_train(simulator, actions, train_count);
        const auto after = per_train(simulator, states, train_count);
        const auto earned = per_train(simulator, rewards, train_count);
        const std::span lengths(breakdowns, breakdowns == nullptr ? 0 : 2 * given.size());
        require(is_over != nullptr, "a pointer is null");
        check_at_most(given, static_cast<int>(planner::Action::kStop));
        for (int32_t length : lengths)
            require(length >= 0 && length <= PLANNER_MAX_STEPS, "a breakdown's length is out of range");
        simulator->simulator.step({reinterpret_cast<const planner::Action*>(actions), given.size()}, lengths);
        std::ranges::copy(simulator->simulator.states(), after.begin());
        std::ranges::copy(simulator->simulator.rewards(), earned.begin());
        *is_over = simulator->simulator.is_over();
        return PLANNER_OK;
    });
}

void planner_simulator_destroy(planner_simulator* simulator) {
    delete simulator;
}
