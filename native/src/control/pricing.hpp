#pragma once

#include <optional>
#include <span>
#include <string>

#include "support/budget.hpp"
#include "timetable/timetable.hpp"

namespace planner {

/// Owns the episode's Model, and keeps it in step with the episode: the breakdowns seen, the phase of the
/// search, and the last arrival. Call it only while no search runs.
class Pricing {
public:
    Pricing(const Problem& problem, const planner_options& options);

    [[nodiscard]] const Model& model() const { return model_; }
    [[nodiscard]] bool expects_breakdowns() const { return tuned_rate_ > 0; }

    /// Call once, before any cost is asked for.
    void set_tolls(Budget& budget, int threads);
    /// The problem has been amended. The tolls stay.
    void remodel();
    /// Tolls decay along an order of the trains.
    void decay_tolls(std::span<const TrainId> order);
    /// The first plan is done, and what only steered it is given up.
    void end_first_plan(const Timetable& timetable);
    /// Makes arriving worth more than any penalty.
    void put_arrival_first();
    /// Where a shorter episode has a price, spreads it over the trains that now arrive last.
    void price_makespan(const Timetable& timetable);
    /// Takes the state after each step. Returns true if risks have a new price.
    bool learn(Step now, std::span<const planner_state> states);

private:
    void tune();
    void reprice();

    const Problem& problem_;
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
    /// The makespan's price, as `end_weight`, `end_from` and `end_ramp`.
    std::optional<Steering> makespan_weight_;
    std::vector<double> toll_shares_;
    Distances distances_;
    Model model_;
};

}  // namespace planner
