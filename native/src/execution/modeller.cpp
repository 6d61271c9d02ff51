#include "execution/modeller.hpp"

#include <utility>

#include "model/traffic.hpp"
#include "search/parallel.hpp"

namespace planner {

Modeller::Modeller(const Problem& problem, const planner_options& options)
    : problem_(problem),
      overrides_(options.tuning == nullptr ? "" : options.tuning),
      makespan_price_(options.makespan_price),
      admits_(options.replanning == PLANNER_REPLANNING_CONTINUOUS &&
              options.portfolio == PLANNER_PORTFOLIO_NONE && options.group_size <= 1 &&
              options.solver == PLANNER_SOLVER_LNS),
      breakdowns_(problem),
      arrival_first_(options.bring_all_home),
      toll_shares_(problem.trains.size(), 1) {
    tune();
}

void Modeller::tune() {
    tuned_rate_ = breakdowns_.rate(Breakdowns::kRunning);
    tuning_ = choose_tuning(problem_, tuned_rate_);
    override_tuning(tuning_, overrides_);
    if (!admits_) {
        tuning_.hasty.window = tuning_.careful.window = tuning_.upkeep.admission_interval = 0;
        tuning_.first_plan.search_share = 1;
    }
    if (makespan_price_ == 0) return;
    tuning_.lns.patience = tuning_.lns.hurried_patience;
    tuning_.upkeep.least_seconds = 0;
}

Timetable Modeller::begin(Budget& budget, int threads) {
    distances_.emplace(problem_);
    std::atomic<bool> assigned = false;
    run_in_parallel(std::min(threads, 2), [&](int thread) {
        if (thread == 0) {
            distances_->set_traffic(assign_traffic(problem_, tuning_, budget));
            assigned = true;
        }
        for (int destination = 0; !assigned && destination < count(problem_.destinations); ++destination)
            distances_->measure_shortest(destination);
    });
    model_ = std::make_unique<Model>(problem_, *distances_, tuning_);
    Timetable timetable(*model_);
    rebuild(timetable);
    return timetable;
}

void Modeller::rebuild(Timetable& timetable) {
    Tuning tuning = tuning_;
    Steering& steering = tuning.steering;
    std::vector<double> shares = toll_shares_;
    if (arrival_first_) steering.arrival_bonus = problem_.horizon;
    if (first_plan_done_) {
        steering.waiting *= steering.kept_waiting;
        steering.blocking *= steering.kept_waiting;
        for (double& share : shares) share *= steering.kept_tolls;
    }
    if (makespan_caution_) {
        steering.caution = makespan_caution_->caution;
        steering.caution_from = makespan_caution_->caution_from;
        steering.caution_steps = makespan_caution_->caution_steps;
    }
    model_ = std::make_unique<Model>(problem_, *distances_, tuning, std::move(shares));
    model_->risk = Risk(problem_, breakdowns_, tuning.risk);
    timetable.model = model_.get();
}

void Modeller::remodel(Timetable* timetable) {
    tune();
    if (timetable == nullptr) return;
    distances_->add_destinations();
    rebuild(*timetable);
}

void Modeller::fade_tolls(Timetable& timetable, std::span<const TrainId> order) {
    const double fade = std::min(tuning_.steering.fade, 1.0);
    if (fade == 0) return;
    for (int rank = 0; rank < count(order); ++rank)
        toll_shares_[order[rank]] = 1 - fade * rank / count(order);
    rebuild(timetable);
}

void Modeller::end_first_plan(Timetable& timetable) {
    if (std::exchange(first_plan_done_, true)) return;
    if (tuning_.steering.kept_tolls < 1 || tuning_.steering.kept_waiting < 1) rebuild(timetable);
    price_makespan(timetable);
}

void Modeller::put_arrival_first(Timetable& timetable) {
    arrival_first_ = true;
    rebuild(timetable);
}

void Modeller::price_makespan(Timetable& timetable) {
    if (makespan_price_ == 0) return;
    std::vector<Step> arrivals;
    for (TrainId train = 0; train < timetable.train_count(); ++train) {
        // A train that never arrives keeps the episode going to its end, whatever the others do.
        if (timetable.arrival(train) == kNever) return;
        arrivals.push_back(timetable.arrival(train));
    }
    if (arrivals.empty() || std::ranges::max(arrivals) <= timetable.now) return;
    const Step left = std::ranges::max(arrivals) - timetable.now;
    Steering caution;
    caution.caution_from =
        timetable.now + static_cast<Step>(std::min(tuning_.steering.makespan_share, 0.99) * left);
    caution.caution_steps = timetable.now + left - caution.caution_from;
    // A step for each of the late trains is a step of the episode, so their cautions add up to the price.
    double sum = 0;
    for (Step arrival : arrivals) sum += std::max(0, arrival - caution.caution_from);
    caution.caution = std::min(makespan_price_ * caution.caution_steps / sum, tuning_.steering.most_caution);
    makespan_caution_ = caution;
    rebuild(timetable);
}

bool Modeller::learn(Timetable& timetable, std::span<const planner_state> states) {
    breakdowns_.observe(timetable.now, states);
    // An estimate moves little unless the evidence has grown by a good part.
    if (breakdowns_.seen() <= seen_at_pricing_ + seen_at_pricing_ / 8) return false;
    seen_at_pricing_ = breakdowns_.seen();
    if (breakdowns_.rate(Breakdowns::kRunning) > 2 * tuned_rate_) {
        tune();
        rebuild(timetable);
    } else {
        model_->risk = Risk(problem_, breakdowns_, tuning_.risk);
    }
    return true;
}

}  // namespace planner
