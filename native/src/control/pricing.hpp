#pragma once

#include <span>
#include <string>

#include "support/budget.hpp"
#include "timetable/timetable.hpp"

namespace planner {

/// Keeps a plan's prices in step with its episode: the breakdowns seen, the phase of the search, and the last
/// arrival. Each change gives the timetable a new Scenario. A value type.
class Pricing {
public:
    Pricing(const Problem& problem, const planner_options& options);

    /// Without tolls, so far.
    [[nodiscard]] std::shared_ptr<const Scenario> first_scenario(Problem problem) const;
    [[nodiscard]] bool expects_breakdowns() const { return tuned_rate_ > 0; }
    [[nodiscard]] bool has_ended_first_plan() const { return first_plan_done_; }

    /// Call once, before any cost is asked for.
    void set_tolls(Timetable& timetable, Budget& budget, int threads) const;
    /// For a problem that follows the scenario's. The tolls stay.
    [[nodiscard]] std::shared_ptr<const Scenario> amended(const Scenario& scenario, Problem problem);
    /// Tolls decay along an order of the trains.
    void decay_tolls(Timetable& timetable, std::span<const TrainId> order);
    /// The first plan is done, and what only steered it is given up.
    void end_first_plan(Timetable& timetable);
    /// Makes arriving worth more than any penalty.
    void put_arrival_first(Timetable& timetable);
    /// Where a shorter episode has a price, spreads it over the trains that now arrive last.
    void price_makespan(Timetable& timetable);
    /// Call after each step. Returns true if risks have a new price.
    bool learn(Timetable& timetable);

private:
    void tune(const Problem& problem);
    [[nodiscard]] Prices prices(const Problem& problem) const;
    void reprice(Timetable& timetable) const;

    std::string overrides_;
    double makespan_price_;
    /// Rolling admission needs a search that goes on, and no method that wants all trains planned at once.
    bool admits_;
    Breakdowns breakdowns_;
    Tuning tuning_;
    double tuned_rate_ = 0;
    int seen_at_pricing_ = 0;
    bool arrival_first_ = false;
    bool first_plan_done_ = false;
    EndPrice end_price_;
    std::vector<double> toll_shares_;
};

}  // namespace planner
