#pragma once

#include <set>

#include "emulator/io/os/process_tree.hpp"
#include "emulator/io/server/session.hpp"
#include "emulator/rig/verdict.hpp"
#include "scenarios/runner/answer_finder.hpp"
#include "scenarios/runner/output_search.hpp"

namespace servosim {

/// The start and the end of what a program printed, however much that was.
class OutputLog {
 public:
  explicit OutputLog(std::size_t kept_at_each_end) : kept_(kept_at_each_end) {}
  void add(std::string_view output);
  std::string text() const;

 private:
  std::size_t kept_;
  std::string head_;
  std::string tail_;
  std::size_t dropped_ = 0;
};

/// The driver hung, crashed or broke the adapter protocol, which fails a case whatever it expects.
class DriverFailure : public std::runtime_error {
 public:
  enum class Kind { hang, crash };

  DriverFailure(Kind what_kind, const std::string& message) : std::runtime_error(message), kind(what_kind) {}

  Kind kind;
  static constexpr std::string_view cause = "hangs or crashes";
};

/// The program under test: an adapter, or anything that runs freely.
class Driver {
 public:
  struct Wiring {
    bool is_adapter = false;
    bool is_typed_to = false;
    /// Its stdout is then a terminal, since programs hold back what they print to a pipe.
    bool is_listened_to = false;
  };

  /// Throws StartError.
  Driver(Session& session, const std::vector<std::string>& command, Wiring wiring);

  /// The answers of the steps `restart`, `signal`, `input` and `output`.
  Record restart();
  Record send_signal(int signal);
  Record type(std::string_view text);
  Record await_output(const std::string& text, Duration timeout);

  /// The adapter's answer, for which it waits up to `longest` if the bus's time still moves. Throws
  /// DriverFailure.
  Record call(const Record& request, Duration timeout, Duration longest);
  /// After a call that got no answer: whether that comes out when the adapter's input ends.
  bool answers_at_its_end();
  /// The answer of an `exit` step. Throws DriverFailure.
  Record await_exit(Duration timeout);
  /// Lets an adapter end by itself, briefly. The session then ends whatever is left.
  void dismiss();

  const Child& process() const { return *child_; }
  Ending ending() const { return {child_->status(), child_->fatal_signal()}; }
  /// The first bad one, also from before a restart. To be ended by the signal of a step is no bad one.
  Ending judged_ending() const;
  /// When it last printed a line that it had not printed before, whatever its numbers.
  std::optional<Time> last_news();
  /// At the end of a case: what a program that runs freely has already done takes effect.
  void let_it_finish_its_step();
  bool has_threads() const { return threads_of(process().pid()).size() > 1; }
  /// The last lines of all that it printed but its answers.
  std::string log();

 private:
  void start();
  bool take_output(bool is_stdout);
  void take_all_output();
  void note_news(std::string_view output);
  void wait(Duration timeout, std::function<bool()> done);

  Session& session_;

  std::vector<std::string> command_;
  std::vector<int> sent_signals_;
  std::optional<Ending> earlier_failure_;
  Wiring wiring_;
  std::unique_ptr<Stream> input_;
  std::unique_ptr<Stream> output_;
  std::unique_ptr<Stream> errors_;
  Child* child_ = nullptr;
  OutputLog stdout_{1 << 20};
  OutputLog stderr_{1 << 20};
  OutputLog log_{4096};
  OutputSearch search_;
  std::optional<Time> last_news_;
  std::set<std::string> known_lines_;
  AnswerFinder finder_;
  long long seq_ = 0;
};

}  // namespace servosim
