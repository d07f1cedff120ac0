// A model as JSON.
#pragma once

#include "emulator/family/family.hpp"

namespace servosim {

class JsonFile;

/// The keys of a model file, and of each of its objects.
Fields model_fields();
Fields model_part_fields(std::string_view key);
inline constexpr auto model_parts = std::to_array<std::string_view>({"motor", "supply", "pulses", "sources"});
Fields register_fields();

/// A model's own text: a whole file, or an object in a rig or a scenario.
struct ModelText {
  const JsonFile* file;
  std::string place;

  /// Checks the top level. Both throw InputError.
  std::string name() const;
  std::optional<std::string> like() const;
};

/// `parent` is the model that it is like, if any. Throws InputError, which starts with "FILE:LINE: ".
std::shared_ptr<Model> read_model(const ModelText& text, const Model* parent,
                                  std::span<const Family* const> families);

/// A file that makes the same model, with no `like`, and with every register that can be changed.
std::string model_file_text(const Model& model, const Family& family);
/// The same with its family's usual settings, as far as its ranges allow, and a motor that is neither slow
/// nor huge.
std::string plain_model_text(const Model& model, const Family& family);
/// Where a model's "motor", "currents", "supply" or "settings" come from; empty if it does not say.
std::string source_of(const Model& model, std::string_view part);

}  // namespace servosim
