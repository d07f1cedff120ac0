#include "fuzz/driver/plan.hpp"

#include "emulator/control/values.hpp"
#include "protocol/futaba/registers.hpp"
#include "protocol/ics/registers.hpp"
#include "scenarios/conformance/case_builder.hpp"
#include "scenarios/conformance/futaba/cases.hpp"

namespace servosim::fuzz {
namespace {

/// A new rate, or the slave flag, would cut the driver off for the rest of the run.
bool is_safe_to_change(const Register& row) {
  return !row.name.ends_with("baud") && row.name != ics::reg::flags.name;
}

class Planner {
 public:
  Planner(std::uint64_t seed, const std::vector<DeviceSpec>& devices) : random_(seed), devices_(devices) {}

  /// Each run uses only some of the abilities and faults, so that what is rare in the whole is common in some
  /// run.
  Plan plan(const std::vector<Json>& abilities, const Json& options) {
    plan_.options = {{"seed", random_.next() >> 40}, {"pacing", random_.chance(0.1) ? "wire" : "usb"}};
    Json fixed = options;
    fixed.erase("seed");
    plan_.options.update(fixed);
    echoes_ = member_or<std::string>(options, "echo",
                                     devices_.front().model->protocol->echoes ? "on" : "off") == "on";
    for (const Json& ability : abilities) {
      const bool is_minor = ability.value("register", "position") != "position";
      if (random_.chance(is_minor ? 0.15 : 0.5)) abilities_.push_back(ability);
    }
    if (abilities_.empty()) abilities_.push_back(pick(abilities));
    for (const std::string_view kind : {"drop", "corrupt", "truncate", "delay", "split", "noise", "duplicate",
                                        "wrong-id", "replace", "wrong-address", "wrong-header"}) {
      if (random_.chance(0.35)) fault_kinds_.push_back(kind);
    }
    fault_share_ = fault_kinds_.empty() ? 0 : pick<double>({0, 0.25, 0.6});
    const int rounds = random_.between(10, 80);
    for (int round = 0; round < rounds; ++round) add_round();
    return std::move(plan_);
  }

  Json filled(Json call, int device) {
    const Model& model = model_of(device);
    const auto op = member_or<std::string>(call, "op");
    call["do"] = "call";
    if (op != "move_many") call["device"] = device;
    if (op == "write") call["value"] = value_for(model, member_or<std::string>(call, "register"));
    if (op == "move") call.update(goal_for(model));
    if (op != "move_many") return call;
    for (int each = 0; each < std::min<int>(static_cast<int>(devices_.size()), 8); ++each) {
      if (each != device && random_.chance(0.3)) continue;
      call["goals"].push_back(goal_for(model_of(each)));
      call["goals"].back()["device"] = each;
    }
    if (!call.contains("goals")) return filled(call, 0);
    return call;
  }

 private:
  template <typename Item>
  Item pick(const std::vector<Item>& items) {
    return items[random_.between(0, static_cast<int>(items.size()) - 1)];
  }

  const Model& model_of(int device) const { return *devices_[std::max(device, 0)].model; }
  void add(Json step) { plan_.actions.push_back({std::move(step)}); }
  void wait(Duration by) { add({{"do", "advance"}, {"by", format_duration(by)}}); }

  void add_round() {
    const bool absent = random_.chance(0.06);
    int device = absent ? -1 : random_.between(0, static_cast<int>(devices_.size()) - 1);
    // The same call again is what shows a stale cache.
    const bool again = !calls_.empty() && random_.chance(0.2);
    const Json call = again ? pick(calls_) : filled(pick(abilities_), device);
    device = call.value("device", 0);
    calls_.push_back(call);
    if (device >= 0 && call["op"] == "read" && random_.chance(0.6))
      prepare(device, member_or<std::string>(call, "register"));
    if (device >= 0 && random_.chance(0.3)) change_world(device);
    // A fault that finds no reply would lie in wait, and pile up with others.
    const bool has_reply = !is_futaba(model_of(device)) || call["op"] == "read" || call["op"] == "ping";
    const bool faulted = random_.chance(has_reply ? fault_share_ : fault_share_ / 20);
    if (faulted) add_faults(device);
    add(call);
    // Enough for a counter of eight bits to wrap.
    const bool is_quick =
        device >= 0 && !faulted && (call["op"] == "read" || call["op"] == "ping" || call["op"] == "move");
    if (is_quick && random_.chance(0.004)) plan_.actions.back().repeat = 300;
    if (faulted ? random_.chance(0.8) : random_.chance(0.1))
      wait(faulted ? 3s : pick<Duration>({20ms, 500ms, 3s}));
  }

  int value_in(const Register& row) {
    const std::vector<int> edges = conformance::futaba_cases::plain_values(row);
    const auto [low, high] = std::ranges::minmax(edges);
    int value = random_.chance(0.5) ? pick(edges) : random_.between(low, high);
    // Bytes that a terminal would mangle, or that look like a header.
    const int awkward = (value & ~0xFF) | pick<int>({0x03, 0x0A, 0x0D, 0x11, 0x13, 0xFA, 0xFD});
    if (random_.chance(0.2) && awkward >= low && awkward <= high) value = awkward;
    return row.name.starts_with(ics::reg::stretch.name) ? value + value % 2 : value;
  }

  int value_for(const Model& model, std::string_view name) {
    const Register* row = register_named(model, name);
    return row == nullptr ? 1 : value_in(*row);
  }

  Json goal_for(const Model& model) {
    if (!is_futaba(model)) return {{"position", value_in(ics::reg::max_position)}};
    return {{"position", value_for(model, "goal_position")},
            {"time", random_.chance(0.3) ? 0 : value_for(model, "goal_time")}};
  }

  void set(int device, const Json& fields) {
    Json step{{"do", "set"}, {"device", device}};
    step.update(fields);
    add(step);
  }

  void place(int device) {
    const Model& model = model_of(device);
    const bool dead_zone = is_futaba(model) && !model.motor.is_linear() && random_.chance(0.15);
    const double position =
        is_futaba(model) ? value_for(model, "goal_position") * (*model.map)["position"].scale
                         : (value_in(ics::reg::max_position) - ics::centre_position) * ics::degrees_per_count;
    set(device, {{"position", dead_zone ? 170 : tidy(position)}});
  }

  void poke(int device, const Register& row) {
    const Model& model = model_of(device);
    Bytes memory(model.map->size());
    model.map->store(row, memory,
                     row.access == Access::calibration ? random_.between(0, 255) : value_in(row));
    add({{"do", "poke"},
         {"device", device},
         {"address", row.address},
         {"hex", to_hex(ByteView(memory).subspan(row.address, row.size))}});
  }

  /// Gives the register a new value, where the back door can.
  void prepare(int device, const std::string& name) {
    const Model& model = model_of(device);
    const Register* row =
        model.map->find(is_futaba(model) || name.starts_with("eeprom.") ? name : "eeprom." + name);
    if (name == "position") return place(device);
    if (name == "temperature")
      return set(device, {{"temperature", random_.between(0, is_futaba(model) ? 39 : 125)}});
    if (name == "voltage") return set(device, {{"voltage", random_.between(760, 1680) / 100.0}});
    if (name == "current") {
      set(device, {{"jam", true}});
      add(filled({{"op", "move"}}, device));
      return wait(500ms);
    }
    if (row != nullptr && row->access == Access::read_write && is_safe_to_change(*row)) poke(device, *row);
  }

  void change_world(int device) {
    const Model& model = model_of(device);
    const Register row = pick(std::vector<Register>(model.map->begin(), model.map->end()));
    switch (random_.between(0, 9)) {
      case 0: return set(device, {{"jam", random_.chance(0.5)}});
      case 1: return set(device, {{"temperature", pick<int>({25, 30, 25, 77, 90})}});
      case 2: add({{"do", "power"}, {"device", device}, {"to", "cycle"}}); return wait(1s);
      case 3:
      case 4: return place(device);
      case 5: return poke(device, is_futaba(model) ? futaba::reg::torque : ics::reg::id);
      default:
        if ((row.access == Access::read_write && is_safe_to_change(row)) || row.access == Access::calibration)
          poke(device, row);
    }
  }

  void add_faults(int device) {
    // Nothing answers for a servo that is not there, unless the request goes astray.
    if (device < 0) add({{"do", "fault"}, {"kind", "wrong-id"}, {"on", "request"}, {"id_of", 0}});
    do add_fault(pick(fault_kinds_), device);
    while (random_.chance(0.2));
  }

  void add_fault(std::string_view kind, int device) {
    const bool futaba = is_futaba(model_of(device));
    const int at = random_.chance(0.8) ? random_.between(0, futaba ? 9 : 2) : random_.between(0, 66);
    Json fault{{"do", "fault"}, {"kind", kind}};
    if (kind == "wrong-header") {
      // Another value under a checksum that fits, so that only the header gives it away.
      fault.update({{"kind", "corrupt"}, {"mask", 2}});
      for (const int place : futaba ? std::vector{7, 65535} : std::vector{2}) {
        fault["at"] = place;
        add(fault);
      }
      fault["at"] = 0;
    }
    if (kind == "wrong-address") {
      // Two flips that cancel in a Futaba checksum; on ICS, the other of two sub-commands.
      fault.update({{"kind", "corrupt"},
                    {"on", futaba ? "request" : "reply"},
                    {"at", futaba ? 4 : 1},
                    {"mask", futaba ? 0x20 : 0x03}});
      if (futaba) add(fault);
      if (futaba) fault["at"] = 65535;
    }
    const int first_data_byte = futaba ? 7 : 2;
    if (kind == "corrupt")
      fault.update(
          {{"at", random_.chance(0.4) ? first_data_byte : at}, {"mask", 1 << random_.between(0, 7)}});
    if (kind == "truncate") fault["keep"] = at;
    if (kind == "split") fault["at"] = at;
    // The times are odd, so that they never meet a driver's own round time-out and its retry.
    if (kind == "split" || kind == "delay")
      fault["by"] = pick<std::string>({"3.1ms", "37ms", "337ms", "1531ms"});
    if (kind == "noise")
      fault["hex"] = pick<std::string>({"00", "FF", "FD", "FD DF", "55 55 55 55 55 55 55 55 55 55 55"});
    if (kind == "wrong-id" && devices_.size() > 1 && random_.chance(0.7)) {
      fault.update({{"on", "request"}, {"id_of", (device + 1) % static_cast<int>(devices_.size())}});
    }
    if (kind == "replace" && futaba)
      fault["hex"] =
          pick<std::string>({"55", "FD DF 01 00 00 02 01 02 02 02", "FA AF 01 00 2A 02 01 02 02 28"});
    if (kind == "drop" && random_.chance(0.3))
      fault["on"] = echoes_ && random_.chance(0.5) ? "echo" : "request";
    add(fault);
  }

  Random random_;
  const std::vector<DeviceSpec>& devices_;
  bool echoes_ = false;
  std::vector<Json> abilities_;
  Words fault_kinds_;
  double fault_share_ = 0;
  std::vector<Json> calls_;
  Plan plan_;
};

void add_register_abilities(const Register& row, std::vector<Json>& abilities) {
  const bool readable =
      row.access == Access::read_write || row.access == Access::read_only || row.access == Access::measured;
  const bool writable = row.access == Access::read_write || row.access == Access::write_only;
  if (readable && row.name != ics::reg::marker.name)
    abilities.push_back({{"op", "read"}, {"register", row.name}});
  if (writable && is_safe_to_change(row)) abilities.push_back({{"op", "write"}, {"register", row.name}});
}

}  // namespace

const Register* register_named(const Model& model, std::string_view name) {
  // The ID command is judged by the EEPROM row that it reads and stores.
  if (model.id_command != nullptr && name == model.id_command->name) return &ics::reg::id;
  const auto parameter = std::ranges::find(model.parameters, name, &Register::name);
  return parameter != model.parameters.end() ? &*parameter : model.map->find(name);
}

std::vector<Json> all_abilities(const std::vector<DeviceSpec>& devices) {
  const Model& model = *devices.front().model;
  std::vector<Json> abilities{
      {{"op", "ping"}}, {{"op", "move"}}, {{"op", "move_many"}}, {{"op", "torque"}, {"mode", "off"}}};
  for (const Register& row : model.parameters) add_register_abilities(row, abilities);
  for (const Register& row : *model.map) {
    if (!is_futaba(model) || conformance::futaba_cases::has_common_name(row))
      add_register_abilities(row, abilities);
  }
  if (is_futaba(model)) {
    for (const char* mode : {"on", "brake"}) abilities.push_back({{"op", "torque"}, {"mode", mode}});
    for (const char* op : {"save", "reboot", "factory_reset"}) abilities.push_back({{"op", op}});
  } else if (devices.size() == 1) {
    for (const char* op : {"read", "write"}) abilities.push_back({{"op", op}, {"register", "id"}});
  }
  return abilities;
}

Action trial_of(const Json& ability, const std::vector<DeviceSpec>& devices) {
  return {Planner(0, devices).filled(ability, 0)};
}

Plan make_plan(std::uint64_t seed, const std::vector<DeviceSpec>& devices, const std::vector<Json>& abilities,
               const Json& options) {
  return Planner(seed, devices).plan(abilities, options);
}

}  // namespace servosim::fuzz
