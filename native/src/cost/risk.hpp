#pragma once

#include <array>
#include <vector>

#include "cost/breakdowns.hpp"
#include "cost/tuning.hpp"

namespace planner {

/// The expected cost of one train's depending on another: the leader may break down on a resource for longer
/// than the slack between the two, and the follower then halts and loses the difference.
class Risk {
public:
    /// Nothing is at risk.
    Risk() = default;
    Risk(const Problem& problem, const Breakdowns& breakdowns, const RiskTuning& tuning);

    /// The least slack that costs nothing.
    [[nodiscard]] Step reach() const { return reach_; }
    /// Slack changes little from cell to cell, so only some resources are priced, and stand for their
    /// neighbours.
    [[nodiscard]] bool is_priced(Resource resource) const { return reach_ > 0 && weights_[resource] > 0; }
    [[nodiscard]] float weight(Resource resource) const { return weights_[resource]; }
    /// The breakdowns to expect of a train in each cell that it runs through.
    [[nodiscard]] float hazard(TrainId leader) const { return trains_[leader].hazard; }
    /// The Cost of each to a train `slack` steps behind, from 0 to below the reach.
    [[nodiscard]] float damage(TrainId follower, Step slack) const {
        return (by_slack_[slack].halts * trains_[follower].halt + by_slack_[slack].delay) *
               trains_[follower].priority;
    }
    [[nodiscard]] float between(TrainId leader, TrainId follower, Step slack) const {
        return hazard(leader) * damage(follower, slack);
    }

private:
    struct PerTrain {
        float hazard;
        /// The Cost of a halt.
        float halt;
        float priority;
    };
    /// The chance that a breakdown makes the follower halt, and the expected Cost of the steps that it loses.
    struct PerSlack {
        float halts, delay;
    };

    Step reach_ = 0;
    std::vector<PerTrain> trains_;
    std::vector<float> weights_;
    std::array<PerSlack, Breakdowns::kLongest> by_slack_{};
};

}  // namespace planner
