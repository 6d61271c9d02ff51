#pragma once

#include <array>
#include <span>
#include <vector>

#include "problem/problem.hpp"

namespace planner {

/// How often, how long and where trains break down: the published figures, corrected by what this episode
/// shows.
///
/// Only running trains count: a stopped one holds nobody up who was not waiting anyway, and departure delays
/// strike it often. Conditional breakdowns are not published, so each resource has a factor of its own. Rates
/// are the means of Gamma-Poisson posteriors; the published figures are the prior.
class Breakdowns {
public:
    /// Longer breakdowns count as this long.
    static constexpr Step kLongest = 127;

    explicit Breakdowns(const Problem& problem);

    /// The problem has been amended. What has been seen stays.
    void amend(const Problem& problem);
    /// Takes the state after each step.
    void observe(const Network& network, Step now, std::span<const planner_state> states);

    /// Per running train and step.
    [[nodiscard]] double rate() const;
    /// How many times as often as elsewhere trains break down on a resource.
    [[nodiscard]] double local_factor(Resource resource) const;
    /// The chance of each length, from 0 to kLongest steps.
    [[nodiscard]] std::array<double, kLongest + 1> lengths() const;
    /// The breakdowns seen on the map.
    [[nodiscard]] int seen() const { return all_.events; }

private:
    struct Record {
        int events = 0;
        double steps = 0;
    };

    planner_rules published_{};
    Record all_;
    std::vector<Record> by_resource_;
    std::array<int, kLongest + 1> lengths_{};
    std::vector<planner_state> previous_;
    Step previous_step_ = kNone;
};

}  // namespace planner
