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
    /// What the caller has used of the step's limit.
    double spent_seconds = 0;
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

    /// For these, see planner.h.
    virtual void start_from(std::vector<Route>) { refuse("start from a timetable"); }
    virtual void amend(const planner_problem& given) = 0;
    virtual void set_torn_up(std::span<const Node> nodes) { problem_.set_torn_up(nodes, 0); }
    virtual void instruct(Instructions) = 0;
    virtual double replan(std::span<const TrainId>) { refuse("route trains again"); }
    virtual void write_notes(std::span<planner_note> notes) const {
        std::ranges::fill(notes, planner_note{kNone, 0});
    }

    [[noreturn]] void refuse(const std::string& what) const {
        throw std::invalid_argument(name() + " cannot " + what);
    }

protected:
    /// For a controller that keeps its trains' ways: only times, weights and further rails may change.
    void amend_but_for_ways(const planner_problem& given);

    Problem problem_;

private:
    /// How users know this way of driving.
    [[nodiscard]] virtual std::string name() const = 0;
};

}  // namespace planner
