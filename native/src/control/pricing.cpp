#include "control/pricing.hpp"

#include <utility>

#include "control/presets.hpp"
#include "cost/traffic.hpp"
#include "support/parallel.hpp"

namespace planner {
namespace {

/// The makespan's price sets in at this share of the way to the last arrival, and is at most so many points a
/// step for a train.
constexpr double kMakespanShare = 0.8;
constexpr double kMostEndWeight = 20;

double highest_priority(const Problem& problem) {
    double highest = 1;
    for (TrainId train = 0; train < count(problem.trains); ++train)
        highest = std::max(highest, problem.priority(train));
    return highest;
}

}  // namespace

Pricing::Pricing(const Problem& problem, const planner_options& options)
    : overrides_(options.tuning == nullptr ? "" : options.tuning),
      makespan_price_(options.makespan_price),
      admits_(options.replanning == PLANNER_REPLANNING_CONTINUOUS &&
              options.portfolio == PLANNER_PORTFOLIO_NONE && options.group_size <= 1 &&
              options.solver == PLANNER_SOLVER_LNS),
      breakdowns_(problem),
      arrival_first_(options.bring_all_home),
      toll_shares_(problem.trains.size(), 1) {
    tune(problem);
}

std::shared_ptr<const Scenario> Pricing::first_scenario(Problem problem) const {
    Prices first = prices(problem);
    return Scenario::of(std::move(problem), std::move(first));
}

void Pricing::tune(const Problem& problem) {
    tuned_rate_ = breakdowns_.rate();
    tuning_ = choose_tuning(problem, tuned_rate_);
    override_tuning(tuning_, overrides_);
    if (!admits_) tuning_.online.admission_window = 0;
}

void Pricing::set_tolls(Timetable& timetable, Budget& budget, int threads) const {
    const Scenario& scenario = timetable.scenario();
    std::atomic<bool> assigned = false;
    Traffic traffic;
    run_in_parallel(std::min(threads, 2), [&](int thread) {
        if (thread == 0) {
            traffic = assign_traffic(scenario.problem, tuning_, budget);
            assigned = true;
        }
        for (int destination = 0; !assigned && destination < count(scenario.problem.destinations);
             ++destination)
            scenario.distances.measure_shortest(destination);
    });
    timetable.set_scenario(std::make_shared<Scenario>(
        scenario.shared_problem, scenario.distances.tolled(std::move(traffic)), prices(scenario.problem)));
}

Prices Pricing::prices(const Problem& problem) const {
    Tuning tuning = tuning_;
    Steering& steering = tuning.steering;
    std::vector<double> shares = toll_shares_;
    // A route's knock-on cost grows with the priorities of the trains behind it, and must not outweigh this.
    if (arrival_first_) steering.arrival_bonus = problem.horizon * highest_priority(problem);
    if (first_plan_done_) {
        steering.waiting *= steering.kept_share;
        steering.blocking *= steering.kept_share;
        for (double& share : shares) share *= steering.kept_share;
    }
    return {tuning, Risk(problem, breakdowns_, tuning.risk), std::move(shares), end_price_};
}

void Pricing::reprice(Timetable& timetable) const {
    const Scenario& old = timetable.scenario();
    timetable.set_scenario(
        std::make_shared<Scenario>(old.shared_problem, old.distances, prices(old.problem), &old));
}

std::shared_ptr<const Scenario> Pricing::amended(const Scenario& scenario, Problem problem) {
    breakdowns_.amend(problem);
    tune(problem);
    const auto shared = std::make_shared<const Problem>(std::move(problem));
    return std::make_shared<Scenario>(shared, scenario.distances.amended(*shared), prices(*shared),
                                      &scenario);
}

void Pricing::decay_tolls(Timetable& timetable, std::span<const TrainId> order) {
    const double rank_decay = std::min(tuning_.steering.rank_decay, 1.0);
    if (rank_decay == 0) return;
    for (int rank = 0; rank < count(order); ++rank)
        toll_shares_[order[rank]] = 1 - rank_decay * rank / count(order);
    reprice(timetable);
}

void Pricing::end_first_plan(Timetable& timetable) {
    if (std::exchange(first_plan_done_, true)) return;
    if (tuning_.steering.kept_share < 1) reprice(timetable);
    price_makespan(timetable);
}

void Pricing::put_arrival_first(Timetable& timetable) {
    arrival_first_ = true;
    reprice(timetable);
}

void Pricing::price_makespan(Timetable& timetable) {
    if (makespan_price_ == 0) return;
    std::vector<Step> arrivals;
    for (TrainId train = 0; train < timetable.train_count(); ++train) {
        // A train that never arrives keeps the episode going to its end, whatever the others do.
        if (timetable.arrival(train) == kNever) return;
        arrivals.push_back(timetable.arrival(train));
    }
    if (arrivals.empty() || std::ranges::max(arrivals) <= timetable.now()) return;
    const Step left = std::ranges::max(arrivals) - timetable.now();
    end_price_.from = timetable.now() + static_cast<Step>(kMakespanShare * left);
    end_price_.ramp = timetable.now() + left - end_price_.from;
    // A step for each of the late trains is a step of the episode, so their weights add up to the price.
    double sum = 0;
    for (Step arrival : arrivals) sum += std::max(0, arrival - end_price_.from);
    end_price_.weight = std::min(makespan_price_ * end_price_.ramp / sum, kMostEndWeight);
    reprice(timetable);
}

bool Pricing::learn(Timetable& timetable) {
    breakdowns_.observe(timetable.problem().network, timetable.now(), timetable.state().seen);
    // An estimate moves little unless the evidence has grown by a good part.
    if (breakdowns_.seen() <= seen_at_pricing_ + seen_at_pricing_ / 8) return false;
    seen_at_pricing_ = breakdowns_.seen();
    if (breakdowns_.rate() > 2 * tuned_rate_) tune(timetable.problem());
    reprice(timetable);
    return true;
}

}  // namespace planner
