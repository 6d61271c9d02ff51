#pragma once

#include <memory>
#include <optional>
#include <span>
#include <string>

#include "model/budget.hpp"
#include "timetable/timetable.hpp"

namespace planner {

/// Keeps the Model by which a timetable is judged in step with the episode: the breakdowns seen, the phase of
/// the search, and the last arrival. Call it only while no search runs; the timetable gets each new Model.
class Modeller {
public:
    Modeller(const Problem& problem, const planner_options& options);

    [[nodiscard]] const Tuning& tuning() const { return tuning_; }
    [[nodiscard]] bool expects_breakdowns() const { return tuned_rate_ > 0; }

    /// Sets the tolls, and returns a timetable with every train at home.
    [[nodiscard]] Timetable begin(Budget& budget, int threads);
    /// The problem has been amended. The tolls stay.
    void remodel(Timetable* timetable);
    /// Tolls fade along an order of the trains.
    void fade_tolls(Timetable& timetable, std::span<const TrainId> order);
    /// The first plan is done, and what only steered it is given up.
    void end_first_plan(Timetable& timetable);
    /// Makes arriving worth more than any penalty.
    void put_arrival_first(Timetable& timetable);
    /// Where a shorter episode has a price, spreads it over the trains that now arrive last.
    void price_makespan(Timetable& timetable);
    /// Takes the state after each step. Returns true if risks have a new price.
    bool learn(Timetable& timetable, std::span<const planner_state> states);

private:
    void tune();
    void rebuild(Timetable& timetable);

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
    /// The caution that stands for the makespan's price, in `caution`, `caution_from` and `caution_steps`.
    std::optional<Steering> makespan_caution_;
    std::vector<double> toll_shares_;
    std::optional<Distances> distances_;
    std::unique_ptr<Model> model_;
};

}  // namespace planner
