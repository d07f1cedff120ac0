#include "emulator/io/models/model_paths.hpp"

#include <cstring>
#include <filesystem>
#include <fstream>

#include "protocol/text/text_encoding.hpp"

namespace servosim {
namespace {

constexpr std::size_t largest_small_file = 1 << 20;

std::vector<TextFile> read_model_files(const std::string& path) {
  std::error_code error;
  if (!std::filesystem::is_directory(path, error)) return {{path, read_small_text_file(path)}};
  std::vector<TextFile> files;
  for (const auto& entry : std::filesystem::directory_iterator(path, error)) {
    const std::string name = lower_case(entry.path().filename().string());
    if (name.starts_with('.') || name.ends_with(".schema.json") ||
        !(name.ends_with(".json") || name.ends_with(".jsonc")))
      continue;
    TextFile file{entry.path().string(), read_small_text_file(entry.path().string())};
    // People keep scenarios and rigs beside their models.
    if (file.text.find("\"steps\"") == std::string::npos && file.text.find("\"buses\"") == std::string::npos)
      files.push_back(std::move(file));
  }
  if (error) throw InputError("cannot read the folder {}: {}", in_quotes(path), error.message());
  if (files.empty()) throw InputError("the folder {} holds no model (*.json)", in_quotes(path));
  std::ranges::sort(files, {}, &TextFile::name);
  return files;
}

}  // namespace

std::string read_small_text_file(const std::string& path) {
  std::ifstream file(path, std::ios::binary);
  std::string bytes(largest_small_file + 1, '\0');
  if (!file || file.read(bytes.data(), std::ssize(bytes)).bad())
    throw InputError("cannot read '{}': {}", printable(path), std::strerror(errno));
  bytes.resize(file.gcount());
  if (bytes.size() > largest_small_file)
    throw InputError("{}: the file is larger than the limit of 1 MiB", printable(path));
  return at_place(printable(path), [&] { return to_utf8(bytes); });
}

Catalog catalog_with(std::vector<std::string> paths) {
  const char* listed = std::getenv("SERVOSIM_MODELS");
  for (const std::string_view path : split(listed == nullptr ? "" : listed, ':')) {
    if (!path.empty()) paths.emplace_back(path);
  }
  Catalog catalog(read_model_files);
  catalog.add_files(paths);
  return catalog;
}

}  // namespace servosim
