#include "scenarios/replay/exchanges.hpp"

#include <algorithm>

#include "protocol/text/text.hpp"

namespace servosim::capture {

std::vector<int> Exchange::ids_named() const {
  const Protocol& protocol = *track->protocol;
  if (!is_whole) return {};
  std::vector<int> ids;
  for (int id = protocol.lowest_id; id <= protocol.highest_id; ++id) {
    if (protocol.addresses(request, id)) ids.push_back(id);
  }
  if (std::ssize(ids) < protocol.most_devices()) return ids;
  const auto replier = replies.empty() ? std::nullopt : protocol.replier(replies.front());
  return replier ? std::vector{*replier} : std::vector<int>{};
}

std::vector<Exchange> exchanges_in(const Source& source) {
  std::vector<Exchange> exchanges;
  source.decode([&](const Track& track, const Item& item) {
    const Piece& piece = track.piece_of(item);
    if (item.kind == Item::Kind::request || (item.kind == Item::Kind::junk && piece.sender == Sender::host))
      return exchanges.push_back({&track, track.offset_of(item), piece, item.bytes, item.whole});
    const auto asked = std::ranges::find(exchanges.rbegin(), exchanges.rend(), &track, &Exchange::track);
    if (item.kind != Item::Kind::reply || asked == exchanges.rend()) return;
    if (item.whole) asked->replies.push_back(item.bytes);
    asked->reply_is_damaged = asked->reply_is_damaged || !item.whole;
  });
  if (std::ranges::all_of(exchanges, &Exchange::went_unheard))
    throw InputError("there is no request in {} that a device could have heard, and so nothing to replay",
                     printable(source.name));
  return exchanges;
}

}  // namespace servosim::capture
