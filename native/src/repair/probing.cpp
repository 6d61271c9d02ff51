#include "repair/probing.hpp"

namespace planner {

void Probing::prepare(const Timetable& timetable, Sipp& sipp, Budget& budget) {
    const Step now = timetable.now();
    held_.clear();
    if (timetable.needs_retiming() ||
        (now > last_probe_ && now < last_probe_ + timetable.tuning().repair.probe_interval))
        return;
    for (TrainId train = 0; train < timetable.train_count(); ++train) {
        const Progress& progress = timetable.progress(train);
        if (progress.hold.until > now && !progress.hold.wished && !progress.pinned &&
            timetable.is_open(train))
            held_.push_back(train);
    }
    if (held_.empty()) return;
    last_probe_ = now;
    trial_ = timetable;
    Path path;
    Transaction transaction(*trial_);
    std::erase_if(held_, [&](TrainId train) {
        const Progress& progress = trial_->progress(train);
        const Step waits = progress.blocked_until - now;
        if (progress.blocked_until > progress.hold.until) return true;
        transaction.status(train).ready =
            std::max(progress.ready - waits,
                     progress.position == kNone ? timetable.problem().trains[train].earliest_entry : 0);
        Transaction rerouting(*trial_);
        rerouting.lift(train);
        if (budget.spent() || !sipp.search(*trial_, train, {.may_stay = false}, budget, path)) return false;
        rerouting.place(train, path);
        rerouting.commit();
        return false;
    });
    transaction.commit();
}

bool Probing::offer(Timetable& timetable, std::span<const planner_state> states, std::span<Action> actions) {
    if (held_.empty()) return false;
    std::vector<Action> offered(actions.size());
    mcp_.decide(*trial_, states, offered);
    std::erase_if(held_, [&](TrainId train) { return trial_->progress(train).order == Order::kStand; });
    const auto is_broken = [&](TrainId train) { return states[train].broken > 0; };
    for (TrainId train = 0; train < timetable.train_count(); ++train) {
        const bool is_held = std::ranges::find(held_, train) != held_.end();
        if (is_held ? is_broken(train) : trial_->progress(train).order != timetable.progress(train).order)
            held_.clear();
    }
    for (TrainId train : held_) actions[train] = offered[train];
    return !held_.empty();
}

void Probing::conclude(Timetable& timetable, std::span<const planner_state> before,
                       std::span<const planner_state> after) {
    if (held_.empty()) return;
    const auto obeyed = [&](TrainId train) {
        return after[train].node != before[train].node || after[train].committed != before[train].committed ||
               after[train].motion == PLANNER_MOVING;
    };
    if (std::ranges::any_of(held_, obeyed)) {
        std::swap(timetable, *trial_);
    } else {
        // As orders to roll, the refused ones count whoever is next on the way.
        Transaction transaction(timetable);
        for (TrainId train : held_) transaction.status(train).order = Order::kRoll;
        transaction.commit();
    }
    held_.clear();
}

}  // namespace planner
