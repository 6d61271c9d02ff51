#include "search/lns/seeds.hpp"

#include <cmath>

#include "search/path/outlook.hpp"

namespace planner {
namespace {

/// Delay that moves have failed to remove counts only for this share.
constexpr double kSettledShare = 0.3;
/// A seed's chance grows with its delay, up to so many points.
constexpr double kMostDelay = 1000;

Cost delay_of(const Timetable& timetable, TrainId train) {
    return timetable.cost(train) - ideal_cost(timetable, train);
}

}  // namespace

int Seeds::prepare(const Timetable& timetable) {
    records_.resize(timetable.train_count());
    open_.clear();
    for (TrainId train = 0; train < timetable.train_count(); ++train) {
        const bool is_deferred =
            timetable.tuning().online.admission_window > 0 && timetable.route(train).empty();
        if (timetable.is_searchable(train) && !is_deferred) open_.push_back(train);
    }
    draws_left_ = 0;
    return count(open_);
}

void Seeds::note_change(TrainId train) {
    if (train < count(records_)) records_[train].has_changed = true;
}

double Seeds::promise(const Record& record, double priority) {
    const auto risen = static_cast<double>(std::max<Cost>(record.delay - record.settled, 0));
    const double points = std::lerp(risen, static_cast<double>(record.delay), kSettledShare) / kPoint;
    const double tries = 1 + record.draws;
    // Others' moves change a delay unseen, so no train goes without a chance.
    return std::clamp(points, 1.0, std::max(priority * kMostDelay, 1.0)) / (tries * tries);
}

void Seeds::weigh(const Timetable& timetable, const Budget& budget) {
    const LnsTuning& tuning = timetable.tuning().lns;
    sums_.clear();
    double sum = 0;
    for (TrainId train : open_) {
        Record& record = records_[train];
        if (record.has_changed && !budget.spent())
            record = {delay_of(timetable, train), record.drawn, record.drawn, 0, false};
        double weight = promise(record, timetable.problem().priority(train));
        if (tuning.discount_steps > 0) {
            const Route& route = timetable.route(train);
            const Step departure = route.empty() ? timetable.progress(train).ready : route.front().enter;
            const double remoteness = 1 + std::max(0, departure - timetable.now()) / tuning.discount_steps;
            weight /= remoteness * remoteness;
        }
        sums_.push_back(sum += weight);
    }
    draws_left_ = 1 + count(open_) / 64;
}

TrainId Seeds::draw(const Timetable& timetable, Random& random, const Budget& budget, Cost& delay) {
    if (draws_left_-- == 0) weigh(timetable, budget);
    const TrainId seed = open_[std::ranges::lower_bound(sums_, random.unit() * sums_.back()) - sums_.begin()];
    Record& record = records_[seed];
    delay = record.delay = record.drawn = delay_of(timetable, seed);
    ++record.draws;
    return delay > 0 ? seed : kNone;
}

}  // namespace planner
