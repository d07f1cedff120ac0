// ICS replies have no header, so each is known by the request before it.
#include <fmt/format.h>

#include <algorithm>
#include <utility>

#include "protocol/ics/describe.hpp"
#include "protocol/ics/family.hpp"
#include "protocol/ics/refusal.hpp"
#include "protocol/ics/registers.hpp"
#include "protocol/text/text.hpp"

namespace servosim::ics {
namespace {

using namespace capture;

/// The reply that `bytes` start with, if it is whole and has only 7-bit bytes after its first.
std::optional<ByteView> whole_reply(ByteView bytes) {
  if (bytes.empty() || bytes.size() < reply_length(bytes)) return std::nullopt;
  const ByteView reply = bytes.first(reply_length(bytes));
  const bool is_clean = std::ranges::all_of(reply.subspan(1), [](Byte byte) { return byte < start_bit; });
  return is_clean ? std::optional(reply) : std::nullopt;
}

bool is_generic(const Packet& packet) {
  return (packet.command == Command::read || packet.command == Command::write) &&
         packet.sub_command() == sub::generic;
}

bool starts_reply_to(ByteView request, ByteView bytes) {
  if (bytes.empty()) return false;
  const Packet asked = ics::decode(request);
  if (asked.command == Command::id) {
    return bytes[0] >= to_byte(Command::id) && examine_request(bytes).kind != Parser::Match::Kind::packet;
  }
  const bool may_keep_top_bit = is_generic(asked) || request[0] == to_byte(Command::position);
  if (bytes[0] != without_start_bit(request[0]) && !(may_keep_top_bit && bytes[0] == request[0]))
    return false;
  return asked.command == Command::position || bytes.size() < 2 || bytes[1] == request[1];
}

class Reader {
 public:
  Reader(const Capture& capture, const MapOf& map_of) : capture_(capture), map_of_(map_of) {}

  std::optional<Item> operator()(std::size_t offset) {
    const ByteView rest = ByteView(capture_.bytes).subspan(offset);
    const Sender sender = sender_at(offset);
    if (!request_.empty() && sender != Sender::host) {
      if (is_echo(rest, sender)) {
        has_echoes_ = echoed_ = true;
        return Item{Item::Kind::echo, rest.first(request_.size()), "the echo"};
      }
      if (starts_reply_to(request_, rest)) {
        has_echoes_ = echoed_;
        return read_reply(rest);
      }
    }
    const bool may_be_reply = sender != Sender::host && capture_.starts_piece(offset);
    if (may_be_reply && is_lone_reply(rest, capture_.end_of(capture_.piece_at(offset)) - offset, sender))
      return read_reply(rest);
    return read_request(rest);
  }

 private:
  Sender sender_at(std::size_t offset) const { return capture_.pieces[capture_.piece_at(offset)].sender; }

  bool is_echo(ByteView rest, Sender sender) const {
    if (echoed_ || rest.size() < request_.size() ||
        !std::ranges::equal(rest.first(request_.size()), request_))
      return false;
    const ByteView after = rest.subspan(request_.size());
    const auto reply = starts_reply_to(request_, after) ? whole_reply(after) : std::nullopt;
    const bool passes_for_reply = starts_reply_to(request_, rest) && whole_reply(rest);
    if (!passes_for_reply) return sender == Sender::device || reply;
    if (!reply || sender_at(capture_.bytes.size() - after.size()) == Sender::host) return false;
    return sender == Sender::device || has_echoes_.value_or(after.size() == reply->size());
  }

  /// With no request before it, a reply must fill its line.
  static bool is_lone_reply(ByteView rest, std::size_t line_size, Sender sender) {
    const auto reply = whole_reply(rest);
    if (!reply || reply->size() != line_size) return false;
    const Packet packet = ics::decode(*reply);
    if (packet.command == Command::id) return rest[0] >= start_bit;
    if (rest[0] < start_bit) return true;
    return (sender == Sender::device && rest[0] == to_byte(Command::position)) ||
           (is_generic(packet) && examine_request(rest).length != line_size);
  }

  Item read_reply(ByteView rest) {
    const ByteView request = std::exchange(request_, {});
    if (const auto reply = whole_reply(rest))
      return {Item::Kind::reply, *reply, describe_reply(*reply, map_of_(ics::decode(*reply).id))};
    std::size_t size = 1;
    while (size < rest.size() && rest[size] < start_bit) ++size;
    return {Item::Kind::reply,
            rest.first(size),
            "",
            false,
            {fmt::format("the reply stops after {} of its {} bytes", size, reply_length(request))}};
  }

  std::optional<Item> read_request(ByteView rest) {
    const Parser::Match match = examine_request(rest);
    if (match.kind == Parser::Match::Kind::not_a_start) return std::nullopt;
    const ByteView bytes = rest.first(std::min(match.length, rest.size()));
    request_ = {};
    if (match.kind != Parser::Match::Kind::packet)
      return Item{Item::Kind::request,
                  bytes,
                  "",
                  false,
                  {"the command breaks off after " + counted(bytes.size(), "byte")}};
    request_ = bytes;
    echoed_ = false;
    const Packet packet = ics::decode(bytes);
    Item item{Item::Kind::request, bytes, describe_request(bytes, map_of_(packet.id))};
    if (const auto refused =
            is_generic(packet) ? generic_refusal(packet) : servo_refusal(packet, all_parameters))
      item.problems.push_back("a device ignores it: " + refused->rule);
    return item;
  }

  const Capture& capture_;
  const MapOf& map_of_;
  ByteView request_;  ///< the last, while it has no reply
  bool echoed_ = false;
  std::optional<bool> has_echoes_;  ///< as the last exchange showed
};

PacketReader make_reader(const Capture& capture, const MapOf& map_of) { return Reader(capture, map_of); }

/// Almost any bytes can be read as ICS, so it is what remains when nothing else fits.
Likeness likeness(ByteView /*bytes*/) { return {Likeness::Evidence::needs_none}; }

}  // namespace

constinit const Dialect dialect{&protocol, make_reader, likeness, has_no_header};

}  // namespace servosim::ics
