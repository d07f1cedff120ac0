#include "outline.hpp"

#include <algorithm>
#include <functional>
#include <optional>
#include <utility>

#include "protocol/text/text.hpp"

namespace servosim::ino {
namespace {

constexpr auto npos = std::string_view::npos;

bool is_in_name(char letter) {
  return std::isalnum(static_cast<unsigned char>(letter)) != 0 || letter == '_' || (letter & 0x80) != 0;
}

/// The end of the comment or literal that starts at `at`, or `at` if none does.
std::size_t end_of_text(std::string_view source, std::size_t at) {
  const auto after = [&](std::string_view mark, std::size_t from) {
    return std::min(source.find(mark, from), source.size() - mark.size()) + mark.size();
  };
  const std::string_view rest = source.substr(at);
  if (rest.starts_with("//")) return std::min(source.find('\n', at), source.size());
  if (rest.starts_with("/*")) return after("*/", at + 2);
  if (rest.starts_with("R\"") && rest.find('(') <= 18)
    return after(")" + std::string(rest.substr(2, rest.find('(') - 2)) + '"', at + 2);
  const bool parts_digits =
      rest[0] == '\'' && at > 0 && std::isxdigit(static_cast<unsigned char>(source[at - 1])) != 0;
  if ((rest[0] != '"' && rest[0] != '\'') || parts_digits) return at;
  std::size_t end = at + 1;
  while (end < source.size() && source[end] != rest[0] && source[end] != '\n')
    end += source[end] == '\\' ? 2 : 1;
  return std::min(end + 1, source.size());
}

/// The same length, with spaces for comments and literals.
std::string code_of(std::string_view source) {
  std::string code(source);
  for (std::size_t at = 0; at < source.size();) {
    const std::size_t end = end_of_text(source, at);
    const bool is_linkage = source.substr(at, end - at) == "\"C\"";
    for (std::size_t i = at; i < end && !is_linkage; ++i) code[i] = code[i] == '\n' ? '\n' : ' ';
    at = std::max(end, at + 1);
  }
  return code;
}

std::string without_defaults(std::string_view head) {
  std::string text;
  int depth = 0;
  bool in_default = false;
  for (const char letter : head) {
    if (letter == ')' || letter == '}') --depth;
    in_default =
        depth == 1 && letter == '=' ? true : in_default && depth > 0 && !(depth == 1 && letter == ',');
    if (letter == '(' || letter == '{') ++depth;
    const bool is_blank = std::isspace(static_cast<unsigned char>(letter)) != 0;
    if (!in_default && !(is_blank && text.ends_with(' '))) text += is_blank ? ' ' : letter;
  }
  return std::string(trimmed(text));
}

/// The name, if `head` is that of a free function: not of a member, an operator, a variable or a macro such
/// as ISR.
std::optional<std::string> function_name(std::string_view head) {
  std::size_t open = head.find('(');
  while (open != npos && trimmed(head.substr(0, open)).ends_with("__attribute__"))
    open = head.find('(', head.find("))", open));
  if (open == npos) return std::nullopt;
  const std::string_view before = trimmed(head.substr(0, open));
  const auto length = static_cast<std::size_t>(std::find_if_not(before.rbegin(), before.rend(), is_in_name) -
                                               before.rbegin());
  const std::string_view type = trimmed(before.substr(0, before.size() - length));
  const bool is_variable = type.find('=') != npos && !type.starts_with("template");
  if (length == 0 || type.empty() || is_variable || type.ends_with(':') || type.ends_with('~') ||
      before.find("operator") != npos)
    return std::nullopt;
  return std::string(before.substr(before.size() - length));
}

/// Calls `visit` with each name, and the first thing after it that is no space.
void for_each_name(std::string_view code, const std::function<void(std::string_view, char)>& visit) {
  for (auto start = code.begin(); (start = std::find_if(start, code.end(), is_in_name)) != code.end();) {
    const auto end = std::find_if_not(start, code.end(), is_in_name);
    const std::string_view rest = trimmed({end, code.end()});
    visit({start, end}, rest.empty() ? ' ' : rest.front());
    start = end;
  }
}

class Scanner {
 public:
  explicit Scanner(std::string_view source) : code_(code_of(source)) {}

  Outline scan() {
    for (at_ = 0; at_ < code_.size(); ++at_) {
      const char letter = code_[at_];
      if (letter == '#') {
        take_directive();
      } else if (std::isspace(static_cast<unsigned char>(letter)) == 0) {
        take(letter);
      }
    }
    return std::move(outline_);
  }

 private:
  struct Condition {
    std::string directives;
    int depth;  ///< each branch starts with the braces that were open at the #if
  };

  void take_directive() {
    const std::size_t start = at_;
    while (at_ < code_.size() && (code_[at_] != '\n' || code_[at_ - 1] == '\\')) ++at_;
    const std::string line = code_.substr(start, at_ - start) + "\n";
    const std::string_view name = trimmed(std::string_view(line).substr(1));
    if (name.starts_with("if")) conditions_.push_back({line, depth_});
    if (name.starts_with("el") && !conditions_.empty()) {
      conditions_.back().directives += line;
      depth_ = conditions_.back().depth;
    }
    if (name.starts_with("endif") && !conditions_.empty()) conditions_.pop_back();
    if (depth_ == 0 && parentheses_ == 0) start_ = npos;
  }

  void take(char letter) {
    if (depth_ == 0 && start_ == npos) start_ = at_;
    if (depth_ == 0) parentheses_ += letter == '(' ? 1 : letter == ')' ? -1 : 0;
    if (parentheses_ > 0) return;
    if (depth_ == 0 && (letter == '{' || letter == ';')) note_function(letter == '{');
    depth_ = std::max(depth_ + (letter == '{' ? 1 : letter == '}' ? -1 : 0), 0);
    if (depth_ > 0 || (letter != '}' && letter != ';')) return;
    if (!std::exchange(is_in_function_, false)) note_global();
    start_ = npos;
  }

  void note_global() {
    // A directive in the middle of a definition hides where it starts.
    if (start_ == npos) return;
    const std::string_view text = std::string_view(code_).substr(start_, at_ - start_ + 1);
    const std::size_t value = text.find_first_of("(=");
    if (value == npos || text.find('{') < value) return;
    Global& global = outline_.globals.emplace_back(Global{start_, !conditions_.empty()});
    for_each_name(text.substr(value), [&](std::string_view name, char next) {
      if (next != '(') global.names.emplace_back(name);
    });
  }

  void note_function(bool is_defined) {
    const std::string_view head = std::string_view(code_).substr(start_, at_ - start_);
    const auto name = head.find('#') == npos ? function_name(head) : std::nullopt;
    is_in_function_ = is_defined && !trimmed(head).ends_with('=');
    if (!name) return;
    Function& function =
        outline_.functions.emplace_back(Function{*name, without_defaults(head) + ";", start_, is_defined});
    for (const Condition& condition : conditions_) function.conditions.push_back(condition.directives);
  }

  std::string code_;
  std::size_t at_ = 0;
  std::size_t start_ = npos;
  int depth_ = 0;
  int parentheses_ = 0;
  std::vector<Condition> conditions_;
  Outline outline_;
  bool is_in_function_ = false;
};

}  // namespace

Outline outline_of(std::string_view source) { return Scanner(source).scan(); }

bool has_plain_types(std::string_view prototype) {
  static const Words plain = split(
      "void bool boolean char byte word short int long unsigned signed float double size_t const "
      "int8_t uint8_t int16_t uint16_t int32_t uint32_t String Stream Print HardwareSerial",
      ' ');
  bool is_plain = true;
  for_each_name(prototype, [&](std::string_view name, char next) {
    const bool is_declared_here = next == '(' || next == ')' || next == ',';
    is_plain = is_plain && (is_declared_here || std::ranges::count(plain, name) > 0);
  });
  return is_plain;
}

}  // namespace servosim::ino
