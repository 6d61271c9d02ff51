#include "repair/probing.hpp"

#include "timetable/transaction.hpp"

namespace planner {

std::optional<Probe> Probe::of(const Timetable& timetable, Sipp& sipp, Budget& budget) {
    const Step now = timetable.now();
    std::vector<TrainId> held;
    for (TrainId train = 0; train < timetable.train_count(); ++train) {
        const Progress& progress = timetable.progress(train);
        if (progress.hold.is_unannounced(now) && !progress.pinned && timetable.is_open(train))
            held.push_back(train);
    }
    if (held.empty()) return std::nullopt;
    Probe probe(timetable, std::move(held));
    Timetable& fork = probe.fork_;
    Path path;
    Transaction transaction(fork);
    std::erase_if(probe.held_, [&](TrainId train) {
        const Progress& progress = fork.progress(train);
        const Step waits = progress.blocked_until - now;
        if (progress.blocked_until > progress.hold.until) return true;
        transaction.status(train).ready =
            std::max(progress.ready - waits,
                     progress.position == kNone ? timetable.problem().trains[train].earliest_entry : 0);
        Transaction rerouting(fork);
        rerouting.lift(train);
        if (budget.spent() || !sipp.search(fork, train, {.may_stay = false}, budget, path)) return false;
        rerouting.place(train, path);
        rerouting.commit();
        return false;
    });
    transaction.commit();
    return probe;
}

bool Probe::offer(const Timetable& decided, std::span<Action> actions) {
    const Decision offered = decide(fork_);
    carry_out(offered, fork_);
    std::erase_if(held_, [&](TrainId train) { return fork_.progress(train).order == Order::kStand; });
    for (TrainId train = 0; train < decided.train_count(); ++train) {
        const bool is_held = std::ranges::find(held_, train) != held_.end();
        if (is_held ? decided.state().seen[train].broken > 0
                    : fork_.progress(train).order != decided.progress(train).order)
            return false;
    }
    for (TrainId train : held_) actions[train] = offered.actions[train];
    return !held_.empty();
}

void Probe::conclude(Timetable& timetable, std::span<const planner_state> after) && {
    const auto obeyed = [&](TrainId train) {
        const planner_state& before = timetable.state().seen[train];
        return after[train].node != before.node || after[train].committed != before.committed ||
               after[train].motion == PLANNER_MOVING;
    };
    if (std::ranges::any_of(held_, obeyed)) {
        timetable = std::move(fork_);
        return;
    }
    // As orders to roll, the refused ones count whoever is next on the way.
    Transaction transaction(timetable);
    for (TrainId train : held_) transaction.status(train).order = Order::kRoll;
    transaction.commit();
}

}  // namespace planner
