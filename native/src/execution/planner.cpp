// How the Planner spends its search during the episode.
#include "execution/planner.hpp"

#include "search/orderings.hpp"

namespace planner {
namespace {

/// Starved search is made up for in pauses of this length.
constexpr double kMostOwedSeconds = 0.02;
constexpr int kRoundsPerFullAdmission = 8;

}  // namespace

Planner::Planner(Problem& problem, const planner_options& options, const std::atomic<bool>& closing)
    : problem_(problem),
      options_(options),
      closing_(closing),
      modeller_(problem, options),
      lns_(options.threads, options.seed) {}

std::vector<TrainId> Planner::by_priority() const {
    return prioritize(*timetable_, static_cast<planner_ordering>(options_.ordering));
}

void Planner::learn(std::span<const planner_state> states) {
    if (timetable_->stale) keeps_promise_ = false;
    if (modeller_.learn(*timetable_, states)) lns_.worker(0).wake();
}

double Planner::pause(double repair_seconds) const {
    const UpkeepTuning& upkeep = tuning().upkeep;
    if (options_.replanning == PLANNER_REPLANNING_NONE) repair_seconds = 0;
    const bool lazy = lazy_ && timetable_->now % std::max(1, upkeep.lazy_interval) == 0;
    const double owed =
        owed_seconds_ > kMostOwedSeconds && options_.initial_seconds > 0 ? kMostOwedSeconds : 0;
    return std::max({repair_seconds, owed, lazy ? upkeep.lazy_seconds : 0});
}

void Planner::repair(double seconds) {
    Budget pause = budget(seconds);
    search(pause, options_.threads);
    note_work(pause, 0);
}

const Timetable& Planner::complete_timetable() {
    const bool defers = tuning().careful.window > 0;
    if (!timetable_->stale && !defers && (lazy_ || planning_.waiting() == 0)) return *timetable_;
    trial_ = timetable_;
    PrioritizedPlanning planning = planning_;
    if (Retiming retiming; trial_->stale) {
        retiming.run(*trial_);
        planning.put_first(retiming.dropped());
    }
    if (Haste all = tuning().careful; defers) {
        all.window = 0;
        planning.reset(by_priority(), all);
    }
    Budget unlimited;
    if (!lazy_) planning.run(*trial_, sipp(), unlimited);
    return *trial_;
}

bool Planner::has_work() {
    if (statistics_.optimal && keeps_promise_) return false;
    return timetable_->stale || planning_.waiting() > 0 || admission_is_due() ||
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
    note_work(until_awaited, tuning().upkeep.least_seconds * timetable_->train_count());
}

void Planner::note_work(const Budget& spent, double least_seconds) {
    const double done = static_cast<double>(spent.work()) / Budget::kWorkPerSecond;
    const bool is_idle = lns_.worker(0).converged() && planning_.waiting() == 0;
    owed_seconds_ =
        is_idle ? 0
                : std::clamp(owed_seconds_ + least_seconds - done, -kMostOwedSeconds, 4 * kMostOwedSeconds);
}

void Planner::retime(Budget& budget) {
    const int entries = retiming_.run(*timetable_);
    ++statistics_.retimings;
    budget.charge(entries / 3);
    work_until_retiming_ = std::int64_t{3} * entries;
    improvements_at_retiming_ = lns_.worker(0).improvements();
    planning_.put_first(retiming_.dropped());
    lns_.worker(0).wake(retiming_.dropped());
}

void Planner::close_gaps(Budget& budget) {
    if (!timetable_->problem().earlier_can_cost()) return retime(budget);
    trial_ = timetable_;
    retime(budget);
    const auto standing = [](const Timetable& timetable) {
        return std::pair(timetable.total_charge(), timetable.total_cost());
    };
    if (standing(*timetable_) > standing(*trial_)) std::swap(timetable_, trial_);
}

void Planner::begin_admission(Budget& budget) {
    const std::vector<TrainId> at_home = by_priority();
    for (TrainId train : at_home) {
        timetable_->lift(train);
        timetable_->progress[train].deferred = true;
    }
    if (!at_home.empty()) retime(budget);
    Haste haste = tuning().careful;
    // Trains that are shut in for good must not keep all others at their start from being tried.
    if (++admissions_ % kRoundsPerFullAdmission == 0) haste.patience = count(at_home);
    planning_.reset(at_home, haste);
    last_planned_ = timetable_->now;
    admitting_ = true;
    admission_steps_ = 0;
}

bool Planner::admission_is_due() const {
    const UpkeepTuning& upkeep = tuning().upkeep;
    const double rest =
        std::max<double>(upkeep.admission_interval, upkeep.admission_ratio * admission_steps_);
    return upkeep.admission_interval > 0 && planning_.waiting() == 0 &&
           timetable_->now >= last_planned_ + rest;
}

void Planner::search(Budget& budget, int threads, double cooling_seconds) {
    const double started = clock_seconds();
    Timetable& timetable = *timetable_;
    Lns& lns = lns_.worker(0);
    const UpkeepTuning& upkeep = tuning().upkeep;
    const bool continuous = options_.replanning == PLANNER_REPLANNING_CONTINUOUS;
    lns.mover().keep_promise(keeps_promise_);
    if (timetable.stale) {
        retime(budget);
        affected_ = retiming_.delayed();
        lns.wake(affected_);
    } else if (continuous && upkeep.brings_forward && work_until_retiming_ <= 0 &&
               lns.improvements() > improvements_at_retiming_ && !budget.spent()) {
        close_gaps(budget);
    }
    lazy_ = lazy_ && planning_.waiting() > 0;
    if (planning_.waiting() > 0) {
        if (lazy_) last_planned_ = timetable.now;
    } else if (timetable.now >= last_priced_ + tuning().steering.makespan_interval) {
        modeller_.end_first_plan(timetable);
        modeller_.price_makespan(timetable);
        last_priced_ = timetable.now;
    }
    admitting_ = admitting_ && planning_.waiting() > 0;
    if (admitting_) admission_steps_ = timetable.now - last_planned_;
    if (admission_is_due()) begin_admission(budget);
    const std::int64_t work_before = budget.work();
    // Where trains at home give way to those on the map, they are planned after them.
    if (!upkeep.drops_delayed) {
        // Trains that have lost their routes must leave time for those on the map, unless they may be due to
        // leave.
        Budget share = budget.slice(lazy_ || admitting_ ? Budget::kUnlimited
                                                        : std::min(budget.remaining(), cooling_seconds) / 2);
        statistics_.planned_lazily += planning_.run(timetable, lns.sipp(), share);
        budget.charge(share.work());
    }
    if (options_.replanning != PLANNER_REPLANNING_NONE && !budget.spent()) {
        if (continuous) affected_.resize(std::min(count(affected_), upkeep.affected_first));
        lns.replan_jointly(timetable, affected_, budget);
        lns.replan_each(timetable, affected_, budget);
        affected_.clear();
    }
    if (upkeep.drops_delayed) statistics_.planned_lazily += planning_.run(timetable, lns.sipp(), budget);
    if (continuous && !budget.spent())
        lns_.run(timetable, budget, threads, tuning().lns.later_temperature, cooling_seconds);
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
