#include "protocol/capture/decoder.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "protocol/text/text.hpp"

namespace servosim::capture {
namespace {

constexpr std::size_t longest_junk_item = 32;

}  // namespace

void decode(const Capture& capture, const Dialect& dialect, const MapOf& map_of, const OnItem& on_item) {
  const PacketReader read = dialect.make_reader(capture, map_of);
  std::size_t junk = 0;
  const auto tell_junk = [&](std::size_t end) {
    if (junk == 0) return;
    on_item({Item::Kind::junk,
             ByteView(capture.bytes).subspan(end - junk, junk),
             "",
             false,
             {fmt::format("{} of no {} packet", counted(junk, "stray byte"), dialect.protocol->name)}});
    junk = 0;
  };
  for (std::size_t at = 0; at < capture.bytes.size();) {
    if (const auto item = read(at)) {
      tell_junk(at);
      on_item(*item);
      at += item->bytes.size();
    } else if (++at; ++junk == longest_junk_item || at == capture.bytes.size()) {
      tell_junk(at);
    }
  }
}

}  // namespace servosim::capture
