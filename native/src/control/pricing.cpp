#include "control/pricing.hpp"

#include <utility>

#include "control/presets.hpp"
#include "cost/traffic.hpp"
#include "support/parallel.hpp"

namespace planner {

Pricing::Pricing(const Problem& problem, const planner_options& options)
    : problem_(problem),
      overrides_(options.tuning == nullptr ? "" : options.tuning),
      makespan_price_(options.makespan_price),
      admits_(options.replanning == PLANNER_REPLANNING_CONTINUOUS &&
              options.portfolio == PLANNER_PORTFOLIO_NONE && options.group_size <= 1 &&
              options.solver == PLANNER_SOLVER_LNS),
      breakdowns_(problem),
      arrival_first_(options.bring_all_home),
      toll_shares_(problem.trains.size(), 1),
      distances_(problem),
      model_(problem, distances_, {}) {
    remodel();
}

void Pricing::tune() {
    tuned_rate_ = breakdowns_.rate();
    tuning_ = choose_tuning(problem_, tuned_rate_);
    override_tuning(tuning_, overrides_);
    if (!admits_) {
        tuning_.fast.window = tuning_.thorough.window = tuning_.online.admission_interval = 0;
        tuning_.first_plan.search_share = 1;
    }
}

void Pricing::set_tolls(Budget& budget, int threads) {
    std::atomic<bool> assigned = false;
    run_in_parallel(std::min(threads, 2), [&](int thread) {
        if (thread == 0) {
            distances_.set_traffic(assign_traffic(problem_, tuning_, budget));
            assigned = true;
        }
        for (int destination = 0; !assigned && destination < count(problem_.destinations); ++destination)
            distances_.measure_shortest(destination);
    });
}

void Pricing::reprice() {
    Tuning tuning = tuning_;
    Steering& steering = tuning.steering;
    std::vector<double> shares = toll_shares_;
    if (arrival_first_) steering.arrival_bonus = problem_.horizon;
    if (first_plan_done_) {
        steering.waiting *= steering.kept_waiting;
        steering.blocking *= steering.kept_waiting;
        for (double& share : shares) share *= steering.kept_tolls;
    }
    if (makespan_weight_) {
        steering.end_weight = makespan_weight_->end_weight;
        steering.end_from = makespan_weight_->end_from;
        steering.end_ramp = makespan_weight_->end_ramp;
    }
    model_.reprice(tuning, std::move(shares));
    model_.risk = Risk(problem_, breakdowns_, tuning.risk);
}

void Pricing::remodel() {
    tune();
    distances_.add_destinations();
    reprice();
}

void Pricing::decay_tolls(std::span<const TrainId> order) {
    const double rank_decay = std::min(tuning_.steering.rank_decay, 1.0);
    if (rank_decay == 0) return;
    for (int rank = 0; rank < count(order); ++rank)
        toll_shares_[order[rank]] = 1 - rank_decay * rank / count(order);
    reprice();
}

void Pricing::end_first_plan(const Timetable& timetable) {
    if (std::exchange(first_plan_done_, true)) return;
    if (tuning_.steering.kept_tolls < 1 || tuning_.steering.kept_waiting < 1) reprice();
    price_makespan(timetable);
}

void Pricing::put_arrival_first() {
    arrival_first_ = true;
    reprice();
}

void Pricing::price_makespan(const Timetable& timetable) {
    if (makespan_price_ == 0) return;
    std::vector<Step> arrivals;
    for (TrainId train = 0; train < timetable.train_count(); ++train) {
        // A train that never arrives keeps the episode going to its end, whatever the others do.
        if (timetable.arrival(train) == kNever) return;
        arrivals.push_back(timetable.arrival(train));
    }
    if (arrivals.empty() || std::ranges::max(arrivals) <= timetable.now()) return;
    const Step left = std::ranges::max(arrivals) - timetable.now();
    Steering price;
    price.end_from =
        timetable.now() + static_cast<Step>(std::min(tuning_.steering.makespan_share, 0.99) * left);
    price.end_ramp = timetable.now() + left - price.end_from;
    // A step for each of the late trains is a step of the episode, so their weights add up to the price.
    double sum = 0;
    for (Step arrival : arrivals) sum += std::max(0, arrival - price.end_from);
    price.end_weight = std::min(makespan_price_ * price.end_ramp / sum, tuning_.steering.most_end_weight);
    makespan_weight_ = price;
    reprice();
}

bool Pricing::learn(Step now, std::span<const planner_state> states) {
    breakdowns_.observe(now, states);
    // An estimate moves little unless the evidence has grown by a good part.
    if (breakdowns_.seen() <= seen_at_pricing_ + seen_at_pricing_ / 8) return false;
    seen_at_pricing_ = breakdowns_.seen();
    if (breakdowns_.rate() > 2 * tuned_rate_) {
        tune();
        reprice();
    } else {
        model_.risk = Risk(problem_, breakdowns_, tuning_.risk);
    }
    return true;
}

}  // namespace planner
