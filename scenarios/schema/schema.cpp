// A schema says all that can be known from the file alone. What depends on the rig, such as whether a device
// exists, only the program can check.
#include "scenarios/schema/schema.hpp"

#include "emulator/control/answers.hpp"
#include "emulator/fields/json.hpp"
#include "emulator/rig/rig_file.hpp"
#include "scenarios/runner/for_each.hpp"
#include "scenarios/runner/scenario.hpp"
#include "scenarios/schema/text_patterns.hpp"

namespace servosim {
namespace {

using Type = Field::Type;
using SchemaOf = Json (*)(const Field&);

Json any_of(std::initializer_list<Json> schemas) { return {{"anyOf", std::vector<Json>(schemas)}}; }
Json list_of(const Json& item, int least = 1) {
  return {{"type", "array"}, {"items", item}, {"minItems", least}};
}
Json reference(std::string_view name) { return {{"$ref", fmt::format("#/definitions/{}", name)}}; }
Json text_like(const std::string& pattern) { return {{"type", "string"}, {"pattern", pattern}}; }
Json having(const Words& keys) { return {{"required", keys}}; }
Json where(std::string_view key, const Json& value) {
  return {{"properties", {{key, {{"const", value}}}}}, {"required", Words{key}}};
}
Json only_keys(const Words& keys) { return {{"propertyNames", {{"enum", keys}}}}; }
Json if_then(const Json& condition, const Json& then) { return {{"if", condition}, {"then", then}}; }

Json object_schema(const Fields& fields, SchemaOf schema_of) {
  Json object{{"type", "object"}, {"additionalProperties", false}, {"properties", Json::object()}};
  for (const Field& field : fields) {
    Json& property = object["properties"][std::string(field.name)] = schema_of(field);
    if (!field.help.empty()) property["description"] = field.help;
    if (field.required) object["required"].push_back(field.name);
  }
  return object;
}

Json value_schema(const Field& field) {
  const Json number{{"type", field.type == Type::integer ? "integer" : "number"},
                    {"minimum", field.min},
                    {"maximum", field.max}};
  if (field.takes_curve) return any_of({number, reference("curve")});
  switch (field.type) {
    case Type::number:
    case Type::integer: return field.takes_none ? any_of({number, {{"enum", {nullptr, "none"}}}}) : number;
    case Type::boolean: return {{"type", "boolean"}};
    case Type::choice: return {{"enum", field.choices}};
    case Type::duration: return reference("duration");
    case Type::hex: return reference("hex");
    case Type::device: return {{"type", Json::array({"integer", "string"})}};
    case Type::any:
      return field.item_fields == nullptr ? Json::object()
                                          : list_of(object_schema(field.item_fields(), value_schema), 0);
    default: return {{"type", "string"}};
  }
}

/// With `for_each`, any text that holds "{name}" may stand for a value.
Json or_mark(const Json& schema) { return any_of({schema, reference("mark")}); }

Json step_value_schema(const Field& field) {
  if (field.item_fields != nullptr)
    return or_mark(list_of(object_schema(field.item_fields(), step_value_schema), 0));
  if (field.name == "except") return or_mark(text_like(pattern::list_of(rule::names())));
  return field.type == Type::text || field.type == Type::device || field.type == Type::any
             ? value_schema(field)
             : or_mark(value_schema(field));
}

Json wanted_schema(const Field& field);

Json pattern_schema(const Fields& answers) {
  Json pattern = object_schema(answers, wanted_schema);
  pattern["minProperties"] = 1;
  return pattern;
}

Json wanted_schema(const Field& field) {
  if (field.type == Type::any)
    return or_mark(any_of({list_of(pattern_schema(finding_fields()), 0), reference("contains")}));
  const bool is_number = field.type == Type::number || field.type == Type::integer;
  const Json plain = field.type == Type::hex ? reference("hex-pattern") : value_schema(field);
  const Json one = field.type == Type::boolean ? or_mark(plain)
                                               : any_of({plain,
                                                         reference(is_number                 ? "range"
                                                                   : field.type == Type::hex ? "contains-hex"
                                                                                             : "contains"),
                                                         reference("mark")});
  return any_of({one, list_of(one)});
}

Json fault_rules(const Words& also_allowed) {
  Json rules = Json::array({{{"not", having({"hex", "length"})}}});
  for (std::size_t kind = 0; kind < Fault::kind_names.size(); ++kind) {
    Words keys = own_fields(static_cast<Fault::Kind>(kind));
    keys.insert(keys.end(), {"do", "kind", "bus", "device", "skip", "times", "probability", "after"});
    keys.insert(keys.end(), also_allowed.begin(), also_allowed.end());
    rules.push_back(if_then(where("kind", Fault::kind_names.at(kind)), only_keys(keys)));
  }
  return {{"allOf", rules}};
}

/// What ties a step's fields together.
Json step_rules(std::string_view verb) {
  const Words common = names_of(step_fields());
  Json rules = Json::object();
  if (verb == "input" || verb == "output") return {{"not", where(verb == "input" ? "text" : "contains", "")}};
  if (verb == "until" || verb == "always") return having({"expect"});
  for (const Operation& operation : verb == "call" ? operations() : std::vector<Operation>{}) {
    Words keys = common;
    for (const Words& more : {operation.needed, operation.optional, Words{"do", "op", "bus"}})
      keys.insert(keys.end(), more.begin(), more.end());
    rules["allOf"].push_back(
        if_then(where("op", operation.name), {{"allOf", {having(operation.needed), only_keys(keys)}}}));
  }
  if (verb != "set" && verb != "fault") return rules;
  if (verb == "fault") rules = fault_rules(common);
  for (const Field& field : verb == "set" ? fields_of<WorldChange>() : Fields{})
    rules["anyOf"].push_back(having({field.name}));
  // A step that expects to be refused may ask for what cannot be done.
  const Json refused = {{"type", "object"}, {"allOf", Json::array({where("ok", false)})}};
  return any_of(
      {rules,
       {{"required", Words{"expect"}},
        {"properties", {{"expect", any_of({refused, {{"type", "array"}, {"contains", refused}}})}}}}});
}

Json step_schema(const Verb& verb) {
  Json step = object_schema(verb.fields + step_fields(), step_value_schema);
  step["properties"]["do"] = {{"const", verb.name}, {"description", verb.help}};
  const Json expect = reference(fmt::format("{}-expect", verb.name == "always" ? "get" : verb.name));
  step["properties"]["expect"].update(any_of({expect, list_of(expect), reference("mark")}));
  step.update(step_rules(verb.name));
  return if_then(where("do", verb.name), step);
}

/// null takes away what the model that it is like has.
Json part_schema(const Fields& fields) {
  Json part = object_schema(fields, [](const Field& field) {
    return field.required ? value_schema(field) : any_of({value_schema(field), {{"type", "null"}}});
  });
  part.erase("required");
  part["type"] = {"object", "null"};
  return part;
}

Json model_object_schema() {
  Json model = object_schema(model_fields(), value_schema);
  Json& keys = model["properties"];
  for (const std::string_view part : model_parts)
    keys[std::string(part)].update(part_schema(model_part_fields(part)));
  Fields traits;
  Words registers;
  for (const Family* family : all_families()) {
    if (family->model_maker == nullptr) continue;
    traits = traits + family->model_maker->trait_fields();
    keys["protocol"]["enum"].push_back(lower_case(family->protocol->name));
  }
  for (const std::string_view name : Catalog().names()) {
    for (const Register& row : *Catalog().find(name)->map) {
      if (row.access != Access::calibration && std::ranges::count(registers, row.name) == 0)
        registers.push_back(row.name);
    }
  }
  keys["firmware"].update(part_schema(traits));
  keys["registers"].update(
      {{"type", {"object", "null"}}, {"additionalProperties", part_schema(register_fields())}});
  keys["registers"].update(only_keys(registers));
  keys["model"]["pattern"] = "^[A-Za-z0-9][A-Za-z0-9._-]{0,39}$";
  keys["motor"]["type"] = "object";
  for (const char* key : {"stall_torque", "no_load_speed", "stall_current"})
    keys["motor"]["properties"][key]["type"] = "number";
  model["anyOf"] = {having({"like"}),
                    {{"required", {"protocol", "motor"}}, {"properties", {{"motor", having({"voltage"})}}}}};
  return model;
}

Json option_schema(const Field& field) {
  if (field.name == "echo") return {{"enum", {"on", "off", true, false}}};
  if (field.name == "usb") return text_like(pattern::usb());
  if (field.name == "devices") return list_of(any_of({reference("device"), reference("mark")}));
  if (field.name == "fault")
    return any_of(
        {reference("fault"),
         list_of(any_of({reference("fault"),
                         list_of({{"type", "object"}, {"allOf", Json::array({reference("fault")})}}, 0)}),
                 0)});
  if (field.name == "models")
    return any_of({{{"type", "string"}},
                   reference("model"),
                   list_of(any_of({{{"type", "string"}}, reference("model")}), 0)});
  if (field.name == "buses") {
    Json buses = list_of(object_schema(bus_fields(), option_schema));
    buses["items"]["properties"]["name"].update(
        any_of({text_like(fmt::format("^[A-Za-z0-9_-]{{1,{}}}$", longest_bus_name)), reference("mark")}));
    buses["maxItems"] = Clock::most_buses;
    return buses;
  }
  const bool is_path =
      field.type == Type::text && std::ranges::count(names_of(all_options()), field.name) > 0;
  return is_path ? Json{{"type", "string"}, {"minLength", 1}} : step_value_schema(field);
}

Json whole_schema(std::string_view title, const Json& top_level, bool has_rig) {
  Json schema{{"$schema", "http://json-schema.org/draft-07/schema#"}, {"title", title}};
  schema.update(top_level);
  Json& definitions = schema["definitions"] = {{"duration", text_like(pattern::duration())}};
  if (!has_rig) return schema;
  Json fault = object_schema(fields_of<FaultRequest>(), step_value_schema);
  fault["properties"]["do"] = Json::object();
  fault.update(fault_rules({}));
  definitions.update({{"mark", false},
                      {"hex", text_like(pattern::hex(false))},
                      {"device", text_like(pattern::device())},
                      {"fault", any_of({text_like(pattern::fault()), fault, reference("mark")})},
                      {"model", model_object_schema()}});
  return schema;
}

}  // namespace

std::string rig_schema() {
  return dump(whole_schema("servosim rig", object_schema(rig_fields(), option_schema), true), 1) + "\n";
}

std::string model_schema() {
  return dump(whole_schema("servosim model", model_object_schema(), false), 1) + "\n";
}

std::string scenario_schema() {
  Json schema = whole_schema("servosim scenario", object_schema(scenario_fields(), option_schema), true);
  const auto matcher = [](const Fields& fields, SchemaOf schema_of) {
    Json object = object_schema(fields, schema_of);
    object["minProperties"] = 1;
    return object;
  };
  Json& definitions = schema["definitions"];
  definitions.update(
      {{"mark", text_like(pattern::mark)},
       {"hex-pattern", text_like(pattern::hex(true))},
       {"range", matcher(fields_of<NumberMatcher>(), step_value_schema)},
       {"contains", matcher(fields_of<TextMatcher>(),
                            [](const Field&) {
                              return Json{{"type", "string"}, {"minLength", 1}};
                            })},
       {"contains-hex", matcher(fields_of<TextMatcher>(), [](const Field&) {
          return or_mark({{"minLength", 1}, {"allOf", Json::array({reference("hex-pattern")})}});
        })}});
  const Json point{
      {"type", "array"}, {"items", or_mark({{"type", "number"}})}, {"minItems", 2}, {"maxItems", 2}};
  definitions["curve"] = {
      {"type", "object"},
      {"additionalProperties", false},
      {"required", Words{"by", "points"}},
      {"properties",
       {{"by", or_mark({{"enum", Words{"position", "time"}}})}, {"points", or_mark(list_of(point))}}}};
  definitions["range"]["dependencies"] = {{"near", Words{"within"}}, {"within", Words{"near"}}};
  Json step{{"type", "object"}, {"required", Words{"do"}}};
  for (const Verb& verb : step_verbs()) {
    step["properties"]["do"]["enum"].push_back(verb.name);
    step["allOf"].push_back(step_schema(verb));
    definitions[fmt::format("{}-expect", verb.name)] = pattern_schema(verb.answers + common_answers());
  }
  schema["oneOf"] = {having({"devices"}), having({"buses"}), having({"rig"})};
  const Json values{
      {"type", "object"}, {"minProperties", 1}, {"properties", {{"model", {{"type", "string"}}}}}};
  Json listed = list_of(any_of({{{"type", "string"}}, values}));
  listed["maxItems"] = most_listed_variants;
  const Json swept{
      {"type", "object"}, {"minProperties", 1}, {"additionalProperties", list_of(Json::object())}};
  schema["properties"]["for_each"].update(any_of({listed, swept}));
  schema["properties"]["steps"].update(list_of(step));
  // Without `for_each`, a mark is only text.
  const Json deeper = reference("no-marks");
  Json free_text = Json::object();
  for (const char* key :
       {"name", "description", "why", "cause", "contains", "lacks", "stdout", "stderr", "text", "error",
        "message", "models", "as", "link", "control", "state", "record", "html", "rig"})
    free_text[key] = true;
  free_text["hex"] = {{"not", reference("mark")}, {"items", deeper}, {"additionalProperties", deeper}};
  definitions["no-marks"] = {{"not", reference("mark")},
                             {"items", deeper},
                             {"properties", free_text},
                             {"additionalProperties", deeper}};
  schema.update({{"if", having({"for_each"})}, {"else", deeper}});
  return dump(schema, 1) + "\n";
}

}  // namespace servosim
