#pragma once

#include <span>

#include "planner.h"
#include "timetable/timetable.hpp"

namespace planner {

/// Something that drives the trains of one episode.
class Controller {
public:
    virtual ~Controller() = default;

    /// Takes the state after step `now` and writes the actions for the next. Returns false if it is
    /// still searching after a short while; the same call is then to be repeated.
    virtual bool step(Step now, std::span<const planner_state> states, std::span<Action> actions,
                      double repair_seconds) = 0;
    /// The current plan, valid until the next step. Throws std::invalid_argument if there is none.
    virtual const Timetable& timetable() = 0;
    virtual planner_statistics statistics() = 0;
};

}  // namespace planner
