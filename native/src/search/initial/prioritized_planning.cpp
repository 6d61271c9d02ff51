#include "search/initial/prioritized_planning.hpp"

#include <mutex>
#include <thread>

#include "search/cbs/cbs.hpp"
#include "support/parallel.hpp"
#include "timetable/transaction.hpp"

namespace planner {

void PrioritizedPlanning::reset(const std::vector<TrainId>& by_priority, const Shortcuts& shortcuts) {
    shortcuts_ = shortcuts;
    waiting_.assign(by_priority.begin(), by_priority.end());
    departures_.clear();
    refused_.clear();
}

TrainId PrioritizedPlanning::next(const Timetable& timetable) {
    while (!waiting_.empty()) {
        const TrainId train = waiting_.front();
        waiting_.pop_front();
        if (timetable.is_open(train) && timetable.route(train).empty()) return train;
    }
    return kNone;
}

SearchLimits PrioritizedPlanning::limits(const Train& train) {
    return {.depart_from = shortcuts_.look_back > 0 ? departures_[train.start] - shortcuts_.look_back : 0,
            .inflation = shortcuts_.inflation,
            .longest_detour = shortcuts_.longest_detour};
}

void PrioritizedPlanning::note_departure(const Train& train, const Path& path) {
    if (!path.empty()) departures_[train.start] = path.front().enter;
}

bool PrioritizedPlanning::admit(const Timetable& timetable, TrainId id, Sipp& sipp, Budget& budget) {
    const Train& train = timetable.problem().trains[id];
    SearchLimits within = limits(train);
    if (shortcuts_.window == 0) return sipp.search(timetable, id, within, budget, path_);
    std::vector<int>& refused = refused_[train.start];
    if (count(refused) >= shortcuts_.most_deferrals || std::ranges::count(refused, train.destination) > 0)
        return false;
    const Objective& objective = timetable.scenario().objective(id);
    const Cost inflation = objective.way_cost(objective.to_target(train.start)) * within.inflation / 100;
    within.bound = ideal_cost(timetable, id) +
                   to_cost(shortcuts_.window * train.speed.value() * timetable.problem().priority(id)) +
                   inflation;
    if (sipp.search(timetable, id, within, budget, path_)) return true;
    refused.push_back(train.destination);
    return false;
}

int PrioritizedPlanning::run(Timetable& timetable, Sipp& sipp, Budget& budget) {
    int planned = 0;
    for (bool is_first = true; is_first || !budget.spent(); is_first = false) {
        const TrainId id = next(timetable);
        if (id == kNone) break;
        const Train& train = timetable.problem().trains[id];
        Budget uninterrupted;
        const bool is_admitted = admit(timetable, id, sipp, uninterrupted);
        Transaction transaction(timetable);
        transaction.status(id).deferred = !is_admitted && shortcuts_.window > 0;
        if (is_admitted) {
            time_shift_.improve(timetable, id, path_, uninterrupted);
            transaction.place(id, path_);
            note_departure(train, path_);
            ++planned;
        }
        transaction.commit();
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
        Transaction transaction(own);
        for (; seen < accepted_count; ++seen) transaction.place(accepted[seen].first, accepted[seen].second);
        transaction.commit();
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
