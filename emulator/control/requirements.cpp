#include "emulator/control/requirements.hpp"

#include "emulator/control/answers.hpp"
#include "emulator/control/comparison.hpp"

namespace servosim {
namespace {

std::optional<std::size_t> quantity_named(std::string_view name) {
  const auto& names = Requirement::quantity_names;
  const auto* const found = std::ranges::find(names, name);
  return found == names.end() ? std::nullopt : std::optional<std::size_t>(found - names.begin());
}

std::optional<Requirement::Limit> limit_of(const Wanted& wanted) {
  const auto quantity = quantity_named(wanted.name);
  if (!quantity || wanted.choices.size() != 1) return std::nullopt;
  const auto* exact = std::get_if<Value>(wanted.choices.data());
  const NumberMatcher matcher =
      exact != nullptr ? NumberMatcher{exact->number(), 0} : std::get<NumberMatcher>(wanted.choices.front());
  const double reach = matcher.near ? matcher.within.value_or(0) + matcher_slack : HUGE_VAL;
  return Requirement::Limit{*quantity,
                            std::max(matcher.min.value_or(-HUGE_VAL), matcher.near.value_or(0) - reach),
                            std::min(matcher.max.value_or(HUGE_VAL), matcher.near.value_or(0) + reach)};
}

Requirement::Condition condition_of(const Expectation& expect) {
  return {[expect](const Device& device) -> std::optional<std::string> {
            Record state = state_of(device);
            state.add("ok", true);
            if (expect.is_met_by(state)) return std::nullopt;
            return compare_in_words(expect, state, device.model().motor.is_linear());
          },
          std::ranges::any_of(Requirement::quantity_names,
                              [&](std::string_view name) { return expect.mentions(name); })};
}

}  // namespace

std::optional<std::string_view> field_that_it_lacks(const Expectation& expect, const DeviceRef& device) {
  const Record state = state_of(device.bus->lagging_device(device.index));
  for (const Field& field : status_fields()) {
    if (expect.mentions(field.name) && !state.has(field.name)) return field.name;
  }
  return std::nullopt;
}

Expectation read_requirement(const Value& expect, const DeviceRef& device) {
  Expectation read = read_expectation(expect, status_fields());
  const auto lacking = field_that_it_lacks(read, device);
  if (!lacking) return read;
  throw FieldError("expect",
                   lacking == "time" || lacking == "bus"
                       ? fmt::format("'{}' cannot be checked over time. Use a 'get' step for it", *lacking)
                       : fmt::format("{} has no '{}'", device.label(), *lacking));
}

std::shared_ptr<Requirement> watch_requirement(const Expectation& expect, const DeviceRef& device, Time ends,
                                               std::function<void(const Requirement&)> on_first_break) {
  std::vector<Requirement::Limit> limits;
  Expectation rest = expect;
  if (rest.patterns.size() == 1) {
    std::erase_if(rest.patterns.front(), [&](const Wanted& wanted) {
      const auto limit = limit_of(wanted);
      if (limit) limits.push_back(*limit);
      return limit.has_value();
    });
  }
  const auto condition = rest.patterns.front().empty() ? std::nullopt : std::optional(condition_of(rest));
  auto requirement = std::make_shared<Requirement>(device.current(), limits, condition, ends);
  requirement->on_first_break = std::move(on_first_break);
  device.bus->lookout().keep(device.index, requirement);
  return requirement;
}

std::string explain_break(const Expectation& expect, const Requirement& requirement) {
  std::vector<std::string> sentences;
  for (const Requirement::Limit& limit : requirement.limits()) {
    if (!limit.worst) continue;
    const std::string_view name = Requirement::quantity_names.at(limit.quantity);
    const Wanted& wanted = *std::ranges::find(expect.patterns.front(), name, &Wanted::name);
    sentences.push_back(
        fmt::format("{} at its worst, at {}",
                    compare_in_words(wants(wanted), {{"ok", true}, {wanted.name, *limit.worst}},
                                     requirement.device().model().motor.is_linear()),
                    format_duration(limit.worst_at)));
  }
  if (!requirement.complaint().empty()) sentences.push_back(requirement.complaint());
  return joined({sentences.begin(), sentences.end()}, ". ");
}

std::optional<std::string> why_it_cannot_fail(const Requirement& requirement, const Expectation& expect) {
  const Model& model = requirement.device().model();
  const double end = model.motor.is_linear() ? model.motor.stop : 180;
  for (const Requirement::Limit& limit : requirement.limits()) {
    const std::string_view name = Requirement::quantity_names.at(limit.quantity);
    const bool is_position = name == "position" || name == "goal";
    if (is_position
            ? limit.lowest <= -end && limit.highest >= end
            : limit.highest == HUGE_VAL && (name == "current" || name == "voltage") && limit.lowest <= 0)
      return fmt::format("the requirement {} cannot fail on the {}: it is always {}",
                         describe_expected(expect), name,
                         is_position ? fmt::format("within ±{}{}", end, model.position_unit()) : "0 or more");
  }
  for (const Field& field : status_fields()) {
    std::vector<Value> possible(field.choices.begin(), field.choices.end());
    if (field.type == Field::Type::boolean) possible = {true, false};
    const auto is_allowed = [&](const Value& value) {
      return expect.is_met_by({{"ok", true}, {std::string(field.name), value}});
    };
    if (!possible.empty() && std::ranges::all_of(possible, is_allowed))
      return fmt::format("the requirement {} cannot fail: it allows every value", describe_expected(expect));
  }
  return std::nullopt;
}

}  // namespace servosim
