// Rows that have an offset before their bytes, and often the same bytes as text after them.
#include <algorithm>
#include <charconv>

#include "protocol/capture/logs.hpp"
#include "protocol/capture/pasted_words.hpp"
#include "protocol/text/hex.hpp"

namespace servosim::capture {
namespace {

struct DumpRow {
  std::string offset;
  Bytes bytes;
  bool has_words = false;  ///< of 16 bits, so that an odd length is padded
  bool follows_repeats = false;
  Piece piece;
};

/// xxd -e turns each group round, which only its text can show.
bool fits_text(ByteView bytes, std::string_view text) {
  std::string shown;
  for (const Byte byte : bytes) shown += byte >= ' ' && byte <= '~' ? static_cast<char>(byte) : '.';
  return trimmed(text).empty() || trimmed(text) == trimmed(shown);
}

std::optional<DumpRow> dump_row(std::string_view line, int number) {
  line.remove_prefix(std::min(line.find_first_not_of(' '), line.size()));
  const std::string lower = lower_case(line);
  const std::size_t size = std::min(lower.find_first_not_of(hex_digits), lower.size());
  const bool is_xxd = line.substr(size).starts_with(": ");
  const bool is_short = size == 4 && (is_xxd || line.substr(size).starts_with("  "));
  if (!line.starts_with("00") || (size < 6 && !is_short) || (size > 8 && size != 16) ||
      (size < line.size() && line[size] != ' ' && !is_xxd))
    return std::nullopt;
  DumpRow row{.offset = lower.substr(0, size), .piece = {.line = number}};
  std::string_view rest = trimmed(std::string_view(lower).substr(size + (is_xxd ? 1 : 0)));
  const std::size_t width = std::min(rest.find(' '), rest.size());
  if (!is_xxd && width == 8 && has_only(lower, "01 ")) return std::nullopt;  // bytes in binary
  while (!rest.empty() && rest[0] != '|' && rest[0] != '>') {
    const std::string_view group = rest.substr(0, rest.find(' '));
    if (!has_only(group, hex_digits) && row.bytes.empty()) return std::nullopt;
    if (!has_only(group, hex_digits) || (!is_xxd && group.size() != width)) break;
    if (group.size() % 2 != 0 || (!is_xxd && width > 4))
      throw LineError(number, "this dump does not show bytes in hex. Make it with hexdump -C or od -tx1");
    Bytes bytes = parse_hex(group);
    row.has_words = !is_xxd && width == 4;
    if (row.has_words) std::ranges::reverse(bytes);
    append(row.bytes, bytes);
    rest.remove_prefix(group.size());
    if (rest.starts_with("   ") || (rest.starts_with("  ") && row.bytes.size() != 8) ||
        (rest.starts_with("  ") && is_xxd && width != 2))
      break;
    rest = trimmed(rest);
  }
  if (is_xxd && width > 2 && !fits_text(row.bytes, trimmed(line).substr(trimmed(line).size() - rest.size())))
    throw LineError(number, "the bytes of this row do not fit its text. Make the dump with plain xxd");
  return row;
}

std::size_t offset_in(const DumpRow& row, int base) {
  std::size_t offset = SIZE_MAX;
  const char* end = row.offset.data() + row.offset.size();
  return std::from_chars(row.offset.data(), end, offset, base).ptr == end ? offset : SIZE_MAX;
}

/// How far the offset after a row is from its own, in the first base in which all offsets fit.
std::vector<std::size_t> row_lengths(const std::vector<DumpRow>& rows) {
  constexpr std::size_t most_repeated = 1 << 20;
  std::size_t misfit = 0;
  for (const int base : {16, 8, 10}) {
    std::vector<std::size_t> lengths;
    std::size_t repeated = 0;
    for (std::size_t i = 0; i < rows.size(); ++i) {
      const std::size_t size = rows[i].bytes.size();
      const bool is_last = size == 0 || i + 1 == rows.size() || offset_in(rows[i + 1], 16) == 0;
      const std::size_t length = is_last ? size : offset_in(rows[i + 1], base) - offset_in(rows[i], base);
      const bool repeats = !is_last && rows[i + 1].follows_repeats && length % size == 0 &&
                           length < most_repeated && (repeated += length) < most_repeated;
      if (length != size && !repeats && !(rows[i].has_words && length + 1 == size)) break;
      lengths.push_back(length);
    }
    if (lengths.size() == rows.size()) return lengths;
    misfit = std::max(misfit, lengths.size());
  }
  throw LineError(rows[misfit + 1].piece.line,
                  "this row of the dump does not start where the one before ends");
}

}  // namespace

std::optional<Capture> read_dump(const Words& lines) {
  std::vector<DumpRow> rows;
  Sender sender = Sender::unknown;
  bool repeats = false;
  int number = 0;
  for (const std::string_view line : lines) {
    if (auto row = dump_row(line, ++number)) {
      // Any other first number is a counter or a time.
      if (rows.empty() &&
          (row->bytes.empty() || (offset_in(*row, 16) != 0 && !row->has_words && !line.ends_with('|') &&
                                  line.find(": ") == std::string_view::npos)))
        return std::nullopt;
      row->piece.sender = sender;
      row->follows_repeats = std::exchange(repeats, false);
      rows.push_back(std::move(*row));
      continue;
    }
    repeats = trimmed(line) == "*";
    const std::string plain = plain_line(line);
    const Words words = words_of(plain);
    for (const std::string_view word : words)
      sender = sender_named(word) == Sender::unknown ? sender : sender_named(word);
    const auto is_byte = [](std::string_view word) { return word.size() == 2 && has_only(word, hex_digits); };
    if (std::ranges::count_if(words, is_byte) < 3 || plain.find("0a 0b 0c 0d") != std::string::npos) continue;
    return std::nullopt;
  }
  if (rows.empty()) return std::nullopt;
  const bool needs_offsets =
      std::ranges::any_of(rows, [](const DumpRow& row) { return row.has_words || row.follows_repeats; });
  const std::vector<std::size_t> lengths = needs_offsets ? row_lengths(rows) : std::vector<std::size_t>{};
  Capture capture;
  for (std::size_t i = 0; i < rows.size(); ++i) {
    Bytes bytes(needs_offsets ? lengths[i] : rows[i].bytes.size());
    for (std::size_t at = 0; at < bytes.size(); ++at) bytes[at] = rows[i].bytes[at % rows[i].bytes.size()];
    capture.add(rows[i].piece, bytes);
  }
  return capture;
}

std::optional<Capture> read_spy(const Words& lines) {
  constexpr std::size_t hex_column = 22;
  constexpr std::size_t hex_width = 49;
  std::optional<Capture> capture;
  int number = 0;
  for (const std::string_view indented : lines) {
    ++number;
    const std::string_view line = trimmed(indented);
    const Words words = words_of(line);
    if (words.size() < 3 || words[0].size() != 10 || words[0][6] != '.' ||
        (words[1] != "TX" && words[1] != "RX") || words[2].size() != 4 || !has_only(words[2], hex_digits) ||
        words[2].back() != '0')
      continue;
    const bool is_aligned = line.find(words[2], 11) == 16 && line.size() > hex_column;
    const auto bytes = is_aligned ? try_parse_hex(line.substr(hex_column, hex_width)) : std::nullopt;
    if (!bytes) throw LineError(number, "this row of pyserial's spy has no hex where its bytes should be");
    if (!capture) capture.emplace();
    capture->add({.line = number,
                  .sender = words[1] == "TX" ? Sender::host : Sender::device,
                  .time = time_in(words[0])},
                 *bytes);
  }
  return capture;
}

}  // namespace servosim::capture
