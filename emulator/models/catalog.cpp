#include "emulator/models/catalog.hpp"

#include "emulator/futaba/lj9da41.hpp"
#include "emulator/futaba/rs301cr.hpp"
#include "emulator/futaba/rs302cd.hpp"
#include "emulator/futaba/rs305cr.hpp"
#include "emulator/futaba/rs405cb.hpp"
#include "emulator/ics/models.hpp"
#include "protocol/text/input_error.hpp"
#include "protocol/text/text.hpp"

namespace servosim {

std::span<const Model* const> all_models() {
  static constexpr auto models =
      std::to_array<const Model*>({&futaba::rs305cr, &futaba::rs405cb, &futaba::lj9da41, &ics::ics35,
                                   &ics::ics36, &ics::ics35_generic, &futaba::rs301cr, &futaba::rs302cd});
  return models;
}

const Model& find_model(std::string_view name) {
  std::string wanted = lower_case(name);
  if (wanted.starts_with("ics3.")) wanted.erase(4, 1);
  Words known;
  for (const Model* model : all_models()) {
    if (model->name == wanted) return *model;
    known.push_back(model->name);
  }
  throw InputError("{}", unknown_word("model", name, known));
}

}  // namespace servosim
