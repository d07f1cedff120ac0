#include "emulator/models/map_record.hpp"

#include "protocol/core/register_text.hpp"
#include "protocol/text/text.hpp"

namespace servosim {
namespace {

Record row_record(const Register& row, std::string_view address_key) {
  return {{"name", row.name},
          {std::string(address_key), row.address},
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

Record map_record(const Model& model) {
  Bytes defaults(model.map->size());
  model.map->store_defaults(defaults);
  Record map{{"model", model.name},
             {"title", model.title},
             {"protocol", lower_case(model.protocol->name)},
             {"size", model.map->size()},
             {"byte_order", model.map->order() == ByteOrder::low_first ? "little" : "big"},
             {"defaults", to_hex(defaults)}};
  Records registers;
  for (const Register& row : *model.map) registers.push_back(row_record(row, "address"));
  map.add("registers", registers);
  Records parameters;
  for (const Register& row : model.parameters) parameters.push_back(row_record(row, "sub_command"));
  if (!parameters.empty()) map.add("parameters", parameters);
  return map;
}

}  // namespace servosim
