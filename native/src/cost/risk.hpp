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
    /// The Cost for one cell, where `slack` is below the reach. With `opposes`, the two come from different
    /// sides.
    [[nodiscard]] float between(TrainId leader, TrainId follower, Step slack, bool opposes) const {
        const auto [halts, delay] = by_slack_[std::max(slack, 0)];
        return trains_[leader].hazard * factors_[opposes] * (halts * trains_[follower].halt + delay) *
               trains_[follower].priority;
    }

private:
    struct PerTrain {
        /// The breakdowns to expect in each cell that it runs through.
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
    std::array<float, 2> factors_{};
    std::vector<PerTrain> trains_;
    std::vector<float> weights_;
    std::array<PerSlack, Breakdowns::kLongest> by_slack_{};
};

}  // namespace planner
