#include "emulator/models/device_spec.hpp"

#include <fmt/ranges.h>

#include "emulator/models/world.hpp"

namespace servosim {
namespace {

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

/// The option `baud` is a rate, and not the register of that name.
std::vector<const Register*> stored_registers(const Model& model) {
  std::vector<const Register*> rows;
  for (const Register& row : *model.map) {
    if (row.access == Access::read_write && row.address < model.stored_end && row.name != "baud")
      rows.push_back(&row);
  }
  return rows;
}

DeviceSpec apply_options(const Model& model, int id, const Record& options) {
  DeviceSpec spec{.model = &model, .id = id};
  spec.name = options.get_or("name", spec.name);
  spec.baud = options.get_or("baud", spec.baud);
  spec.brownout = options.get<double>("brownout");
  for (const Register* row : stored_registers(model)) {
    if (const auto value = options.get<int>(row->name)) spec.stored_values.emplace_back(row, *value);
  }
  spec.world = read_fields<WorldChange>(options);
  if (spec.world.load_curve) throw InputError("a curve is no device option. Give it with 'set'");
  check_world_change(spec.world, model);
  family_of(*model.protocol).apply_options(options, spec);
  if (std::ranges::count(model.baud_rates, spec.baud) == 0) {
    throw InputError("the {} has no baud rate {}; it has {}", model.name, spec.baud,
                     fmt::join(model.baud_rates, ", "));
  }

  if (spec.name.empty() || !is_utf8(spec.name)) throw InputError("'name' must be UTF-8 text, and not empty");
  return spec;
}

std::vector<DeviceSpec> parse_parts(std::string_view text, const Catalog& catalog) {
  Words parts = split(text, ',');
  const std::string_view head = trimmed(parts.front());
  parts.erase(parts.begin());
  const auto colon = head.find(':');
  const std::shared_ptr<const Model> owner = catalog.find(head.substr(0, colon));
  const Model& model = *owner;
  const auto [first, last] = colon == std::string_view::npos
                                 ? std::pair(model.factory_id(), model.factory_id())
                                 : parse_ids(head.substr(colon + 1), model);
  const Record options = read_assignments(device_options(model), parts, fmt::format("{} option", model.name));
  if (first != last && options.has("name"))
    throw InputError("'name' is for one device, not for a range of IDs");
  std::vector<DeviceSpec> specs;
  for (int id = first; id <= last; ++id) {
    specs.push_back(apply_options(model, id, options));
    specs.back().owner = owner;
    specs.back().option_text = text.substr(std::min(text.find(','), text.size()));
  }
  return specs;
}

}  // namespace

Fields device_options(const Model& model) {
  Fields fields{
      field::text("name", "what commands call it"), field::integer("baud", 1, 1e7, "its baud rate"),
      field::number("brownout", 0.1, 100, "it is off below this voltage; half the rated one by default")};
  const Fields of_family = family_of(*model.protocol).options();
  for (const std::string_view name : model.options) fields.push_back(find_field(of_family, name, "option"));
  fields = fields + fields_of<WorldChange>();
  for (const Register* row : stored_registers(model))
    fields.push_back(field::integer(row->name, row->min, row->max,
                                    "it starts with this stored, in the unit of 'servosim map'"));
  return fields;
}

std::vector<DeviceSpec> parse_device(std::string_view text, const Catalog& catalog) {
  return at_place("device " + in_quotes(text), [&] { return parse_parts(text, catalog); });
}

std::vector<DeviceSpec> parse_devices(const std::vector<std::string>& texts, const Catalog& catalog) {
  std::vector<DeviceSpec> specs;
  for (const std::string& text : texts) {
    for (DeviceSpec& spec : parse_device(text, catalog)) {
      // Devices that share an ID and have no name of their own may be on one bus, to collide.
      const auto same_name = [&](const DeviceSpec& other) {
        const bool both_unnamed = spec.name == std::to_string(spec.id) && other.id == spec.id;
        return lower_case(other.name) == lower_case(spec.name) && !both_unnamed;
      };
      if (std::ranges::any_of(specs, same_name))
        throw InputError("two devices are named {}", in_quotes(spec.name));
      specs.push_back(std::move(spec));
    }
    if (std::ssize(specs) > specs.front().protocol().most_devices()) break;
  }
  check_can_share_a_bus(specs);
  return specs;
}

}  // namespace servosim
