#include "scenarios/runner/schema.hpp"

#include <nlohmann/json.hpp>

#include "scenarios/runner/expectation.hpp"
#include "scenarios/runner/steps.hpp"

namespace servosim {
namespace {

using Type = Field::Type;
using SchemaOf = Json (*)(const Field&);

Json any_of(std::initializer_list<Json> schemas) { return {{"anyOf", std::vector<Json>(schemas)}}; }
Json list_of(const Json& item) { return {{"type", "array"}, {"items", item}, {"minItems", 1}}; }
Json reference(std::string_view name) { return {{"$ref", fmt::format("#/definitions/{}", name)}}; }

Json value_schema(const Field& field) {
  switch (field.type) {
    case Type::number: return {{"type", "number"}, {"minimum", field.min}, {"maximum", field.max}};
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
  if (field.type == Type::boolean) return any_of({value_schema(field), list_of(value_schema(field))});
  if (field.type == Type::number || field.type == Type::integer)
    return any_of({reference("number"), list_of(reference("number"))});
  if (field.type == Type::any) return any_of({{{"type", "array"}}, reference("contains")});
  const Json one = any_of({value_schema(field), reference("contains")});
  return any_of({one, list_of(one)});
}

Json step_schema(const Command& command) {
  Json step = object_schema(command.fields + step_fields(), value_schema);
  step["properties"]["do"] = {{"const", command.name}, {"description", command.help}};
  const Json expect = reference(fmt::format("{}-expect", command.name));
  step["properties"]["expect"].update(any_of({expect, list_of(expect)}));
  return {{"if", {{"properties", {{"do", {{"const", command.name}}}}}}}, {"then", step}};
}

}  // namespace

std::string scenario_schema() {
  Json schema{{"$schema", "http://json-schema.org/draft-07/schema#"}, {"title", "servosim scenario"}};
  schema.update(object_schema(scenario_fields(), value_schema));
  Json definitions{
      {"number", any_of({{{"type", "number"}}, object_schema(number_matcher_fields(), value_schema)})},
      {"contains", object_schema(text_matcher_fields(), value_schema)}};
  Json step{{"type", "object"}, {"required", Json::array({"do"})}};
  for (const Command& command : step_commands()) {
    step["properties"]["do"]["enum"].push_back(command.name);
    step["allOf"].push_back(step_schema(command));
    definitions[fmt::format("{}-expect", command.name)] =
        object_schema(command.answers + common_answers(), wanted_schema);
  }
  schema["properties"]["echo"]["enum"].insert(schema["properties"]["echo"]["enum"].end(), {true, false});
  schema["properties"]["devices"].update(list_of({{"type", "string"}}));
  schema["properties"]["steps"].update(list_of(step));
  schema["definitions"] = definitions;
  return dump(schema, 1) + "\n";
}

}  // namespace servosim
