#include "search/prioritized_planning.hpp"

#include <mutex>

#include "search/parallel.hpp"

namespace planner {

void PrioritizedPlanning::reset(const std::vector<TrainId>& by_priority, bool hasty) {
    hasty_ = hasty;
    waiting_.assign(by_priority.begin(), by_priority.end());
    departures_.clear();
}

TrainId PrioritizedPlanning::next(const Timetable& timetable) {
    while (!waiting_.empty()) {
        const TrainId train = waiting_.front();
        waiting_.pop_front();
        if (timetable.is_open(train) && timetable.routes[train].empty()) return train;
    }
    return kNone;
}

SearchLimits PrioritizedPlanning::limits(const FirstPlanTuning& tuning, const Train& train) {
    if (!hasty_) return {};
    return {.depart_from = departures_[train.start] - tuning.look_back, .greed = tuning.greed};
}

void PrioritizedPlanning::note_departure(const Train& train, const Path& path) {
    if (!path.empty()) departures_[train.start] = path.front().enter;
}

int PrioritizedPlanning::run(Timetable& timetable, Sipp& sipp, Budget& budget) {
    int planned = 0;
    for (; planned == 0 || !budget.spent(); ++planned) {
        const TrainId id = next(timetable);
        if (id == kNone) break;
        const Train& train = timetable.problem().trains[id];
        Budget uninterrupted;
        if (sipp.search(timetable, id, limits(timetable.tuning().first_plan, train), uninterrupted, path_)) {
            timetable.place(id, path_);
            note_departure(train, path_);
        }
        budget.charge(uninterrupted.work());
    }
    return planned;
}

void PrioritizedPlanning::run_speculatively(Timetable& timetable, const Budget& budget, int threads) {
    const FirstPlanTuning& tuning = timetable.tuning().first_plan;
    std::vector<Timetable> copies(std::max(std::min(threads, tuning.most_threads) - 1, 0), timetable);
    std::vector<std::pair<TrainId, Path>> accepted;
    std::mutex mutex;
    const auto catch_up = [&](Timetable& own, int& seen) {
        for (; seen < count(accepted); ++seen) own.place(accepted[seen].first, accepted[seen].second);
    };
    std::vector<int> seen(copies.size() + 1);
    run_in_parallel(count(seen), [&](int thread) {
        Timetable& own = thread == 0 ? timetable : copies[thread - 1];
        Sipp sipp;
        Path path;
        std::unique_lock lock(mutex);
        for (TrainId id = kNone; id != kNone || (!budget.spent() && (id = next(own)) != kNone);) {
            const Train& train = own.problem().trains[id];
            catch_up(own, seen[thread]);
            const SearchLimits within = limits(tuning, train);
            lock.unlock();
            Budget uninterrupted;
            const bool found = sipp.search(own, id, within, uninterrupted, path);
            lock.lock();
            if (found) {
                const bool overtaken = seen[thread] < count(accepted);
                catch_up(own, seen[thread]);
                if (overtaken && !own.fits(id, path)) continue;
                accepted.emplace_back(id, path);
                note_departure(train, path);
            }
            id = kNone;
        }
    });
    catch_up(timetable, seen[0]);
}

}  // namespace planner
