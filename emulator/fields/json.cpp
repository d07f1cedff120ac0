#include "emulator/fields/json.hpp"

#include <set>

#include "protocol/text/input_error.hpp"
#include "protocol/text/text.hpp"

namespace servosim {
namespace {

/// The parser tells no positions, so the input counts the lines as it is read.
struct Progress {
  int line = 1;
  int line_of_last_comma = 1;
  int line_of_last_mark = 1;  ///< of the last character that was not white space
};

struct CountingIterator {
  using iterator_category = std::input_iterator_tag;
  using value_type = char;
  using difference_type = std::ptrdiff_t;
  using pointer = const char*;
  using reference = const char&;

  const char* at;
  Progress* progress;

  reference operator*() const { return *at; }
  bool operator==(const CountingIterator&) const = default;
  CountingIterator& operator++() {
    if (*at == '\n') ++progress->line;
    if (*at == ',') progress->line_of_last_comma = progress->line;
    if (static_cast<unsigned char>(*at) > ' ') progress->line_of_last_mark = progress->line;
    ++at;
    return *this;
  }
};

/// A first pass that enforces the limits before any memory is spent on the document.
class Checker final : public nlohmann::json_sax<Json> {
 public:
  Checker(Progress& progress, JsonLines* lines) : progress_(progress), lines_(lines) {}

  bool null() override { return value(); }
  bool boolean(bool /*flag*/) override { return value(); }
  bool number_integer(number_integer_t /*number*/) override { return value(); }
  bool number_unsigned(number_unsigned_t /*number*/) override { return value(); }
  bool number_float(number_float_t /*number*/, const string_t& /*text*/) override { return value(); }
  bool string(string_t& /*text*/) override { return value(); }
  bool binary(binary_t& /*bytes*/) override { return value(); }
  bool start_object(std::size_t /*size*/) override { return open(false); }
  bool start_array(std::size_t /*size*/) override { return open(true); }
  bool end_object() override { return close(); }
  bool end_array() override { return close(); }

  bool key(string_t& name) override {
    Level& level = levels_.back();
    if (!level.keys.insert(name).second) throw InputError("the key {} is given twice", in_quotes(name));
    if (level.keys.size() > most_json_keys)
      throw InputError("an object has more than {} keys", most_json_keys);
    level.member = name.substr(0, 64);
    record();
    return true;
  }

  bool parse_error(std::size_t /*at*/, const std::string& token,
                   const nlohmann::detail::exception& error) override {
    constexpr int number_overflow = 406;
    if (error.id == number_overflow) throw InputError("the number {} is not finite", in_quotes(token));
    std::string_view reason = error.what();
    reason.remove_prefix(reason.find(" - ") == std::string_view::npos ? 0 : reason.find(" - ") + 3);
    reason = reason.substr(0, reason.find("; last read"));
    const bool in_list = !levels_.empty() && levels_.back().is_array;
    if (reason.starts_with(in_list ? "unexpected ']'; expected '['" : "unexpected '}'; expected string")) {
      progress_.line_of_last_mark = progress_.line_of_last_comma;
      throw InputError("not valid JSON: remove the trailing comma before '{}'", in_list ? ']' : '}');
    }
    const std::string_view tail =
        std::string_view(token).substr(token.size() - std::min<std::size_t>(token.size(), 24));
    const std::string where = levels_.empty() || levels_.back().member.empty() || levels_.back().is_array
                                  ? ""
                                  : " after the key " + in_quotes(levels_.back().member);
    throw InputError("not valid JSON{}: {}, at {}", where, reason, in_quotes(tail));
  }

 private:
  struct Level {
    bool is_array = false;
    std::size_t items = 0;
    std::string member;
    std::set<std::string> keys;
  };

  bool value() {
    if (levels_.empty() || !levels_.back().is_array) return true;
    levels_.back().member = std::to_string(levels_.back().items++);
    record();
    return true;
  }

  bool open(bool is_array) {
    value();
    if (levels_.size() == deepest_json) throw InputError("nested more than {} levels deep", deepest_json);
    levels_.push_back({is_array});
    return true;
  }

  bool close() {
    levels_.pop_back();
    return true;
  }

  void record() {
    constexpr std::size_t deepest_place = 5;
    if (lines_ == nullptr || levels_.size() > deepest_place) return;
    std::string pointer;
    for (const Level& level : levels_) pointer += "/" + level.member;
    lines_->add(std::move(pointer), progress_.line_of_last_mark);
  }

  Progress& progress_;
  JsonLines* lines_;
  std::vector<Level> levels_;
};

}  // namespace

int JsonLines::of(std::string pointer) const {
  for (; !pointer.empty(); pointer.erase(pointer.rfind('/'))) {
    if (const auto found = lines_.find(pointer); found != lines_.end()) return found->second;
  }
  return 1;
}

Json parse_json(std::string_view text, std::string_view source, JsonLines* lines) {
  Progress progress;
  Checker checker(progress, lines);
  try {
    // The parser would take a NUL for the end, and pass over all that follows it.
    if (const auto nul = text.find('\0'); nul != std::string_view::npos) {
      progress.line_of_last_mark += static_cast<int>(std::ranges::count(text.substr(0, nul), '\n'));
      throw InputError("not valid JSON: it holds a NUL byte");
    }
    Json::sax_parse(CountingIterator{text.begin(), &progress}, CountingIterator{text.end(), &progress},
                    &checker, nlohmann::detail::input_format_t::json, true, true);
  } catch (const InputError& error) {
    if (source.empty()) throw;
    throw InputError("{}:{}: {}", printable(source), progress.line_of_last_mark, error.what());
  }
  return Json::parse(text, nullptr, true, true);
}

std::string dump(const Json& value, int indent) {
  return value.dump(indent, ' ', false, Json::error_handler_t::replace);
}

Value value_of(const Json& json) {
  if (json.is_boolean()) return json.get<bool>();
  if (json.is_string()) return json.get<std::string>();
  const bool is_huge = json.is_number_unsigned() && json.get<std::uint64_t>() > std::uint64_t{INT64_MAX};
  if (json.is_number_integer() && !is_huge) return json.get<long long>();
  if (json.is_number()) return json.get<double>();
  if (!json.is_array() || !std::ranges::all_of(json, &Json::is_object)) return Value::Other{dump(json)};
  Records records;
  for (const Json& item : json) records.push_back(record_of(item));
  return records;
}

Value parse_value(std::string_view json) { return value_of(parse_json(json)); }

Record record_of(const Json& object) {
  if (!object.is_object()) throw FieldError("", "expected a JSON object, not " + brief(dump(object)));
  Record record;
  for (const auto& member : object.items()) record.add(member.key(), value_of(member.value()));
  return record;
}

Json as_json(const Value& value) {
  return std::visit(
      []<typename Type>(const Type& held) -> Json {
        if constexpr (std::is_same_v<Type, Records>) {
          Json list = Json::array();
          for (const Record& record : held) list.push_back(as_json(record));
          return list;
        } else if constexpr (std::is_same_v<Type, Value::Other>) {
          return parse_json(held.json);
        } else {
          return held;
        }
      },
      value.variant());
}

Json as_json(const Record& record) {
  Json object = Json::object();
  for (const auto& [name, value] : record) object[name] = as_json(value);
  return object;
}

std::string json_text(const Value& value) { return dump(as_json(value)); }
std::string json_text(const Record& record, int indent) { return dump(as_json(record), indent); }

Value list_of_texts(const std::vector<std::string>& texts) { return Value::Other{dump(texts)}; }

Record parse_record(std::string_view json) { return record_of(parse_json(json)); }

}  // namespace servosim
