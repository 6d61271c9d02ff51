#pragma once

#include <span>

#include "planner.h"
#include "timetable/timetable.hpp"

namespace planner {

/// What a controller is told before each step of the simulator.
struct Situation {
    /// The last step that the simulator has finished.
    Step now;
    std::span<const planner_state> states;
    /// Empty unless brakes are weak.
    std::span<const planner_pace> paces;
    /// Empty, or for each train an Action or PLANNER_NO_WISH.
    std::span<const std::uint8_t> wishes;
    double repair_seconds;
};

/// Something that drives the trains of one episode. What one cannot do throws std::invalid_argument.
class Controller {
public:
    explicit Controller(Problem given) : problem_(std::move(given)) {}
    virtual ~Controller() = default;

    [[nodiscard]] const Problem& problem() const { return problem_; }
    /// Writes the actions for the next step. Returns false if it is still searching after a short while; the
    /// same call is then to be repeated.
    virtual bool step(const Situation& situation, std::span<Action> actions) = 0;
    /// The current plan, valid until the next call.
    virtual const Timetable& timetable() = 0;
    virtual planner_statistics statistics() = 0;

    /// These take effect in the next step; see planner.h.
    virtual void start_from(std::vector<Route>) { refuse(); }
    virtual void amend(const planner_problem&) { refuse(); }
    virtual void set_closures(std::span<const Node>) { refuse(); }

protected:
    Problem problem_;

private:
    static void refuse() { throw std::invalid_argument("this way of driving has no timetable to amend"); }
};

}  // namespace planner
