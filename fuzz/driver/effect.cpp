#include "fuzz/driver/effect.hpp"

#include "scenarios/conformance/case_builder.hpp"

namespace servosim::fuzz {

Effect::Effect(const Device& before)
    : device(&before),
      map(before.model().map.get()),
      memory(before.peek()),
      is_free(memory.size()),
      id(before.id()) {}

void Effect::write(std::string_view name, int value) {
  if (const Register* row = map->find(name)) map->store(*row, memory, value);
}

void Effect::allow_any(std::string_view name) {
  const Register& row = (*map)[name];
  std::fill(is_free.begin() + row.address, is_free.begin() + row.end(), true);
}

std::vector<Step> Effect::checks(bool calibration_only) const {
  const auto may_differ = [&](int address) -> bool {
    const Register* row = map->covering(address);
    return calibration_only ? row == nullptr || row->access != Access::calibration : is_free[address];
  };
  const Target target{.device = device->name()};
  std::vector<Step> steps{
      {command::Peek{target}, wants({"hex", conformance::memory_pattern(memory, may_differ)})}};
  if (!calibration_only && !status.empty()) steps.push_back({command::Get{target}, Expectation(status)});
  return steps;
}

std::vector<Step> Effect::unsaved_steps() const {
  if (!saved_from) return {};
  const Bytes stored = device->stored();
  const ByteView wanted = ByteView(memory).subspan(*saved_from, stored.size());
  if (std::ranges::equal(wanted, stored)) return {};
  const Target target{.device = device->name()};
  return {
      {command::Power{target, command::Power::To::cycle}},
      {command::Peek{target, saved_from, static_cast<int>(wanted.size())}, wants({"hex", to_hex(wanted)})}};
}

}  // namespace servosim::fuzz
