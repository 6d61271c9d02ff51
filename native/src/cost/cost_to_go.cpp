#include "cost/cost_to_go.hpp"

namespace planner {
namespace {

/// Tables end here. Later arrivals take the last entry, which is still a lower bound.
constexpr Step kLongestTable = 4000;

}  // namespace

CostToGo::CostToGo(const Problem& problem, const Distances& distances, const Train& train,
                   const Objective& objective, StopTables* tables)
    : problem_(problem),
      train_(train),
      objective_(objective),
      first_step_(std::clamp(train.earliest_entry, 0, problem.horizon)),
      last_step_(std::min(problem.horizon, first_step_ + kLongestTable)),
      last_stage_(count(train.stops)),
      tables_(tables) {
    if (tables != nullptr) std::call_once(tables->built, [&] { build(distances); });
}

void CostToGo::build(const Distances& distances) {
    tables_->platforms.assign(last_stage_, {});
    for (int stage = last_stage() - 1; stage >= 0; --stage) {
        for (const Platform& platform : train_.stops[stage].platforms) {
            // A train that touches its target is done, and cannot halt there.
            if (objective_.is_target(platform.node)) continue;
            // Nor is a platform worth heading for if the halt costs more than missing the stop.
            if (objective_.usual_halt_cost(platform.node) > objective_.missed_stop_cost()) continue;
            tables_->platforms[stage].push_back(
                {distances.to(platform.destination), tabulate(stage, platform.node)});
        }
    }
}

Cost CostToGo::from_leaving(int stage, Node node, Step departure, int carry) const {
    Cost best = kInfinite;
    for (Node next : problem_.network.successors(node))
        best = std::min(best, from(stage, next, departure, carry));
    return best;
}

Cost CostToGo::via_stop(int stage, Node node, Step time, int progress) const {
    Cost best = kInfinite;
    for (const StopTables::Platform& platform : tables_->platforms[stage]) {
        const Distance& distance = platform.distances[node];
        const Step arrival = time + train_.speed.travel(distance.cells, progress);
        if (!distance.reachable() || arrival >= problem_.horizon) continue;
        const float rest = platform.by_arrival[std::clamp(arrival, first_step_, last_step_) - first_step_];
        best = std::min(best, static_cast<Cost>(rest) + objective_.toll_cost(distance.surcharge));
    }
    return best;
}

std::vector<float> CostToGo::tabulate(int stage, Node node) const {
    const Stop& stop = train_.stops[stage];
    const int best_carry = train_.speed.numerator - 1;
    const auto leaving = [&](Step departure) {
        Cost best = kInfinite;
        for (int next = stage + 1; next <= last_stage(); ++next) {
            best = std::min(best, objective_.skipping_cost(stage + 1, next) +
                                      from_leaving(next, node, departure, best_carry));
        }
        return best;
    };
    const Step stay = train_.speed.dwell(best_carry) + 1;
    std::vector<float> by_arrival(last_step_ - first_step_ + 1);
    Cost best_departure = leaving(last_step_ + stay);
    for (Step arrival = last_step_; arrival >= first_step_; --arrival) {
        const Step departure = arrival + stay;
        best_departure =
            std::min(best_departure, objective_.early_stop_cost(stop, departure) + leaving(departure));
        by_arrival[arrival - first_step_] = static_cast<float>(
            objective_.late_stop_cost(stop, arrival) + objective_.usual_halt_cost(node) + best_departure);
    }
    return by_arrival;
}

}  // namespace planner
