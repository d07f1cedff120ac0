#pragma once

#include <map>
#include <nlohmann/json.hpp>
#include <string>

#include "emulator/fields/field.hpp"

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
Value value_of(const Json& json);
/// Throws FieldError unless it is an object.
Record record_of(const Json& object);
Json as_json(const Value& value);
Json as_json(const Record& record);

/// A parsed file, which can say where in it an error is.
class JsonFile {
 public:
  /// Throws InputError.
  JsonFile(std::string_view text, std::string name)
      : name_(std::move(name)), root(parse_json(text, name_, lines_.get())) {}
  /// Another document, whose parts have the places that they have in `file`.
  JsonFile(const JsonFile& file, Json other)
      : name_(file.name_), lines_(file.lines_), root(std::move(other)) {}

  const std::string& name() const { return name_; }
  int line_of(const std::string& pointer) const { return lines_->of(pointer); }

  /// Runs `action`, which reads what is at `pointer`, and puts "FILE:LINE: " before an error that has no
  /// place yet.
  template <typename Action>
  decltype(auto) at(const std::string& pointer, Action&& action) const {
    try {
      return action();
    } catch (const PlacedError&) {
      throw;
    } catch (const FieldError& error) {
      fail(error.key().empty() ? pointer : pointer + "/" + error.key(), error.what());
    } catch (const InputError& error) {
      fail(pointer, error.what());
    }
  }
  [[noreturn]] void fail(const std::string& pointer, std::string_view problem) const {
    throw PlacedError("{}:{}: {}", printable(name_), line_of(pointer), problem);
  }

  class PlacedError : public InputError {
    using InputError::InputError;
  };

 private:
  std::string name_;
  std::shared_ptr<JsonLines> lines_ = std::make_shared<JsonLines>();

 public:
  Json root;
};

}  // namespace servosim
