#include "emulator/rig/rig.hpp"

#include <cassert>

namespace servosim {
namespace {

Words bus_names(const std::vector<RigBus*>& buses) {
  Words names;
  for (const RigBus* bus : buses) {
    if (!bus->name().empty() && std::ranges::count(names, bus->name()) == 0) names.push_back(bus->name());
  }
  return names;
}

[[noreturn]] void refuse_unknown_device(const std::string& name, const std::vector<DeviceRef>& candidates) {
  Words known;
  std::string by_bus;
  for (const DeviceRef& device : candidates) {
    known.push_back(device.spec().name);
    if (!by_bus.empty()) by_bus += device.index == 0 ? "; " : ", ";
    if (device.index == 0 && !device.bus->name().empty())
      by_bus += fmt::format("on {}: ", device.bus->name());
    by_bus += device.spec().name;
  }
  if (!parse_integer(name)) throw FieldError("device", unknown_word("device", name, known));
  throw FieldError(
      "device",
      fmt::format("unknown device {}: it is the ID that a device started with, or its name; known: {}", name,
                  printable(by_bus)));
}

DeviceRef device_named(const std::string& name, const std::vector<DeviceRef>& candidates) {
  // On each bus, a name wins over an ID.
  std::vector<DeviceRef> found;
  const auto has_name = [&](const DeviceRef& device) {
    return lower_case(device.spec().name) == lower_case(name);
  };
  std::ranges::copy_if(candidates, std::back_inserter(found), has_name);
  for (const DeviceRef& device : candidates) {
    const auto is_named_neighbour = [&](const DeviceRef& other) {
      return other.bus == device.bus && has_name(other);
    };
    if (parse_integer(name) == device.spec().id && std::ranges::none_of(found, is_named_neighbour))
      found.push_back(device);
  }
  if (found.empty()) refuse_unknown_device(name, candidates);
  if (found.size() == 1) return found.front();
  std::vector<RigBus*> buses(found.size());
  std::ranges::transform(found, buses.begin(), &DeviceRef::bus);
  if (const Words names = bus_names(buses); names.size() > 1) {
    throw FieldError("device",
                     fmt::format("'bus' is needed, because there is a device {} on each of these buses: {}",
                                 in_quotes(name), joined(names)));
  }
  throw FieldError("device",
                   fmt::format("{} devices started with ID {}; give each a name option", found.size(), name));
}

/// One servo has the calibration of a real one. That of each other follows from its name and its bus.
void give_calibrations(std::vector<BusSettings>& buses) {
  bool has_first = false;
  for (BusSettings& bus : buses) {
    const auto rank = [](const DeviceSpec& spec) {
      return std::tuple(!spec.model->has_motor(), spec.id, spec.name);
    };
    if (family_of(bus.devices.front().protocol()).calibration_forms == nullptr) continue;
    const DeviceSpec* first =
        std::exchange(has_first, true) ? nullptr : &*std::ranges::min_element(bus.devices, {}, rank);
    for (DeviceSpec& spec : bus.devices) {
      const int own = Random(0).branch(bus.name).branch(spec.name).between(1, 1'000'000'000);
      spec.calibration = spec.calibration.value_or(&spec == first ? 0 : own);
    }
  }
}

}  // namespace

std::string DeviceRef::label() const {
  return fmt::format("ID {}{}{}", spec().id, bus->name().empty() ? "" : " on ", bus->name());
}

Rig::Rig(Settings settings) : settings_(std::move(settings)) {
  assert(!settings_.buses.empty() && settings_.buses.size() <= Clock::most_buses);
  give_calibrations(settings_.buses);
  Random later_seeds(~settings_.seed);
  for (const BusSettings& bus : settings_.buses) {
    BusOptions options = bus.line;
    options.seed = buses_.empty() ? settings_.seed : later_seeds.next();
    buses_.emplace_back(clock_, buses_.size(), bus, options);
  }
  for (const FaultRequest& request : settings_.faults) {
    try {
      const auto arm = [armed = resolve(request)] { armed.first->faults().arm(armed.second); };
      request.after > 0s ? clock_.schedule(request.after.value_or(0s), arm) : arm();
    } catch (const FieldError& error) {
      throw FieldError("fault", fmt::format("fault: {}", error.what()));
    }
  }
}

void Rig::catch_up() {
  for (RigBus& bus : buses_) bus.catch_up();
}

std::vector<Finding> Rig::findings() {
  catch_up();
  std::vector<Finding> all;
  for (const RigBus& bus : buses_)
    all.insert(all.end(), bus.findings().all().begin(), bus.findings().all().end());
  std::ranges::stable_sort(all, {}, &Finding::time);
  return all;
}

void Rig::listen(const Traffic::Listener& listener) {
  for (RigBus& bus : buses_) bus.traffic().listen(listener);
}

void Rig::finish_host_bytes() {
  for (RigBus& bus : buses_) bus.finish_host_bytes();
}

Time Rig::last_activity() const {
  return std::ranges::max_element(buses_, {}, &Bus::last_activity)->last_activity();
}

std::vector<RigBus*> Rig::buses_of(const Target& target) {
  std::vector<RigBus*> all;
  for (RigBus& bus : buses_) {
    if (target.bus && lower_case(*target.bus) == lower_case(bus.name())) return {&bus};
    all.push_back(&bus);
  }
  if (!target.bus) return all;
  if (!settings_.has_names())
    throw FieldError("bus", fmt::format("unknown bus {}: the only bus has no name, so leave 'bus' out",
                                        in_quotes(*target.bus)));
  throw FieldError("bus", unknown_word("bus", *target.bus, bus_names(all)));
}

std::vector<DeviceRef> Rig::devices_of(const Target& target) {
  std::vector<DeviceRef> devices;
  for (RigBus* bus : buses_of(target)) {
    for (std::size_t i = 0; i < bus->size(); ++i) devices.push_back({bus, i});
  }
  if (!target.device) return devices;
  return {device_named(*target.device, devices)};
}

RigBus& Rig::one_bus(const Target& target) {
  if (target.device) return *devices_of(target).front().bus;
  const std::vector<RigBus*> buses = buses_of(target);
  if (buses.size() == 1) return *buses.front();
  throw FieldError("bus", fmt::format("'bus' is needed, because the rig has {} buses: {}", buses.size(),
                                      joined(bus_names(buses))));
}

DeviceRef Rig::one_device(const Target& target) {
  if (target.device) return devices_of(target).front();
  RigBus& bus = one_bus(target);
  if (bus.size() == 1) return {&bus, 0};
  throw FieldError("device", fmt::format("'device' is needed, since the bus has {} devices", bus.size()));
}

std::pair<RigBus*, Fault> Rig::resolve(const FaultRequest& request) {
  RigBus& bus = one_bus(request.target);
  Fault fault = fault_for(request, bus);
  if (request.target.device) fault.device = &bus.lagging_device(one_device(request.target).index);
  return {&bus, fault};
}

}  // namespace servosim
