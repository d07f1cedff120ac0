#include "scenarios/runner/for_each.hpp"

#include <filesystem>
#include <set>

#include "emulator/fields/json.hpp"

namespace servosim {
namespace {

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

Json values_of(const Json& for_each, std::size_t index) {
  if (for_each.is_array())
    return for_each[index].is_string() ? Json{{"model", for_each[index]}} : for_each[index];
  // The last key changes fastest.
  Json values = Json::object();
  std::size_t stride = 1;
  for (const Json& list : for_each) stride *= list.size();
  for (const auto& item : for_each.items()) {
    stride /= item.value().size();
    values[item.key()] = item.value()[index / stride % item.value().size()];
  }
  return values;
}

void check_entry(const Json& values, const Json& first) {
  if (!values.is_object() || values.empty() || (values.contains("model") && !values["model"].is_string()))
    throw InputError(
        R"(an entry of 'for_each' is a model's name, or an object such as {{"model": "rs305cr", "limit": 80}})");
  for (const auto& [name, value] : record_of(first)) {
    if (!values.contains(name))
      throw InputError("this entry of 'for_each' lacks {}, which the first one has", in_quotes(name));
  }
}

/// Those that `name` does not show already.
std::string text_of(const Json& values, const std::string& name = "") {
  std::vector<std::string> parts;
  for (const auto& item : values.items()) {
    if (name.find("{" + item.key() + "}") != std::string::npos) continue;
    parts.push_back(
        fmt::format("{}={}", item.key(),
                    item.value().is_string() ? item.value().get<std::string>() : dump(item.value())));
  }
  return joined({parts.begin(), parts.end()});
}

}  // namespace

Variants::Variants(JsonFile&& file) : file_(std::make_shared<JsonFile>(std::move(file))) {
  const Json& for_each = file_->root["for_each"];
  if (!for_each.is_structured() || for_each.empty() ||
      (for_each.is_array() && for_each.size() > most_listed_variants))
    file_->fail(
        "/for_each",
        fmt::format(R"('for_each' must be a list of 1 to {} models or objects, or an object of lists )"
                    R"(such as {{"ambient": [0, 40]}})",
                    most_listed_variants));
  if (for_each.is_array()) {
    size_ = for_each.size();
    for (std::size_t i = 0; i < size_; ++i)
      file_->at(fmt::format("/for_each/{}", i),
                [&] { check_entry(values_of(for_each, i), values_of(for_each, 0)); });
    return;
  }
  for (const auto& item : for_each.items()) {
    const std::string place = "/for_each/" + item.key();
    if (!item.value().is_array() || item.value().empty())
      file_->fail(place, fmt::format("{} must be a list of the values to try", in_quotes(item.key())));
    size_ *= item.value().size();
    if (size_ > most_swept_variants)
      file_->fail(place,
                  fmt::format("'for_each' makes more than the limit of {} cases", most_swept_variants));
  }
}

JsonFile Variants::at(std::size_t index) const {
  const Json& for_each = file_->root["for_each"];
  const Json values = values_of(for_each, index);
  Json scenario = Json::object();
  for (const auto& item : file_->root.items()) {
    if (item.key() != "for_each") scenario[item.key()] = item.value();
  }
  if (!scenario.contains("name")) scenario["name"] = std::filesystem::path(file_->name()).stem().string();
  const Json given_name = scenario["name"];
  file_->at(for_each.is_array() ? fmt::format("/for_each/{}", index) : "/for_each", [&] {
    Filler filler(values);
    filler.fill(scenario);
    for (const auto& item : values.items()) {
      if (!filler.has_used(item.key()))
        throw FieldError(
            item.key(), fmt::format("{} is used nowhere in the scenario", in_quotes("{" + item.key() + "}")));
    }
  });
  if (Json& name = scenario["name"]; given_name.is_string()) {
    const std::string filled = name.is_string() ? name.get<std::string>() : dump(name);
    const std::string rest = text_of(values, given_name.get<std::string>());
    if (for_each.is_array() && values.contains("model")) {
      name = name == given_name ? values["model"].get<std::string>() + ": " + filled : filled;
    } else {
      name = rest.empty() ? filled : fmt::format("{} ({})", filled, rest);
    }
  }
  return {*file_, std::move(scenario)};
}

std::string Variants::values_text(std::size_t index) const {
  return text_of(values_of(file_->root["for_each"], index));
}

}  // namespace servosim
