#include "emulator/control/commands.hpp"
#include "emulator/fields/json.hpp"
#include "protocol/text/text_encoding.hpp"
#include "target.hpp"

using namespace servosim;

namespace {

Catalog catalog_of(std::string_view text) {
  Catalog catalog;
  const JsonFile file(text, "file");
  catalog.add({{&file, ""}});
  return catalog;
}

/// One of these requests switches any servo on, and sends it to a goal.
void drive(const Model& model, const Catalog& catalog) {
  Rig rig({.buses = {bus_of({model.name + ":1"}, "", catalog)}});
  for (const char* request :
       {"FA AF 01 00 24 01 01 01 24", "FA AF 01 03 1E 02 01 84 03 98", "81 59 6C", "A1 04"})
    execute(command::Send{parse_hex(request)}, rig);
  execute(command::Advance{200ms}, rig);
  const ServoStatus status = rig.bus().device(0).status().value_or(ServoStatus{});
  require(std::isfinite(status.position + status.effort + status.current + status.temperature),
          "the physics stays finite");
}

}  // namespace

void fuzz_one(ByteView bytes) {
  Catalog catalog;
  try {
    catalog = catalog_of(to_utf8(as_text(bytes)));
  } catch (const InputError& error) {
    return require(printable(error.what()) == error.what(), "an error is one line of text");
  }
  const Model& model = *catalog.find(catalog.names().back());
  const Family& family = family_of(*model.protocol);
  const std::string printed = model_file_text(model, family);
  require(model_file_text(*catalog_of(printed).find(model.name), family) == printed,
          "a model is read back as it was printed");
  drive(model, catalog);
}
