#include "cost/breakdowns.hpp"

namespace planner {
namespace {

/// The published rate and lengths weigh as much as so many observed breakdowns.
constexpr double kPriorEvents = 8;
/// Where no rate is published, that weighs as much as so many steps without a breakdown.
constexpr double kPriorSteps = 300;
/// A resource's likeness to the others weighs as much as so many breakdowns on it.
constexpr double kLocalPriorEvents = 4;

}  // namespace

Breakdowns::Breakdowns(const Problem& problem)
    : problem_(problem), places_(problem.network.resource_count()) {}

void Breakdowns::observe(Step now, std::span<const planner_state> states) {
    for (int train = 0; train < count(previous_) && now == previous_step_ + 1; ++train) {
        const planner_state& before = previous_[train];
        if (before.node < 0 || before.broken > 0) continue;
        const Activity activity = is_stopped(before) ? kStopped : kRunning;
        Record& record = records_[activity];
        Place& place = places_[problem_.network.resource(before.node)];
        ++record.steps;
        ++place.steps[activity];
        if (states[train].broken == 0 && states[train].motion != PLANNER_BROKEN_DOWN) continue;
        ++record.events;
        ++place.events;
        ++record.lengths[std::min(states[train].broken + 1, kLongest)];
    }
    previous_.assign(states.begin(), states.end());
    previous_step_ = now;
}

double Breakdowns::rate(Activity activity) const {
    const double published = problem_.rules.breakdown_rate;
    const double prior_steps = published > 0 ? kPriorEvents / published : kPriorSteps;
    return (published * prior_steps + records_[activity].events) / (prior_steps + records_[activity].steps);
}

double Breakdowns::local_factor(Resource resource) const {
    const Place& place = places_[resource];
    const double expected = rate(kRunning) * place.steps[kRunning] + rate(kStopped) * place.steps[kStopped];
    return (kLocalPriorEvents + place.events) / (kLocalPriorEvents + expected);
}

std::array<double, Breakdowns::kLongest + 1> Breakdowns::lengths(Activity activity) const {
    const planner_rules& rules = problem_.rules;
    const double prior = rules.breakdown_rate > 0 && rules.longest_breakdown > 0 ? kPriorEvents : 0;
    const double total = std::max(prior + records_[activity].events, 1.0);
    std::array<double, kLongest + 1> chances{};
    for (Step length = 0; length <= kLongest; ++length)
        chances[length] = records_[activity].lengths[length] / total;
    const Step shortest = std::min(rules.shortest_breakdown, kLongest);
    const Step longest = std::min(rules.longest_breakdown, kLongest);
    for (Step length = shortest; length <= longest; ++length)
        chances[length] += prior / total / (longest - shortest + 1);
    return chances;
}

}  // namespace planner
