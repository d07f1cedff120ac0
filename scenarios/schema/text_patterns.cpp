#include "scenarios/schema/text_patterns.hpp"

#include <set>

#include "emulator/models/device_spec.hpp"
#include "emulator/rig/fault_request.hpp"

namespace servosim::pattern {
namespace {

constexpr std::string_view unsigned_number = R"((\d+\.?\d*|\.\d+)([eE][+-]?\d+)?)";
constexpr std::string_view whole_number = R"(\+?(\d+|0[xX][0-9a-fA-F]+))";

std::string in_any_case(const Words& words) {
  std::string text;
  for (const char letter : joined(words, "|"))
    text += std::islower(letter) != 0 ? fmt::format("[{}{:c}]", letter, std::toupper(letter))
                                      : std::string(1, letter);
  return "(" + text + ")";
}

std::string bare_duration() {
  return fmt::format(R"(\+?{}\s*([nuµμmNUM]?[sS]|[mM][iI][nN]|[hH]))", unsigned_number);
}

std::string value_of(const Field& field) {
  using Type = Field::Type;
  switch (field.type) {
    case Type::number:
      return fmt::format("([+-]?{}{})", unsigned_number,
                         field.takes_none ? "|" + in_any_case({"none", "null"}) : "");
    case Type::integer: return fmt::format("{}{}", field.min < 0 ? "-?" : "", whole_number);
    case Type::boolean: return in_any_case({"true", "false", "on", "off", "yes", "no", "1", "0"});
    case Type::choice: return in_any_case(field.choices);
    case Type::duration: return bare_duration();
    case Type::hex: return "[^=]+";
    default: return "[^,]+";
  }
}

void add_assignments(const Fields& fields, std::set<std::string>& forms) {
  for (const Field& field : fields)
    forms.insert(fmt::format(R"({}\s*(=\s*{}){})", in_any_case({field.name}), value_of(field),
                             field.type == Field::Type::boolean ? "?" : ""));
}

std::string any_number_of(const std::set<std::string>& forms) {
  return fmt::format(R"((\s*,\s*({}))*\s*)", joined({forms.begin(), forms.end()}, "|"));
}

}  // namespace

std::string duration() { return fmt::format(R"(^\s*{}\s*$)", bare_duration()); }

std::string hex(bool is_expected) {
  const std::string_view gap = "[ \\t\\r\\n,:|\\[\\]{}\u00A0\u3000]*";
  const std::string byte =
      fmt::format(R"({0}?({1}{1})+(?!{1}(?![xX]))[hH]?|{0}{1}(?!{1}(?![xX]))[hH]?|{1}[hH]{2})",
                  R"((0[xX]|\\[xX]|\$))", "[0-9a-fA-F]", is_expected ? R"(|\?\?)" : "");
  return fmt::format("^{0}(({1}){0}){2}$", gap, byte, is_expected ? "*" : "+");
}

std::string device() {
  std::set<std::string> forms;
  for (const Model* model : Catalog().all()) add_assignments(device_options(*model), forms);
  return fmt::format(R"(^\s*[\w.][\w. -]*(:\s*{0}(\s*-\s*{0})?)?{1}$)", whole_number, any_number_of(forms));
}

std::string fault() {
  std::set<std::string> forms;
  add_assignments(fields_of<FaultRequest>(), forms);
  return fmt::format(R"(^(kind=)?\s*{}{}$)",
                     in_any_case({Fault::kind_names.begin(), Fault::kind_names.end()}), any_number_of(forms));
}

std::string usb() {
  return fmt::format("^{0}:{0}(,(serial|product|manufacturer)=[^,]{{1,64}})*$", "(0[xX])?[0-9a-fA-F]{1,4}");
}

std::string list_of(const Words& words) { return fmt::format("^(({0})(,({0}))*)?$", joined(words, "|")); }

}  // namespace servosim::pattern
