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
/// stop. Before torn-up rails a train waits, and keeps its reservation.
class Cpr final : public Controller {
public:
    explicit Cpr(const Problem& problem);

    bool step(const Situation& situation, std::span<Action> actions) override;
    const Timetable& timetable() override;
    planner_statistics statistics() override { return {}; }
    void amend(const planner_problem& given) override;
    void instruct(Instructions instructions) override;

private:
    [[nodiscard]] std::string name() const override { return "execution='cpr'"; }
    /// Reserves paths for the trains that are on the map without one, or refuses if they might then deadlock.
    void take_over(std::span<const planner_state> states);
    void release_passed(TrainId train, Node node);
    void reserve_path(TrainId train, Node from, bool is_on_map);
    [[nodiscard]] bool is_opposed(Node node) const;

    Distances distances_;
    /// Per train, its node or start, and the nodes ahead.
    std::vector<std::deque<Node>> paths_;
    std::vector<int> reservations_;
    std::vector<Node> parents_;
    bool has_started_ = false;
};

}  // namespace planner
