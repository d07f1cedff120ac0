#include "outline.hpp"

#include <algorithm>
#include <optional>

#include "protocol/text.hpp"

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

class Scanner {
 public:
  explicit Scanner(std::string_view source) : code_(code_of(source)) {}

  std::vector<Function> scan() {
    for (at_ = 0; at_ < code_.size(); ++at_) {
      const char letter = code_[at_];
      if (letter == '#') {
        take_directive();
      } else if (std::isspace(static_cast<unsigned char>(letter)) == 0) {
        take(letter);
      }
    }
    return std::move(functions_);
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
    if (depth_ == 0 && (letter == '}' || letter == ';')) start_ = npos;
  }

  void note_function(bool is_defined) {
    const std::string_view head = std::string_view(code_).substr(start_, at_ - start_);
    const auto name = head.find('#') == npos ? function_name(head) : std::nullopt;
    if (!name) return;
    Function& function =
        functions_.emplace_back(Function{*name, without_defaults(head) + ";", start_, is_defined});
    for (const Condition& condition : conditions_) function.conditions.push_back(condition.directives);
  }

  std::string code_;
  std::size_t at_ = 0;
  std::size_t start_ = npos;
  int depth_ = 0;
  int parentheses_ = 0;
  std::vector<Condition> conditions_;
  std::vector<Function> functions_;
};

}  // namespace

std::vector<Function> functions_in(std::string_view source) { return Scanner(source).scan(); }

}  // namespace servosim::ino
