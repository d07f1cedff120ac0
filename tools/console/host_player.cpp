#include "tools/console/host_player.hpp"

#include <fmt/ranges.h>

#include "protocol/core/register_text.hpp"
#include "tools/console/families.hpp"
#include "tools/console/journal.hpp"

namespace servosim::console {
namespace {

const Register& find_register(const Model& model, std::string_view name) {
  Words known;
  for (const Register* row : model.named_registers()) {
    if (row->name == lower_case(name)) return *row;
    known.push_back(row->name);
  }
  throw InputError("{}", unknown_word(fmt::format("{} register", model.name), name, known));
}

const Protocol& protocol_of(const BusSettings& bus) { return bus.devices.front().protocol(); }

std::string on_bus(const BusSettings& bus) { return bus.name.empty() ? "" : " on " + bus.name; }

[[noreturn]] void ask_for_bus(const Words& names) {
  throw InputError("which bus: {}? Add bus={}, or choose one with 'bus {}'", joined(names), names.front(),
                   names.front());
}

}  // namespace

HostPlayer::HostPlayer(BusLink& link, Ask ask, Show show)
    : link_(link), ask_(std::move(ask)), show_(std::move(show)) {
  for (const BusSettings& bus : link.settings().buses)
    lines_.push_back({&bus, family_for(protocol_of(bus)).make_host([this, &bus](const Bytes& bytes) {
                        return exchange(bus, bytes);
                      })});
}

void HostPlayer::choose_bus(const std::optional<std::string>& name) {
  is_probing_ = false;  // a scan may have ended in an error
  chosen_ = lines_;
  if (!name) return;
  Words known;
  for (Line& line : lines_) {
    if (line.bus->name.empty()) continue;
    chosen_ = {&line, 1};
    if (lower_case(line.bus->name) == lower_case(*name)) return;
    known.push_back(line.bus->name);
  }
  throw InputError("{}", unknown_word("bus", *name, known));
}

void HostPlayer::torque(const Words& arguments) {
  const auto [host, servo] = servo_named(arguments[0]);
  host.torque(servo, static_cast<Torque>(std::ranges::find(torque_names, lower_case(arguments[1])) -
                                         torque_names.begin()));
}

void HostPlayer::move(const Words& arguments) {
  const auto [host, servo] = servo_named(arguments[0]);
  const Model& model = *servo.spec.model;
  std::string_view text = arguments[1];
  if (text.ends_with(model.position_unit())) text.remove_suffix(model.position_unit().size());
  const auto position = parse_number(text);
  if (!position)
    throw InputError("the position must be a number of degrees or mm, not {}", in_quotes(arguments[1]));
  if (servo.spec.input == Input::pwm && model.pulses) {
    throw InputError("ID {} takes pulses: try 'pulse device={} width={}'", servo.id,
                     printable(servo.spec.name), format_duration(model.pulses->centre()));
  }
  host.move(servo, *position,
            arguments.size() > 2 ? std::optional(parse_duration(arguments[2])) : std::nullopt);
}

void HostPlayer::read(const Words& arguments) {
  const auto [host, servo] = servo_named(arguments[0]);
  const Register& row = find_register(*servo.spec.model, arguments[1]);
  show_(describe_value(row, host.read(servo, row)) + "\n");
}

void HostPlayer::write(const Words& arguments) {
  const auto [host, servo] = servo_named(arguments[0]);
  const Register& row = find_register(*servo.spec.model, arguments[1]);
  const auto value = parse_integer(arguments[2]);
  if (!value)
    throw InputError("the value must be a whole number in the register's unit, not {}",
                     in_quotes(arguments[2]));
  check_fits(row, static_cast<double>(*value));
  host.write(servo, row, static_cast<int>(*value));
}

void HostPlayer::ping(const Words& arguments) {
  const auto [host, servo] = servo_named(arguments[0]);
  if (!host.ping(servo)) throw_bad_reply(servo.id, {});
  show_(fmt::format("ID {} is there\n", servo.id));
}

void HostPlayer::act(const Words& arguments, Act action) {
  const auto [host, servo] = servo_named(arguments[0]);
  host.act(servo, action);
}

/// IDs that no device has are tried unseen, or their findings would fill the screen.
void HostPlayer::scan() {
  for (const auto& [bus, host] : chosen_) {
    const Protocol& protocol = protocol_of(*bus);
    if (chosen_.size() > 1 && !protocol.has_replies) continue;
    const std::vector<int> ids = present_ids(*bus);
    std::vector<int> found;
    for (int id = protocol.lowest_id; id <= protocol.highest_id; ++id) {
      const auto index = static_cast<std::size_t>(std::ranges::find(ids, id) - ids.begin());
      is_probing_ = index == ids.size();
      if (host->ping({id, bus->devices[index % ids.size()]})) found.push_back(id);
      is_probing_ = false;
    }
    show_(found.empty() ? fmt::format("no servo answers{}\n", on_bus(*bus))
                        : fmt::format("found {}{}: ID {}\n", counted(found.size(), "device"), on_bus(*bus),
                                      fmt::join(found, ", ")));
  }
}

void HostPlayer::send_hex(std::string_view hex) {
  Line& line = one_line();
  exchange(*line.bus, line.host->completed(hex));
}

Bytes HostPlayer::exchange(const BusSettings& bus, const Bytes& bytes) {
  if (bytes.empty()) throw InputError("there are no bytes to send");
  auto heard = ask_(command::Send{bytes, target_on(bus.name)}).get_or<Bytes>("hex");
  if (bus.line.echo.value_or(usually_echo(bus.devices)))
    heard.erase(heard.begin(), heard.begin() + std::min(std::ssize(bytes), std::ssize(heard)));
  return heard;
}

HostPlayer::Line& HostPlayer::one_line() {
  Words names;
  for (const Line& line : chosen_) names.push_back(line.bus->name);
  if (names.size() > 1) ask_for_bus(names);
  return chosen_.front();
}

std::vector<int> HostPlayer::present_ids(const BusSettings& bus) {
  std::vector<int> ids;
  ids.reserve(bus.devices.size());
  for (const DeviceSpec& spec : bus.devices)
    ids.push_back(link_.ask(written(command::Get{target_on(bus.name, spec.name)})).get_or("id", spec.id));
  return ids;
}

HostPlayer::Servo HostPlayer::servo_named(std::string_view word) {
  const auto id = parse_integer(word);
  std::vector<Servo> found;
  Words found_on;
  std::vector<std::string> known;
  for (const auto& [bus, host] : chosen_) {
    const std::vector<int> ids = present_ids(*bus);
    known.push_back(fmt::format("{}{}", fmt::join(ids, ", "), on_bus(*bus)));
    for (std::size_t i = 0; i < ids.size(); ++i) {
      if (id ? *id != ids[i] : lower_case(word) != lower_case(bus->devices[i].name)) continue;
      found.push_back({*host, {ids[i], bus->devices[i]}});
      found_on.push_back(bus->name);
      break;
    }
  }
  if (found.size() > 1) ask_for_bus(found_on);
  if (!found.empty()) return found.front();
  if (id) {
    const Line& line = one_line();
    const Protocol& protocol = protocol_of(*line.bus);
    if (*id >= protocol.lowest_id && *id <= protocol.widest_id)
      return {*line.host, {static_cast<int>(*id), line.bus->devices.front()}};
  }
  throw InputError("{} is not an ID or a name; the devices have ID {}", in_quotes(word),
                   fmt::join(known, "; "));
}

}  // namespace servosim::console
