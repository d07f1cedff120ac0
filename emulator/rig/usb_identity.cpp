#include "emulator/rig/usb_identity.hpp"

#include <algorithm>
#include <array>

#include "protocol/text/input_error.hpp"
#include "protocol/text/text.hpp"

namespace servosim {
namespace {

constexpr std::size_t longest_usb_text = 64;
constexpr std::array<std::pair<std::string_view, std::string UsbIdentity::*>, 3> usb_texts{
    {{"serial", &UsbIdentity::serial},
     {"product", &UsbIdentity::product},
     {"manufacturer", &UsbIdentity::manufacturer}}};

std::optional<int> parse_usb_id(std::string_view text) {
  const std::string digits = lower_case(text).substr(lower_case(text).starts_with("0x") ? 2 : 0);
  if (digits.size() > 4 || digits.find_first_not_of("0123456789abcdef") != std::string::npos)
    return std::nullopt;
  return parse_integer("0x" + digits);
}

}  // namespace

std::string UsbIdentity::text() const {
  std::string text = fmt::format("{:04x}:{:04x}", vendor_id, product_id);
  for (const auto& [key, member] : usb_texts) {
    if (!(this->*member).empty()) text += fmt::format(",{}={}", key, this->*member);
  }
  return text;
}

UsbIdentity parse_usb(std::string_view text) {
  const Words parts = split(text, ',');
  const Words ids = parts.empty() ? Words{} : split(parts.front(), ':');
  const auto vendor_id = ids.size() == 2 ? parse_usb_id(ids[0]) : std::nullopt;
  const auto product_id = ids.size() == 2 ? parse_usb_id(ids[1]) : std::nullopt;
  if (!vendor_id || !product_id)
    throw InputError("'usb' must start with VID:PID in hex, such as 0403:6001, and not {}", in_quotes(text));
  UsbIdentity identity{*vendor_id, *product_id};
  for (std::size_t i = 1; i < parts.size(); ++i) {
    const std::string_view key = parts[i].substr(0, parts[i].find('='));
    const std::string_view value = parts[i].substr(std::min(key.size() + 1, parts[i].size()));
    const auto* known =
        std::ranges::find_if(usb_texts, [&](const auto& entry) { return entry.first == key; });
    if (known == usb_texts.end())
      throw InputError("{}", unknown_word("usb key", key, {"serial", "product", "manufacturer"}));
    if (value.empty() || value.size() > longest_usb_text || printable(value) != value)
      throw InputError("the usb key '{}' needs a text of 1 to {} bytes, with no control character", key,
                       longest_usb_text);
    identity.*known->second = value;
  }
  return identity;
}

}  // namespace servosim
