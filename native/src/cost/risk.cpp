#include "cost/risk.hpp"

namespace planner {

Risk::Risk(const Problem& problem, const Breakdowns& breakdowns, const RiskTuning& tuning) {
    const double halt =
        problem.weights.every_halt_collides ? tuning.halt * std::min(problem.weights.collision, 1e4) : 0;
    if ((halt == 0 && tuning.delay == 0) || breakdowns.rate() == 0) return;
    const auto chances = breakdowns.lengths();
    for (Step length = 1; length < count(chances); ++length) {
        for (Step slack = 0; slack < length && chances[length] > 0; ++slack) {
            by_slack_[slack].halts +=
                static_cast<float>(chances[length] * std::exp(-tuning.halt_decay * slack));
            by_slack_[slack].delay +=
                static_cast<float>(chances[length] * (length - slack) * tuning.delay * kPoint);
            reach_ = std::max(reach_, slack + 1);
        }
    }

    factors_ = {1, static_cast<float>(tuning.opposing)};
    for (TrainId id = 0; id < count(problem.trains); ++id) {
        const double speed = problem.trains[id].speed.value();
        trains_.push_back({static_cast<float>(breakdowns.rate() / speed),
                           static_cast<float>(halt * speed * kPoint),
                           static_cast<float>(problem.priority(id))});
    }
    // Resources are numbered along the tracks.
    const int stride = std::max(tuning.stride, 1);
    for (Resource resource = 0; resource < problem.network.resource_count(); ++resource)
        weights_.push_back(
            resource % stride ? 0 : static_cast<float>(stride * breakdowns.local_factor(resource)));
}

}  // namespace planner
