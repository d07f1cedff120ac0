// Finds the serial port among a program's descriptors, and takes what was written to it and read from it.
#include <algorithm>
#include <map>

#include "protocol/capture/logs.hpp"
#include "protocol/capture/pasted_words.hpp"
#include "protocol/text/hex.hpp"

namespace servosim::capture {
namespace {

struct SystemCall {
  std::string thread;
  std::optional<Time> time;
  std::string name;
  std::string rest;  ///< all after its "("
  int line = 0;
};

struct Transfer {
  Piece piece;
  Bytes bytes;
  long long size = 0;  ///< of which strace may show only the start
};

/// A descriptor, from its open to its close.
struct Stream {
  long long fd = 0;
  std::string path;
  std::vector<Transfer> transfers;
};

/// The bytes of all strings in a call's arguments.
Bytes quoted_bytes(std::string_view text) {
  Bytes bytes;
  bool is_inside = false;
  for (std::size_t at = 0; at < text.size(); ++at) {
    if (text[at] == '"') {
      is_inside = !is_inside;
    } else if (is_inside && (text[at] != '\\' || ++at == text.size())) {
      bytes.push_back(to_byte(text[std::min(at, text.size() - 1)]));
    } else if (is_inside && text[at] == 'x') {
      bytes.push_back(to_byte(parse_integer(fmt::format("0{}", text.substr(at, 3))).value_or(0)));
      at += 2;
    } else if (is_inside) {
      const std::string_view octal =
          text.substr(at, std::min(text.substr(at, 3).find_first_not_of("01234567"), std::size_t{3}));
      const std::size_t named = std::string_view("tnvfr").find(text[at]);
      int value = named != std::string_view::npos ? '\t' + static_cast<int>(named)
                  : octal.empty()                 ? text[at]
                                                  : 0;
      for (const char digit : octal) value = 8 * value + digit - '0';
      bytes.push_back(to_byte(value));
      at += octal.empty() ? 0 : octal.size() - 1;
    }
  }
  return bytes;
}

bool is_port(std::string_view path) {
  return path != "/dev/tty" &&
         (path.starts_with("/dev/tty") || path.starts_with("/dev/pts/") || path.starts_with("/dev/serial/"));
}

bool is_host(const Transfer& transfer) { return transfer.piece.sender == Sender::host; }

/// Wake-ups through a pipe or an eventfd start with a small number, and a request does not.
bool is_request(const Transfer& transfer) {
  const std::string_view text(reinterpret_cast<const char*>(transfer.bytes.data()), transfer.bytes.size());
  return is_host(transfer) && !text.empty() &&
         (transfer.bytes[0] == 0x0F || (transfer.bytes[0] >= 0x80 && !is_utf8(text.substr(0, 6))));
}

class StraceReader {
 public:
  void read(std::string_view line, int number) {
    if (line.starts_with(" | ")) return take_dump(line);
    const std::size_t resumed = line.find("<... ");
    const std::size_t bracket = std::min(line.find('('), resumed);
    if (bracket == std::string_view::npos) return;
    Words lead = words_of(line.substr(0, bracket));
    SystemCall call{.line = number};
    if (bracket != resumed && !lead.empty()) call.name = lead.back();
    for (const std::string_view word : lead) {
      if (has_only(word, "0123456789]")) call.thread = word;
      if (const auto time = time_in(word))
        call.time = word.find(':') == std::string_view::npos&&* time < 24h ? elapsed_ += *time : *time;
    }
    call.rest = line.substr(bracket + 1);
    if (bracket == resumed) {
      const SystemCall begun = std::exchange(unfinished_[call.thread], {});
      call.name = begun.name;
      call.rest = begun.rest + call.rest.substr(call.rest.find('>') + 1);
    }
    if (call.rest.ends_with("<unfinished ...>")) {
      call.rest.resize(call.rest.rfind('<'));
      unfinished_[call.thread] = call;
    } else {
      take(call);
    }
  }

  Capture finish() {
    std::vector<const Stream*> ports = streams_where([](const Stream& stream) {
      return (stream.path.empty() || stream.path.starts_with("/dev/")) &&
             std::ranges::any_of(stream.transfers, is_request);
    });
    if (ports.empty()) ports = streams_where([](const Stream& stream) { return is_port(stream.path); });
    // Through a link, a port can have any name.
    if (ports.empty())
      ports = streams_where(
          [](const Stream& stream) { return std::ranges::any_of(stream.transfers, is_request); });
    Capture capture;
    for (const Stream* port : ports) {
      if (port->path != ports.front()->path || (port->path.empty() && port->fd != ports.front()->fd))
        throw LineError(port->transfers.front().piece.line,
                        "this is a second port. Trace one at a time, with strace -P PATH");
      // If its open is not shown, the descriptor was first used to load the program.
      auto transfer =
          port->path.empty() ? std::ranges::find_if(port->transfers, is_request) : port->transfers.begin();
      for (; transfer != port->transfers.end(); ++transfer) {
        if (std::ssize(transfer->bytes) < transfer->size)
          throw LineError(transfer->piece.line,
                          "strace shows only a part of these bytes. Run it with -s 4096");
        capture.add(transfer->piece, ByteView(transfer->bytes).first(transfer->size));
      }
    }
    return capture;
  }

 private:
  std::vector<const Stream*> streams_where(const auto& holds) const {
    std::vector<const Stream*> found;
    for (const Stream& stream : streams_) {
      if (stream.fd > 2 && !stream.transfers.empty() && holds(stream)) found.push_back(&stream);
    }
    return found;
  }

  void take(const SystemCall& call) {
    dumped_ = nullptr;
    const std::size_t equals = call.rest.rfind(" = ");
    if (equals == std::string::npos) return;
    const std::string_view arguments = std::string_view(call.rest).substr(0, equals);
    const auto number_at = [](std::string_view text) {
      return parse_integer(text.substr(0, text.find_first_not_of(decimal_digits))).value_or(-1);
    };
    const long long result = number_at(std::string_view(call.rest).substr(equals + 3));
    const long long fd = number_at(arguments);
    if (call.name == "close") open_.erase(fd);
    if (call.name.starts_with("open") && result >= 0) {
      const Bytes path = quoted_bytes(arguments);
      open_[result] = streams_.size();
      streams_.push_back({result, {path.begin(), path.end()}});
    }
    const bool writes = call.name == "write" || call.name == "writev";
    if ((!writes && call.name != "read" && call.name != "readv") || result <= 0 || fd < 0) return;
    const Stream stream{fd, path_in(arguments)};
    if (!open_.contains(fd) || (!stream.path.empty() && streams_[open_[fd]].path != stream.path)) {
      open_[fd] = streams_.size();
      streams_.push_back(stream);
    }
    dumped_ = &streams_[open_[fd]].transfers.emplace_back(
        Transfer{{.line = call.line, .sender = writes ? Sender::host : Sender::device, .time = call.time},
                 quoted_bytes(arguments),
                 result});
    dump_.clear();
  }

  /// As -y shows it: 3</dev/ttyUSB0>, in hex under -xx.
  static std::string path_in(std::string_view arguments) {
    const std::size_t start = arguments.find_first_not_of(decimal_digits);
    if (start == std::string_view::npos || arguments[start] != '<') return "";
    const Bytes path = quoted_bytes(fmt::format(
        "\"{}\"", arguments.substr(start + 1, arguments.find_first_of("<>", start + 1) - start - 1)));
    return {path.begin(), path.end()};
  }

  /// -e read= and -e write= show all bytes, below the call.
  void take_dump(std::string_view line) {
    constexpr std::size_t hex_column = 10;
    if (dumped_ == nullptr || line.size() < hex_column) return;
    append(dump_, try_parse_hex(line.substr(hex_column, 49)).value_or(Bytes{}));
    if (dump_.size() > dumped_->bytes.size())
      append(dumped_->bytes, ByteView(dump_).subspan(dumped_->bytes.size()));
  }

  std::vector<Stream> streams_;
  std::map<long long, std::size_t> open_;
  std::map<std::string, SystemCall> unfinished_;
  Time elapsed_{};  ///< -r gives the time since the last call
  Transfer* dumped_ = nullptr;
  Bytes dump_;
};

bool is_straces(std::string_view line) {
  return std::ranges::any_of(std::array{"read(", "write(", "readv(", "writev("}, [&](std::string_view name) {
    const std::size_t at = line.find(name);
    if (at == std::string_view::npos || (at > 0 && line[at - 1] != ' ')) return false;
    const std::string_view rest = line.substr(at + name.size());
    return !rest.empty() && has_only(rest.substr(0, 1), decimal_digits) &&
           rest.find('"') != std::string_view::npos &&
           (rest.find(" = ") != std::string_view::npos || rest.ends_with("...>"));
  });
}

}  // namespace

std::optional<Capture> read_strace(const Words& lines) {
  const auto first = std::ranges::find_if(lines, is_straces);
  if (first == lines.end()) return std::nullopt;
  StraceReader reader;
  int number = 0;
  for (const std::string_view line : lines) reader.read(line, ++number);
  Capture capture = reader.finish();
  if (capture.bytes.empty())
    throw LineError(
        static_cast<int>(first - lines.begin()) + 1,
        "this is a log of strace, but no serial port was found in it. Run strace with -f -y -s 4096");
  return capture;
}

}  // namespace servosim::capture
