#include "fuzz/program/strikes.hpp"

#include "fuzz/families.hpp"
#include "scenarios/conformance/probe.hpp"

namespace servosim::fuzz::program {
namespace {

using conformance::flip;

/// Collects faults, and makes each wait for its exchange.
class Aimed {
 public:
  Aimed(const Exchange& exchange, const Settings& settings)
      : exchange_(exchange), bus_(settings.buses[exchange.bus].name) {}

  void add(std::vector<FaultRequest> faults) {
    for (FaultRequest& fault : faults) {
      fault.on = fault.on.value_or(On::reply);
      fault.skip = fault.on == On::reply ? exchange_.replies_before : exchange_.requests_before;
      if (!bus_.empty()) fault.target.bus = bus_;
    }
    strikes.push_back({std::move(faults)});
  }

  std::vector<Strike> strikes;

 private:
  const Exchange& exchange_;
  const std::string& bus_;
};

/// Large enough to move a goal far, and the sign.
void add_corruptions(Aimed& aimed, const Family& family, int size, std::size_t round) {
  const Aim aim = family.aim();
  const int first = std::min(aim.first_data_byte, size - 1);
  if (round == 0 && family.has_checksum()) {
    for (int at = first; at < std::min(first + 2, size - 1); ++at)
      aimed.add({flip(at, at == first ? 0x40 : 0x04)});
  }
  // Another value, in a reply that only its first bytes give away.
  for (int at = 0; round == 0 && !family.has_checksum() && at < std::min(2, size - 1); ++at)
    aimed.add({flip(0, at == 0 ? 0x02 : 0x40), flip(std::min(at + 1, size - 1), 0x10)});
  const int end = family.has_checksum() ? std::min(size, 40) : 1;
  for (int at = 0; round == 1 && at < end; ++at)
    aimed.add({flip(at, at < first ? 0x02 : (at - first) % 2 == 0 ? 0x80 : 0x04)});
}

void add_reply_faults(Aimed& aimed, const Exchange& exchange, const BusSettings& bus, const Family& family) {
  const int size = static_cast<int>(exchange.reply.size());
  aimed.add({{.kind = Kind::drop}});
  add_corruptions(aimed, family, size, 0);
  aimed.add({{.kind = Kind::truncate, .keep = size / 2}});
  aimed.add({{.kind = Kind::duplicate}});
  aimed.add({{.kind = Kind::noise, .hex = Bytes{0x00}}});
  aimed.add({{.kind = Kind::delay, .by = 337ms}});
  aimed.add({{.kind = Kind::replace, .hex = Bytes(size, 0x6E)}});
  aimed.add({{.kind = Kind::truncate, .keep = size - 1}});
  aimed.add({{.kind = Kind::drop, .times = 5}});
  const std::optional<int> id = family.protocol->sole_target(exchange.request);
  const auto other = std::ranges::find_if(bus.devices, [&](const DeviceSpec& spec) { return spec.id != id; });
  if (id && other != bus.devices.end() && family.only_asks(exchange.request))
    aimed.add({{.kind = Kind::wrong_id, .on = On::request, .id = other->id}});
  aimed.add({{.kind = Kind::wrong_id}});
  aimed.add({{.kind = Kind::replace, .hex = Bytes(size, 0x00)}});
  aimed.add({{.kind = Kind::noise, .hex = Bytes(3, 0xFF)}});
  aimed.add({{.kind = Kind::noise, .hex = Bytes(300, 0x55)}});
  for (const Duration by : {Duration(3100us), Duration(1531ms)}) {
    aimed.add({{.kind = Kind::split, .at = std::max(size / 2, 1), .by = by}});
    aimed.add({{.kind = Kind::delay, .by = by}});
  }
  for (const int keep : {1, size - 2}) aimed.add({{.kind = Kind::truncate, .keep = std::max(keep, 0)}});
  add_corruptions(aimed, family, size, 1);
  if (family.has_checksum()) aimed.add({flip(family.aim().first_data_byte - 2, 0xF0)});
}

}  // namespace

std::vector<Strike> strikes_on(const Exchange& exchange, const Settings& settings) {
  const BusSettings& bus = settings.buses[exchange.bus];
  const Family& family = family_for(bus.devices.front().protocol());
  Aimed aimed(exchange, settings);
  if (!exchange.reply.empty()) add_reply_faults(aimed, exchange, bus, family);
  aimed.add({{.kind = Kind::drop, .on = On::request}});
  if (!exchange.is_on_uart) aimed.add({{.kind = Kind::unplug, .on = On::request, .lasts = 1s}});
  if (bus.line.echo.value_or(usually_echo(bus.devices))) {
    aimed.add({{.kind = Kind::drop, .on = On::echo}});
    aimed.add({{.kind = Kind::noise, .on = On::echo, .hex = Bytes{0x00}}});
  }
  return aimed.strikes;
}

std::vector<Strike> late_replies(const Exchange& exchange, Duration time_out, const Settings& settings) {
  Aimed aimed(exchange, settings);
  for (const Duration offset : {1500us, 100us, -500us, -2500us}) {
    if (time_out + offset > 0s)
      aimed.add(
          {{.kind = Kind::delay, .by = std::chrono::round<std::chrono::microseconds>(time_out + offset)}});
  }
  return aimed.strikes;
}

std::vector<Strike> strikes_on(const DeviceFacts& device, const DeviceSpec& spec, Time time) {
  using To = command::Power::To;
  const Target& target = device.target;
  const auto strike = [&](std::string_view story, Command first, Duration length,
                          std::optional<Command> last) {
    Strike made{.events = {{time, std::move(first)}}, .event_story = fmt::format("ID {} {}", spec.id, story)};
    if (last) made.events.emplace_back(time + length, *last);
    return made;
  };
  std::vector<Strike> strikes{strike("rebooted", command::Power{target, To::cycle}, {}, {}),
                              strike("had no power for 300 ms", command::Power{target, To::off}, 300ms,
                                     command::Power{target, To::on})};
  strikes.push_back(strike("had its wire pulled for 1 s", command::Set{target, {.connected = false}}, 1s,
                           command::Set{target, {.connected = true}}));
  if (!spec.model->has_motor()) return strikes;
  strikes.push_back(strike("jammed for 1 s", command::Set{target, {.jam = true}}, 1s,
                           command::Set{target, {.jam = spec.world.jam.value_or(false)}}));
  strikes.push_back(strike("overheated", command::Set{target, {.temperature = 100}}, {}, {}));
  strikes.push_back(strike("lost its motor for good", command::Set{target, {.motor_dead = true}}, {}, {}));
  // As much as a real servo's reading was seen to vary.
  const double noise = std::max(spec.model->motor.is_linear() ? 0.02 : 0.1, spec.world.noise.value_or(0));
  strikes.push_back(strike("began to give noisy positions", command::Set{target, {.noise = noise}}, {}, {}));
  const double voltage = spec.world.voltage.value_or(spec.model->motor.rated_voltage);
  strikes.push_back(strike("had a sagging supply for 1 s",
                           command::Set{target, {.voltage = tidy((voltage + 2 * spec.lowest_voltage()) / 3)}},
                           1s, command::Set{target, {.voltage = voltage}}));
  return strikes;
}

}  // namespace servosim::fuzz::program
