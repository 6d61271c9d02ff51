// Sets tuning values by name, so that a benchmark needs no rebuild.
#include <charconv>
#include <map>
#include <variant>

#include "model/tuning.hpp"

namespace planner {
namespace {

using TunedField = std::variant<double*, int*, bool*>;

std::map<std::string_view, TunedField> fields_by_name(Tuning& tuning) {
#define NAMED(field)          \
    {                         \
        #field, &tuning.field \
    }
    return {NAMED(steering.haste),
            NAMED(steering.track),
            NAMED(steering.against),
            NAMED(steering.along),
            NAMED(steering.waiting),
            NAMED(steering.caution),
            NAMED(steering.caution_steps),
            NAMED(steering.end_margin),
            NAMED(steering.stop_margin),
            NAMED(steering.arrival_bonus),
            NAMED(first_plan.assignment_rounds),
            NAMED(first_plan.crowded),
            NAMED(first_plan.look_back),
            NAMED(first_plan.greed),
            NAMED(first_plan.careful_factor),
            NAMED(first_plan.most_threads),
            NAMED(first_plan.safe_arrival_share),
            NAMED(lns.patience),
            NAMED(lns.departure_window),
            NAMED(lns.full_window_share),
            NAMED(lns.walks),
            NAMED(lns.most_rivals),
            NAMED(lns.trains_per_rival),
            NAMED(lns.hope),
            NAMED(lns.first_borrows),
            NAMED(lns.memory),
            NAMED(lns.first_temperature),
            NAMED(lns.later_temperature),
            NAMED(lns.shortest_round),
            NAMED(lns.round_per_train),
            NAMED(upkeep.waits_at_home),
            NAMED(upkeep.affected_first),
            NAMED(upkeep.shelving_interval),
            NAMED(upkeep.kept_departures),
            NAMED(upkeep.lazy_interval),
            NAMED(upkeep.lazy_seconds),
            NAMED(upkeep.recovery_seconds)};
#undef NAMED
}

}  // namespace

void override_tuning(Tuning& tuning, std::string_view assignments) {
    const auto fields = fields_by_name(tuning);
    while (!assignments.empty()) {
        const std::string_view assignment = assignments.substr(0, assignments.find(','));
        assignments.remove_prefix(std::min(assignments.size(), assignment.size() + 1));
        const std::size_t equals = std::min(assignment.find('='), assignment.size());
        const auto field = fields.find(assignment.substr(0, equals));
        const std::string_view text = assignment.substr(std::min(equals + 1, assignment.size()));
        double value = -1;
        const char* end = std::from_chars(text.data(), text.data() + text.size(), value).ptr;
        if (field == fields.end() || end != text.data() + text.size() || !(value >= 0 && value <= 1e6)) {
            throw std::invalid_argument("'" + std::string(assignment) +
                                        "' does not set a name in tuning.hpp to a number from 0 to 1e6");
        }
        std::visit([&]<class Value>(Value* target) { *target = static_cast<Value>(value); }, field->second);
    }
}

}  // namespace planner
