#pragma once

#include <deque>
#include <vector>

#include "cost/distances.hpp"
#include "dispatch/controller.hpp"

namespace planner {

/// Complete Path Reservation (Wälter, 2020; Li et al., ICAPS 2021, section 6), a baseline.
///
/// A train departs once it finds a path that no other train is going to run the other way, and reserves
/// its direction. It knows no times, so it ignores deadlines and stops. Of wishes it grants only those to
/// stop.
class Cpr final : public Controller {
public:
    explicit Cpr(const Problem& problem);

    bool step(const Situation& situation, std::span<Action> actions) override;
    const Timetable& timetable() override;
    planner_statistics statistics() override { return {}; }

private:
    void release_passed(TrainId train, Node node);
    void reserve_path(TrainId train, Node from);
    [[nodiscard]] bool is_opposed(Node node) const;

    Distances distances_;
    /// Per train, its node or start, and the nodes ahead.
    std::vector<std::deque<Node>> paths_;
    std::vector<int> reservations_;
    std::vector<Node> parents_;
};

}  // namespace planner
