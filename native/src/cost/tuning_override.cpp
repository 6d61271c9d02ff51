// Sets tuning values by name, so that a benchmark needs no rebuild.
#include <locale>
#include <sstream>

#include "cost/tuning.hpp"

namespace planner {
namespace {

#define TUNING_GROUP(Group) bool assign(Group& group, std::string_view wanted, double number) {
#define TUNING_VALUE(Type, name, value) \
    if (wanted == #name) return group.name = static_cast<Type>(number), true;
#define TUNING_END \
    return false;  \
    }
#include "cost/tuning_values.inc"
#undef TUNING_GROUP
#undef TUNING_VALUE
#undef TUNING_END

bool assign(Tuning& tuning, std::string_view path, double number) {
    const auto within = [&](std::string_view prefix, auto& group) {
        return path.starts_with(prefix) && assign(group, path.substr(prefix.size()), number);
    };
    return within("steering.", tuning.steering) || within("risk.", tuning.risk) ||
           within("first_plan.", tuning.first_plan) || within("lns.", tuning.lns) ||
           within("online.", tuning.online) || within("restarts.", tuning.restarts);
}

}  // namespace

void override_tuning(Tuning& tuning, std::string_view assignments) {
    std::istringstream list{std::string(assignments)};
    for (std::string assignment; std::getline(list, assignment, ',');) {
        std::istringstream text(assignment);
        text.imbue(std::locale::classic());
        std::string name;
        double number = -1;
        std::getline(text, name, '=') >> number;
        if (text.fail() || !text.eof() || !(number >= 0 && number <= 1e6) || !assign(tuning, name, number))
            throw std::invalid_argument(
                "'" + assignment + "' does not set a name in tuning_values.inc to a number from 0 to 1e6");
    }
}

}  // namespace planner
