#pragma once

#include <map>
#include <nlohmann/json_fwd.hpp>
#include <string>

namespace servosim {

using Json = nlohmann::ordered_json;

inline constexpr std::size_t deepest_json = 32;
inline constexpr std::size_t most_json_keys = 256;

/// The line on which each key or array item starts, by JSON pointer.
class JsonLines {
 public:
  void add(std::string pointer, int line) { lines_.emplace(std::move(pointer), line); }
  /// Of `pointer`, or else of the nearest thing that holds it.
  int of(std::string pointer) const;

 private:
  std::map<std::string, int> lines_;
};

/// Reads UTF-8 JSON in which comments are allowed. A repeated key is an error, since one of the two would be
/// lost. Throws InputError, which starts with "SOURCE:LINE: " unless `source` is empty.
Json parse_json(std::string_view text, std::string_view source = {}, JsonLines* lines = nullptr);

/// One line, whatever bytes the strings hold; or indented by `indent`.
std::string dump(const Json& value, int indent = -1);
/// For a message: safe on a terminal, and shortened if long.
std::string brief(const Json& value);

}  // namespace servosim
