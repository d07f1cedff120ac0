#include "scenarios/conformance/profile.hpp"

#include <fmt/ranges.h>

namespace servosim::conformance {
namespace {

bool is_timed(const Call& call) { return call.goals ? call.goals->front().time > 0 : call.time > 0; }

std::string list_functions(const std::vector<CallRecord>& functions) {
  constexpr std::size_t most_registers_named = 3;
  std::vector<std::pair<std::string_view, std::vector<std::string>>> by_op;
  for (const CallRecord& function : functions) {
    auto entry =
        std::ranges::find_if(by_op, [&](const auto& each) { return each.first == function.call.op_name(); });
    if (entry == by_op.end()) entry = by_op.insert(entry, {function.call.op_name(), {}});
    if (function.call.register_name) entry->second.push_back(*function.call.register_name);
  }
  std::vector<std::string> parts;
  for (const auto& [op, registers] : by_op) {
    const std::string names = registers.size() > most_registers_named
                                  ? counted(registers.size(), "register")
                                  : fmt::format("{}", fmt::join(registers, ", "));
    parts.push_back(registers.empty() ? std::string(op) : fmt::format("{} ({})", op, names));
  }
  return parts.empty() ? "none" : fmt::format("{}", fmt::join(parts, ", "));
}

}  // namespace

const CallRecord* Profile::find(const Call& call) const {
  const auto found = std::ranges::find_if(functions, [&](const CallRecord& function) {
    return function.call.describe() == call.describe() && (is_timed(function.call) || !is_timed(call));
  });
  return found == functions.end() ? nullptr : &*found;
}

const Call& Profile::first_of(const std::vector<Call>& calls) const {
  const auto found = std::ranges::find_if(calls, [&](const Call& call) { return has(call); });
  return found == calls.end() ? calls.front() : *found;
}

bool Profile::leaves_wait_to_caller(const Call& call) const {
  return find(call) != nullptr && find(call)->leaves_wait_to_caller();
}

std::string Profile::describe(const Model& model) const {
  const std::string rates =
      baud_rates.size() == model.baud_rates.size() ? "all" : fmt::format("{}", fmt::join(baud_rates, ", "));
  return fmt::format(
      "functions   {}\nbaud rates  {}; tested at {}\necho        tested {} the echo\n{}{}",
      list_functions(functions), rates, baud, echo ? "with" : "without",
      needs_prepared_port
          ? "port        made raw beforehand, except in port/settings/, since the driver does not set it up\n"
          : "",
      never_waits ? "clock       real, since a thread of the driver never waits. Let it wait on its queue\n"
                  : "");
}

}  // namespace servosim::conformance
