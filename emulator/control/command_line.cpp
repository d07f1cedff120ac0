#include "emulator/control/command_line.hpp"

#include <nlohmann/json.hpp>

#include "emulator/control/commands.hpp"

namespace servosim {
namespace {

Json request_in(std::string_view verb, const Words& arguments) {
  std::vector<std::string> assignments = with_hex_joined(arguments);
  const Fields& fields = find_command(control_commands(), verb).fields;
  // "get 1" is too natural to refuse.
  const bool starts_with_device = !assignments.empty() && assignments[0].find('=') == std::string::npos &&
                                  !fields.empty() && fields[0].type == Field::Type::device &&
                                  std::ranges::count(names_of(fields), assignments[0]) == 0;
  if (starts_with_device) assignments[0].insert(0, "device=");
  return request_from_words(verb, {assignments.begin(), assignments.end()});
}

}  // namespace

std::vector<std::string> shell_like_words(std::string_view line) {
  const std::string text = replaced(replaced(line, "\u3000", " "), "\u00A0", " ");
  std::vector<std::string> words(1);
  char quote = 0;
  for (const char letter : text) {
    if (quote == 0 && letter == '#' && words.back().empty()) break;
    if (letter == quote || (quote == 0 && (letter == '"' || letter == '\''))) {
      quote = quote == 0 ? letter : '\0';
    } else if (quote == 0 && std::isspace(static_cast<unsigned char>(letter)) != 0) {
      words.emplace_back();
    } else {
      words.back() += letter;
    }
  }
  if (quote != 0) throw InputError("a quote is not closed");
  std::erase(words, "");
  return words;
}

Json request_from_line(std::string_view line) {
  if (trimmed(line).starts_with('{')) return parse_json(line);
  const std::vector<std::string> words = shell_like_words(line);
  if (words.empty()) throw InputError("the command is empty");
  return request_in(lower_case(words[0]), {words.begin() + 1, words.end()});
}

}  // namespace servosim
