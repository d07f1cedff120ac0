#include "scenarios/runner/output_search.hpp"

#include <algorithm>
#include <utility>

namespace servosim {

void OutputSearch::Unmatched::drop_to(std::size_t end) {
  text.erase(0, end - dropped);
  dropped = end;
  searched = 0;
  while (!ends.empty() && ends.front().first <= end) ends.pop_front();
}

Time OutputSearch::Unmatched::time_of(std::size_t end) const {
  return std::ranges::lower_bound(ends, end, {}, [](const auto& piece) { return piece.first; })->second;
}

void OutputSearch::add(bool is_stdout, std::string_view output, Time now) {
  if (output.empty()) return;
  Unmatched& stream = streams_[is_stdout ? 0 : 1];
  stream.text += output;
  if (stream.ends.empty() || stream.ends.back().second != now) stream.ends.emplace_back(0, now);
  stream.ends.back().first = stream.dropped + stream.text.size();
  if (stream.text.size() > 2 * most_kept) stream.drop_to(stream.ends.back().first - most_kept);
}

bool OutputSearch::take(const std::string& text) {
  const bool is_new = std::exchange(wanted_, text) != text;
  Unmatched* first = nullptr;
  std::size_t first_end = 0;
  for (Unmatched& stream : streams_) {
    const std::size_t from = is_new ? 0 : stream.searched - std::min(stream.searched, text.size());
    const std::size_t at = stream.text.find(text, from);
    stream.searched = at == std::string::npos ? stream.text.size() : 0;
    const std::size_t end = stream.dropped + at + text.size();
    if (at == std::string::npos || (first != nullptr && first->time_of(first_end) <= stream.time_of(end)))
      continue;
    first = &stream;
    first_end = end;
  }
  if (first == nullptr) return false;
  // Nothing tells the order of what the two streams got at one time.
  const Time time = first->time_of(first_end);
  first->drop_to(first_end);
  for (Unmatched& stream : streams_) {
    const auto later =
        std::ranges::lower_bound(stream.ends, time, {}, [](const auto& piece) { return piece.second; });
    if (later != stream.ends.begin()) stream.drop_to(std::prev(later)->first);
  }
  return true;
}

}  // namespace servosim
