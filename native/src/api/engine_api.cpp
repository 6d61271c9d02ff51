// The C interface of an engine, and of checking a plan.
#include "api/boundary.hpp"
#include "control/braking.hpp"
#include "control/engine.hpp"
#include "control/forecast.hpp"
#include "dispatch/cpr.hpp"
#include "dispatch/tracking.hpp"
#include "timetable/check.hpp"

using namespace planner::api;

namespace {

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
        write_waypoints(controller_of(engine).timetable(), waypoints, capacity, count);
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

const char* planner_last_error(void) {
    return last_error.c_str();
}
