// The C interface: checks arguments and turns exceptions into status codes.
#include <memory>

#include "execution/cpr.hpp"
#include "execution/engine.hpp"
#include "execution/tracking.hpp"
#include "planner.h"
#include "search/forecast.hpp"

struct planner_engine {
    planner::Problem problem;
    std::unique_ptr<planner::Controller> controller;
};

namespace {

using planner::require;

thread_local std::string last_error;

template <class Call>
int32_t guarded(const Call& call) noexcept {
    try {
        return call();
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
    for (double seconds :
         {options.first_step_limit, options.initial_seconds, options.cbs_seconds, options.step_seconds})
        check_seconds(seconds);
}

template <class T>
std::span<T> per_train(const planner_engine* engine, T* array, int32_t train_count) {
    require(engine != nullptr && (array != nullptr || train_count == 0), "a pointer is null");
    require(train_count == planner::count(engine->problem.trains), "the number of trains has changed");
    return {array, static_cast<std::size_t>(train_count)};
}

}  // namespace

planner_engine* planner_create(const planner_problem* problem, const planner_options* options) {
    std::unique_ptr<planner_engine> engine;
    const int32_t status = guarded([&] {
        require(problem != nullptr && options != nullptr, "a pointer is null");
        check_options(*options);
        engine.reset(new planner_engine{planner::Problem(*problem), nullptr});
        if (options->execution == PLANNER_EXECUTION_CPR) {
            engine->controller = std::make_unique<planner::Cpr>(engine->problem);
        } else {
            engine->controller = std::make_unique<planner::Engine>(engine->problem, *options);
        }
        return PLANNER_OK;
    });
    return status == PLANNER_OK ? engine.release() : nullptr;
}

int32_t planner_step(planner_engine* engine, int32_t now, const planner_state* states, uint8_t* actions,
                     int32_t train_count, double repair_seconds) {
    return guarded([&] {
        const auto observed = per_train(engine, states, train_count);
        const auto chosen = per_train(engine, reinterpret_cast<planner::Action*>(actions), train_count);
        require(now >= 0 && now <= PLANNER_MAX_STEPS, "the step number is out of range");
        check_seconds(repair_seconds);
        planner::check_states(engine->problem, observed);
        return engine->controller->step(now, observed, chosen, repair_seconds) ? PLANNER_OK : PLANNER_BUSY;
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
            for (const planner::Waypoint& waypoint : timetable.routes[train]) {
                if (*count < capacity)
                    waypoints[*count] = {train, waypoint.node, waypoint.enter, waypoint.stop};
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

const char* planner_last_error(void) {
    return last_error.c_str();
}
