// The registry of this layer.
#include "emulator/models/catalog.hpp"

#include <deque>
#include <filesystem>
#include <mutex>

#include "emulator/fields/json.hpp"
#include "emulator/futaba/family.hpp"
#include "emulator/ics/family.hpp"
#include "emulator/sbus/family.hpp"

namespace servosim {
namespace {

constexpr std::array known_families{&futaba::family, &ics::family, &sbus::family};
constexpr std::size_t most_own_models = 256;

constexpr auto built_in_files = std::to_array<std::pair<std::string_view, std::string_view>>({
#include "model_files.inc"
});

std::string key_of(std::string_view name) {
  std::string key = lower_case(name);
  std::erase_if(key,
                [](char letter) { return letter == '-' || letter == '_' || letter == '.' || letter == ' '; });
  return key;
}

std::shared_ptr<const Model> built_in(const std::string& key) {
  static std::recursive_mutex mutex;
  static std::array<std::shared_ptr<Model>, built_in_files.size()> models;
  const auto* const found =
      std::ranges::find(built_in_files, key, [](const auto& file) { return key_of(file.first); });
  if (found == built_in_files.end()) return nullptr;
  const std::scoped_lock lock(mutex);
  std::shared_ptr<Model>& model = models.at(found - built_in_files.begin());
  if (model) return model;
  const JsonFile file(found->second, std::string(found->first));
  const ModelText text{&file, ""};
  text.name();
  const auto like = text.like();
  model = read_model(text, like ? built_in(key_of(*like)).get() : nullptr, known_families);
  model->is_built_in = true;
  return model;
}

}  // namespace

const Family& family_of(const Protocol& protocol) { return part_for(protocol, known_families, "devices"); }
std::span<const Family* const> all_families() { return known_families; }

Catalog& Catalog::usual() {
  static Catalog catalog;
  return catalog;
}

void Catalog::add(const std::vector<ModelText>& texts) {
  Catalog grown = *this;
  std::vector<std::string> waiting;
  if (texts.size() > most_own_models)
    texts[most_own_models].file->fail(texts[most_own_models].place,
                                      fmt::format("there are more than {} models", most_own_models));
  for (const ModelText& text : texts) grown.add_one(text, texts, waiting);
  *this = std::move(grown);
}

/// `waiting` names the models that are like this one, and cannot be read before it.
void Catalog::add_one(const ModelText& text, const std::vector<ModelText>& batch,
                      std::vector<std::string>& waiting) {
  const std::string name = text.name();
  const auto refuse = [&](const char* key, const std::string& problem) {
    text.file->fail(text.place + key, problem);
  };
  if (const auto other = built_in(key_of(name)))
    refuse("/model", fmt::format("the name '{}' is taken by the built-in model '{}'. Give yours another "
                                 "name, and \"like\": \"{}\"",
                                 name, other->name, other->name));
  const auto like = text.like();
  if (like && !if_known(*like)) {
    waiting.push_back(name);
    if (std::ranges::count(waiting, key_of(*like), key_of) > 0)
      refuse("/like", fmt::format("'like' runs in a cycle: {} is like {}",
                                  joined({waiting.begin(), waiting.end()}, " is like "), printable(*like)));
    const auto parent =
        std::ranges::find(batch, key_of(*like), [](const ModelText& other) { return key_of(other.name()); });
    if (parent != batch.end()) add_one(*parent, batch, waiting);
    waiting.pop_back();
  }
  const auto parent = like ? text.file->at(text.place + "/like", [&] { return find(*like); }) : nullptr;
  const std::shared_ptr<const Model> model = read_model(text, parent.get(), known_families);
  const auto same_name = if_known(name);
  if (!same_name) return own_.push_back(model);
  const auto text_of = [](const Model& each) {
    return nlohmann::json::parse(model_file_text(each, family_of(*each.protocol)));
  };
  if (text_of(*same_name) != text_of(*model))
    refuse("/model",
           fmt::format("the name '{}' is taken by another of your models, '{}', which differs from this one",
                       name, same_name->name));
}

std::vector<TextFile> Catalog::read(const std::string& path) const {
  if (reader_ == nullptr)
    throw InputError("the model file {} cannot be read here; put the model itself in its place",
                     in_quotes(path));
  return reader_(path);
}

void Catalog::add_files_and(const std::vector<TextFile>& files, std::vector<ModelText> texts) {
  std::deque<JsonFile> parsed;
  for (const TextFile& file : files) texts.push_back({&parsed.emplace_back(file.text, file.name), ""});
  add(texts);
}

void Catalog::add_files(const std::vector<std::string>& paths) {
  std::vector<TextFile> files;
  for (const std::string& path : paths) std::ranges::move(read(path), std::back_inserter(files));
  add_files_and(files, {});
}

void Catalog::add_listed_in(const JsonFile& file) {
  if (!file.root.contains("models")) return;
  const Json& listed = file.root["models"];
  std::vector<TextFile> files;
  std::vector<ModelText> texts;
  for (std::size_t i = 0; i < (listed.is_array() ? listed.size() : 1); ++i) {
    const std::string place = listed.is_array() ? fmt::format("/models/{}", i) : "/models";
    const Json& item = listed.is_array() ? listed[i] : listed;
    if (item.is_object()) {
      const std::string key = key_of(texts.emplace_back(ModelText{&file, place}).name());
      std::erase_if(own_, [&](const auto& model) { return key_of(model->name) == key; });
    } else if (item.is_string()) {
      const std::string path = std::filesystem::path(file.name()).parent_path() / item.get<std::string>();
      std::ranges::move(file.at(place, [&] { return read(path); }), std::back_inserter(files));
    } else {
      file.fail(place, "'models' takes a file, a folder or a model, or a list of those");
    }
  }
  add_files_and(files, texts);
}

void Catalog::make_plain() {
  std::vector<TextFile> files;
  for (const auto& model : std::exchange(own_, {}))
    files.push_back({model->name, plain_model_text(*model, family_of(*model->protocol))});
  add_files_and(files, {});
}

std::shared_ptr<const Model> Catalog::if_known(std::string_view name) const {
  const std::string key = key_of(name);
  const auto own = std::ranges::find(own_, key, [](const auto& model) { return key_of(model->name); });
  return own == own_.end() ? built_in(key) : *own;
}

std::shared_ptr<const Model> Catalog::find(std::string_view name) const {
  if (auto model = if_known(name)) return model;
  throw InputError("{}. To add a model of your own, use --models FILE", unknown_word("model", name, names()));
}

Words Catalog::names() const {
  Words names;
  for (const auto& [name, text] : built_in_files) names.push_back(name);
  for (const auto& model : own_) names.emplace_back(model->name);
  return names;
}

std::vector<const Model*> Catalog::all() const {
  std::vector<const Model*> models;
  for (const std::string_view name : names()) models.push_back(find(name).get());
  return models;
}

}  // namespace servosim
