#pragma once

#include <functional>
#include <optional>
#include <string>
#include <vector>

struct editline;
struct history;

namespace servosim::console {

/// Line editing, history and completion on a terminal, with room for output that comes while one types.
class Prompt {
 public:
  enum class Wake { input, interrupt, end };
  /// Returns when stdin is readable, or there is a reason to stop waiting. It may call `show`.
  using Await = std::function<Wake()>;
  using Complete = std::function<std::vector<std::string>(std::string_view line)>;

  Prompt(Await await, Complete complete);
  ~Prompt();
  Prompt(const Prompt&) = delete;
  Prompt& operator=(const Prompt&) = delete;

  /// Nothing at the end; an empty line after Ctrl-C.
  std::optional<std::string> read_line();
  /// Whole lines, which appear above the one that is being typed.
  void show(std::string_view text);

 private:
  static Prompt& owner_of(editline* editor);
  int read_character(wchar_t* character);
  unsigned char complete();

  Await await_;
  Complete complete_;
  editline* editor_;
  struct history* history_;
  std::string history_path_;
  Wake wake_ = Wake::input;
  bool is_reading_ = false;
};

}  // namespace servosim::console
