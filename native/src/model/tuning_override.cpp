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
            NAMED(steering.minority),
            NAMED(steering.fade),
            NAMED(steering.kept_tolls),
            NAMED(steering.kept_waiting),
            NAMED(steering.waiting),
            NAMED(steering.blocking),
            NAMED(steering.caution),
            NAMED(steering.caution_from),
            NAMED(steering.caution_steps),
            NAMED(steering.makespan_share),
            NAMED(steering.most_caution),
            NAMED(steering.makespan_interval),
            NAMED(steering.end_margin),
            NAMED(steering.stop_margin),
            NAMED(steering.arrival_bonus),
            NAMED(risk.halt),
            NAMED(risk.delay),
            NAMED(risk.exposed_wait),
            NAMED(risk.slide),
            NAMED(risk.allows_rings),
            NAMED(sipp.later_visits),
            NAMED(sipp.later_by),
            NAMED(first_plan.assignment_rounds),
            NAMED(first_plan.crowded),
            NAMED(first_plan.careful_factor),
            NAMED(first_plan.most_threads),
            NAMED(first_plan.safe_arrival_share),
            NAMED(hasty.look_back),
            NAMED(hasty.greed),
            NAMED(hasty.longest_detour),
            NAMED(careful.look_back),
            NAMED(careful.greed),
            NAMED(careful.longest_detour),
            NAMED(lns.patience),
            NAMED(lns.hurried_patience),
            NAMED(lns.departure_window),
            NAMED(lns.later_window),
            NAMED(lns.full_window_share),
            NAMED(lns.walks),
            NAMED(lns.most_regret),
            NAMED(lns.fatigue),
            NAMED(lns.urgency),
            NAMED(lns.largest),
            NAMED(lns.greed),
            NAMED(lns.jitter_share),
            NAMED(lns.hope),
            NAMED(lns.first_borrows),
            NAMED(lns.memory),
            NAMED(lns.first_temperature),
            NAMED(lns.later_temperature),
            NAMED(lns.stages),
            NAMED(lns.least_gain),
            NAMED(lns.shortest_round),
            NAMED(lns.round_per_train),
            NAMED(cbs.applies),
            NAMED(cbs.conflicts_tried),
            NAMED(cbs.most_nodes),
            NAMED(upkeep.waits_at_home),
            NAMED(upkeep.brings_forward),
            NAMED(upkeep.drops_delayed),
            NAMED(upkeep.joint_attempts),
            NAMED(upkeep.affected_first),
            NAMED(upkeep.shelving_interval),
            NAMED(upkeep.kept_departures),
            NAMED(upkeep.shelving_ratio),
            NAMED(upkeep.lazy_interval),
            NAMED(upkeep.lazy_seconds),
            NAMED(amending.recovery_seconds), NAMED(amending.following_seconds), NAMED(amending.usual_breakdown), NAMED(amending.hold_patience), NAMED(amending.least_hold), NAMED(amending.hold_growth), NAMED(amending.probe_interval), NAMED(amending.recovery_attempts), NAMED(amending.trial_attempts), NAMED(amending.takeover_trains), NAMED(amending.restart_seconds)};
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
