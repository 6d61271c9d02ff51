#include "search/lns/containment.hpp"

#include <utility>

namespace planner {
namespace {

/// A train gives way if that costs it less than so many points, which stand for the harm of evicting others.
constexpr double kMostYielded = 60;
/// It is routed again at most so often, and each time searches again after each of so many evictions.
constexpr int kMostReroutings = 4;
constexpr int kSearchedEvictions = 10;
/// A train at home tries departures from so many steps before its old one.
constexpr Step kLookBack = 40;

}  // namespace

void Containment::remember(const Timetable& timetable) {
    records_.resize(timetable.train_count());
    for (TrainId train = 0; train < timetable.train_count(); ++train) {
        records_[train].old.assign(timetable.path(train).begin(), timetable.path(train).end());
        records_[train].may_be_evicted = false;
    }
}

std::vector<TrainId> Containment::run(Timetable& timetable, std::span<const TrainId> delayed, Sipp& sipp,
                                      Budget& budget) {
    std::vector<TrainId> trains, changed;
    Cost gain = 0;
    for (TrainId train : delayed) {
        const bool is_free = timetable.is_searchable(train) && !timetable.overstays(train);
        (is_free ? trains : changed).push_back(train);
        if (!is_free) continue;
        Record& record = records_[train];
        record.retimed.assign(timetable.path(train).begin(), timetable.path(train).end());
        const Cost own = timetable.own_cost(train);
        record.bound = own + timetable.knock_on_cost(train) +
                       to_cost(kMostYielded * timetable.problem().priority(train));
        record.attempts = 0;
        gain += own;
        budget.charge(count(record.retimed));
    }
    Transaction transaction(timetable);
    for (TrainId train : trains) transaction.lift(train);
    lifted_.clear();
    for (TrainId train : trains) {
        if (!restore(transaction, train)) lifted_.push_back(train);
    }
    while (!lifted_.empty()) {
        changed.push_back(lifted_.front());
        lifted_.pop_front();
        if (!route(transaction, changed.back(), sipp, budget)) return {delayed.begin(), delayed.end()};
    }
    for (TrainId train : trains) gain -= timetable.own_cost(train);
    if (gain < 0) return {delayed.begin(), delayed.end()};
    transaction.commit();
    return changed;
}

void Containment::restore(Timetable& timetable, std::span<const TrainId> dropped) {
    Transaction transaction(timetable);
    for (TrainId train : dropped) restore(transaction, train);
    transaction.commit();
}

bool Containment::restore(Transaction& transaction, TrainId train) {
    const Timetable& timetable = transaction.timetable;
    const Progress& progress = timetable.progress(train);
    Path& old = records_[train].old;
    const bool at_home = progress.anchor() == kNone;
    if (count(old) < 2) return false;
    Step ready = timetable.anchor_ready(train);
    if (!at_home) {
        old[0].enter = timetable.route(train).back().enter;
        ready += old[0].stop != kNone && (progress.pinned || !progress.halted);
    }
    if (old[at_home ? 0 : 1].enter < ready || !timetable.fits(train, old)) return false;
    transaction.place(train, old);
    return records_[train].may_be_evicted = true;
}

bool Containment::route(Transaction& transaction, TrainId train, Sipp& sipp, Budget& budget) {
    const Timetable& timetable = transaction.timetable;
    Record& record = records_[train];
    const SearchLimits limits{.bound = record.bound, .depart_from = record.old[0].enter - kLookBack};
    const int searches = record.attempts++ < kMostReroutings ? kSearchedEvictions + 1 : 0;
    for (int evicted = 0;; ++evicted) {
        const bool searches_again = evicted < searches && !budget.spent();
        if (searches_again && sipp.search(timetable, train, limits, budget, path_)) {
            transaction.place(train, path_);
            return record.may_be_evicted = true;
        }
        const TrainId other = timetable.obstacle(train, record.retimed, false);
        if (other == kNone) break;
        if (!std::exchange(records_[other].may_be_evicted, false)) return false;
        transaction.lift(other);
        lifted_.insert(searches_again ? lifted_.end() : lifted_.begin(), other);
        budget.charge(count(record.retimed));
    }
    transaction.place(train, record.retimed);
    return true;
}

}  // namespace planner
