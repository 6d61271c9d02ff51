#include "cost/risk.hpp"

namespace planner {

Risk::Risk(const Problem& problem, const Breakdowns& breakdowns, const RiskTuning& tuning)
    : exposed_wait_(tuning.exposed_wait),
      stopped_rate_(static_cast<float>(breakdowns.rate(Breakdowns::kStopped))) {
    const double halt =
        problem.weights.every_halt_collides ? tuning.halt * std::min(problem.weights.collision, 1e4) : 0;
    if (halt == 0 && tuning.delay == 0) return;
    for (const auto activity : {Breakdowns::kRunning, Breakdowns::kStopped}) {
        if (breakdowns.rate(activity) == 0) continue;
        const auto chances = breakdowns.lengths(activity);
        for (Step length = 1; length < count(chances); ++length) {
            for (Step slack = 0; slack < length && chances[length] > 0; ++slack) {
                PerSlack& entry = by_slack_[activity][slack];
                entry.chance += static_cast<float>(chances[length]);
                entry.delay += static_cast<float>(chances[length] * (length - slack) * tuning.delay * kPoint);
                reach_ = std::max(reach_, slack + 1);
            }
        }
    }
    for (const Train& train : problem.trains) {
        trains_.push_back({static_cast<float>(breakdowns.rate(Breakdowns::kRunning) / train.speed.value()),
                           static_cast<float>(halt * train.speed.value() * kPoint), train.speed.dwell(0)});
    }
    for (Resource resource = 0; resource < problem.network.resource_count(); ++resource) {
        local_factors_.push_back(static_cast<float>(breakdowns.local_factor(resource)));
    }
}

}  // namespace planner
