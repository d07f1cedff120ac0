// Text that holds bytes, in the forms that people have. What cannot be read with certainty is refused.
#pragma once

#include "protocol/capture/capture.hpp"
#include "protocol/text/input_error.hpp"
#include "protocol/text/text.hpp"

namespace servosim::capture {

inline constexpr std::string_view known_logs =
    "decode reads hex, decimal lists, C arrays, Python's bytes, Node's buffers, strace, pyserial's spy://, "
    "sigrok, a logic analyser's CSV, "
    "xxd, hexdump, od -tx1, servosim's recordings, and binary files";

using HeaderTest = bool (&)(ByteView);

/// `starts_with_header` finds a packet inside a remark. Throws InputError, with `source` and the line.
Capture read_log(std::string_view text, std::string_view source, HeaderTest starts_with_header);

class LineError : public InputError {
 public:
  LineError(int line, std::string_view problem) : InputError("{}", problem), line_(line) {}
  int line() const { return line_; }

 private:
  int line_;
};

/// Each gives nothing if the lines are not of its form, and throws LineError if they are and cannot be read.
std::optional<Capture> read_strace(const Words& lines);
std::optional<Capture> read_spy(const Words& lines);
std::optional<Capture> read_sigrok(const Words& lines);
std::optional<Capture> read_analyser_csv(const Words& lines);
std::optional<Capture> read_dump(const Words& lines);
/// All the rest: manuals, source code, and logs that programs print themselves. Labels before the bytes of a
/// line and remarks after them are passed over.
Capture read_pasted_hex(const Words& lines, HeaderTest starts_with_header);

}  // namespace servosim::capture
