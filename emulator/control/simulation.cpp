#include "emulator/control/simulation.hpp"

#include "emulator/control/commands.hpp"
#include "emulator/control/fault_spec.hpp"
#include "emulator/control/values.hpp"
#include "emulator/control/world.hpp"

namespace servosim {
namespace {

/// Throws FieldError for a rule that does not exist.
Json findings_answer(const Findings& findings, const Json& request) {
  const auto except = member_or<std::string>(request, "except");
  const Words left_out = except.empty() ? Words{} : split(except, ',');
  const Words known = rule::names();
  for (const std::string_view name : left_out) {
    if (std::ranges::count(known, name) == 0) throw FieldError("except", unknown_word("rule", name, known));
  }
  const Json list = as_json(findings, left_out);
  const auto errors = static_cast<std::size_t>(
      std::ranges::count_if(list, [](const Json& finding) { return finding["severity"] == "error"; }));
  return {{"findings", list}, {"errors", errors}, {"warnings", list.size() - errors}};
}

}  // namespace

Simulation::Simulation(const Settings& settings)
    : bus_(settings.devices, settings.bus), monitor_(bus_), traffic_(bus_, monitor_.findings()) {
  for (const std::string& fault : settings.faults) {
    try {
      bus_.faults().arm(fault_of(parse_json(fault)));
    } catch (const FieldError& error) {
      throw FieldError("fault", fmt::format("fault: {}", error.what()));
    }
  }
}

Json Simulation::execute(const Json& request) {
  try {
    const Command& command = check_request(control_commands(), request);
    check(request);
    bus_.finish_host_bytes();
    Json answer{{"ok", true}};
    answer.update(carry_out(command.name, request));
    return answer;
  } catch (const InputError& error) {
    return refusal_answer(error.what());
  }
}

void Simulation::check(const Json& request) const {
  const auto verb = member_or<std::string>(request, "do");
  if (verb == "get") one_device(request);
  if (verb == "set") world_changes(request);
  if (verb == "peek" || verb == "poke") memory_range(request);
  if (verb == "power") named_or_all(request);
  if (verb == "pulse") pulse_target(request);
  if (verb == "fault") fault_of(request);
  if (verb == "findings") findings_answer({}, request);
  if (verb == "advance" || verb == "send") check_time_is_left(bus_.now());
}

Json Simulation::status(std::size_t index) {
  const Device& device = bus_.device(index);
  Json status{{"time", to_seconds(bus_.now())},
              {"model", device.model().name},
              {"id", device.id()},
              {"powered", device.powered()}};
  const auto servo = device.status();
  if (servo) status.update(as_json(*servo));
  status["voltage"] = device.voltage();
  if (const Bytes working = device.working_values(); !working.empty())
    status["working_values"] = to_hex(working);
  return status;
}

std::size_t Simulation::one_device(const Json& request) const {
  const auto given = request.find("device");
  if (given == request.end()) {
    if (bus_.size() == 1) return 0;
    throw FieldError("device", fmt::format("'device' is needed, since the bus has {} devices", bus_.size()));
  }
  const std::string name = given->is_string() ? given->get<std::string>() : dump(*given);
  std::vector<std::size_t> by_name;
  std::vector<std::size_t> by_id;
  Words known;
  for (std::size_t i = 0; i < bus_.size(); ++i) {
    const DeviceSpec& spec = bus_.lagging_device(i).spec();
    if (lower_case(spec.name) == lower_case(name)) by_name.push_back(i);
    if (parse_integer(name) == spec.id) by_id.push_back(i);
    known.push_back(spec.name);
  }
  const std::vector<std::size_t>& found = by_name.empty() ? by_id : by_name;
  if (found.size() == 1) return found.front();
  if (found.size() > 1) {
    throw FieldError(
        "device", fmt::format("{} devices started with ID {}; give each a name option", found.size(), name));
  }
  if (!parse_integer(name)) throw FieldError("device", unknown_word("device", name, known));
  throw FieldError(
      "device",
      fmt::format("unknown device {}: it is the ID that a device started with, or its name; known: {}", name,
                  printable(joined(known))));
}

Json Simulation::carry_out(std::string_view verb, const Json& request) {
  if (verb == "get") return status(one_device(request));
  if (verb == "send") return {{"hex", to_hex(bus_.send(member_or<Bytes>(request, "hex")))}};
  if (verb == "findings") return findings_answer(findings(), request);
  if (verb == "pulse") return pulse(request);
  if (verb == "peek") {
    const auto [address, length] = memory_range(request);
    const Bytes memory = bus_.device(one_device(request)).peek();
    return {{"hex", to_hex(ByteView(memory).subspan(address, length))}};
  }
  if (verb == "poke")
    bus_.device(one_device(request)).poke(memory_range(request).first, member_or<Bytes>(request, "hex"));
  if (verb == "advance") bus_.advance_to(bus_.now() + member_or<Duration>(request, "by"));
  if (verb == "power") switch_power(request);
  if (verb == "fault") bus_.faults().arm(fault_of(request));
  if (verb == "clear") bus_.faults().clear();
  if (verb == "set") {
    for (const auto& [index, change] : world_changes(request)) {
      bus_.device(index).change(change);
      bus_.silence_if_unpowered(bus_.device(index));
    }
  }
  if (verb != "advance") traffic_.note(dump(request));
  return Json::object();
}

std::vector<std::size_t> Simulation::named_or_all(const Json& request) const {
  if (request.contains("device")) return {one_device(request)};
  std::vector<std::size_t> all(bus_.size());
  std::iota(all.begin(), all.end(), 0);
  return all;
}

std::vector<std::pair<std::size_t, WorldChange>> Simulation::world_changes(const Json& request) const {
  if (std::ranges::none_of(world_fields(),
                           [&](const Field& field) { return request.contains(field.name); })) {
    throw FieldError("do", "'set' needs something to set: " + joined(names_of(world_fields())));
  }
  const std::vector<std::size_t> targets = named_or_all(request);
  const auto model_of = [&](std::size_t index) -> const Model& { return bus_.lagging_device(index).model(); };
  const bool any_servo =
      std::ranges::any_of(targets, [&](std::size_t index) { return model_of(index).has_motor(); });
  std::vector<std::pair<std::size_t, WorldChange>> changes;
  for (const std::size_t index : targets) {
    const bool bystander = any_servo && !model_of(index).has_motor();
    changes.emplace_back(index, bystander ? WorldChange{.voltage = member<double>(request, "voltage")}
                                          : world_change(request, model_of(index)));
  }
  return changes;
}

std::pair<int, int> Simulation::memory_range(const Json& request) const {
  const Model& model = bus_.lagging_device(one_device(request)).model();
  const int address = member_or(request, "address", 0);
  const auto bytes = member<Bytes>(request, "hex");
  const int length = bytes
                         ? static_cast<int>(bytes->size())
                         : member_or(request, "length", request.contains("address") ? 1 : model.map->size());
  if (address + length > model.map->size()) {
    throw FieldError("address",
                     fmt::format("'address' {} with {} passes the end of the {}'s memory, at address {}",
                                 address, counted(length, "byte"), model.name, model.map->size() - 1));
  }
  return {address, length};
}

Fault Simulation::fault_of(const Json& request) const {
  Fault fault = read_fault(request, bus_);
  if (request.contains("device")) fault.device = &bus_.lagging_device(one_device(request));
  return fault;
}

std::size_t Simulation::pulse_target(const Json& request) const {
  const std::size_t index = one_device(request);
  const DeviceSpec& spec = bus_.lagging_device(index).spec();
  if (!spec.model->pulses) throw FieldError("do", fmt::format("the {} has no PWM input", spec.model->name));
  if (spec.model->pulses_share_the_line && spec.input != Input::pwm) {
    throw FieldError(
        "do", fmt::format("the {} takes pulses only if it is started with input=pwm", spec.model->name));
  }
  return index;
}

Json Simulation::pulse(const Json& request) {
  traffic_.note(dump(request));
  const auto reply = bus_.pulse(pulse_target(request), member_or<Duration>(request, "width"));
  return reply ? Json{{"reply_us", tidy(to_seconds(*reply) * 1e6)}} : Json::object();
}

void Simulation::switch_power(const Json& request) {
  const auto to = member_or<std::string>(request, "to");
  for (const std::size_t index : named_or_all(request)) {
    Device& device = bus_.device(index);
    if (to != "on") device.switch_power(false);
    bus_.silence_if_unpowered(device);
    if (to != "off") device.switch_power(true);
  }
}

}  // namespace servosim
