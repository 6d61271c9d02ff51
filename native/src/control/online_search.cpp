#include "control/online_search.hpp"

namespace planner {
namespace {

/// Starved search is made up for in pauses of this length.
constexpr double kMostOwedSeconds = 0.02;
/// LNS saves up its allowance until it has enough to be worth starting a thread.
constexpr double kLeastAllowance = 0.001;
constexpr int kRoundsPerFullAdmission = 8;

}  // namespace

void OnlineSearch::learn(std::span<const planner_state> states) {
    allowance_ = std::min(allowance_ + plan_.options.background_seconds, Budget::kUnlimited);
    if (plan_.timetable.needs_retiming()) plan_.keeps_forecast = false;
    if (plan_.pricing.learn(plan_.timetable.now(), states)) plan_.lns().wake();
}

double OnlineSearch::pause(double repair_seconds) const {
    const OnlineTuning& online = plan_.tuning().online;
    if (plan_.options.replanning == PLANNER_REPLANNING_NONE) repair_seconds = 0;
    const bool lazy = plan_.is_lazy && plan_.timetable.now() % std::max(1, online.lazy_interval) == 0;
    const double owed =
        owed_seconds_ > kMostOwedSeconds && plan_.options.initial_seconds > 0 ? kMostOwedSeconds : 0;
    return std::max({repair_seconds, owed, lazy ? online.lazy_seconds : 0});
}

void OnlineSearch::search_while_awaited(Budget& budget) {
    double unlimited = Budget::kUnlimited;
    search(budget, unlimited, plan_.options.threads);
    note_work(budget, 0);
}

const Timetable& OnlineSearch::complete_timetable() {
    const bool defers = plan_.tuning().thorough.window > 0;
    if (!plan_.timetable.needs_retiming() && !defers && (plan_.is_lazy || plan_.planning.waiting() == 0))
        return plan_.timetable;
    copy_ = plan_.timetable;
    PrioritizedPlanning planning = plan_.planning;
    if (Retiming retiming; copy_->needs_retiming()) {
        retiming.run(*copy_);
        planning.put_first(retiming.dropped());
    }
    if (Shortcuts all = plan_.tuning().thorough; defers) {
        all.window = 0;
        planning.reset(plan_.by_priority(), all);
    }
    Budget unlimited;
    if (!plan_.is_lazy) planning.run(*copy_, plan_.lns().sipp(), unlimited);
    return *copy_;
}

bool OnlineSearch::has_work() const {
    if (plan_.statistics.optimal && plan_.keeps_forecast) return false;
    return plan_.timetable.needs_retiming() || plan_.planning.waiting() > 0 || admission_is_due() ||
           (plan_.options.replanning == PLANNER_REPLANNING_CONTINUOUS && !plan_.lns().converged() &&
            allowance_ >= kLeastAllowance);
}

void OnlineSearch::search_beside_simulator(const std::atomic<bool>& awaited) {
    // One core is the simulator's. A deterministic run must not depend on who is waiting.
    const int threads = std::max(1, plan_.options.threads - 1);
    Budget share = plan_.budget(plan_.options.step_seconds);
    search(share, allowance_, threads);
    if (plan_.options.deterministic) return;
    Budget until_awaited(Budget::kUnlimited, false, &awaited);
    search(until_awaited, allowance_, threads, step_seconds_);
    step_seconds_ = until_awaited.elapsed();
    const double least = plan_.tuning().online.least_seconds * plan_.timetable.train_count();
    note_work(until_awaited, least < plan_.options.background_seconds ? least : 0);
}

void OnlineSearch::note_work(const Budget& spent, double least_seconds) {
    const double done = static_cast<double>(spent.work()) / Budget::kWorkPerSecond;
    const bool is_idle = plan_.lns().converged() && plan_.planning.waiting() == 0;
    owed_seconds_ =
        is_idle ? 0
                : std::clamp(owed_seconds_ + least_seconds - done, -kMostOwedSeconds, 4 * kMostOwedSeconds);
}

void OnlineSearch::retime(Budget& budget) {
    const int entries = plan_.retiming.run(plan_.timetable);
    ++plan_.statistics.retimings;
    budget.charge(entries / 3);
    work_until_retiming_ = std::int64_t{3} * entries;
    improvements_at_retiming_ = plan_.lns().improvements();
    plan_.planning.put_first(plan_.retiming.dropped());
    plan_.lns().wake(plan_.retiming.dropped());
}

void OnlineSearch::close_gaps(Budget& budget) {
    if (!plan_.timetable.problem().earlier_can_cost()) return retime(budget);
    copy_ = plan_.timetable;
    retime(budget);
    const auto standing = [](const Timetable& timetable) {
        return std::pair(timetable.total_penalty(), timetable.total_cost());
    };
    if (standing(plan_.timetable) > standing(*copy_)) std::swap(plan_.timetable, *copy_);
}

void OnlineSearch::begin_admission(Budget& budget) {
    const std::vector<TrainId> at_home = plan_.by_priority();
    Transaction transaction(plan_.timetable);
    for (TrainId train : at_home) {
        transaction.lift(train);
        transaction.status(train).deferred = true;
    }
    transaction.commit();
    if (!at_home.empty()) retime(budget);
    Shortcuts shortcuts = plan_.tuning().thorough;
    // Trains that are shut in for good must not keep all others at their start from being tried.
    if (++admissions_ % kRoundsPerFullAdmission == 0) shortcuts.most_deferrals = count(at_home);
    plan_.planning.reset(at_home, shortcuts);
    last_planned_ = plan_.timetable.now();
    admitting_ = true;
    admission_steps_ = 0;
}

bool OnlineSearch::admission_is_due() const {
    const OnlineTuning& online = plan_.tuning().online;
    const double rest =
        std::max<double>(online.admission_interval, online.admission_ratio * admission_steps_);
    return online.admission_interval > 0 && plan_.planning.waiting() == 0 &&
           plan_.timetable.now() >= last_planned_ + rest;
}

void OnlineSearch::search(Budget& budget, double& allowance, int threads, double cooling_seconds) {
    const double started = clock_seconds();
    Timetable& timetable = plan_.timetable;
    Lns& lns = plan_.lns();
    const OnlineTuning& online = plan_.tuning().online;
    const bool continuous = plan_.options.replanning == PLANNER_REPLANNING_CONTINUOUS;
    lns.mover().keep_forecast(plan_.keeps_forecast);
    if (timetable.needs_retiming()) {
        retime(budget);
        affected_ = plan_.retiming.delayed();
        lns.wake(affected_);
    } else if (continuous && online.brings_forward && work_until_retiming_ <= 0 &&
               lns.improvements() > improvements_at_retiming_ && !budget.spent()) {
        close_gaps(budget);
    }
    plan_.is_lazy = plan_.is_lazy && plan_.planning.waiting() > 0;
    if (plan_.planning.waiting() > 0) {
        if (plan_.is_lazy) last_planned_ = timetable.now();
    } else if (timetable.now() >= last_priced_ + plan_.tuning().steering.makespan_interval) {
        plan_.pricing.end_first_plan(timetable);
        plan_.pricing.price_makespan(timetable);
        last_priced_ = timetable.now();
    }
    admitting_ = admitting_ && plan_.planning.waiting() > 0;
    if (admitting_) admission_steps_ = timetable.now() - last_planned_;
    if (admission_is_due()) begin_admission(budget);
    const std::int64_t work_before = budget.work();
    // Where trains at home give way to those on the map, they are planned after them.
    if (!online.drops_delayed) {
        // Trains that have lost their routes must leave time for those on the map, unless they may be due to
        // leave.
        Slice share(budget, plan_.is_lazy || admitting_ ? Budget::kUnlimited
                                                        : std::min(budget.remaining(), cooling_seconds) / 2);
        plan_.statistics.planned_lazily += plan_.planning.run(timetable, lns.sipp(), share);
    }
    if (plan_.options.replanning != PLANNER_REPLANNING_NONE && !budget.spent()) {
        if (continuous) affected_.resize(std::min(count(affected_), online.affected_first));

        lns.replan_each(timetable, affected_, budget);
        affected_.clear();
    }
    if (online.drops_delayed)
        plan_.statistics.planned_lazily += plan_.planning.run(timetable, lns.sipp(), budget);
    if (continuous && allowance >= kLeastAllowance && !budget.spent()) {
        Slice allowed(budget, allowance);
        plan_.search.run(timetable, allowed, threads, plan_.tuning().lns.later_temperature, cooling_seconds);
        allowance -= static_cast<double>(allowed.work()) / Budget::kWorkPerSecond;
    }
    work_until_retiming_ -= budget.work() - work_before;
    plan_.statistics.search_seconds += clock_seconds() - started;
}

}  // namespace planner
