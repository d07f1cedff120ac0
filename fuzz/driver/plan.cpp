#include "fuzz/driver/plan.hpp"

namespace servosim::fuzz {
namespace {

/// A kind of fault, or a set of faults that belong together.
using Trick = std::variant<Kind, std::vector<FaultRequest>>;

class Planner {
 public:
  Planner(std::uint64_t seed, const Subject& subject)
      : random_(seed), devices_(subject.bus.devices), family_(subject.family), aim_(family_.aim()) {}

  /// Each run uses only some of the abilities and faults, so that what is rare in the whole is common in some
  /// run.
  Plan plan(const std::vector<Call>& abilities, Record options) {
    plan_.options = {{"seed", random_.next() >> 40}, {"pacing", random_.chance(0.1) ? "wire" : "usb"}};
    options.erase("seed");
    plan_.options.update(options);
    echoes_ = options.has("echo") ? options.has("echo", "on") : usually_echo(devices_);
    for (const Call& ability : abilities) {
      const bool is_minor = ability.register_name.value_or("position") != "position";
      if (random_.chance(is_minor ? 0.15 : 0.5)) abilities_.push_back(ability);
    }
    if (abilities_.empty()) abilities_.push_back(pick(abilities));
    for (const Trick& trick : std::initializer_list<Trick>{
             Kind::drop, Kind::corrupt, Kind::truncate, Kind::delay, Kind::split, Kind::noise,
             Kind::duplicate, Kind::wrong_id, Kind::replace, aim_.wrong_address, aim_.wrong_header}) {
      if (random_.chance(0.35)) tricks_.push_back(trick);
    }
    fault_share_ = tricks_.empty() ? 0 : pick<double>({0, 0.25, 0.6});
    const int rounds = random_.between(10, 80);
    for (int round = 0; round < rounds; ++round) add_round();
    return std::move(plan_);
  }

  Action filled(Call call, int device) {
    call.id.reset();
    if (call.op == Op::write) {
      const Register* row = family_.register_named(model_of(device), call.register_name.value_or(""));
      call.value = row == nullptr ? 1 : value_in(*row);
    }
    if (call.op == Op::move) {
      const Call::Goal goal = goal_for(device);
      call.position = goal.position;
      call.time = goal.time;
    }
    if (call.op != Op::move_many) return {call, device};
    std::vector<Call::Goal> goals;
    for (int each = 0; each < std::min<int>(static_cast<int>(devices_.size()), 8); ++each) {
      if (each == device || !random_.chance(0.3)) goals.push_back(goal_for(each));
    }
    if (goals.empty()) return filled(call, 0);
    call.goals = goals;
    return {call};
  }

 private:
  template <typename Item>
  Item pick(const std::vector<Item>& items) {
    return items[random_.between(0, static_cast<int>(items.size()) - 1)];
  }

  const Model& model_of(int device) const { return *devices_[std::max(device, 0)].model; }
  void add(Command command, std::optional<int> device = {}) {
    plan_.actions.push_back({std::move(command), device});
  }
  void wait(Duration by) { add(command::Advance{by}); }
  void set(int device, const WorldChange& change) { add(command::Set{.change = change}, device); }

  void add_round() {
    const int chosen =
        random_.chance(0.06) ? Action::absent : random_.between(0, static_cast<int>(devices_.size()) - 1);
    // The same call again is what shows a stale cache.
    const bool again = !calls_.empty() && random_.chance(0.2);
    Action action = calls_.emplace_back(again ? pick(calls_) : filled(pick(abilities_), chosen));
    const Call& call = std::get<Call>(action.what);
    const int device = action.device.value_or(0);
    if (device >= 0 && call.op == Op::read && random_.chance(0.6))
      prepare(device, call.register_name.value_or(""));
    if (device >= 0 && random_.chance(0.3)) change_world(device);
    // A fault that finds no reply would lie in wait, and pile up with others.
    const bool faulted = random_.chance(family_.has_reply(call) ? fault_share_ : fault_share_ / 20);
    if (faulted) add_faults(device);
    // Enough for a counter of eight bits to wrap.
    const bool is_quick =
        device >= 0 && !faulted && (call.op == Op::read || call.op == Op::ping || call.op == Op::move);
    if (is_quick && random_.chance(0.004)) action.repeat = 300;
    plan_.actions.push_back(action);
    if (random_.chance(faulted ? 0.8 : 0.1)) wait(faulted ? 3s : pick<Duration>({20ms, 500ms, 3s}));
  }

  int value_in(const Register& row) {
    const std::vector<int> edges = family_.edge_values(row);
    const auto [low, high] = std::ranges::minmax(edges);
    int value = random_.chance(0.5) ? pick(edges) : random_.between(low, high);
    // Bytes that a terminal would mangle, or that look like a header.
    const int awkward = (value & ~0xFF) | pick<int>({0x03, 0x0A, 0x0D, 0x11, 0x13, 0xFA, 0xFD});
    if (random_.chance(0.2) && awkward >= low && awkward <= high) value = awkward;
    return family_.made_legal(row, value);
  }

  Call::Goal goal_for(int device) {
    Call::Goal goal{device, value_in(family_.goal_row(model_of(device)))};
    if (const Register* time = family_.time_row(model_of(device)))
      goal.time = random_.chance(0.3) ? 0 : value_in(*time);
    return goal;
  }

  void place(int device) {
    const Model& model = model_of(device);
    const bool dead_zone = family_.has_dead_zone(model) && random_.chance(0.15);
    const double position = family_.position_of(model, value_in(family_.goal_row(model)));
    set(device, {.position = dead_zone ? 170 : tidy(position)});
  }

  void poke(int device, const Register& row) {
    const RegisterMap& map = *model_of(device).map;
    Bytes memory(map.size());
    map.store(row, memory, row.access == Access::calibration ? random_.between(0, 255) : value_in(row));
    add(command::Poke{.address = row.address,
                      .bytes = {memory.begin() + row.address, memory.begin() + row.end()}},
        device);
  }

  bool may_write(const Register& row) const {
    return row.access == Access::read_write && family_.is_safe_to_change(row);
  }

  /// Gives the register a new value, where the back door can.
  void prepare(int device, const std::string& name) {
    if (name == "position") return place(device);
    if (name == "temperature")
      return set(device, {.temperature = random_.between(0, family_.hottest_harmless())});
    if (name == "voltage")
      return set(device, {.voltage = std::max(random_.between(760, 1680) / 100.0,
                                              model_of(device).motor.rated_voltage / 2)});
    if (name == "current") {
      set(device, {.jam = true});
      plan_.actions.push_back(filled({.op = Op::move}, device));
      return wait(500ms);
    }
    if (const Register* row = family_.row_behind(model_of(device), name); row != nullptr && may_write(*row))
      poke(device, *row);
  }

  void change_world(int device) {
    const Model& model = model_of(device);
    const Register row = pick(std::vector<Register>(model.map->begin(), model.map->end()));
    switch (random_.between(0, 9)) {
      case 0: return set(device, {.jam = random_.chance(0.5)});
      case 1: return set(device, {.temperature = pick<int>({25, 30, 25, 77, 90})});
      case 2: add(command::Power{}, device); return wait(1s);
      case 3:
      case 4: return place(device);
      case 5: return poke(device, family_.cached_row());
      default:
        if (may_write(row) || row.access == Access::calibration) poke(device, row);
    }
  }

  void send_astray(int to_device) {
    plan_.actions.push_back(
        {.what = FaultRequest{.kind = Kind::wrong_id, .on = On::request}, .other_id = to_device});
  }

  void add_faults(int device) {
    // Nothing answers for a servo that is not there, unless the request goes astray.
    if (device == Action::absent) send_astray(0);
    do {
      const Trick trick = pick(tricks_);
      const int at = random_.between(0, random_.chance(0.8) ? aim_.last_head_byte : 66);
      if (const Kind* kind = std::get_if<Kind>(&trick)) {
        add_fault(*kind, at, device);
      } else {
        for (const FaultRequest& fault : std::get<std::vector<FaultRequest>>(trick)) add(fault);
      }
    } while (random_.chance(0.2));
  }

  void add_fault(Kind kind, int at, int device) {
    FaultRequest fault{kind};
    if (kind == Kind::corrupt) {
      fault.at = random_.chance(0.4) ? aim_.first_data_byte : at;
      fault.mask = 1 << random_.between(0, 7);
    }
    if (kind == Kind::truncate) fault.keep = at;
    if (kind == Kind::split) fault.at = at;
    // The times are odd, so that they never meet a driver's own round time-out and its retry.
    if (kind == Kind::split || kind == Kind::delay) fault.by = pick<Duration>({3100us, 37ms, 337ms, 1531ms});
    // FD and FD DF are how some replies start.
    if (kind == Kind::noise) fault.hex = pick<Bytes>({{0x00}, {0xFF}, {0xFD}, {0xFD, 0xDF}, Bytes(11, 0x55)});
    if (kind == Kind::wrong_id && devices_.size() > 1 && random_.chance(0.7))
      return send_astray((device + 1) % static_cast<int>(devices_.size()));
    if (kind == Kind::replace && !aim_.replacements.empty()) fault.hex = parse_hex(pick(aim_.replacements));
    if (kind == Kind::drop && random_.chance(0.3))
      fault.on = echoes_ && random_.chance(0.5) ? On::echo : On::request;
    add(fault);
  }

  Random random_;
  const std::vector<DeviceSpec>& devices_;
  const Family& family_;
  Aim aim_;
  bool echoes_ = false;
  std::vector<Call> abilities_;
  std::vector<Trick> tricks_;
  double fault_share_ = 0;
  std::vector<Action> calls_;
  Plan plan_;
};

}  // namespace

std::vector<Call> all_abilities(const Subject& subject) {
  std::vector<Call> abilities{op_call(Op::ping), op_call(Op::move), op_call(Op::move_many),
                              torque_call(Torque::off)};
  const auto add_register = [&](const Register& row) {
    if (!subject.family.adapters_know(row)) return;
    if (row.access == Access::read_write || row.access == Access::read_only || row.access == Access::measured)
      abilities.push_back(read_call(row.name));
    if ((row.access == Access::read_write || row.access == Access::write_only) &&
        subject.family.is_safe_to_change(row))
      abilities.push_back(write_call(row.name, 0));
  };
  const Model& model = *subject.bus.devices.front().model;
  std::ranges::for_each(model.parameters, add_register);
  std::ranges::for_each(*model.map, add_register);
  std::ranges::copy(subject.family.own_abilities(subject.bus.devices), std::back_inserter(abilities));
  return abilities;
}

Action trial_of(const Call& ability, const Subject& subject) {
  return Planner(0, subject).filled(ability, 0);
}

Plan make_plan(std::uint64_t seed, const Subject& subject, const std::vector<Call>& abilities,
               const Record& options) {
  return Planner(seed, subject).plan(abilities, options);
}

}  // namespace servosim::fuzz
