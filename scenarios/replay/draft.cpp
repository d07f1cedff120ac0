#include "scenarios/replay/draft.hpp"

#include "emulator/control/answers.hpp"
#include "emulator/rig/rig_file.hpp"

namespace servosim::capture {

void Draft::wait_until(Time time) {
  while (rig_.now() < time && is_ok(take(command::Advance{std::min(time - rig_.now(), longest_duration)})))
    continue;
}

Record Draft::take(const Command& command) {
  Record answer = execute(command, rig_);
  if (!is_ok(answer)) return answer;
  const auto* advance = std::get_if<command::Advance>(&command);
  const auto* before = steps_.empty() ? nullptr : last_step().if_command<command::Advance>();
  if (advance != nullptr && before != nullptr && before->by + advance->by <= longest_duration) {
    last_step() = {command::Advance{before->by + advance->by}};
  } else {
    append({command});
  }
  return answer;
}

std::string Draft::text() const {
  Record head = about_;
  head.update(rig_members(rig_.settings()));
  return scenario_text(head, steps_);
}

Target target_for(const RigBus& bus) { return bus.name().empty() ? Target{} : Target{.bus = bus.name()}; }
Target target_for(const DeviceRef& device) { return {target_for(*device.bus).bus, device.spec().name}; }

std::optional<Command> command_in(const TrafficEntry& note) {
  try {
    Command command = read_command(parse_record(note.text));
    if (!note.bus.empty()) target_of(command).bus = note.bus;
    return command;
  } catch (const FieldError&) {
    return std::nullopt;
  }
}

}  // namespace servosim::capture
