#include "tools/console/prompt.hpp"

#include <fmt/format.h>
#include <histedit.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include <algorithm>
#include <clocale>
#include <cwchar>
#include <filesystem>

#include "emulator/io/os/standard_output.hpp"
#include "protocol/text/text.hpp"

namespace servosim::console {
namespace {

constexpr std::string_view prompt_text = "servosim> ";
constexpr int history_size = 1000;

/// Empty if there is no place for one.
std::string history_path() {
  const char* state = std::getenv("XDG_STATE_HOME");
  const char* home = std::getenv("HOME");
  const bool has_state = state != nullptr && *state != '\0';
  if (!has_state && home == nullptr) return "";
  const std::string folder =
      has_state ? fmt::format("{}/servosim", state) : fmt::format("{}/.local/state/servosim", home);
  std::error_code ignored;
  std::filesystem::create_directories(folder, ignored);
  return folder + "/history";
}

const char* prompt_for(EditLine* /*editor*/) { return prompt_text.data(); }

int screen_width() {
  winsize size{};
  return ::ioctl(STDOUT_FILENO, TIOCGWINSZ, &size) == 0 && size.ws_col > 0 ? size.ws_col : 80;
}

}  // namespace

Prompt::Prompt(Await await, Complete complete)
    : await_(std::move(await)), complete_(std::move(complete)), history_path_(history_path()) {
  std::setlocale(LC_CTYPE, "");
  if (MB_CUR_MAX == 1) std::setlocale(LC_CTYPE, "C.UTF-8");
  editor_ = el_init("servosim", stdin, stdout, stderr);
  history_ = history_init();
  HistEvent event{};
  history(history_, &event, H_SETSIZE, history_size);
  history(history_, &event, H_SETUNIQUE, 1);
  history(history_, &event, H_LOAD, history_path_.c_str());

  el_set(editor_, EL_CLIENTDATA, this);
  el_set(editor_, EL_EDITOR, "emacs");
  el_set(editor_, EL_SIGNAL, 1);
  el_set(editor_, EL_PROMPT, prompt_for);
  el_set(editor_, EL_HIST, history, history_);
  el_wset(
      editor_, EL_GETCFN,
      +[](EditLine* editor, wchar_t* character) { return owner_of(editor).read_character(character); });
  el_set(
      editor_, EL_ADDFN, "complete", "complete a word",
      +[](EditLine* editor, int) { return owner_of(editor).complete(); });
  el_set(editor_, EL_BIND, "^I", "complete", nullptr);
  el_set(editor_, EL_BIND, "^R", "em-inc-search-prev", nullptr);
  el_set(editor_, EL_BIND, "^W", "ed-delete-prev-word", nullptr);
  el_set(editor_, EL_BIND, "\\e[3~", "ed-delete-next-char", nullptr);
  el_source(editor_, nullptr);
}

Prompt::~Prompt() {
  history_end(history_);
  el_end(editor_);
}

std::optional<std::string> Prompt::read_line() {
  int count = 0;
  is_reading_ = true;
  const char* line = el_gets(editor_, &count);
  is_reading_ = false;
  if (line == nullptr || wake_ != Wake::input) {
    print(wake_ == Wake::interrupt ? "^C\n" : "\n");
    return wake_ == Wake::interrupt ? std::optional<std::string>("") : std::nullopt;
  }
  std::string text(trimmed(line));
  if (!text.empty()) {
    HistEvent event{};
    history(history_, &event, H_ENTER, text.c_str());
    history(history_, &event, H_SAVE, history_path_.c_str());
  }
  return text;
}

void Prompt::show(std::string_view text) {
  if (!is_reading_) return print(text);
  const LineInfoW* line = el_wline(editor_);
  const int columns = static_cast<int>(prompt_text.size()) +
                      std::max(::wcswidth(line->buffer, line->cursor - line->buffer), 0);
  const int rows = columns / screen_width();
  print(fmt::format("\r{}\x1B[J{}", rows > 0 ? fmt::format("\x1B[{}A", rows) : "", text));
  el_set(editor_, EL_REFRESH);
}

Prompt& Prompt::owner_of(EditLine* editor) {
  void* owner = nullptr;
  el_get(editor, EL_CLIENTDATA, &owner);
  return *static_cast<Prompt*>(owner);
}

int Prompt::read_character(wchar_t* character) {
  std::mbstate_t state{};
  while ((wake_ = await_()) == Wake::input) {
    char byte = 0;
    if (::read(STDIN_FILENO, &byte, 1) != 1) {
      wake_ = Wake::end;
      break;
    }
    const auto length = static_cast<std::ptrdiff_t>(std::mbrtowc(character, &byte, 1, &state));
    if (length >= 0) return 1;
    if (length == -1) state = {};
  }
  return 0;
}

unsigned char Prompt::complete() {
  const LineInfo* info = el_line(editor_);
  const std::string line(info->buffer, info->cursor);
  const std::vector<std::string> words = complete_(line);
  if (words.empty()) return CC_ERROR;
  const std::size_t typed = line.size() - (line.rfind(' ') + 1);
  const std::string common(words.front().begin(), std::ranges::mismatch(words.front(), words.back()).in1);
  if (common.size() > typed) {
    el_insertstr(editor_, common.substr(typed).c_str());
    return CC_REFRESH;
  }
  const std::size_t width = std::ranges::max_element(words, {}, &std::string::size)->size() + 1;
  const std::size_t in_a_row = std::max<std::size_t>((screen_width() - 1) / width, 1);
  std::string list;
  for (std::size_t i = 0; i < words.size(); ++i)
    list += fmt::format("{:<{}}{}", words[i], width,
                        (i + 1) % in_a_row == 0 || i + 1 == words.size() ? "\n" : "");
  show(list);
  return CC_NORM;
}

}  // namespace servosim::console
