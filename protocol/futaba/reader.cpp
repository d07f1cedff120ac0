#include <fmt/format.h>

#include <algorithm>
#include <utility>

#include "protocol/futaba/describe.hpp"
#include "protocol/futaba/family.hpp"
#include "protocol/futaba/refusal.hpp"
#include "protocol/futaba/registers.hpp"
#include "protocol/text/hex.hpp"
#include "protocol/text/text.hpp"

namespace servosim::futaba {
namespace {

using namespace capture;

/// A long packet with all of the map for every servo. What claims more is not worth a checksum.
constexpr std::size_t longest_packet = data_offset + 127 * (memory_size + 1) + 1;
/// So many bytes too many on a line are a miscount, and more are something else.
constexpr std::size_t most_surplus = 8;

bool starts_with(ByteView bytes, Header header) {
  return bytes.size() >= 2 && bytes[0] == header[0] && bytes[1] == header[1];
}

class Reader {
 public:
  Reader(const Capture& capture, const MapOf& map_of) : capture_(capture), map_of_(map_of) {}

  std::optional<Item> operator()(std::size_t offset) {
    const ByteView rest = from(offset);
    const bool acknowledges = rest[0] == ack || rest[0] == nack;
    if (acknowledges && (std::exchange(awaits_ack_, false) || capture_.bytes.size() == 1))
      return Item{Item::Kind::reply, rest.first(1), describe_reply(rest.first(1), map_of_(1))};
    const auto header = header_at(offset);
    if (!header) return std::nullopt;

    const bool is_request = header == request_header;
    Item item{is_request ? Item::Kind::request : Item::Kind::reply};
    const bool is_plausible = rest.size() <= data_offset || announced_size(rest) <= longest_packet;
    const auto match = !is_plausible ? Parser::Match{}
                       : is_request  ? examine_request(rest)
                                     : examine_reply(rest);
    if (match.kind == Parser::Match::Kind::packet && !gap_in(offset, offset + match.length)) {
      item.bytes = rest.first(match.length);
      read_whole(item, capture_.pieces[capture_.piece_at(offset)].sender);
    } else {
      read_damaged(item, offset, *header);
    }
    return item;
  }

 private:
  ByteView from(std::size_t offset) const { return ByteView(capture_.bytes).subspan(offset); }

  std::size_t next_header(std::size_t offset, std::size_t end) const {
    end = std::min(end, capture_.bytes.size());
    while (offset < end && !starts_with(from(offset), request_header) &&
           !starts_with(from(offset), reply_header))
      ++offset;
    return std::min(offset, end);
  }

  /// At the start of a line, half a header will do.
  std::optional<Header> header_at(std::size_t offset) const {
    const ByteView rest = from(offset);
    for (const Header header : {request_header, reply_header}) {
      if (starts_with(rest, header)) return header;
    }
    if (rest.size() <= data_offset || rest[6] > 1 || !capture_.starts_piece(offset) ||
        next_header(offset, offset + data_offset + 1) <= offset + data_offset)
      return std::nullopt;
    for (const Header header : {request_header, reply_header}) {
      if (rest[0] == header[0] || rest[1] == header[1]) return header;
    }
    return std::nullopt;
  }

  /// The piece that follows the first "..." among these bytes.
  std::optional<std::size_t> gap_in(std::size_t offset, std::size_t end) const {
    for (std::size_t piece = capture_.piece_at(offset); capture_.end_of(piece) < end; ++piece) {
      if (capture_.pieces[piece + 1].follows_gap) return piece + 1;
    }
    return std::nullopt;
  }

  std::string describe(Item::Kind kind, ByteView packet) const {
    const Packet parts = futaba::decode(packet);
    const RegisterMap& map = map_of_(parts.is_long() && !parts.data.empty() ? parts.data[0] : parts.id);
    return kind == Item::Kind::request ? describe_request(packet, map) : describe_reply(packet, map);
  }

  void read_whole(Item& item, Sender sender) {
    if (item.kind == Item::Kind::request && sender == Sender::device &&
        std::ranges::equal(item.bytes, last_request_)) {
      item = {Item::Kind::echo, item.bytes, "the echo"};
      return;
    }
    item.text = describe(item.kind, item.bytes);
    const Packet packet = futaba::decode(item.bytes);
    awaits_ack_ = item.kind == Item::Kind::request && packet.reply_code() == flag::reply_ack;
    if (item.kind != Item::Kind::request) return;
    last_request_ = item.bytes;
    std::array<Byte, memory_size> memory{};
    map_of_(packet.id).store_defaults(memory);
    memory[reg::id.address] = packet.id;
    if (const auto rule = refusal(packet, map_of_(packet.id), memory, true))
      return item.problems.push_back(fmt::format("a servo refuses it: {}", *rule));
    packet.for_each_write(
        [&](Byte id, ByteView data) { check_ranges(map_of_(id), packet.address, data, item); });
  }

  void check_ranges(const RegisterMap& map, int address, ByteView data, Item& item) const {
    for (const Register& row : map) {
      const bool is_alike_in_all = row.size == 1 && row.unit.empty() && row.name != reg::baud.name;
      if (row.access != Access::read_write || !row.within(address, static_cast<int>(data.size())) ||
          (map_of_.is_guessed && !is_alike_in_all))
        continue;
      if (!is_legal(map, row, map.load(row, data, address)))
        item.problems.push_back(fmt::format("{} must be {} to {}", row.name, row.min, row.max));
    }
  }

  /// Where a packet that fails its check most likely ends.
  std::size_t damaged_end(std::size_t offset) const {
    const ByteView rest = from(offset);
    const std::size_t announced =
        offset + (rest.size() > data_offset ? announced_size(rest) : data_offset + 1);
    const std::size_t end = next_header(offset + 2, announced);
    if (const auto gap = gap_in(offset, end)) return std::min(end, capture_.end_of(*gap));
    if (end < announced || capture_.pieces.front().line == 0) return end;
    // In a table with a row for each byte, the end of a line means nothing.
    const bool is_a_column = capture_.starts_piece(offset + 1);
    const std::size_t limit =
        is_a_column ? capture_.bytes.size() : capture_.end_of(capture_.piece_at(end - 1));
    const std::size_t line_end = next_header(end, std::min(limit, end + most_surplus + 1));
    return line_end <= end + most_surplus ? line_end : end;
  }

  void read_damaged(Item& item, std::size_t offset, Header header) const {
    const std::size_t end = damaged_end(offset);
    const ByteView bytes = item.bytes = from(offset).first(end - offset);
    item.whole = false;
    if (!starts_with(bytes, header)) {
      item.problems.push_back(
          fmt::format("the header is {}, and should be {}", to_hex(bytes.first(2)), to_hex(header)));
      item.bad_byte = bytes[0] == header[0] ? 1 : 0;
    }
    if (bytes.size() < data_offset ||
        (bytes.size() == data_offset && announced_size(bytes) > data_offset + 1)) {
      item.problems.push_back(fmt::format("the packet stops after {}", counted(bytes.size(), "byte")));
      return;
    }
    const auto gap = gap_in(offset, end);
    const std::size_t announced = announced_size(bytes);
    Bytes completed(bytes.begin(), bytes.end());
    completed.push_back(0);
    if (bytes.size() == data_offset ||
        (!gap && completed.size() == announced && checksum(bytes) != bytes.back())) {
      item.text = describe(item.kind, completed);
      return item.problems.push_back(fmt::format(
          "a byte is missing; if that is the checksum, it should be {:02X}", checksum(completed)));
    }
    const std::size_t known = gap ? capture_.pieces[*gap].offset - offset : bytes.size() - 1;
    item.text = describe_start(item.kind, bytes, std::clamp(known, data_offset, announced - 1) - data_offset);
    if (gap) item.problems.emplace_back("some bytes are left out, so the packet cannot be checked");
    if (!gap && bytes.size() != announced) {
      item.problems.push_back(fmt::format("Length x Count calls for {} in all, and there are {}",
                                          counted(announced, "byte"), bytes.size()));
    }
    if (checksum(bytes) == bytes.back()) return;
    item.problems.push_back(fmt::format("bad checksum: it is {:02X}, and should be {:02X}{}", bytes.back(),
                                        checksum(bytes),
                                        gap                         ? " if what is left out is 00"
                                        : bytes.size() != announced ? " for the bytes that are here"
                                                                    : ""));
    item.bad_byte = item.bad_byte.value_or(bytes.size() - 1);
  }

  /// As if the packet had only its first `data_size` bytes of data.
  std::string describe_start(Item::Kind kind, ByteView bytes, std::size_t data_size) const {
    Bytes packet(bytes.begin(), bytes.begin() + static_cast<std::ptrdiff_t>(data_offset + data_size + 1));
    if (packet[6] == 1) packet[5] = to_byte(data_size);
    if (packet[6] > 1 && packet[5] > 0) packet[6] = to_byte(data_size / packet[5]);
    return describe(kind, packet);
  }

  const Capture& capture_;
  const MapOf& map_of_;
  ByteView last_request_;
  bool awaits_ack_ = false;
};

PacketReader make_reader(const Capture& capture, const MapOf& map_of) { return Reader(capture, map_of); }

bool starts_with_header(ByteView bytes) {
  return starts_with(bytes, request_header) || starts_with(bytes, reply_header);
}

Likeness likeness(ByteView bytes) {
  std::size_t headers = 0;
  for (std::size_t at = 0; at < bytes.size(); ++at) {
    if (starts_with_header(bytes.subspan(at))) ++headers;
  }
  const bool has_half_a_header = bytes.size() > data_offset && bytes[1] >= 0x80 &&
                                 (bytes[0] == request_header[0] || bytes[0] == reply_header[0]);
  const bool is_bare_ack = bytes.size() == 1 && (bytes[0] == ack || bytes[0] == nack);
  if (headers == 0 && !has_half_a_header && !is_bare_ack) return {};
  return {Likeness::Evidence::some, headers};
}

}  // namespace

constinit const Dialect dialect{&protocol, make_reader, likeness, starts_with_header};

}  // namespace servosim::futaba
