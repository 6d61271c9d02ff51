// What all of the C interface does: it checks arguments, and turns exceptions into status codes.
#pragma once

#include <memory>

#include "dispatch/controller.hpp"
#include "planner.h"
#include "repair/locks.hpp"

struct planner_engine {
    [[nodiscard]] const planner::Problem& problem() const { return controller->problem(); }

    std::unique_ptr<planner::Controller> controller;
};

namespace planner::api {

using planner::require;

inline thread_local std::string last_error;

template <class Call>
int32_t guarded(const Call& call) noexcept {
    try {
        return call();
    } catch (const LockError& error) {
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

template <class Owner, class T>
std::span<T> per_train(const Owner* engine, T* array, int32_t train_count) {
    require(engine != nullptr && (array != nullptr || train_count == 0), "a pointer is null");
    require(train_count == count(engine->problem().trains), "the number of trains has changed");
    return {array, static_cast<std::size_t>(train_count)};
}

inline void check_at_most(std::span<const uint8_t> actions, int most) {
    require(std::ranges::all_of(actions, [&](uint8_t action) { return action <= most; }),
            "an action is unknown");
}

inline Controller& controller_of(planner_engine* engine) {
    require(engine != nullptr, "a pointer is null");
    return *engine->controller;
}

template <class T>
std::span<T> array_of(T* first, int64_t count) {
    require(count >= 0 && (first != nullptr || count == 0), "a pointer is null");
    return {first, static_cast<std::size_t>(count)};
}

inline void write_waypoints(const Timetable& timetable, planner_waypoint* waypoints, int64_t capacity,
                            int64_t* count) {
    require(count != nullptr && (waypoints != nullptr || capacity <= 0), "a pointer is null");
    *count = 0;
    for (TrainId train = 0; train < timetable.train_count(); ++train) {
        for (const Waypoint& waypoint : timetable.route(train)) {
            if (*count < capacity)
                waypoints[*count] = {train, waypoint.node, waypoint.enter, waypoint.stop, waypoint.halted};
            ++*count;
        }
    }
}

}  // namespace planner::api
