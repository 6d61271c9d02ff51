#include "search/initial/prioritized_planning.hpp"

#include <mutex>
#include <thread>

#include "search/cbs/cbs.hpp"
#include "search/path/space_time_astar.hpp"
#include "support/parallel.hpp"
#include "timetable/transaction.hpp"

namespace planner {
namespace {

/// SearchLimits in the greatest haste. With less, the first is lower and the others are wider in proportion.
constexpr int kMostInflation = 100;
constexpr int kShortestDetour = 20;
/// A search skips the departures that are more than so many steps before the last from the same start.
constexpr Step kShortestLookBack = 8;
/// The share by which each search moves the average work, and the haste.
constexpr double kResponse = 0.02;
/// Sharing a search costs other threads about a tenth of this work, and each further one makes more paths
/// meet.
constexpr double kSharedWork = 1500;
constexpr int kMostThreads = 4;

bool search(const Timetable& timetable, TrainId train, const SearchLimits& limits, Sipp& sipp, Budget& budget,
            Path& path) {
    if (!timetable.tuning().first_plan.by_space_time_astar || !timetable.problem().weights.flow_time)
        return sipp.search(timetable, train, limits, budget, path);
    path = SpaceTimeAStar(timetable, train, {}, {}).search(timetable.problem().rules.horizon, budget);
    return true;
}

}  // namespace

SearchLimits PrioritizedPlanning::limits(const Train& train) {
    const int inflation = static_cast<int>(haste_ * kMostInflation);
    if (inflation == 0) return {};
    return {.depart_from = departures_[train.start] - kShortestLookBack * kMostInflation / inflation,
            .inflation = inflation,
            .longest_detour = kShortestDetour * kMostInflation / inflation};
}

void PrioritizedPlanning::note_search(const Train& train, const Path& path, const Budget& spent) {
    if (!path.empty()) departures_[train.start] = path.front().enter;
    const auto work = static_cast<double>(spent.work());
    shortcuts_.work -= work;
    usual_work_ += kResponse * (work - usual_work_);
    const double allowed = std::max(shortcuts_.work, 1.0) / (queue_.size() + 1);
    haste_ = std::clamp(haste_ + kResponse * (usual_work_ - allowed) / (usual_work_ + allowed), 0.0, 1.0);
}

bool PrioritizedPlanning::is_worth_sharing() const {
    return usual_work_ > kSharedWork;
}

bool PrioritizedPlanning::admit(Timetable& timetable, Queue::Entry entry, Sipp& sipp, Budget& budget) {
    const TrainId id = entry.train;
    const Train& train = timetable.problem().trains[id];
    const OnlineTuning& online = timetable.tuning().online;
    const bool defers = shortcuts_.defers && online.admission_window > 0;
    SearchLimits within = limits(train);
    if (defers) {
        const Step window = online.admission_window + shortcuts_.widening;
        within.bound = ideal_cost(timetable, id) +
                       to_cost(window * train.speed.value() * timetable.problem().priority(id));
    }
    Budget uninterrupted;
    const bool is_found = search(timetable, id, within, sipp, uninterrupted, path_);
    if (is_found) {
        Transaction transaction(timetable);
        transaction.place(id, path_);
        transaction.commit();
    } else if (defers) {
        queue_.add({timetable.now() + std::max(online.admission_interval, 1), entry.rank, id});
    }
    if (!defers) note_search(train, path_, uninterrupted);
    budget.charge(uninterrupted.work());
    return is_found;
}

int PrioritizedPlanning::run(Timetable& timetable, Lns& lns, Budget& budget, int most) {
    int planned = 0;
    for (int served = 0; !is_done() && served < most && (served == 0 || !budget.spent()); ++served) {
        const Queue::Entry entry = queue_.pop();
        if (!timetable.route(entry.train).empty()) {
            lns.replan(timetable, entry.train, budget);
        } else if (timetable.is_open(entry.train)) {
            planned += admit(timetable, entry, lns.sipp(), budget);
        }
    }
    return planned;
}

void PrioritizedPlanning::run_in_groups(Timetable& timetable, Lns& lns, int group_size, double cbs_seconds,
                                        Budget& budget) {
    const double share = cbs_seconds * std::min(1.0, group_size / std::max<double>(queue_.size(), 1));
    do {
        std::vector<TrainId> group;
        while (!is_done() && count(group) < group_size) group.push_back(queue_.pop().train);
        Budget uninterrupted;
        PrioritizedPlanning(group).run(timetable, lns, uninterrupted);
        Budget for_cbs = budget.slice(share);
        if (!for_cbs.spent()) improve_by_cbs(timetable, group, for_cbs);
        budget.charge(uninterrupted.work() + for_cbs.work());
    } while (!is_done() && !budget.spent());
}

void PrioritizedPlanning::run_speculatively(Timetable& timetable, const Budget& budget, int threads) {
    std::vector<Timetable> copies(std::min(threads, kMostThreads) - 1, timetable);
    // It never moves, so a thread can read its finished entries without the lock.
    std::vector<std::pair<TrainId, Path>> accepted(queue_.size());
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
        for (TrainId id = kNone; id != kNone || (!budget.spent() && !is_done());) {
            if (id == kNone) id = queue_.pop().train;
            const Train& train = own.problem().trains[id];
            const SearchLimits within = limits(train);
            lock.unlock();
            catch_up(own, seen[thread]);
            Budget uninterrupted;
            const bool found = search(own, id, within, sipp, uninterrupted, path);
            const int searched = seen[thread];
            catch_up(own, seen[thread]);
            // Going to sleep would take longer than a search.
            while (!lock.try_lock()) std::this_thread::yield();
            if (found) {
                catch_up(own, seen[thread]);
                if (seen[thread] > searched && !own.fits(id, path)) continue;
                accepted[accepted_count] = {id, path};
                ++accepted_count;
                note_search(train, path, uninterrupted);
            }
            id = kNone;
        }
    });
    catch_up(timetable, seen[0]);
}

}  // namespace planner
