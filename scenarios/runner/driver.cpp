#include "scenarios/runner/driver.hpp"

#include <fcntl.h>

#include <sys/ioctl.h>
#include <termios.h>
#include <cstring>
#include "emulator/control/answers.hpp"

namespace servosim {
namespace {

/// On top of a time-out, for a driver that keeps the bus's clock from moving at all.
constexpr Duration wall_guard = 10s;

struct Pipe {
  Fd reader;
  Fd writer;
};

Pipe open_pipe() {
  std::array<int, 2> ends{};
  checked(::pipe2(ends.data(), O_CLOEXEC), "make a pipe");
  return {Fd(ends[0]), Fd(ends[1])};
}

Pipe open_terminal() {
  constexpr int flags = O_RDWR | O_NOCTTY | O_CLOEXEC;
  Fd master(checked(::posix_openpt(flags), "open a terminal"));
  checked(::unlockpt(master.get()), "open a terminal");
  Fd slave(checked(::ioctl(master.get(), TIOCGPTPEER, flags), "open a terminal"));
  termios raw{};
  ::tcgetattr(slave.get(), &raw);
  ::cfmakeraw(&raw);
  ::tcsetattr(slave.get(), TCSANOW, &raw);
  const winsize size{.ws_row = 24, .ws_col = 200};
  ::ioctl(slave.get(), TIOCSWINSZ, &size);
  return {std::move(master), std::move(slave)};
}

Words last_lines(std::string_view text, std::size_t most) {
  constexpr std::size_t longest_line = 300;
  Words lines = split(text, '\n');
  std::erase_if(lines, [](std::string_view line) { return trimmed(line).empty(); });
  if (lines.size() > most) lines.erase(lines.begin(), lines.end() - static_cast<std::ptrdiff_t>(most));
  for (std::string_view& line : lines) line = line.substr(0, longest_line);
  return lines;
}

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

Driver::Driver(Session& session, const std::vector<std::string>& command, Wiring wiring)
    : session_(session), command_(command), wiring_(wiring) {
  start();
  // The kernel hands a terminal's bytes over in the background, and only a read waits for that.
  if (wiring.is_listened_to) session.take_before_time_moves([this] { return take_output(true); });
}

void Driver::start() {
  Pipe input = open_pipe();
  Pipe output = wiring_.is_listened_to ? open_terminal() : open_pipe();
  Pipe errors = open_pipe();
  child_ = &session_.start(command_, {input.reader.get(), output.writer.get(), errors.writer.get()});
  if (wiring_.is_adapter || wiring_.is_typed_to)
    input_ = std::make_unique<Stream>(session_.loop(), std::move(input.writer), Callback{});
  output_ =
      std::make_unique<Stream>(session_.loop(), std::move(output.reader), [this] { take_output(true); });
  errors_ =
      std::make_unique<Stream>(session_.loop(), std::move(errors.reader), [this] { take_output(false); });
}

Ending Driver::judged_ending() const {
  const bool is_by_step =
      std::ranges::any_of(sent_signals_, [this](int signal) { return child_->status() == 128 + signal; });
  return earlier_failure_.value_or(is_by_step ? Ending{0} : ending());
}

Record Driver::restart() {
  session_.await_quiet_host();
  take_all_output();
  if (judged_ending().status.value_or(0) != 0) earlier_failure_ = judged_ending();
  for (RigBus& bus : session_.rig().buses()) bus.traffic().note("the program is killed, and starts again");
  session_.kill_host();
  sent_signals_.clear();
  // What the old one has printed says nothing of the new one.
  search_ = {};
  start();
  return {{"ok", true}};
}

Record Driver::send_signal(int signal) {
  session_.await_quiet_host();
  if (child_->status())
    return refusal_answer("no signal can be sent, because the program has " + ending().text());
  for (RigBus& bus : session_.rig().buses())
    bus.traffic().note(fmt::format("the program gets SIG{}", ::sigabbrev_np(signal)));
  sent_signals_.push_back(signal);
  child_->send_signal(signal);
  return {{"ok", true}};
}

Record Driver::type(std::string_view text) {
  if (child_->status() || !input_)
    return refusal_answer("nothing can be typed, because the program has " + ending().text());
  session_.publish();
  input_->write(text);
  return {{"ok", true}};
}

Record Driver::await_output(const std::string& text, Duration timeout) {
  bool is_found = false;
  // A look comes only when the program waits, so the next step always meets it in the same state.
  const auto look = [&]() -> std::optional<Duration> {
    if (child_->status()) take_all_output();
    is_found = is_found || search_.take(text);
    return is_found || child_->status() ? std::nullopt : std::optional(never);
  };
  const Time horizon = std::min(session_.rig().now() + timeout, end_of_time);
  session_.run({.look = look, .horizon = horizon});
  if (is_found) return {{"ok", true}};
  return refusal_answer(
      fmt::format("the program did not print {} {}", in_quotes(text),
                  child_->status() ? "before it ended" : "within " + format_duration(timeout)));
}

std::optional<Time> Driver::last_news() {
  take_all_output();
  return last_news_;
}

void Driver::note_news(std::string_view output) {
  constexpr std::size_t most_lines_kept = 10'000;
  for (const std::string_view line : split(output, '\n')) {
    std::string words(trimmed(line).substr(0, 200));
    std::erase_if(words, [](char letter) {
      return std::string_view("0123456789+-. ").find(letter) != std::string::npos;
    });
    if (trimmed(line).empty() || known_lines_.contains(words)) continue;
    if (known_lines_.size() < most_lines_kept) known_lines_.insert(std::move(words));
    last_news_ = session_.rig().now();
  }
}

void Driver::let_it_finish_its_step() {
  // Only the virtual clock shows when a program that has printed its last line has nothing more to do.
  constexpr Duration time_to_end = 200ms;
  if (wiring_.is_listened_to && session_.clock() != ClockKind::virtual_time)
    session_.run({.done = [this] { return child_->status().has_value(); },
                  .wall_limit = WallClock::now() + time_to_end});
  session_.drain();
  session_.rig().finish_host_bytes();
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
                        fmt::format("the adapter {} before it answered", ending().text()));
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
  const Time began = session_.rig().now();
  if (input_ && input_->unsent() > 0) wait(timeout, [this] { return input_->unsent() == 0; });
  input_.reset();
  wait(std::max(timeout - (session_.rig().now() - began), Duration{}),
       [this] { return child_->status().has_value(); });
  take_all_output();
  session_.drain();
  const auto status = child_->status();
  if (!status)
    throw DriverFailure(DriverFailure::Kind::hang,
                        fmt::format("the program did not end within {}", format_duration(timeout)));
  return {{"ok", true}, {"status", *status}, {"stdout", stdout_.text()}, {"stderr", stderr_.text()}};
}

void Driver::dismiss() {
  if (!input_ || !wiring_.is_adapter) return;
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

std::string Driver::log() {
  take_all_output();
  log_.add(finder_.flush());
  const std::string all = log_.text();
  const std::string errors = stderr_.text();
  Words lines = last_lines(all, 20);
  // What it printed to stdout afterwards must not push out why it failed.
  const Words error_lines = last_lines(errors, 10);
  if (!error_lines.empty() && joined(lines).find(error_lines.back()) == std::string::npos)
    lines.insert(lines.begin(), error_lines.begin(), error_lines.end());
  return joined(lines, "\n");
}

bool Driver::take_output(bool is_stdout) {
  const std::string_view output = (is_stdout ? output_ : errors_)->read();
  (is_stdout ? stdout_ : stderr_).add(output);
  log_.add(is_stdout && wiring_.is_adapter ? finder_.feed(output) : std::string(output));
  if (wiring_.is_listened_to) search_.add(is_stdout, output, session_.rig().now());
  if (!wiring_.is_adapter) note_news(output);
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
