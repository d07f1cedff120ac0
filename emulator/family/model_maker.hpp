#pragma once

#include "emulator/devices/model.hpp"
#include "emulator/fields/field.hpp"

namespace servosim {

/// A register as its family lays it out, and what a model file may change of it.
struct RegisterForm {
  Register row;
  int lowest = row.min;  ///< the widest range that the firmware can work with
  int highest = row.max;
  bool takes_default = true;
  bool takes_range = true;
  bool takes_scale = false;
  bool is_optional = false;  ///< a model has it only if its file names it
};

/// A map together with its rows.
inline std::shared_ptr<const RegisterMap> make_map(std::vector<Register> rows, int size, ByteOrder order,
                                                   unsigned variant = 0) {
  const auto kept = std::make_shared<const std::vector<Register>>(std::move(rows));
  return {new RegisterMap(*kept, size, order, variant), [kept](const RegisterMap* map) { delete map; }};
}

/// How a family turns a model file into a model. `traits` is the file's checked "firmware".
struct ModelMaker {
  std::string_view usual_model;
  Fields (&trait_fields)();
  /// In address order.
  std::vector<RegisterForm> (&registers)(const Record& traits, const Motor& motor);
  /// Completes `model`, which has all that the families share. Throws FieldError, whose key is a path in the
  /// file.
  std::shared_ptr<Model> (&finish)(Model model, std::vector<Register> rows, const Record& traits);
  /// The registers whose defaults tell its models apart.
  std::span<const std::string_view> telling_registers;
};

}  // namespace servosim
