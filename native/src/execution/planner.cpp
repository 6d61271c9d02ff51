#include "execution/planner.hpp"

#include "execution/recovery.hpp"
#include "execution/tracking.hpp"
#include "model/traffic.hpp"
#include "search/orderings.hpp"
#include "search/parallel.hpp"
#include "search/portfolio.hpp"

namespace planner {

Planner::Planner(const Problem& problem, const planner_options& options, const std::atomic<bool>& closing)
    : problem_(problem),
      options_(options),
      tuning_(choose_tuning(problem)),
      closing_(closing),
      lns_(options.threads, options.seed) {
    if (options.tuning != nullptr) override_tuning(tuning_, options.tuning);
    options_.tuning = nullptr;
}

void Planner::start(Step now, std::span<const planner_state> states) {
    const double started = clock_seconds();
    Budget limit = budget(options_.first_step_limit);
    Budget assignment = limit.slice(options_.first_step_limit / 4);
    const std::vector<std::uint8_t> tolls = assign_traffic(problem_, tuning_, assignment);
    limit.charge(assignment.work());
    plan_from_scratch(tolls, now, states, limit);
    if (planning_.waiting() == 0 && planned_arrival_share() < tuning_.first_plan.safe_arrival_share &&
        !limit.spent()) {
        tuning_.steering.arrival_bonus = problem_.horizon;
        plan_from_scratch(tolls, now, states, limit);
    }
    statistics_.first_plan_seconds = clock_seconds() - started;
    if (options_.portfolio != PLANNER_PORTFOLIO_NONE || planning_.waiting() > 0) return;
    Budget initial = limit.slice(options_.initial_seconds);
    if (tuning_.first_plan.crowded && !closing_ &&
        initial.remaining() > tuning_.first_plan.careful_factor * limit.elapsed())
        plan_carefully(initial);
    lns_.run(*timetable_, initial, options_.threads, tuning_.lns.first_temperature);
    statistics_.search_seconds += clock_seconds() - started - statistics_.first_plan_seconds;
}

void Planner::plan_from_scratch(const std::vector<std::uint8_t>& tolls, Step now,
                                std::span<const planner_state> states, Budget& limit) {
    Timetable& timetable = timetable_.emplace(model_.emplace(problem_, tolls, tuning_));
    timetable.now = now;
    run_in_parallel(options_.threads, [&](int thread) {
        for (TrainId train = thread; train < timetable.train_count() && !closing_;
             train += options_.threads) {
            (void)model_->cost_to_go(train);
        }
    });
    if (closing_) return;
    std::vector<TrainId> under_way;
    for (TrainId train = 0; train < timetable.train_count(); ++train) {
        if (states[train].node != kNone) under_way.push_back(train);
    }
    const double least = tuning_.upkeep.recovery_seconds;
    Budget recovery = budget(std::clamp(limit.remaining(), least, 10 * least));
    recover(timetable, under_way, states, lns_.worker(0).sipp(), recovery);
    if (options_.portfolio == PLANNER_PORTFOLIO_NONE) {
        planning_.reset(prioritize(timetable, static_cast<planner_ordering>(options_.ordering)),
                        tuning_.first_plan.crowded);
        plan_waiting_trains(timetable, planning_, limit);
    } else {
        run_portfolio(timetable, planning_, lns_, options_.initial_seconds,
                      options_.portfolio == PLANNER_PORTFOLIO_LEADER, limit);
    }
}

void Planner::plan_waiting_trains(Timetable& timetable, PrioritizedPlanning& planning, Budget& budget) {
    if (tuning_.first_plan.crowded && options_.threads > 1 && !options_.deterministic) {
        planning.run_speculatively(timetable, budget, options_.threads);
    } else {
        planning.run(timetable, lns_.worker(0).sipp(), budget);
    }
}

void Planner::plan_carefully(Budget& budget) {
    Timetable careful = *timetable_;
    const std::vector<TrainId> order = prioritize(careful, static_cast<planner_ordering>(options_.ordering));
    for (TrainId train : order) careful.lift(train);
    PrioritizedPlanning planning;
    planning.reset(order);
    plan_waiting_trains(careful, planning, budget);
    if (planning.waiting() == 0 && careful.total_cost() < timetable_->total_cost())
        *timetable_ = std::move(careful);
}

double Planner::planned_arrival_share() const {
    int arriving = 0;
    for (TrainId train = 0; train < timetable_->train_count(); ++train)
        arriving += timetable_->arrival(train) != kNever;
    return arriving / std::max(1.0, static_cast<double>(timetable_->train_count()));
}

double Planner::pause(double repair_seconds) const {
    const UpkeepTuning& upkeep = tuning_.upkeep;
    if (planning_.waiting() > 0 && timetable_->now % std::max(1, upkeep.lazy_interval) == 0)
        return upkeep.lazy_seconds;
    return options_.replanning == PLANNER_REPLANNING_NONE ? 0 : repair_seconds;
}

void Planner::repair(double seconds) {
    Budget pause = budget(seconds);
    search(pause, options_.threads);
}

void Planner::recover_strays(std::span<const TrainId> strays, std::span<const planner_state> states) {
    ++statistics_.recoveries;
    Budget pause = budget(tuning_.upkeep.recovery_seconds);
    recover(*timetable_, strays, states, lns_.worker(0).sipp(), pause);
    planning_.reset(prioritize(*timetable_, static_cast<planner_ordering>(options_.ordering)));
    planning_.run(*timetable_, lns_.worker(0).sipp(), pause);
    lns_.worker(0).wake();
}

bool Planner::has_work() {
    return timetable_->stale || planning_.waiting() > 0 ||
           (options_.replanning == PLANNER_REPLANNING_CONTINUOUS && !lns_.worker(0).converged());
}

void Planner::improve(const std::atomic<bool>& awaited) {
    // One core is the simulator's. A deterministic run must not depend on who is waiting.
    const int threads = std::max(1, options_.threads - 1);
    Budget share = budget(options_.step_seconds);
    search(share, threads);
    if (options_.deterministic) return;
    Budget until_awaited(Budget::kUnlimited, false, &awaited);
    search(until_awaited, threads, step_seconds_);
    step_seconds_ = until_awaited.elapsed();
}

void Planner::retime(Budget& budget) {
    const bool was_stale = timetable_->stale;
    const int entries = retiming_.run(*timetable_);
    ++statistics_.retimings;
    budget.charge(entries / 2);
    work_until_retiming_ = std::int64_t{3} * entries;
    improvements_at_retiming_ = lns_.worker(0).improvements();
    if (!was_stale) return;
    affected_ = retiming_.delayed();
    lns_.worker(0).wake();
}

void Planner::shelve_later_departures(Budget& budget) {
    Timetable& timetable = *timetable_;
    if (timetable.stale) retime(budget);
    std::vector<TrainId> shelved = prioritize(timetable, static_cast<planner_ordering>(options_.ordering));
    std::erase_if(shelved, [&](TrainId train) {
        const Route& route = timetable.routes[train];
        return !route.empty() && route.front().enter < timetable.now + tuning_.upkeep.kept_departures;
    });
    for (TrainId train : shelved) timetable.lift(train);
    if (!shelved.empty()) retime(budget);
    planning_.reset(shelved);
    last_planned_ = timetable.now;
}

void Planner::search(Budget& budget, int threads, double cooling_seconds) {
    const double started = clock_seconds();
    Timetable& timetable = *timetable_;
    Lns& lns = lns_.worker(0);
    const bool continuous = options_.replanning == PLANNER_REPLANNING_CONTINUOUS;
    const Step shelving = tuning_.upkeep.shelving_interval;
    if (planning_.waiting() > 0) last_planned_ = timetable.now;
    if (continuous && shelving > 0 && timetable.now >= last_planned_ + shelving) {
        shelve_later_departures(budget);
    }
    const bool has_gaps =
        continuous && work_until_retiming_ <= 0 && lns.improvements() > improvements_at_retiming_;
    if (timetable.stale || (has_gaps && !budget.spent())) retime(budget);
    const std::int64_t work_before = budget.work();
    statistics_.planned_lazily += planning_.run(timetable, lns.sipp(), budget);
    if (options_.replanning != PLANNER_REPLANNING_NONE && !budget.spent()) {
        if (continuous) affected_.resize(std::min(count(affected_), tuning_.upkeep.affected_first));
        lns.replan_each(timetable, affected_, budget);
        affected_.clear();
        if (continuous) lns_.run(timetable, budget, threads, tuning_.lns.later_temperature, cooling_seconds);
    }
    work_until_retiming_ -= budget.work() - work_before;
    statistics_.search_seconds += clock_seconds() - started;
}

planner_statistics Planner::statistics() {
    planner_statistics statistics = statistics_;
    for (int index = 0; index < lns_.size(); ++index) {
        statistics.moves += lns_.worker(index).moves();
        statistics.improvements += lns_.worker(index).improvements();
    }
    return statistics;
}

}  // namespace planner
