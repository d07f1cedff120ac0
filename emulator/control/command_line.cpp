#include "emulator/control/command_line.hpp"

#include <cctype>

#include "emulator/fields/json.hpp"

namespace servosim {
namespace {

/// A first word with no key is the value of the field that it can only mean: "get 1", "send FA AF".
void add_implied_key(const Fields& fields, std::vector<std::string>& words) {
  const auto first =
      std::ranges::find_if(words, [](const std::string& word) { return !word.starts_with("bus="); });
  if (first == words.end() || first->find('=') != std::string::npos ||
      std::ranges::count(names_of(fields), lower_case(*first)) > 0)
    return;
  const Field& field = fields.front();
  if (field.required || field.type == Field::Type::device) first->insert(0, fmt::format("{}=", field.name));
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

Record request_from_words(const Words& words) {
  if (words.empty()) throw InputError("the command is empty");
  Record request;
  if (words.size() == 1 && trimmed(words[0]).starts_with('{')) {
    request = request_from_json(words[0]);
  } else {
    const Verb& verb = find_verb(control_verbs(), lower_case(words[0]));
    std::vector<std::string> arguments(words.begin() + 1, words.end());
    add_implied_key(verb.fields, arguments);
    arguments = with_hex_joined({arguments.begin(), arguments.end()});
    request.add("do", verb.name);
    request.update(read_assignments(verb.fields, {arguments.begin(), arguments.end()},
                                    fmt::format("{} field", verb.name)));
  }
  check_request(control_verbs(), request);
  return request;
}

Record request_from_line(std::string_view line) {
  if (trimmed(line).starts_with('{')) return request_from_words({line});
  const std::vector<std::string> words = shell_like_words(line);
  return request_from_words({words.begin(), words.end()});
}

Record request_from_json(std::string_view text) {
  const Json request = parse_json(text);
  if (!request.is_object()) refuse_as_no_command(dump(request));
  return record_of(request);
}

}  // namespace servosim
