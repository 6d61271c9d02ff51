#pragma once

#include <deque>
#include <memory>

#include "control/engine.hpp"

namespace planner {

/// Drives trains that take several steps to halt, by one timetable that is made at the first step.
///
/// Such a train cannot wait for its turn at any cell it likes. So the timetable has no waits on the map, and
/// keeps a braking distance clear ahead of each train. Whatever breaks down, a train then goes on only as far
/// as it could still halt within the cells where it is next in turn, and those turns never form a deadlock.
/// Of wishes it grants only those to stop, by braking as hard as the route allows. It brakes before torn-up
/// rails, and waits for them.
class Braking final : public Controller {
public:
    Braking(const Problem& problem, const planner_options& options);

    bool step(const Situation& situation, std::span<Action> actions) override;
    const Timetable& timetable() override { return engine_->timetable(); }
    planner_statistics statistics() override { return engine_->statistics(); }
    void amend(const planner_problem& given) override { amend_but_for_ways(given); }
    void instruct(Instructions instructions) override;

private:
    [[nodiscard]] std::string name() const override { return "a planner for trains with weak brakes"; }
    /// A train on its route: the index of its cell, and how far it is through that.
    struct Motion {
        int position;
        double distance;
        double speed;
    };

    void start_engine(Step headway);
    /// Returns false while it is still planning.
    bool plan(const Situation& situation, std::span<Action> actions);
    void read_timetable();
    /// Refuses trains on the map that could not keep to the timetable.
    void check_takeover(const Situation& situation);
    [[nodiscard]] Step headway_needed() const;
    /// Gives up the turns that the train has used.
    void follow(TrainId train, Node node);
    [[nodiscard]] Action order(TrainId train, const Situation& situation) const;
    [[nodiscard]] bool is_its_turn(TrainId train, int first, int last) const;
    [[nodiscard]] bool is_clear(TrainId train, int first, int last) const;

    [[nodiscard]] double top_speed(TrainId train) const;
    [[nodiscard]] Motion moved(const Motion& motion, double speed) const;
    [[nodiscard]] double slowed(double speed) const;
    /// The action that slows a train most. An order to stop leads forward, so a turn must be taken at speed.
    [[nodiscard]] Action brake(TrainId train, const Motion& motion) const;
    /// The index of the cell in which a train halts if it brakes from now on.
    [[nodiscard]] int reach(TrainId train, Motion motion) const;
    /// The same after one more step ahead, in which it may or may not speed up.
    [[nodiscard]] int reach_after_going(TrainId train, const Motion& motion) const;

    planner_options options_;
    std::string tuning_;
    std::unique_ptr<Engine> engine_;
    int attempts_ = 0;
    bool planned_ = false;
    bool has_started_ = false;
    std::vector<Route> routes_;
    /// By train, the action that leads on from each cell of its route, and the index of its cell.
    std::vector<std::vector<Action>> turns_;
    std::vector<int> positions_;
    /// By resource, the trains to come.
    std::vector<std::deque<TrainId>> visitors_;
};

}  // namespace planner
