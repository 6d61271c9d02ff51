#include "execution/recovery.hpp"

#include <deque>
#include <utility>

#include "execution/tracking.hpp"
#include "search/random.hpp"

namespace planner {
namespace {

constexpr int kAttemptsPerTrain = 40;

class Recovery {
public:
    Recovery(Timetable& timetable, Sipp& sipp, Budget& budget)
        : timetable_(timetable),
          sipp_(sipp),
          budget_(budget),
          attempts_(timetable.routes.size()),
          lifted_(timetable.routes.size()) {}

    /// Puts a train without a route on `node`.
    void settle(TrainId train, const planner_state& state) {
        const Node node = state.node;
        Occupancy& visits = timetable_.at(node);
        while (visits.size() > 0) {
            const TrainId other = visits[visits.size() - 1].train;
            evict(other);
            if (visits.size() > 0 && visits[visits.size() - 1].train == other) unpin(other);
        }
        Route& route = timetable_.routes[train];
        route.push_back({.node = node, .enter = timetable_.now});
        timetable_.progress[train].position = count(route) - 1;
        update_readiness(timetable_, train, state);
        visits.insert(0,
                      {timetable_.now, timetable_.progress[train].ready, static_cast<std::uint16_t>(train)});
        lifted_[train] = true;
        queue_.push_back(train);
    }

    void plan_all() {
        while (!queue_.empty()) {
            const TrainId train = queue_.front();
            queue_.pop_front();
            const bool hopeless = ++attempts_[train] > kAttemptsPerTrain || budget_.spent();
            if (!hopeless && try_plan(train)) continue;
            evict_followers(train);
            if (!hopeless && try_plan(train)) continue;
            if (!hopeless && unpark_all_but(train) && try_plan(train)) continue;
            timetable_.place(train, {timetable_.routes[train].back()});
            lifted_[train] = false;
            if (!hopeless) parked_.push_back(train);
        }
    }

private:
    bool try_plan(TrainId train) {
        if (!sipp_.search(timetable_, train, {.may_stay = false}, budget_, path_)) return false;
        timetable_.place(train, path_);
        lifted_[train] = false;
        return true;
    }

    void evict(TrainId train) {
        if (lifted_[train]) return;
        if (!timetable_.is_open(train)) return unpin(train);
        timetable_.lift(train);
        lifted_[train] = true;
        queue_.insert(queue_.begin() + random_.below(std::min(count(queue_), 3) + 1), train);
    }

    /// Gives up a committed move. If the train makes it all the same, it is a stray in its turn.
    void unpin(TrainId train) {
        timetable_.pin(train, false);
        if (!lifted_[train]) return evict(train);
        timetable_.lift(train);
    }

    /// Frees a train's cell for good, so that it can wait there until the others have passed.
    void evict_followers(TrainId train) {
        const Waypoint anchor = timetable_.routes[train].back();
        const Occupancy& visits = timetable_.at(anchor.node);
        while (visits[visits.size() - 1].enter > anchor.enter) {
            const TrainId other = visits[visits.size() - 1].train;
            evict(other);
            if (visits[visits.size() - 1].train == other) unpin(other);
        }
    }

    /// Trains parked for now may be what blocks this one; they get another try after it.
    bool unpark_all_but(TrainId train) {
        std::erase(parked_, train);
        const bool any = !parked_.empty();
        for (TrainId other : std::exchange(parked_, {})) evict(other);
        return any;
    }

    Timetable& timetable_;
    Sipp& sipp_;
    Budget& budget_;
    Random random_{0};
    std::vector<int> attempts_;
    std::vector<bool> lifted_;
    std::vector<TrainId> parked_;
    std::deque<TrainId> queue_;
    Path path_;
};

/// Takes all of a train's future out of the timetable, whatever the state of its times.
void forget(Timetable& timetable, TrainId train, const planner_state& state) {
    Route& route = timetable.routes[train];
    Progress& progress = timetable.progress[train];
    for (const Waypoint& waypoint : route) timetable.at(waypoint.node).erase_train(train);
    const Objective& objective = timetable.model->objective(train);
    const bool keeps_past = state.node != kNone && !progress.arrived;
    route.erase(route.begin() + (keeps_past ? progress.position + 1 : 0), route.end());
    if (!route.empty() && objective.is_target(route.back().node)) route.pop_back();
    progress = Progress{.paid_halts = progress.paid_halts};
    progress.arrived = state.node == PLANNER_ARRIVED || (state.node >= 0 && objective.is_target(state.node));
    if (state.node == kNone) update_readiness(timetable, train, state);
}

}  // namespace

void recover(Timetable& timetable, std::span<const TrainId> strays, std::span<const planner_state> states,
             Sipp& sipp, Budget& budget) {
    std::vector<Route> pasts;
    for (TrainId train : strays) {
        forget(timetable, train, states[train]);
        pasts.push_back(std::exchange(timetable.routes[train], {}));
    }
    for (TrainId train = 0; train < timetable.train_count(); ++train) {
        if (states[train].node == kNone) forget(timetable, train, states[train]);
    }
    Retiming().run(timetable);
    Recovery recovery(timetable, sipp, budget);
    for (int index = 0; index < count(strays); ++index) {
        const TrainId train = strays[index];
        timetable.routes[train] = std::move(pasts[index]);
        Progress& progress = timetable.progress[train];
        if (progress.arrived) {
            const std::vector<Node>& targets =
                timetable.problem().destinations[timetable.problem().trains[train].destination];
            if (!targets.empty())
                timetable.routes[train].push_back({.node = targets.front(), .enter = timetable.now});
            progress.position = count(timetable.routes[train]) - 1;
        } else if (states[train].node != kNone) {
            recovery.settle(train, states[train]);
        }
    }
    recovery.plan_all();
}

}  // namespace planner
