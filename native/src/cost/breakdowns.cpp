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

Breakdowns::Breakdowns(const Problem& problem) {
    amend(problem);
}

void Breakdowns::amend(const Problem& problem) {
    published_ = problem.rules;
    by_resource_.resize(problem.network.resource_count());
}

void Breakdowns::observe(const Network& network, Step now, std::span<const planner_state> states) {
    for (int train = 0; train < count(previous_) && now == previous_step_ + 1; ++train) {
        const planner_state& before = previous_[train];
        if (before.node < 0 || before.broken > 0 || is_stopped(before)) continue;
        const bool breaks = states[train].broken > 0 || states[train].motion == PLANNER_BROKEN_DOWN;
        for (Record* record : {&all_, &by_resource_[network.resource(before.node)]})
            *record = {record->events + breaks, record->steps + 1};
        lengths_[std::min(states[train].broken + 1, kLongest)] += breaks;
    }
    previous_.assign(states.begin(), states.end());
    previous_step_ = now;
}

double Breakdowns::rate() const {
    const double published = published_.breakdown_rate;
    const double prior_steps = published > 0 ? kPriorEvents / published : kPriorSteps;
    return (published * prior_steps + all_.events) / (prior_steps + all_.steps);
}

double Breakdowns::local_factor(Resource resource) const {
    const Record& record = by_resource_[resource];
    return (kLocalPriorEvents + record.events) / (kLocalPriorEvents + rate() * record.steps);
}

std::array<double, Breakdowns::kLongest + 1> Breakdowns::lengths() const {
    const planner_rules& rules = published_;
    const double prior = rules.breakdown_rate > 0 && rules.longest_breakdown > 0 ? kPriorEvents : 0;
    const double total = std::max(prior + all_.events, 1.0);
    std::array<double, kLongest + 1> chances{};
    for (Step length = 0; length <= kLongest; ++length) chances[length] = lengths_[length] / total;
    const Step shortest = std::min(rules.shortest_breakdown, kLongest);
    const Step longest = std::min(rules.longest_breakdown, kLongest);
    for (Step length = shortest; length <= longest; ++length)
        chances[length] += prior / total / (longest - shortest + 1);
    return chances;
}

}  // namespace planner
