// The C interface: checks arguments and turns exceptions into status codes.
#include <memory>

#include "control/braking.hpp"
#include "control/engine.hpp"
#include "control/forecast.hpp"
#include "dispatch/cpr.hpp"
#include "dispatch/tracking.hpp"
#include "planner.h"
#include "repair/locks.hpp"
#include "simulation/simulator.hpp"
#include "timetable/check.hpp"

struct planner_engine {
    [[nodiscard]] const planner::Problem& problem() const { return controller->problem(); }

    std::unique_ptr<planner::Controller> controller;
};

struct planner_simulator {
    planner_simulator(const planner_problem& given, planner_delays delays, uint64_t seed)
        : scenario(planner::Scenario::of(planner::Problem(given))), simulator(scenario, seed, delays) {}
    [[nodiscard]] const planner::Problem& problem() const { return scenario->problem; }

    std::shared_ptr<const planner::Scenario> scenario;
    planner::Simulator simulator;
};

namespace {

using planner::require;

thread_local std::string last_error;

template <class Call>
int32_t guarded(const Call& call) noexcept {
    try {
        return call();
    } catch (const planner::LockError& error) {
        last_error = error.what();
        return PLANNER_LOCKED;
    } catch (const std::invalid_argument& error) {
        last_error = error.what();
        return PLANNER_INVALID;
    } catch (const std::bad_alloc&) {
        last_error = "out of memory";
    } catch (const std::exception& error) {
        last_error = error.what();
    }
    return PLANNER_FAILED;
}

void check_seconds(double seconds) {
    require(seconds >= 0 && seconds <= planner::Budget::kUnlimited, "a time limit is negative or not finite");
}

void check_options(const planner_options& options) {
    const auto within = [](int32_t value, int32_t last) { return value >= 0 && value <= last; };
    require(options.threads >= 1 && options.threads <= PLANNER_MAX_THREADS, "threads must be from 1 to 256");
    require(within(options.ordering, PLANNER_ORDERING_DEADLINE) &&
                within(options.portfolio, PLANNER_PORTFOLIO_LEADER) &&
                within(options.replanning, PLANNER_REPLANNING_CONTINUOUS) &&
                within(options.execution, PLANNER_EXECUTION_CPR) &&
                within(options.solver, PLANNER_SOLVER_CBS),
            "an option names no known method");
    require(!options.deterministic || options.portfolio != PLANNER_PORTFOLIO_LEADER,
            "the leader portfolio is a race between threads, and cannot be deterministic");
    require(options.makespan_price >= 0 && options.makespan_price <= 1e9,
            "the price of a step is out of range");
    for (double seconds : {options.first_step_limit, options.step_limit, options.initial_seconds,
                           options.cbs_seconds, options.step_seconds, options.background_seconds})
        check_seconds(seconds);
}

template <class Owner, class T>
std::span<T> per_train(const Owner* engine, T* array, int32_t train_count) {
    require(engine != nullptr && (array != nullptr || train_count == 0), "a pointer is null");
    require(train_count == planner::count(engine->problem().trains), "the number of trains has changed");
    return {array, static_cast<std::size_t>(train_count)};
}

void check_at_most(std::span<const uint8_t> actions, int most) {
    require(std::ranges::all_of(actions, [&](uint8_t action) { return action <= most; }),
            "an action is unknown");
}

planner::Controller& controller_of(planner_engine* engine) {
    require(engine != nullptr, "a pointer is null");
    return *engine->controller;
}

/// The engine, if it has a plan that can be forked.
planner::Engine& with_plan(planner_engine* engine) {
    auto* found = dynamic_cast<planner::Engine*>(&controller_of(engine));
    if (found == nullptr) controller_of(engine).refuse("look ahead");
    return *found;
}

template <class T>
std::span<T> array_of(T* first, int64_t count) {
    require(count >= 0 && (first != nullptr || count == 0), "a pointer is null");
    return {first, static_cast<std::size_t>(count)};
}

std::vector<planner::Route> routes_of(const planner::Problem& problem,
                                      std::span<const planner_waypoint> waypoints, bool may_be_nowhere) {
    std::vector<planner::Route> routes(problem.trains.size());
    for (const planner_waypoint& given : waypoints) {
        require(
            given.train >= 0 && given.train < planner::count(routes) &&
                (problem.network.contains(given.node) || (may_be_nowhere && given.node == PLANNER_NOWHERE)) &&
                std::abs(int64_t{given.step}) <= 2 * PLANNER_MAX_STEPS && given.stop >= PLANNER_NOWHERE &&
                given.stop < PLANNER_MAX_STOPS,
            "a waypoint is out of range");
        routes[given.train].push_back({.node = given.node,
                                       .enter = given.step,
                                       .stop = static_cast<int8_t>(given.stop),
                                       .halted = given.halted != 0});
    }
    return routes;
}

}  // namespace

planner_engine* planner_create(const planner_problem* problem, const planner_options* options) {
    std::unique_ptr<planner_engine> engine;
    const int32_t status = guarded([&] {
        require(problem != nullptr && options != nullptr, "a pointer is null");
        check_options(*options);
        const planner::Problem checked(*problem);
        engine = std::make_unique<planner_engine>();
        if (options->execution == PLANNER_EXECUTION_CPR) {
            engine->controller = std::make_unique<planner::Cpr>(checked);
        } else if (checked.brakes.braking > 0) {
            engine->controller = std::make_unique<planner::Braking>(checked, *options);
        } else {
            engine->controller = std::make_unique<planner::Engine>(checked, *options);
        }
        return PLANNER_OK;
    });
    return status == PLANNER_OK ? engine.release() : nullptr;
}

int32_t planner_start_from(planner_engine* engine, const planner_waypoint* waypoints, int64_t count) {
    return guarded([&] {
        planner::Controller& controller = controller_of(engine);
        controller.start_from(routes_of(controller.problem(), array_of(waypoints, count), false));
        return PLANNER_OK;
    });
}

int32_t planner_amend(planner_engine* engine, const planner_problem* problem) {
    return guarded([&] {
        require(engine != nullptr && problem != nullptr, "a pointer is null");
        engine->controller->amend(*problem);
        return PLANNER_OK;
    });
}

int32_t planner_set_torn_up(planner_engine* engine, const int32_t* nodes, int32_t count) {
    return guarded([&] {
        planner::Controller& controller = controller_of(engine);
        for (int32_t node : array_of(nodes, count))
            require(controller.problem().network.contains(node), "a closed node is no node");
        controller.set_torn_up(array_of(nodes, count));
        return PLANNER_OK;
    });
}

int32_t planner_instruct(planner_engine* engine, const planner_instructions* instructions) {
    return guarded([&] {
        require(instructions != nullptr, "a pointer is null");
        const planner::Problem& problem = controller_of(engine).problem();
        controller_of(engine).instruct({*instructions, problem.network, planner::count(problem.trains)});
        return PLANNER_OK;
    });
}

int32_t planner_replan(planner_engine* engine, const int32_t* trains, int32_t count, double* change) {
    return guarded([&] {
        require(change != nullptr, "a pointer is null");
        std::vector<bool> is_named(controller_of(engine).problem().trains.size());
        for (int32_t train : array_of(trains, count)) {
            require(train >= 0 && train < planner::count(is_named) && !is_named[train],
                    "a train is unknown or named twice");
            is_named[train] = true;
        }
        *change = controller_of(engine).replan(array_of(trains, count));
        return PLANNER_OK;
    });
}

int32_t planner_get_notes(planner_engine* engine, planner_note* notes, int32_t train_count) {
    return guarded([&] {
        controller_of(engine).write_notes(per_train(engine, notes, train_count));
        return PLANNER_OK;
    });
}

int32_t planner_play_fork(planner_engine* engine, uint64_t seed, planner_fate* fates, int32_t train_count) {
    return guarded([&] {
        const auto checked = per_train(engine, fates, train_count);
        planner::Plan plan = with_plan(engine).fork();
        planner::Searcher searcher = with_plan(engine).fork_searcher();
        planner::play(plan, searcher, seed, 0);
        planner::write_fates(plan.timetable, checked);
        return PLANNER_OK;
    });
}

int32_t planner_check(const planner_problem* problem, const planner_instructions* instructions, int32_t now,
                      const planner_state* states, const planner_waypoint* waypoints, int64_t waypoint_count,
                      planner_violation* violations, int64_t capacity, int64_t* count) {
    return guarded([&] {
        require(problem != nullptr && instructions != nullptr && count != nullptr, "a pointer is null");
        require(now >= 0 && now <= PLANNER_MAX_STEPS, "the step number is out of range");
        planner::Problem checked(*problem);
        checked.instruct({*instructions, checked.network, problem->train_count});
        const auto seen = array_of(states, problem->train_count);
        planner::check_states(checked, seen);
        const auto found =
            planner::check(checked, now, seen, routes_of(checked, array_of(waypoints, waypoint_count), true));
        *count = std::ssize(found);
        std::copy_n(found.begin(), std::min(*count, capacity), array_of(violations, capacity).begin());
        return PLANNER_OK;
    });
}

int32_t planner_step(planner_engine* engine, int32_t now, const planner_state* states,
                     const planner_pace* paces, const uint8_t* wishes, uint8_t* actions, int32_t train_count,
                     double repair_seconds, double spent_seconds) {
    return guarded([&] {
        const auto observed = per_train(engine, states, train_count);
        const auto chosen = per_train(engine, reinterpret_cast<planner::Action*>(actions), train_count);
        const std::span paced(paces, paces == nullptr ? 0 : observed.size());
        const std::span wished(wishes, wishes == nullptr ? 0 : observed.size());
        require(now >= 0 && now <= PLANNER_MAX_STEPS, "the step number is out of range");
        check_seconds(repair_seconds);
        check_seconds(spent_seconds);
        check_at_most(wished, PLANNER_NO_WISH);
        planner::check_states(engine->problem(), observed);
        return engine->controller->step({now, observed, paced, wished, repair_seconds, spent_seconds}, chosen)
                   ? PLANNER_OK
                   : PLANNER_BUSY;
    });
}

int32_t planner_get_forecast(planner_engine* engine, planner_forecast* forecasts, int32_t train_count) {
    return guarded([&] {
        const auto checked = per_train(engine, forecasts, train_count);
        planner::write_forecast(engine->controller->timetable(), checked);
        return PLANNER_OK;
    });
}

int32_t planner_get_timetable(planner_engine* engine, planner_waypoint* waypoints, int64_t capacity,
                              int64_t* count) {
    return guarded([&] {
        require(engine != nullptr && count != nullptr && (waypoints != nullptr || capacity <= 0),
                "a pointer is null");
        const planner::Timetable& timetable = engine->controller->timetable();
        *count = 0;
        for (planner::TrainId train = 0; train < timetable.train_count(); ++train) {
            for (const planner::Waypoint& waypoint : timetable.route(train)) {
                if (*count < capacity)
                    waypoints[*count] = {train, waypoint.node, waypoint.enter, waypoint.stop,
                                         waypoint.halted};
                ++*count;
            }
        }
        return PLANNER_OK;
    });
}

int32_t planner_get_statistics(planner_engine* engine, planner_statistics* statistics) {
    return guarded([&] {
        require(engine != nullptr && statistics != nullptr, "a pointer is null");
        *statistics = engine->controller->statistics();
        return PLANNER_OK;
    });
}

void planner_destroy(planner_engine* engine) {
    delete engine;
}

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

const char* planner_last_error(void) {
    return last_error.c_str();
}
