#include "scenarios/runner/answer_finder.hpp"

#include "protocol/text/input_error.hpp"
#include "protocol/text/text.hpp"

namespace servosim {
namespace {

constexpr std::size_t longest_answer = 65536;
constexpr std::string_view seq_key = "\"seq\"";

/// The length of the object that starts `text`, or 0 if it does not end within the line.
std::size_t object_length(std::string_view text) {
  int depth = 0;
  bool in_string = false;
  for (std::size_t i = 0; i < text.size() && text[i] != '\n'; ++i) {
    if (in_string && text[i] == '\\') {
      ++i;
    } else if (text[i] == '"') {
      in_string = !in_string;
    } else if (!in_string && text[i] == '{') {
      ++depth;
    } else if (!in_string && text[i] == '}' && --depth == 0) {
      return i + 1;
    }
  }
  return 0;
}

/// A driver's error text may be in any encoding, and that must not cost it its answer.
std::optional<Record> parse_answer(std::string_view text) {
  std::string tolerated(text);
  if (!is_utf8(text))
    std::ranges::replace_if(
        tolerated, [](char byte) { return (byte & 0x80) != 0; }, '?');
  try {
    return parse_record(tolerated);
  } catch (const InputError&) {
    return std::nullopt;
  }
}

}  // namespace

void AnswerFinder::await(long long seq) {
  seq_ = seq;
  answer_.reset();
}

std::string AnswerFinder::feed(std::string_view output) {
  pending_ += output;
  for (auto at = pending_.find(seq_key); !answer_ && at != std::string::npos;
       at = pending_.find(seq_key, at + 1)) {
    if (take_answer_around(at)) break;
  }
  const std::size_t lines_end = pending_.rfind('\n') + 1;
  const std::size_t released =
      std::max(lines_end, pending_.size() - std::min(pending_.size(), longest_answer));
  std::string litter = pending_.substr(0, released);
  pending_.erase(0, released);
  return litter;
}

bool AnswerFinder::take_answer_around(std::size_t key_at) {
  constexpr int most_tries = 8;
  std::size_t start = key_at;
  for (int tries = 0; tries < most_tries && start > 0; ++tries) {
    start = pending_.find_last_of("{\n", start - 1);
    if (start == std::string::npos || pending_[start] == '\n') break;
    const std::size_t length = object_length(std::string_view(pending_).substr(start, longest_answer));
    auto object = start + length > key_at ? parse_answer(std::string_view(pending_).substr(start, length))
                                          : std::nullopt;
    // An adapter that logs its requests prints the same `seq`, with no `ok`.
    if (!object || !object->has("seq", seq_) || (object->has("op") && !object->has("ok"))) continue;
    const bool ends_line = start + length < pending_.size() && pending_[start + length] == '\n';
    pending_.erase(start, length + (ends_line ? 1 : 0));
    answer_ = std::move(object);
    return true;
  }
  return false;
}

}  // namespace servosim
