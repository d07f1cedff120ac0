#include "protocol/capture/log_numbers.hpp"

#include <algorithm>

#include "protocol/text/hex.hpp"

namespace servosim::capture {
namespace {

using Proof = NumberRun::Proof;

/// Takes the place of a number that is no byte.
constexpr std::string_view logs_number = "number";

bool is_list(std::string_view line) {
  return line.find_first_of("[{") != std::string_view::npos && line.find(',') != std::string_view::npos;
}
bool is_binary(std::string_view word) { return word.size() == 8 && has_only(word, "01"); }

bool names_a_transfer(std::string_view label) {
  return std::ranges::any_of(
      std::array{"buffer", "recv", "received", "reply", "response", "resp", "ack", "data", "ループバック"},
      [&](std::string_view word) { return label.ends_with(word); });
}

/// Whether the first number of each line counts up, or gives the line's length, and is no byte.
class CounterColumn {
 public:
  void add(const NumberRun& run) {
    const auto value = is_decimal(run.numbers[0]) ? parse_integer(run.numbers[0]) : std::nullopt;
    if (!value || run.numbers.size() < 2) {
      rises_ = gives_length_ = false;
      return;
    }
    if (lines_++ == 0) {
      const auto next = run.proof == Proof::decimal
                            ? decimal_byte(run.numbers[1])
                            : std::optional(try_parse_hex(run.numbers[1]).value_or(Bytes{0}).front());
      // A log starts with a request, whose first byte has its top bit set.
      rises_ = gives_length_ = rises_ && next >= 128 && (run.proof != Proof::decimal || *value != 250);
      first_ = last_ = *value;
    }
    rises_ = rises_ && *value >= std::exchange(last_, *value);
    gives_length_ = gives_length_ && *value + 1 == std::ssize(run.numbers);
  }
  bool exists() const { return lines_ > 0 && (gives_length_ || (rises_ && last_ > first_)); }

 private:
  std::size_t lines_ = 0;
  long long first_ = 0;
  long long last_ = 0;
  bool rises_ = true;
  bool gives_length_ = true;
};

struct Evidence {
  std::set<std::string> labels;
  CounterColumn counter;
};

void refuse_octal_escapes(std::string_view line) {
  for (auto at = line.find('\\'); at != std::string_view::npos; at = line.find('\\', at + 1)) {
    if (line.size() >= at + 4 && (line[at + 1] == '2' || line[at + 1] == '3') &&
        has_only(line.substr(at + 2, 2), "01234567"))
      throw InputError("{} is a byte in octal, which is read only in whole lines of strace",
                       in_quotes(line.substr(at, 4)));
  }
}

}  // namespace

LogHabits::LogHabits(const Words& lines, HeaderTest starts_with_header)
    : starts_with_header_(starts_with_header) {
  Evidence hex;
  Evidence decimal;
  Evidence decimal_packets;
  for (const std::string_view line : lines) {
    const std::string plain = plain_line(line);
    const Words words = words_of(plain);
    for (const NumberRun& run : number_runs(words, is_list(line))) {
      const auto is_single = [](std::string_view word) { return word.size() == 1; };
      if (run.proof == Proof::hex && std::any_of(run.numbers.begin() + 1, run.numbers.end(), is_single))
        is_unpadded_ = true;
      if (words.size() == 1 && is_single(words[0])) is_unpadded_ = true;
      if (run.numbers.size() > 1 && std::ranges::all_of(run.numbers, is_binary)) is_binary_ = true;
      if (run.proof == Proof::none) continue;
      Evidence& evidence = run.proof == Proof::hex ? hex : decimal;
      evidence.labels.insert(run.label);
      evidence.counter.add(run);
      if (run.proof == Proof::decimal && (has_header(run) || run.label.empty() || run.follows_sender))
        decimal_packets.labels.insert(run.label);
    }
  }
  is_decimal_ = hex.labels.empty() && !decimal.labels.empty();
  labels_ = !is_decimal_                     ? hex.labels
            : decimal_packets.labels.empty() ? decimal.labels
                                             : decimal_packets.labels;
  has_counter_ = (is_decimal_ ? decimal : hex).counter.exists();
}

bool LogHabits::has_header(const NumberRun& run) const {
  return std::ranges::adjacent_find(run.numbers, [&](std::string_view one, std::string_view next) {
           return starts_with_header_(Bytes{decimal_byte(one).value_or(0), decimal_byte(next).value_or(0)});
         }) != run.numbers.end();
}

bool LogHabits::holds_bytes(const NumberRun& run) const {
  if (run.proof == Proof::hex || has_header(run)) return true;
  const auto fits = [&](std::string_view word) {
    if (is_decimal_) return decimal_byte(word).has_value();
    return word == "..." || is_binary(word) ||
           (word.size() == 1 ? is_unpadded_ : word[0] != '-' && try_parse_hex(replaced(word, "-", " ")));
  };
  const std::span numbers = std::span(run.numbers).subspan(leading_numbers(run, is_decimal_));
  const bool all_fit = std::ranges::all_of(numbers, fits);
  const bool is_bare = run.label.empty() && (run.ends_line || run.follows_sender ||
                                             (numbers.size() > 1 && numbers[0].size() <= 3));
  if (is_bare || (!run.label.empty() && labels_.contains(run.label)) ||
      (names_a_transfer(run.label) && run.ends_line)) {
    if (all_fit || is_binary(numbers[0])) return true;
    // A table's heading numbers its columns.
    if (numbers.size() == 1 ||
        std::ranges::all_of(numbers, [](std::string_view word) { return word.size() == 1; }))
      return false;
    const bool lacks_zeros =
        !is_decimal_ && std::ranges::all_of(numbers, [](std::string_view word) { return word.size() <= 2; });
    if (lacks_zeros) return true;
  } else if (!all_fit || numbers.size() < (labels_.empty() ? 2 : 3) || run.numbers[0].size() > 3) {
    return false;
  } else if (labels_.empty()) {
    return true;
  }
  throw InputError(
      "it is not clear whether {} are bytes, and in which base. Remove the line, or start it with #",
      in_quotes(joined(run.numbers, " ")));
}

std::size_t LogHabits::leading_numbers(const NumberRun& run, bool is_in_decimal) const {
  const Words& numbers = run.numbers;
  if (numbers.size() < 2 || !is_decimal(numbers[0]) || is_binary(numbers[0])) return 0;
  const auto is_too_wide = [&](std::string_view word) {
    return is_decimal(word) && !is_binary(word) &&
           (is_in_decimal ? !decimal_byte(word) : word.size() > 2 && numbers.back().size() != word.size());
  };
  const auto wide =
      static_cast<std::size_t>(std::ranges::find_if_not(numbers, is_too_wide) - numbers.begin());
  const bool comes_before_request = !is_in_decimal && !is_unpadded_ && numbers[0].size() == 1 &&
                                    try_parse_hex(numbers[1]).value_or(Bytes{0}).front() >= 128;
  const bool is_column = has_counter_ && (run.label.empty() || labels_.contains(run.label));
  return std::min(std::max<std::size_t>(wide, is_column || comes_before_request ? 1 : 0), numbers.size() - 1);
}

void LogHabits::write_in_hex(const NumberRun& run, bool is_source_code, std::span<std::string> words) const {
  const bool is_in_decimal =
      run.proof == Proof::hex
          ? is_source_code &&
                std::ranges::any_of(run.numbers, [](std::string_view word) { return word.starts_with("0x"); })
          : is_decimal_ || has_header(run);
  const std::size_t skipped = leading_numbers(run, is_in_decimal);
  for (std::size_t i = 0; i < words.size(); ++i) {
    std::string& word = words[i];
    const bool is_elapsed_time = i + 1 == words.size() && i > 2 && word.size() > 3 && is_decimal(word) &&
                                 run.numbers[i - 1].size() <= 2 && !decimal_byte(word);
    if (i < skipped || (is_elapsed_time && !is_binary(word))) {
      word = logs_number;
    } else if (is_binary(word) && (is_binary_ || (i == 0 && word[0] == '1'))) {
      // Kondo's reference prints only a first byte in binary.
      word = fmt::format("{:02x}", std::stoi(word, nullptr, 2));
    } else if (is_in_decimal && is_decimal(word)) {
      const bool may_be_octal = run.proof == Proof::hex && word[0] == '0' && decimal_byte(word) > 7;
      if (!decimal_byte(word) || may_be_octal)
        throw InputError("{} is not a byte in decimal", in_quotes(word));
      word = fmt::format("{:02x}", decimal_byte(word).value_or(0));
    } else if (word.size() == 1) {
      word.insert(0, "0");
    }
  }
}

std::vector<std::string> LogHabits::words_in_hex(std::string_view line) const {
  const std::string plain = plain_line(line);
  refuse_octal_escapes(plain);
  const Words given = words_of(plain);
  std::vector<std::string> words(given.begin(), given.end());
  std::vector<bool> is_kept(words.size());
  const std::vector<NumberRun> runs = number_runs(given, is_list(line));
  const bool has_proof = std::ranges::count(runs, Proof::hex, &NumberRun::proof) > 0;
  std::size_t first_kept = words.size();
  std::size_t last_size = 0;
  for (const NumberRun& run : runs) {
    // Beside plain bytes, other numbers are labels and remarks. In "FA AF ... -> 10", that is what a write
    // returned.
    const bool is_remark =
        (has_proof || last_size > 0) && run.proof != Proof::hex && !run.follows_sender && !has_header(run);
    const bool is_count =
        last_size > 0 && run.numbers.size() == 1 && run.numbers[0] == std::to_string(last_size);
    if (is_remark || is_count || !holds_bytes(run)) continue;
    first_kept = std::min(first_kept, run.first);
    last_size = run.numbers.size();
    write_in_hex(run, line.find(',') != std::string_view::npos,
                 std::span(words).subspan(run.first, run.numbers.size()));
    std::fill_n(is_kept.begin() + static_cast<std::ptrdiff_t>(run.first), run.numbers.size(), true);
  }
  for (std::size_t i = 0; i < words.size(); ++i) {
    // What only follows a remark stays, since the remark may be a mistyped byte.
    const bool would_be_read =
        i <= first_kept || is_kept[i - 1] || sender_named(words[i - 1]) != Sender::unknown;
    if (!is_kept[i] && would_be_read && (is_decimal(words[i]) || try_parse_hex(replaced(words[i], "-", " "))))
      words[i] = logs_number;
  }
  return words;
}

}  // namespace servosim::capture
