#pragma once

#include <memory>
#include <string>

namespace servosim {

class JsonFile;

inline constexpr std::size_t most_listed_variants = 64;
inline constexpr std::size_t most_swept_variants = 10'000;

/// The scenarios that a file with `for_each` stands for. All of it throws InputError.
class Variants {
 public:
  explicit Variants(JsonFile&& file);

  std::size_t size() const { return size_; }
  /// The file, with the values of one variant filled in.
  JsonFile at(std::size_t index) const;
  /// Those values, as "ambient=40, volts=7.2".
  std::string values_text(std::size_t index) const;

 private:
  std::shared_ptr<const JsonFile> file_;
  std::size_t size_ = 1;
};

}  // namespace servosim
