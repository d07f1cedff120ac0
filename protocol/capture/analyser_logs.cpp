// What logic analysers write: a byte a line.
#include <algorithm>

#include "protocol/capture/logs.hpp"
#include "protocol/capture/pasted_words.hpp"
#include "protocol/text/hex.hpp"

namespace servosim::capture {
namespace {

struct Sample {
  double at;
  Piece piece;
  Byte value;
};

/// Each wire may have been written out by itself.
Capture in_order(std::vector<Sample> samples) {
  std::ranges::stable_sort(samples, {}, &Sample::at);
  Capture capture;
  for (const Sample& sample : samples) capture.add(sample.piece, {&sample.value, 1});
  return capture;
}

}  // namespace

std::optional<Capture> read_sigrok(const Words& lines) {
  std::vector<Sample> samples;
  int first = 0;
  int number = 0;
  for (const std::string_view line : lines) {
    ++number;
    const Words words = words_of(line);
    const bool has_range = !words.empty() && has_only(words[0], "0123456789-");
    const std::size_t decoder = has_range ? 1 : 0;
    if (words.size() <= decoder + 1 || !words[decoder].starts_with("uart-") || !words[decoder].ends_with(':'))
      continue;
    if (first == 0) first = number;
    const std::string value = replaced(lower_case(words.back()), "\"", "");
    // The other annotations are single bits, and words such as "Start bit".
    const bool is_value = words.size() == decoder + 2 || words[words.size() - 2].ends_with("data:");
    if (!is_value || value == "0" || value == "1" || (value.size() > 4 && !has_only(value, decimal_digits)))
      continue;
    if (value.size() != 2 || !has_only(value, hex_digits))
      throw LineError(number, fmt::format("{} is not a byte in hex. Give sigrok's uart decoder format=hex",
                                          in_quotes(value)));
    samples.push_back({has_range ? parse_number(split(words[0], '-').front()).value_or(0) : 0,
                       {.line = number},
                       parse_hex(value).front()});
  }
  return first == 0 ? std::nullopt : std::optional(in_order(std::move(samples)));
}

std::optional<Capture> read_analyser_csv(const Words& lines) {
  const auto cells_of = [](std::string_view line) { return replaced(lower_case(line), "\"", ""); };
  const std::string heading = cells_of(lines.front());
  const Words names = split(heading, ',');
  const auto column = [&](std::initializer_list<std::string_view> wanted) {
    return static_cast<std::size_t>(std::ranges::find_first_of(names, wanted) - names.begin());
  };
  const std::size_t time = column({"time [s]", "start_time"});
  const std::size_t value = column({"value", "data"});
  if (std::max(time, value) == names.size()) return std::nullopt;
  std::vector<Sample> samples;
  for (std::size_t i = 1; i < lines.size(); ++i) {
    if (trimmed(lines[i]).empty()) continue;
    const std::string row = cells_of(lines[i]);
    Words cells = split(row, ',');
    cells.resize(std::max(cells.size(), names.size()));
    const int number = static_cast<int>(i) + 1;
    const auto bytes = trimmed(cells[value]).starts_with("0x") ? try_parse_hex(cells[value]) : std::nullopt;
    if (!bytes || bytes->size() != 1)
      throw LineError(number, fmt::format("{} is not a byte such as 0xFA. Export the values in hex",
                                          in_quotes(cells[value])));
    const double seconds = parse_number(trimmed(cells[time])).value_or(-1);
    samples.push_back(
        {seconds,
         {.line = number,
          .time = seconds >= 0 && seconds < 4e9 ? std::optional(from_seconds(seconds)) : std::nullopt},
         bytes->front()});
  }
  return in_order(std::move(samples));
}

}  // namespace servosim::capture
