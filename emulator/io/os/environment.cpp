#include "emulator/io/os/environment.hpp"

#include <fmt/format.h>

#include "protocol/text/text.hpp"

namespace servosim {

Environment::Environment() {
  for (char** entry = environ; *entry != nullptr; ++entry) entries_.emplace_back(*entry);
}

void Environment::set(std::string_view name, std::string_view value) {
  const std::string prefix = fmt::format("{}=", name);
  std::erase_if(entries_, [&](const std::string& entry) { return entry.starts_with(prefix); });
  entries_.push_back(prefix + std::string(value));
}

std::string Environment::get(std::string_view name) const {
  const std::string prefix = fmt::format("{}=", name);
  for (const std::string& entry : entries_) {
    if (entry.starts_with(prefix)) return entry.substr(prefix.size());
  }
  return {};
}

void Environment::add_to_list(std::string_view name, std::string_view item) {
  const std::string list = get(name);
  set(name, list.empty() ? std::string(item) : fmt::format("{}:{}", list, item));
}

}  // namespace servosim
