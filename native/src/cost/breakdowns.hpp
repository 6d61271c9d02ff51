#pragma once

#include <array>
#include <span>
#include <vector>

#include "problem/problem.hpp"

namespace planner {

/// How often, how long and where trains break down: the published figures, corrected by what this episode
/// shows.
///
/// Departure delays and conditional breakdowns are not published, and strike only some trains. So running and
/// stopped trains have their own rate and lengths, and each resource a factor on both. Rates are the means of
/// Gamma-Poisson posteriors; the published figures are the prior.
class Breakdowns {
public:
    enum Activity { kRunning, kStopped, kActivities };
    /// Longer breakdowns count as this long.
    static constexpr Step kLongest = 127;

    explicit Breakdowns(const Problem& problem);

    /// Takes the state after each step.
    void observe(Step now, std::span<const planner_state> states);

    /// Per train on the map and step.
    [[nodiscard]] double rate(Activity activity) const;
    /// How many times as often as elsewhere trains break down on a resource.
    [[nodiscard]] double local_factor(Resource resource) const;
    /// The chance of each length, from 0 to kLongest steps.
    [[nodiscard]] std::array<double, kLongest + 1> lengths(Activity activity) const;
    /// The breakdowns seen on the map.
    [[nodiscard]] int seen() const { return records_[kRunning].events + records_[kStopped].events; }

private:
    struct Record {
        int events = 0;
        double steps = 0;
        std::array<int, kLongest + 1> lengths{};
    };
    struct Place {
        int events = 0;
        std::array<int, kActivities> steps{};
    };

    const Problem& problem_;
    std::array<Record, kActivities> records_;
    std::vector<Place> places_;
    std::vector<planner_state> previous_;
    Step previous_step_ = kNone;
};

}  // namespace planner
