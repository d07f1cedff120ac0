#pragma once

#include "emulator/models/model_file.hpp"

namespace servosim {

const Family& family_of(const Protocol& protocol);
std::span<const Family* const> all_families();

struct TextFile {
  std::string name;
  std::string text;
};
/// Gives the model files that a path means. Throws InputError.
using ModelReader = std::vector<TextFile> (*)(const std::string& path);

/// The built-in models, which are read when they are first asked for, and a user's own.
/// A name is found in any letter case, and with or without its '-', '_', '.' and spaces.
class Catalog {
 public:
  explicit Catalog(ModelReader reader = nullptr) : reader_(reader) {}
  /// What all rigs of this process start from. Change it only before there are threads.
  static Catalog& usual();

  /// These add all or nothing, in any order of `like`, and throw InputError. A model may be added again
  /// unchanged.
  void add(const std::vector<ModelText>& texts);
  void add_files(const std::vector<std::string>& paths);
  /// Those of the member "models" of a rig or a scenario: paths relative to the file, and objects, which
  /// take the place of earlier models of their names.
  void add_listed_in(const JsonFile& file);

  /// Gives the user's models their family's usual settings. The tests of a driver count on those, and a
  /// default such as Reverse would make them accuse a correct driver.
  void make_plain();

  /// Null if there is none.
  std::shared_ptr<const Model> if_known(std::string_view name) const;
  /// Throws InputError.
  std::shared_ptr<const Model> find(std::string_view name) const;
  /// This reads none of them.
  Words names() const;
  std::vector<const Model*> all() const;

 private:
  std::vector<TextFile> read(const std::string& path) const;
  void add_files_and(const std::vector<TextFile>& files, std::vector<ModelText> texts);
  void add_one(const ModelText& text, const std::vector<ModelText>& batch, std::vector<std::string>& waiting);

  ModelReader reader_;
  std::vector<std::shared_ptr<const Model>> own_;
};

inline const Model& find_model(std::string_view name) { return *Catalog::usual().find(name); }

}  // namespace servosim
