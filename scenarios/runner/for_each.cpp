#include "scenarios/runner/for_each.hpp"

#include <filesystem>
#include <set>

#include "emulator/fields/json.hpp"

namespace servosim {
namespace {

constexpr std::size_t most_variants = 64;
/// Keeps a small file from growing into a huge scenario.
constexpr std::size_t most_filled_bytes = 1 << 20;

/// Text that is just "{name}" becomes the value, whatever its type. In longer text, it becomes the value's
/// text.
class Filler {
 public:
  explicit Filler(const Json& values) : values_(values) {}

  void fill(Json& node) {
    if (node.is_structured()) {
      for (Json& child : node) fill(child);
    } else if (node.is_string()) {
      node = filled(node.get<std::string>());
    }
  }
  bool has_used(const std::string& name) const { return used_.contains(name); }

 private:
  Json filled(std::string text) {
    for (const auto& item : values_.items()) {
      const std::string mark = "{" + item.key() + "}";
      const std::string value =
          item.value().is_string() ? item.value().get<std::string>() : dump(item.value());
      for (auto at = text.find(mark); at != std::string::npos; at = text.find(mark, at + value.size())) {
        used_.insert(item.key());
        if ((bytes_ += value.size()) > most_filled_bytes)
          throw InputError("the values add more than the limit of 1 MiB to the scenario");
        if (text == mark) return item.value();
        text.replace(at, mark.size(), value);
      }
    }
    return text;
  }

  const Json& values_;
  std::set<std::string> used_;
  std::size_t bytes_ = 0;
};

Json variant_of(Json scenario, const Json& entry, const Json& first_entry) {
  const auto values_of = [](const Json& given) { return given.is_string() ? Json{{"model", given}} : given; };
  const Json values = values_of(entry);
  if (!values.contains("model") || !values["model"].is_string())
    throw InputError(
        R"(an entry of 'for_each' is a model's name, or an object such as {{"model": "rs305cr", "limit": 80}})");
  for (const auto& [name, value] : record_of(values_of(first_entry))) {
    if (!values.contains(name))
      throw InputError("this entry of 'for_each' lacks {}, which the first one has", in_quotes(name));
  }
  Filler filler(values);
  filler.fill(scenario);
  for (const auto& [name, value] : record_of(values)) {
    if (!filler.has_used(name))
      throw FieldError(name, fmt::format("{} is used nowhere in the scenario", in_quotes("{" + name + "}")));
  }
  return scenario;
}

}  // namespace

void for_each_variant(JsonFile& file, const std::function<void()>& read) {
  const Json entries = file.root["for_each"];
  if (!entries.is_array() || entries.empty() || entries.size() > most_variants)
    file.fail("/for_each", fmt::format("'for_each' must be a list of 1 to {} models", most_variants));
  Json scenario = file.root;
  scenario.erase("for_each");
  if (!scenario.contains("name")) scenario["name"] = std::filesystem::path(file.name()).stem().string();
  for (std::size_t i = 0; i < entries.size(); ++i) {
    file.root =
        file.at(fmt::format("/for_each/{}", i), [&] { return variant_of(scenario, entries[i], entries[0]); });
    const Json& model = entries[i].is_string() ? entries[i] : entries[i]["model"];
    if (scenario["name"].is_string() && file.root["name"] == scenario["name"])
      file.root["name"] = model.get<std::string>() + ": " + scenario["name"].get<std::string>();
    read();
  }
}

}  // namespace servosim
