#include "search/lns/seeds.hpp"

#include <cmath>

#include "search/path/outlook.hpp"

namespace planner {
namespace {

Cost delay_of(const Timetable& timetable, TrainId train) {
    return timetable.cost(train) - ideal_cost(timetable, train);
}

}  // namespace

int Seeds::prepare(const Timetable& timetable) {
    records_.resize(timetable.train_count());
    open_.clear();
    for (TrainId train = 0; train < timetable.train_count(); ++train) {
        const bool is_deferred = timetable.progress(train).deferred && timetable.route(train).empty();
        if (timetable.is_searchable(train) && !is_deferred) open_.push_back(train);
    }
    draws_left_ = 0;
    return count(open_);
}

void Seeds::note_change(TrainId train) {
    if (train < count(records_)) records_[train].has_changed = true;
}

double Seeds::promise(const Record& record, const LnsTuning& tuning, double priority) {
    const double most_delay = priority * tuning.most_delay;
    // Others' moves change a delay unseen, so no train goes without a chance.
    const auto bounded = [&](double points) { return std::clamp(points, 1.0, std::max(most_delay, 1.0)); };
    const double failures = 1 + tuning.failure_decay * record.draws;
    if (!tuning.prefers_new_delay)
        return record.has_changed ? most_delay
                                  : bounded(static_cast<float>(record.delay) / kPoint) / failures;
    const auto risen = static_cast<double>(std::max<Cost>(record.delay - record.settled, 0));
    return bounded(std::lerp(risen, static_cast<double>(record.delay), tuning.settled_share) / kPoint) /
           (failures * failures);
}

void Seeds::weigh(const Timetable& timetable, const Budget& budget) {
    const LnsTuning& tuning = timetable.tuning().lns;
    sums_.clear();
    double sum = 0;
    for (TrainId train : open_) {
        Record& record = records_[train];
        if (tuning.prefers_new_delay && record.has_changed && !budget.spent())
            record = {delay_of(timetable, train), record.drawn, record.drawn, 0, false};
        double weight = promise(record, tuning, timetable.problem().priority(train));
        if (tuning.discount_steps > 0) {
            const Route& route = timetable.route(train);
            const Step departure = route.empty() ? timetable.progress(train).ready : route.front().enter;
            const double remoteness = 1 + std::max(0, departure - timetable.now()) / tuning.discount_steps;
            weight /= remoteness * remoteness;
        }
        sums_.push_back(sum += weight);
    }
    // Steeper weights are out of date sooner.
    draws_left_ = (64 + count(open_)) / (tuning.prefers_new_delay ? 64 : 16);
}

TrainId Seeds::draw(const Timetable& timetable, Random& random, const Budget& budget, Cost& delay) {
    if (draws_left_-- == 0) weigh(timetable, budget);
    const TrainId seed = open_[std::ranges::lower_bound(sums_, random.unit() * sums_.back()) - sums_.begin()];
    Record& record = records_[seed];
    if (record.has_changed && !timetable.tuning().lns.prefers_new_delay) record = {.has_changed = false};
    delay = record.delay = record.drawn = delay_of(timetable, seed);
    ++record.draws;
    return delay > 0 ? seed : kNone;
}

}  // namespace planner
