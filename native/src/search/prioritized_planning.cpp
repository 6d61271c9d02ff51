#include "search/prioritized_planning.hpp"

#include <mutex>
#include <thread>

#include "search/cbs.hpp"
#include "search/parallel.hpp"

namespace planner {

void PrioritizedPlanning::reset(const std::vector<TrainId>& by_priority, const Haste& haste) {
    haste_ = haste;
    waiting_.assign(by_priority.begin(), by_priority.end());
    departures_.clear();
    refused_.clear();
}

TrainId PrioritizedPlanning::next(const Timetable& timetable) {
    while (!waiting_.empty()) {
        const TrainId train = waiting_.front();
        waiting_.pop_front();
        if (timetable.is_open(train) && timetable.routes[train].empty()) return train;
    }
    return kNone;
}

SearchLimits PrioritizedPlanning::limits(const Train& train) {
    return {.depart_from = haste_.look_back > 0 ? departures_[train.start] - haste_.look_back : 0,
            .greed = haste_.greed,
            .longest_detour = haste_.longest_detour};
}

void PrioritizedPlanning::note_departure(const Train& train, const Path& path) {
    if (!path.empty()) departures_[train.start] = path.front().enter;
}

bool PrioritizedPlanning::admit(Timetable& timetable, TrainId id, Sipp& sipp, Budget& budget) {
    const Train& train = timetable.problem().trains[id];
    SearchLimits within = limits(train);
    bool& deferred = timetable.progress[id].deferred;
    deferred = haste_.window > 0;
    if (!deferred) return sipp.search(timetable, id, within, budget, path_);
    std::vector<int>& refused = refused_[train.start];
    if (count(refused) >= haste_.patience || std::ranges::count(refused, train.destination) > 0) return false;
    const Objective& objective = timetable.model->objective(id);
    const Cost greed = objective.way_cost(objective.to_target(train.start)) * within.greed / 100;
    within.bound = ideal_cost(timetable, id) + to_cost(haste_.window * train.speed.value()) + greed;
    deferred = !sipp.search(timetable, id, within, budget, path_);
    if (deferred) refused.push_back(train.destination);
    return !deferred;
}

int PrioritizedPlanning::run(Timetable& timetable, Sipp& sipp, Budget& budget) {
    int planned = 0;
    for (bool is_first = true; is_first || !budget.spent(); is_first = false) {
        const TrainId id = next(timetable);
        if (id == kNone) break;
        const Train& train = timetable.problem().trains[id];
        Budget uninterrupted;
        if (admit(timetable, id, sipp, uninterrupted)) {
            slide_.improve(timetable, id, path_, uninterrupted);
            timetable.place(id, path_);
            note_departure(train, path_);
            ++planned;
        }
        budget.charge(uninterrupted.work());
    }
    return planned;
}

void PrioritizedPlanning::run_in_groups(Timetable& timetable, Sipp& sipp, int group_size, double cbs_seconds,
                                        Budget& budget) {
    const double share = cbs_seconds * std::min(1.0, group_size / std::max<double>(waiting(), 1));
    do {
        const std::vector<TrainId> group(waiting_.begin(),
                                         waiting_.begin() + std::min(group_size, waiting()));
        waiting_.erase(waiting_.begin(), waiting_.begin() + count(group));
        PrioritizedPlanning one_by_one;
        one_by_one.reset(group);
        Budget uninterrupted;
        one_by_one.run(timetable, sipp, uninterrupted);
        Budget for_cbs = budget.slice(share);
        if (!for_cbs.spent()) improve_by_cbs(timetable, group, for_cbs);
        budget.charge(uninterrupted.work() + for_cbs.work());
    } while (waiting() > 0 && !budget.spent());
}

void PrioritizedPlanning::run_speculatively(Timetable& timetable, const Budget& budget, int threads) {
    const FirstPlanTuning& tuning = timetable.tuning().first_plan;
    std::vector<Timetable> copies(std::max(std::min(threads, tuning.most_threads) - 1, 0), timetable);
    // It never moves, so a thread can read its finished entries without the lock.
    std::vector<std::pair<TrainId, Path>> accepted(waiting_.size());
    std::atomic<int> accepted_count = 0;
    std::mutex mutex;
    const auto catch_up = [&](Timetable& own, int& seen) {
        for (; seen < accepted_count; ++seen) own.place(accepted[seen].first, accepted[seen].second);
    };
    std::vector<int> seen(copies.size() + 1);
    run_in_parallel(count(seen), [&](int thread) {
        Timetable& own = thread == 0 ? timetable : copies[thread - 1];
        Sipp sipp;
        Path path;
        std::unique_lock lock(mutex);
        for (TrainId id = kNone; id != kNone || (!budget.spent() && (id = next(own)) != kNone);) {
            const Train& train = own.problem().trains[id];
            const SearchLimits within = limits(train);
            lock.unlock();
            catch_up(own, seen[thread]);
            Budget uninterrupted;
            const bool found = sipp.search(own, id, within, uninterrupted, path);
            const int searched = seen[thread];
            catch_up(own, seen[thread]);
            // Going to sleep would take longer than a search.
            while (!lock.try_lock()) std::this_thread::yield();
            if (found) {
                catch_up(own, seen[thread]);
                if (seen[thread] > searched && !own.fits(id, path)) continue;
                accepted[accepted_count] = {id, path};
                ++accepted_count;
                note_departure(train, path);
            }
            id = kNone;
        }
    });
    catch_up(timetable, seen[0]);
}

}  // namespace planner
