#include "scenarios/runner/driver.hpp"

#include <fcntl.h>

#include <cstring>

namespace servosim {
namespace {

/// On top of a time-out, for a driver that keeps the bus's clock from moving at all.
constexpr Duration wall_guard = 10s;

struct Pipe {
  Pipe() {
    std::array<int, 2> ends{};
    checked(::pipe2(ends.data(), O_CLOEXEC), "make a pipe");
    reader = Fd(ends[0]);
    writer = Fd(ends[1]);
  }
  Fd reader;
  Fd writer;
};

}  // namespace

void OutputLog::add(std::string_view output) {
  const std::size_t room = std::min(kept_ - head_.size(), output.size());
  head_ += output.substr(0, room);
  tail_ += output.substr(room);
  if (tail_.size() <= 2 * kept_) return;
  dropped_ += tail_.size() - kept_;
  tail_.erase(0, tail_.size() - kept_);
}

std::string OutputLog::text() const {
  return head_ + (dropped_ > 0 ? fmt::format("\n[{} bytes left out]\n", dropped_) : "") + tail_;
}

Driver::Driver(Session& session, const std::vector<std::string>& command, bool is_adapter)
    : session_(session), is_adapter_(is_adapter) {
  Pipe input;
  Pipe output;
  Pipe errors;
  child_ = &session.start(command, {input.reader.get(), output.writer.get(), errors.writer.get()});
  if (is_adapter) input_ = std::make_unique<Stream>(session.loop(), std::move(input.writer), Callback{});
  output_ = std::make_unique<Stream>(session.loop(), std::move(output.reader), [this] { take_output(true); });
  errors_ =
      std::make_unique<Stream>(session.loop(), std::move(errors.reader), [this] { take_output(false); });
}

Record Driver::call(const Record& request, Duration timeout, Duration longest) {
  Record line{{"seq", ++seq_}};
  line.update(request);
  finder_.await(seq_);
  // What came while the adapter was idle must be in its port before it wakes.
  session_.publish();
  input_->write(json_text(line) + "\n");
  const auto is_over = [this] { return finder_.answer() || child_->status(); };
  const Time began = session_.rig().now();
  wait(timeout, is_over);
  if (!is_over() && longest > timeout && session_.rig().now() >= began + timeout)
    session_.run({.done = is_over, .horizon = began + longest, .wall_limit = WallClock::now() + 2s});
  take_all_output();
  session_.drain();
  const std::optional<Record>& answer = finder_.answer();
  if (!answer && child_->status())
    throw DriverFailure(DriverFailure::Kind::crash,
                        fmt::format("the adapter {} before it answered", ending()));
  if (!answer)
    throw DriverFailure(
        DriverFailure::Kind::hang,
        fmt::format("the driver hangs: no answer within {} (--call-timeout)", format_duration(timeout)));
  if (!answer->has("ok", true) && !answer->has("ok", false)) {
    throw DriverFailure(
        DriverFailure::Kind::crash,
        "the adapter's answer needs \"ok\": true or false, and is " + brief(json_text(*answer)));
  }
  return *answer;
}

Record Driver::await_exit(Duration timeout) {
  input_.reset();
  wait(timeout, [this] { return child_->status().has_value(); });
  take_all_output();
  session_.drain();
  const auto status = child_->status();
  if (!status)
    throw DriverFailure(DriverFailure::Kind::hang,
                        fmt::format("the program did not end within {}", format_duration(timeout)));
  return {{"ok", true}, {"status", *status}, {"stdout", stdout_.text()}, {"stderr", stderr_.text()}};
}

void Driver::dismiss() {
  if (!input_) return;
  input_.reset();
  session_.run({.done = [this] { return child_->status().has_value(); },
                .horizon = session_.rig().now() + 1s,
                .wall_limit = WallClock::now() + 1s});
}

bool Driver::answers_at_its_end() {
  dismiss();
  take_all_output();
  return finder_.answer().has_value();
}

std::string Driver::ending() const {
  const int signal = child_->fatal_signal();
  if (signal == 0) return fmt::format("exited with status {}", child_->status().value_or(0));
  const char* name = ::sigabbrev_np(signal);
  return fmt::format("crashed with signal {} (SIG{})", signal, name == nullptr ? "?" : name);
}

std::string Driver::log() {
  constexpr std::size_t most_lines = 20;
  constexpr std::size_t longest_line = 300;
  take_all_output();
  log_.add(finder_.flush());
  const std::string text = log_.text();
  Words lines = split(text, '\n');
  std::erase_if(lines, [](std::string_view line) { return trimmed(line).empty(); });
  if (lines.size() > most_lines) lines.erase(lines.begin(), lines.end() - most_lines);
  for (std::string_view& line : lines) line = line.substr(0, longest_line);
  return joined(lines, "\n");
}

bool Driver::take_output(bool is_stdout) {
  const std::string_view output = (is_stdout ? output_ : errors_)->read();
  (is_stdout ? stdout_ : stderr_).add(output);
  log_.add(is_stdout && is_adapter_ ? finder_.feed(output) : std::string(output));
  return !output.empty();
}

/// Bounded, since something that the program left behind may still be printing.
void Driver::take_all_output() {
  constexpr int most_reads = 64;
  for (const bool is_stdout : {true, false}) {
    for (int reads = 0; reads < most_reads && take_output(is_stdout); ++reads) continue;
  }
}

void Driver::wait(Duration timeout, std::function<bool()> done) {
  // The manual clock does not move for a host that only waits.
  const bool manual = session_.clock() == ClockKind::manual;
  session_.run({.done = std::move(done),
                .horizon = manual ? never : session_.rig().now() + timeout,
                .wall_limit = WallClock::now() + timeout + (manual ? 0s : wall_guard)});
}

}  // namespace servosim
