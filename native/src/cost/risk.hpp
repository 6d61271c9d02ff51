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

    /// The breakdowns to expect of a train that runs through a resource.
    [[nodiscard]] float running_hazard(TrainId leader, Resource resource) const {
        return trains_[leader].hazard * local_factors_[resource];
    }
    /// The Cost of each to a train `slack` steps behind, from 0 to below the reach.
    [[nodiscard]] float damage(TrainId follower, Step slack) const {
        return damage(Breakdowns::kRunning, follower, slack);
    }
    /// The expected Cost for a leader that stays so many steps on the resource.
    [[nodiscard]] float between(TrainId leader, Step stay, TrainId follower, Step slack,
                                Resource resource) const {
        float cost = trains_[leader].hazard * damage(follower, slack);
        if (const Step stopped = stay - trains_[leader].dwell; stopped > 0) {
            cost += stopped_rate_ * static_cast<float>(std::min(stopped, exposed_wait_)) *
                    damage(Breakdowns::kStopped, follower, slack);
        }
        return cost * local_factors_[resource];
    }

private:
    struct PerTrain {
        float hazard;
        /// The Cost of a halt, times the chance that a blocked train cannot avoid it.
        float halt;
        /// The most steps that it takes to cross a cell.
        Step dwell;
    };
    struct PerSlack {
        /// The chance that a breakdown outlasts the slack, and the expected Cost of the steps by which it
        /// does.
        float chance;
        float delay;
    };

    [[nodiscard]] float damage(Breakdowns::Activity activity, TrainId follower, Step slack) const {
        const PerSlack& entry = by_slack_[activity][slack];
        return entry.chance * trains_[follower].halt + entry.delay;
    }

    Step reach_ = 0;
    Step exposed_wait_ = 0;
    float stopped_rate_ = 0;
    std::vector<PerTrain> trains_;
    std::vector<float> local_factors_;
    std::array<std::array<PerSlack, Breakdowns::kLongest>, Breakdowns::kActivities> by_slack_{};
};

}  // namespace planner
