// The registry of this layer.
#include "emulator/models/catalog.hpp"

#include "emulator/futaba/family.hpp"
#include "emulator/ics/family.hpp"
#include "emulator/sbus/family.hpp"

namespace servosim {
namespace {

constexpr std::array families{&futaba::family, &ics::family, &sbus::family};

}  // namespace

const Family& family_of(const Protocol& protocol) { return part_for(protocol, families, "devices"); }

const std::vector<const Model*>& all_models() {
  static const auto models = [] {
    std::vector<const Model*> all;
    for (const Family* family : families) all.insert(all.end(), family->models.begin(), family->models.end());
    return all;
  }();
  return models;
}

const Model& find_model(std::string_view name) {
  const std::string wanted = replaced(lower_case(name), ".", "");
  Words known;
  for (const Model* model : all_models()) {
    if (model->name == wanted) return *model;
    known.push_back(model->name);
  }
  throw InputError("{}", unknown_word("model", name, known));
}

}  // namespace servosim
