#include "emulator/control/device_spec.hpp"

#include <fmt/format.h>

#include "emulator/control/commands.hpp"
#include "emulator/control/values.hpp"
#include "emulator/control/world.hpp"
#include "emulator/models/catalog.hpp"
#include "protocol/sbus/frame.hpp"

namespace servosim {
namespace {

const Fields& family_options() {
  static const Fields fields{
      field::choice("overheat", {"brake", "off"}, "what the torque does at the temperature limit"),
      field::boolean("answers_broadcast", "reply to ID 255 too"),
      field::duration("byte_timeout", "the silence that drops an unfinished packet"),
      field::duration("flash_time", "deafness after a flash write"),
      field::duration("eeprom_time", "deafness after an EEPROM or ID write"),
      field::duration("boot_time", "deafness after a reboot or power-on"),
      field::choice("reply_msb", {"kept", "masked"}, "the top bit of a reply to sub-command 7F"),
      field::choice("input", {"serial", "pwm", "sbus"}, "what tells it where to go"),
      field::integer("channel", 1, sbus::channel_count, "the S.BUS channel that it follows"),
      field::boolean("pwm_reversed", "a longer pulse pulls the rod in"),
  };
  return fields;
}

int parse_id(std::string_view text, const Model& model) {
  const auto id = parse_integer(trimmed(text));
  const Protocol& protocol = *model.protocol;
  if (id && *id >= protocol.lowest_id && *id <= protocol.highest_id) return static_cast<int>(*id);
  throw InputError("the ID {} is out of range: {} IDs are {} to {}", in_quotes(text), protocol.name,
                   protocol.lowest_id, protocol.highest_id);
}

std::pair<int, int> parse_ids(std::string_view text, const Model& model) {
  const auto dash = text.find('-', 1);
  const int first = parse_id(text.substr(0, dash), model);
  const int last = dash == std::string_view::npos ? first : parse_id(text.substr(dash + 1), model);
  if (last < first) throw InputError("the ID range {} runs backwards", in_quotes(text));
  return {first, last};
}

void apply_input(const Json& options, DeviceSpec& spec) {
  const auto input = member_or<std::string>(options, "input", "serial");
  spec.input = input == "pwm" ? Input::pwm : input == "sbus" ? Input::sbus : Input::serial;
  spec.channel = member_or(options, "channel", spec.channel);
  spec.pwm_reversed = member_or(options, "pwm_reversed", false);
  if (spec.input != Input::sbus) {
    if (options.contains("channel")) throw InputError("'channel' has no effect without input=sbus");
    return;
  }
  if (!spec.model->takes_sbus) throw InputError("the {} has no S.BUS input", spec.model->name);
  if (member_or(options, "baud", sbus::baud) != sbus::baud)
    throw InputError("S.BUS runs at {} baud only", sbus::baud);
  spec.baud = DeviceSpec{.model = spec.model}.baud;
}

DeviceSpec apply_options(const Model& model, int id, const Json& options) {
  DeviceSpec spec{.model = &model, .id = id};
  spec.name = member_or(options, "name", spec.name);
  spec.baud = member_or(options, "baud", spec.baud);
  spec.world = world_change(options, model);
  spec.byte_timeout = member_or(options, "byte_timeout", spec.byte_timeout);
  spec.flash_time = member_or(options, "flash_time", spec.flash_time);
  spec.eeprom_time = member_or(options, "eeprom_time", spec.eeprom_time);
  spec.boot_time = member<Duration>(options, "boot_time");
  if (const auto overheat = member<std::string>(options, "overheat"))
    spec.brakes_on_overheat = *overheat == "brake";
  spec.answers_broadcast = member_or(options, "answers_broadcast", false);
  spec.masks_generic_reply = member<std::string>(options, "reply_msb") == "masked";

  apply_input(options, spec);
  if (std::ranges::count(model.baud_rates, spec.baud) == 0) {
    throw InputError("the {} has no baud rate {}; it has {}", model.name, spec.baud,
                     fmt::join(model.baud_rates, ", "));
  }
  if (spec.byte_timeout == 0s) throw InputError("'byte_timeout' must be more than 0s");
  if (spec.name.empty() || !is_utf8(spec.name)) throw InputError("'name' must be UTF-8 text, and not empty");
  return spec;
}

std::vector<DeviceSpec> parse_parts(std::string_view text) {
  Words parts = split(text, ',');
  const std::string_view head = trimmed(parts.front());
  parts.erase(parts.begin());
  const auto colon = head.find(':');
  const Model& model = find_model(head.substr(0, colon));
  const auto [first, last] = colon == std::string_view::npos
                                 ? std::pair(model.factory_id(), model.factory_id())
                                 : parse_ids(head.substr(colon + 1), model);
  Json options = Json::object();
  add_assignments(device_options(model), parts, fmt::format("{} option", model.name), options);
  if (first != last && options.contains("name"))
    throw InputError("'name' is for one device, not for a range of IDs");
  std::vector<DeviceSpec> specs;
  for (int id = first; id <= last; ++id) {
    specs.push_back(apply_options(model, id, options));
    specs.back().option_text = text.substr(std::min(text.find(','), text.size()));
  }
  return specs;
}

}  // namespace

Fields device_options(const Model& model) {
  Fields fields{field::text("name", "what commands call it"),
                field::integer("baud", 1, 1e7, "its baud rate")};
  for (const std::string_view name : model.options)
    fields.push_back(find_field(family_options(), name, "option"));
  return fields + world_fields();
}

std::vector<DeviceSpec> parse_device(std::string_view text) {
  return at_place("device " + in_quotes(text), [&] { return parse_parts(text); });
}

std::vector<DeviceSpec> parse_devices(const std::vector<std::string>& texts) {
  constexpr std::size_t more_than_any_bus = 1000;
  std::vector<DeviceSpec> specs;
  for (const std::string& text : texts) {
    for (DeviceSpec& spec : parse_device(text)) {
      // Devices that share an ID and have no name of their own may be on one bus, to collide.
      const auto same_name = [&](const DeviceSpec& other) {
        const bool both_unnamed = spec.name == std::to_string(spec.id) && other.id == spec.id;
        return lower_case(other.name) == lower_case(spec.name) && !both_unnamed;
      };
      if (std::ranges::any_of(specs, same_name))
        throw InputError("two devices are named {}", in_quotes(spec.name));
      specs.push_back(std::move(spec));
    }
    if (specs.size() > more_than_any_bus)
      throw InputError("more than {} devices are too many for one bus", more_than_any_bus);
  }
  return specs;
}

}  // namespace servosim
