#include "emulator/control/map_json.hpp"

#include "emulator/control/values.hpp"
#include "protocol/core/register_text.hpp"
#include "protocol/text/text.hpp"

namespace servosim {
namespace {

Json row_json(const Register& row, std::string_view address_key) {
  return {{"name", row.name},
          {address_key, row.address},
          {"size", row.size},
          {"signed", row.is_signed()},
          {"access", access_name(row.access)},
          {"default", row.initial},
          {"min", row.min},
          {"max", row.max},
          {"scale", row.scale},
          {"unit", row.unit},
          {"meaning", row.meaning}};
}

}  // namespace

Json map_json(const Model& model) {
  Bytes defaults(model.map->size());
  model.map->store_defaults(defaults);
  Json map{{"model", model.name},
           {"title", model.title},
           {"protocol", lower_case(model.protocol->name)},
           {"size", model.map->size()},
           {"byte_order", model.map->order() == ByteOrder::low_first ? "little" : "big"},
           {"defaults", to_hex(defaults)}};
  for (const Register& row : *model.map) map["registers"].push_back(row_json(row, "address"));
  for (const Register& row : model.parameters) map["parameters"].push_back(row_json(row, "sub_command"));
  return map;
}

}  // namespace servosim
