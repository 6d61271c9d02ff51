#pragma once

#include <span>
#include <vector>

#include "cost/scenario.hpp"
#include "problem/state.hpp"

namespace planner {

/// Flatland's simulators, for trains that start and halt at once: the same states and rewards from the same
/// actions and breakdowns. It plays forks of a plan, and serves tests and tuning. No score comes from it.
class Simulator {
public:
    /// Every train starts at home. Breakdowns depend on the seed alone, so any two ways of driving meet the
    /// same.
    Simulator(std::shared_ptr<const Scenario> scenario, std::uint64_t seed, planner_delays delays = {});

    /// Goes on from a state, which the trains have reached by the beginnings of `routes`. Call it before any
    /// step.
    void resume(const State& state, std::span<const Route> routes);

    /// `breakdowns` is as in planner_simulator_step; if it is empty they are drawn.
    void step(std::span<const Action> actions, std::span<const Step> breakdowns = {});

    [[nodiscard]] Step now() const { return now_; }
    [[nodiscard]] bool is_over() const {
        return now_ >= problem_.rules.horizon || arrived_ == count(states_);
    }
    [[nodiscard]] std::span<const planner_state> states() const { return states_; }
    /// Of the last step. Under punctuality, the waypoints kept.
    [[nodiscard]] std::span<const double> rewards() const { return rewards_; }

private:
    /// The length of the breakdown or delay that begins for a sound train, or 0.
    [[nodiscard]] Step new_breakdown(TrainId train, std::span<const Step> given) const;
    /// The node that the train claims in this step, or kNone. It may begin or save its move.
    [[nodiscard]] Node claim(TrainId train, Action action);
    /// Takes back the claims that another train stands in the way of, or has the first right to.
    void settle_claims();
    void settle_claims_in_index_order();
    void refuse(TrainId train);
    /// By each family's rules, once the claims are settled.
    void finish_committed(TrainId train);
    void finish_saved(TrainId train, Action action);
    void finish_fractional(TrainId train, Action action);
    /// For a train at home where there are timetables.
    void finish_at_home(TrainId train, bool enters, bool enters_stopped);
    void enter(TrainId train, Node node);
    void charge();
    [[nodiscard]] double final_penalty(TrainId train) const;

    std::shared_ptr<const Scenario> scenario_;
    const Problem& problem_;
    std::uint64_t seed_;
    planner_delays delays_;
    Step now_ = 0;
    int arrived_ = 0;
    std::vector<planner_state> states_;
    std::vector<double> rewards_;
    std::vector<Route> routes_;
    /// By train, the node that it may enter in this step; by resource, who is there and who may enter.
    std::vector<Node> claims_;
    std::vector<TrainId> occupants_, claimants_;
};

}  // namespace planner
