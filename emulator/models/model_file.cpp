#include "emulator/models/model_file.hpp"

#include "emulator/fields/json.hpp"

namespace servosim {

/// With all that it has from the model that it is like. The registers' texts point into it.
struct ModelDocument {
  Json root;
};

namespace {

constexpr std::size_t longest_model_name = 40;

const Json& given_in(const ModelText& text) { return text.file->root[Json::json_pointer(text.place)]; }

/// What belongs to one model alone is not inherited, and a supply range follows a new rated voltage.
Json merged(const Json& given, const Model* parent) {
  Json root = parent == nullptr ? Json::object() : parent->document->root;
  root["title"] = given["model"];
  root.merge_patch(given);
  for (const char* key : {"like", "$schema", "format"}) root.erase(key);
  const Json::json_pointer voltage("/motor/voltage");
  if (parent == nullptr || !parent->supply || given.contains("supply") || !given.contains(voltage) ||
      !given[voltage].is_number())
    return root;
  const double ratio = given[voltage].get<double>() / parent->motor.rated_voltage;
  root["supply"] = {{"min", tidy(parent->supply->min * ratio)}, {"max", tidy(parent->supply->max * ratio)}};
  return root;
}

Motor motor_from(const Record& given) {
  const Motor motor{.rated_voltage = given.get_or("voltage", 0.0),
                    .stall_effort = given.get_or("stall_torque", 0.0),
                    .top_speed = given.get_or("no_load_speed", 0.0),
                    .rest_current = given.get_or("rest_current", 0.0),
                    .running_current = given.get_or("running_current", given.get_or("rest_current", 0.0)),
                    .stall_current = given.get_or("stall_current", 0.0),
                    .stall_heat = given.get_or("stall_heat", 150.0),
                    .stop = given.get_or("stop", 0.0),
                    .rated_effort = given.get_or("rated_load", 0.0)};
  if (motor.stall_effort == 0) return motor;
  for (const char* key : {"no_load_speed", "stall_current"}) {
    if (!given.has(key)) throw FieldError(key, fmt::format("the motor key '{}' is missing", key));
  }
  if (motor.stall_current <= motor.running_current)
    throw FieldError(
        "stall_current",
        fmt::format("this motor is impossible: 'stall_current' {} must be more than 'running_current' {}",
                    motor.stall_current, motor.running_current));
  if (motor.running_current < motor.rest_current)
    throw FieldError(
        "running_current",
        fmt::format("this motor is impossible: 'running_current' {} must be at least 'rest_current' {}",
                    motor.running_current, motor.rest_current));
  return motor;
}

Model::Supply supply_from(const Record& given, const Motor& motor) {
  const Model::Supply supply{given.get_or("min", 0.0), given.get_or("max", 0.0)};
  if (supply.min <= motor.rated_voltage && motor.rated_voltage <= supply.max) return supply;
  throw InputError("the supply of {} to {} V must include the motor's voltage, {} V", supply.min, supply.max,
                   motor.rated_voltage);
}

PulseRange pulses_from(const Record& given) {
  const PulseRange range{given.get_or<Duration>("shortest"), given.get_or<Duration>("longest"),
                         given.get_or("travel", 0.0)};
  if (range.shortest < 250us || range.longest < range.shortest + 10us || range.longest > 50ms ||
      std::abs(range.travel) < 0.1)
    throw InputError(
        "pulses must run from 'shortest', at least 250us, up to 'longest', at most 50ms, over a 'travel' "
        "other than 0");
  return range;
}

Register revised(const RegisterForm& form, const Json& given) {
  const Record changes = record_of(given);
  check_record(register_fields(), changes, "register key");
  Register row = form.row;
  const auto take = [&](std::string_view key, auto& member, bool may_change) {
    if (changes.get_or(key, member) != member && !may_change)
      throw FieldError(key, fmt::format("the '{}' of {} cannot be changed", key, row.name));
    member = changes.get_or(key, member);
  };
  take("default", row.initial, form.takes_default);
  take("min", row.min, form.takes_range);
  take("max", row.max, form.takes_range);
  take("scale", row.scale, form.takes_scale);
  if (changes.has("meaning")) row.meaning = given["meaning"].get_ref<const std::string&>();
  if (row.min < form.lowest || row.max > form.highest || row.min > row.max)
    throw FieldError(row.max > form.highest ? "max" : "min",
                     fmt::format("{} cannot run from {} to {}; the most is {} to {}", row.name, row.min,
                                 row.max, form.lowest, form.highest));
  if (row.is_signed() != form.row.is_signed())
    throw FieldError("min", fmt::format("{} is signed, so its 'min' must be below 0", row.name));
  if (row.access == Access::read_only) row.min = row.max = std::clamp(row.initial, form.lowest, form.highest);
  if (row.access != Access::measured && !row.allows(row.initial)) {
    const bool is_fixed = row.access == Access::read_only;
    throw FieldError("default",
                     fmt::format("the default {} of {} is out of its range, {} to {}", row.initial, row.name,
                                 is_fixed ? form.lowest : row.min, is_fixed ? form.highest : row.max));
  }
  return row;
}

class Reader {
 public:
  Reader(const ModelText& text, const Json& root) : text_(text), root_(root) {}

  decltype(auto) at(std::string_view path, const auto& action) const {
    return text_.file->at(path.empty() ? text_.place : fmt::format("{}/{}", text_.place, path), action);
  }

  Record part(const std::string& key, const Fields& fields) const {
    return at(key, [&] {
      Record record = root_.contains(key) ? record_of(root_[key]) : Record{};
      check_record(fields, record, key + " key");
      return record;
    });
  }

  Model common(const Family& family) const {
    Model model{.name = root_["model"],
                .title = root_.value("title", ""),
                .manual = root_.value("manual", "manual"),
                .protocol = family.protocol};
    const auto read = [&](const char* key, const auto& convert) {
      return at(key, [&] { return convert(part(key, model_part_fields(key))); });
    };
    model.motor = read("motor", motor_from);
    if (root_.contains("supply"))
      model.supply = read("supply", [&](const Record& given) { return supply_from(given, model.motor); });
    if (root_.contains("pulses")) model.pulses = read("pulses", pulses_from);
    part("sources", model_part_fields("sources"));
    return model;
  }

  std::vector<Register> registers(const std::vector<RegisterForm>& forms) const {
    static const Json none = Json::object();
    const Json& given = root_.contains("registers") ? root_["registers"] : none;
    Words known;
    for (const RegisterForm& form : forms) {
      if (form.row.access != Access::calibration) known.push_back(form.row.name);
    }
    at("registers", [&] {
      if (!given.is_object())
        throw InputError(R"('registers' must be an object, such as {{"punch": {{"default": 600}}}})");
      for (const auto& each : given.items()) {
        if (std::ranges::count(known, each.key()) == 0)
          throw FieldError(each.key(), unknown_word("register", each.key(), known));
      }
    });
    std::vector<Register> rows;
    for (const RegisterForm& form : forms) {
      const auto changes = given.find(form.row.name);
      if (changes != given.end())
        rows.push_back(at("registers/" + changes.key(), [&] { return revised(form, *changes); }));
      if (changes == given.end() && !form.is_optional) rows.push_back(form.row);
    }
    return rows;
  }

 private:
  const ModelText& text_;
  const Json& root_;
};

const Family& family_named(const std::string& name, std::span<const Family* const> families) {
  if (name.empty())
    throw InputError("a model needs 'like', to name the model that it starts from, or else 'protocol'");
  std::vector<std::string> known;
  for (const Family* family : families) {
    if (family->model_maker != nullptr && known.emplace_back(lower_case(family->protocol->name)) == name)
      return *family;
  }
  throw FieldError("protocol", unknown_word("protocol", name, {known.begin(), known.end()}));
}

std::vector<RegisterForm> forms_of(const Model& model, const Family& family) {
  return family.model_maker->registers(record_of(model.document->root.value("firmware", Json::object())),
                                       model.motor);
}

}  // namespace

Fields model_fields() {
  return {field::text("$schema", "for editors"),
          field::integer("format", 1, 1, "the format's version"),
          field::text("model", "its name, for DEVICE").needed(),
          field::text("like", "the model that it starts from"),
          field::text("title", "for people"),
          field::text("protocol", "needed if it is like no other"),
          field::text("manual", "what findings cite, such as \"RS305CR manual\""),
          field::any("motor", "its data sheet"),
          field::any("supply", "the voltages that it takes"),
          field::any("pulses", "its PWM input, if it has one"),
          field::any("firmware", "how it behaves"),
          field::any("registers", "changes to registers, by name"),
          field::any("sources", "where its figures come from")};
}

Fields model_part_fields(std::string_view key) {
  if (key == "supply")
    return {field::number("min", 0, 1000, "V").needed(), field::number("max", 0, 1000, "V").needed()};
  if (key == "pulses")
    return {field::duration("shortest", "position pulse").needed(),
            field::duration("longest", "position pulse").needed(),
            field::number("travel", -180, 180, "the position of the longest pulse").needed()};
  if (key == "sources")
    return {field::text("motor", "of the torque and the speed"),
            field::text("currents", "of the stall current"), field::text("supply", "of its range"),
            field::text("settings", "of the registers"), field::text("stiffness", "of how hard it holds")};
  return {field::number("voltage", 0.5, 100, "at which the other figures hold; V").needed(),
          field::number("stall_torque", 0.001, 1e5, "N·m, or N for a rod"),
          field::number("no_load_speed", 0.01, 5000, "degrees or mm a second"),
          field::number("stall_current", 0.001, 60, "A"),
          field::number("running_current", 0, 60, "with no load; A"),
          field::number("rest_current", 0, 60, "A"),
          field::number("stall_heat", 0, 1000, "what an endless stall would add to the board; °C"),
          field::number("stop", 0, 1e4, "makes it a rod, with hard stops at plus and minus this; mm"),
          field::number("rated_load", 0, 1e5, "the load that its maker allows; N·m or N")};
}

Fields register_fields() {
  return {field::integer("default", -32768, 65535, "from the factory"),
          field::integer("min", -32768, 65535, "the lowest legal value"),
          field::integer("max", -32768, 65535, "the highest"),
          field::number("scale", 1e-4, 1e4, "units in one count"),
          field::text("meaning", "for 'servosim map'")};
}

std::string ModelText::name() const {
  return file->at(place, [&] {
    const Record top = record_of(given_in(*this));
    check_record(model_fields(), top, "model key");
    auto name = top.get_or<std::string>("model");
    const bool is_plain =
        lower_case(name).find_first_not_of("abcdefghijklmnopqrstuvwxyz0123456789-_.") == std::string::npos;
    if (is_plain && !name.empty() && name.size() <= longest_model_name && std::isalnum(name.front()) != 0)
      return name;
    throw FieldError("model", fmt::format("the name {} must be 1 to {} ASCII letters, digits, '-', '_' or "
                                          "'.', and start with a letter or a digit",
                                          in_quotes(name), longest_model_name));
  });
}

std::optional<std::string> ModelText::like() const {
  return given_in(*this).contains("like") ? std::optional(given_in(*this)["like"].get<std::string>())
                                          : std::nullopt;
}

std::shared_ptr<Model> read_model(const ModelText& text, const Model* parent,
                                  std::span<const Family* const> families) {
  const auto document = std::make_shared<const ModelDocument>(ModelDocument{merged(given_in(text), parent)});
  const Reader reader(text, document->root);
  const Family& family = reader.at(
      "", [&]() -> const Family& { return family_named(document->root.value("protocol", ""), families); });
  if (parent != nullptr && parent->protocol != family.protocol)
    text.file->fail(text.place + "/protocol",
                    fmt::format("the {}, which it is like, speaks {}", parent->name, parent->protocol->name));
  Model model = reader.common(family);
  model.document = document;
  const ModelMaker& maker = *family.model_maker;
  const Record traits = reader.part("firmware", maker.trait_fields());
  std::vector<Register> rows = reader.registers(maker.registers(traits, model.motor));
  return reader.at("", [&] { return maker.finish(std::move(model), std::move(rows), traits); });
}

std::string model_file_text(const Model& model, const Family& family) {
  Json root = model.document->root;
  const Json given = root.value("registers", Json::object());
  root.erase("registers");
  if (!model.is_built_in) root.erase("sources");
  Json registers = Json::object();
  for (const RegisterForm& form : forms_of(model, family)) {
    const std::string name(form.row.name);
    Json own;
    if (form.takes_default) own["default"] = form.row.initial;
    if (form.takes_range) own.update({{"min", form.row.min}, {"max", form.row.max}});
    if (form.takes_scale) own["scale"] = form.row.scale;
    if (given.contains(name)) own.update(given[name]);
    if (!own.is_null() && (given.contains(name) || !form.is_optional)) registers[name] = own;
  }
  // A register a line.
  std::string text = dump(root, 2);
  text.replace(text.size() - 2, 2, ",\n  \"registers\": {");
  for (const auto& each : registers.items())
    text += fmt::format("{}\n    \"{}\": {}", text.back() == '{' ? "" : ",", each.key(), dump(each.value()));
  return text + "\n  }\n}\n";
}

std::string plain_model_text(const Model& model, const Family& family) {
  Json root = model.document->root;
  for (const RegisterForm& form : forms_of(model, family)) {
    const Register& usual = form.row;
    const Register* own = model.map->find(usual.name);
    if (own == nullptr || own->access != Access::read_write || !form.takes_default) continue;
    const bool is_lowest = usual.is_signed() && usual.initial == usual.min;
    root["registers"][std::string(usual.name)]["default"] = usual.initial == usual.max ? own->max
                                                            : is_lowest                ? own->min
                                                                        : own->nearest_legal(usual.initial);
  }
  if (model.has_motor())
    root["motor"]["no_load_speed"] = std::max(model.motor.top_speed, model.motor.is_linear() ? 100.0 : 280.0);
  // More would pass the highest current limit that a servo can have.
  constexpr double most_amperes = 6;
  for (const char* key : {"stall_current", "running_current", "rest_current"}) {
    if (model.motor.stall_current > most_amperes && root["motor"].contains(key))
      root["motor"][key] = root["motor"][key].get<double>() * most_amperes / model.motor.stall_current;
  }
  return dump(root);
}

std::string source_of(const Model& model, std::string_view part) {
  return model.is_built_in
             ? model.document->root.value(Json::json_pointer(fmt::format("/sources/{}", part)), "")
             : "";
}

}  // namespace servosim
