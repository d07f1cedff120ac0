#include "scenarios/runner/schema.hpp"

#include "emulator/fields/json.hpp"
#include "emulator/rig/rig_file.hpp"
#include "scenarios/runner/scenario.hpp"

namespace servosim {
namespace {

using Type = Field::Type;
using SchemaOf = Json (*)(const Field&);

Json any_of(std::initializer_list<Json> schemas) { return {{"anyOf", std::vector<Json>(schemas)}}; }
Json list_of(const Json& item) { return {{"type", "array"}, {"items", item}, {"minItems", 1}}; }
Json reference(std::string_view name) { return {{"$ref", fmt::format("#/definitions/{}", name)}}; }

Json value_schema(const Field& field) {
  switch (field.type) {
    case Type::number: {
      const Json number{{"type", "number"}, {"minimum", field.min}, {"maximum", field.max}};
      return field.takes_none ? any_of({number, {{"enum", {nullptr, "none"}}}}) : number;
    }
    case Type::integer: return {{"type", "integer"}, {"minimum", field.min}, {"maximum", field.max}};
    case Type::boolean: return {{"type", "boolean"}};
    case Type::choice: return {{"enum", field.choices}};
    case Type::duration:
      return {{"type", "string"}, {"pattern", "^ *[0-9.eE+-]+ *([nuµμmNUM]?[sS]|[mM][iI][nN]|[hH]) *$"}};
    case Type::device: return {{"type", Json::array({"integer", "string"})}};
    case Type::any: return Json::object();
    default: return {{"type", "string"}};
  }
}

/// In a step, "{name}" may stand for a value of `for_each`.
Json step_value_schema(const Field& field) {
  const bool takes_any_text = field.type == Type::text || field.type == Type::hex ||
                              field.type == Type::device || field.type == Type::any;
  return takes_any_text ? value_schema(field) : any_of({value_schema(field), reference("mark")});
}

Json object_schema(const Fields& fields, SchemaOf schema_of) {
  Json object{{"type", "object"}, {"additionalProperties", false}, {"properties", Json::object()}};
  for (const Field& field : fields) {
    Json& property = object["properties"][std::string(field.name)] = schema_of(field);
    property["description"] = field.help;
    if (field.required) object["required"].push_back(field.name);
  }
  return object;
}

Json wanted_schema(const Field& field) {
  if (field.type == Type::boolean) return any_of({step_value_schema(field), list_of(value_schema(field))});
  if (field.type == Type::number || field.type == Type::integer)
    return any_of({reference("number"), list_of(reference("number"))});
  if (field.type == Type::any) return any_of({{{"type", "array"}}, reference("contains")});
  const Json one = any_of({step_value_schema(field), reference("contains")});
  return any_of({one, list_of(one)});
}

Json step_schema(const Verb& command) {
  Json step = object_schema(command.fields + step_fields(), step_value_schema);
  step["properties"]["do"] = {{"const", command.name}, {"description", command.help}};
  const Json expect = reference(fmt::format("{}-expect", command.name));
  step["properties"]["expect"].update(any_of({expect, list_of(expect)}));
  return {{"if", {{"properties", {{"do", {{"const", command.name}}}}}}}, {"then", step}};
}

/// null takes away what the model that it is like has.
Json part_schema(const Fields& fields) {
  Json part = object_schema(fields, [](const Field& field) { return any_of({value_schema(field), {{"type", "null"}}}); });
  part.erase("required");
  part["type"] = {"object", "null"};
  return part;
}

Json model_object_schema() {
  Json model = object_schema(model_fields(), value_schema);
  Json& keys = model["properties"];
  for (const std::string_view part : model_parts) keys[std::string(part)].update(part_schema(model_part_fields(part)));
  Fields traits;
  for (const Family* family : all_families()) {
    if (family->model_maker == nullptr) continue;
    traits = traits + family->model_maker->trait_fields();
    keys["protocol"]["enum"].push_back(lower_case(family->protocol->name));
  }
  keys["firmware"].update(part_schema(traits));
  keys["registers"].update({{"type", {"object", "null"}}, {"additionalProperties", part_schema(register_fields())}});
  keys["model"]["pattern"] = "^[A-Za-z0-9][A-Za-z0-9._-]{0,39}$";
  model["anyOf"] = {{{"required", Json::array({"like"})}}, {{"required", {"protocol", "motor"}}}};
  return model;
}

Json top_level_schema(std::string_view title, const Fields& fields) {
  const auto with_devices = [](const Fields& own) {
    Json object = object_schema(own, value_schema);
    object["properties"]["echo"]["enum"].insert(object["properties"]["echo"]["enum"].end(), {true, false});
    if (object["properties"].contains("devices"))
      object["properties"]["devices"].update(list_of({{"type", "string"}}));
    return object;
  };
  Json schema{{"$schema", "http://json-schema.org/draft-07/schema#"}, {"title", title}};
  schema.update(with_devices(fields));
  schema["properties"]["buses"].update(list_of(with_devices(bus_fields())));
  schema["properties"]["buses"]["maxItems"] = Clock::most_buses;
  const Json model = any_of({{{"type", "string"}}, reference("model")});
  schema["properties"]["models"].update(any_of({model, {{"type", "array"}, {"items", model}}}));
  schema["definitions"]["model"] = model_object_schema();
  return schema;
}

}  // namespace

std::string rig_schema() { return dump(top_level_schema("servosim rig", rig_fields()), 1) + "\n"; }

std::string model_schema() {
  Json schema{{"$schema", "http://json-schema.org/draft-07/schema#"}, {"title", "servosim model"}};
  schema.update(model_object_schema());
  return dump(schema, 1) + "\n";
}

std::string scenario_schema() {
  Json schema = top_level_schema("servosim scenario", scenario_fields());
  Json definitions{{"number", any_of({{{"type", "number"}},
                                      reference("mark"),
                                      object_schema(fields_of<NumberMatcher>(), step_value_schema)})},
                   {"mark", {{"type", "string"}, {"pattern", R"(^\{.+\}$)"}}},
                   {"contains", object_schema(fields_of<TextMatcher>(), value_schema)}};
  Json step{{"type", "object"}, {"required", Json::array({"do"})}};
  for (const Verb& verb : step_verbs()) {
    step["properties"]["do"]["enum"].push_back(verb.name);
    step["allOf"].push_back(step_schema(verb));
    definitions[fmt::format("{}-expect", verb.name)] =
        object_schema(verb.answers + common_answers(), wanted_schema);
  }
  for (const char* key : {"devices", "buses", "rig"})
    schema["oneOf"].push_back({{"required", Json::array({key})}});
  schema["properties"]["for_each"].update(list_of({{"type", Json::array({"string", "object"})}}));
  schema["properties"]["steps"].update(list_of(step));
  schema["definitions"].update(definitions);
  return dump(schema, 1) + "\n";
}

}  // namespace servosim
