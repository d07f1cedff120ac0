#include "protocol/capture/number_runs.hpp"

#include <algorithm>

#include "protocol/text/hex.hpp"

namespace servosim::capture {
namespace {

bool is_number(std::string_view word) {
  if (word.ends_with(':') || word.ends_with('-')) return false;
  return is_decimal(word) || is_stamp(word) || (word.size() == 1 && has_only(word, hex_digits)) ||
         (!word.starts_with('-') && try_parse_hex(replaced(word, "-", " ")));
}

bool is_unit(std::string_view word) {
  return word.starts_with("byte") || word.starts_with("バイト") ||
         is_among(word, {"ms", "us", "µs", "s", "sec", "more", "baud", "bps", "hz", "deg"});
}

NumberRun::Proof proof_of(const NumberRun& run, bool is_list) {
  const Words& numbers = run.numbers;
  const auto is_hex = [&](std::string_view word) {
    if (is_decimal(word) || is_stamp(word) || word == "...") return false;
    // "be" and "face" are words, and so is the "a" of "10 a second".
    if (word.size() == 1) return numbers.size() > 2;
    const bool stands_alone = run.label.empty() && run.ends_line;
    return numbers.size() > 1 || stands_alone || word.size() > 7 ||
           (word.find_first_not_of(hex_digits) != std::string_view::npos &&
            (run.label.empty() || !run.label.ends_with("at")));
  };
  if (std::ranges::any_of(numbers, is_hex)) return NumberRun::Proof::hex;
  // Every request has a byte of 128 or more, and that has three digits or a sign.
  const auto is_high = [](std::string_view word) { return decimal_byte(word) >= 128 && word[0] != '0'; };
  const bool is_unpadded_list = is_list &&
                                std::ranges::count(numbers, std::optional<Byte>(), decimal_byte) == 0 &&
                                std::ranges::count(numbers, 1U, &std::string_view::size) > 0;
  const bool is_long_enough = numbers.size() > 1 || (run.label.empty() && run.ends_line);
  const bool starts_high =
      std::ranges::any_of(std::span(numbers).first(std::min<std::size_t>(numbers.size(), 2)), is_high);
  return is_long_enough && (starts_high || is_unpadded_list) ? NumberRun::Proof::decimal
                                                             : NumberRun::Proof::none;
}

}  // namespace

bool is_decimal(std::string_view word) {
  if (word.size() > 1 && word[0] == '-') word.remove_prefix(1);
  return has_only(word, decimal_digits);
}

std::optional<Byte> decimal_byte(std::string_view word) {
  const long long value = is_decimal(word) && word.size() <= 4 ? parse_integer(word).value_or(256) : 256;
  return value >= -128 && value <= 255 ? std::optional(to_byte(value)) : std::nullopt;
}

bool is_stamp(std::string_view word) {
  return has_only(word, "0123456789:-") && word.find_first_of(":-", 1) != std::string_view::npos &&
         word[0] != '-';
}

std::vector<NumberRun> number_runs(const Words& words, bool is_list) {
  constexpr std::size_t longest_label = 200;
  std::vector<NumberRun> runs;
  std::string label;
  for (std::size_t at = 0; at < words.size(); ++at) {
    const std::string_view word = words[at];
    const bool is_last = at + 1 == words.size();
    const bool goes_on = !runs.empty() && runs.back().first + runs.back().numbers.size() == at;
    const bool is_logs = !is_last && (is_stamp(word) || (is_decimal(word) && is_unit(words[at + 1])));
    const bool is_article = word.size() == 1 && !is_decimal(word) && !is_last && !is_number(words[at + 1]);
    if ((is_number(word) && !is_logs && !is_article) || (goes_on && word == "...")) {
      if (!goes_on)
        runs.push_back({.first = at,
                        .label = label,
                        .follows_sender = at > 0 && sender_named(words[at - 1]) != Sender::unknown});
      runs.back().numbers.push_back(word);
      runs.back().ends_line = is_last || (at + 3 == words.size() && is_unit(words.back()));
    } else if (sender_named(word) == Sender::unknown && label.size() < longest_label) {
      std::ranges::copy_if(word, std::back_inserter(label), [](char letter) {
        return std::string_view("0123456789:.-/").find(letter) == std::string_view::npos;
      });
    }
  }
  for (NumberRun& run : runs) run.proof = proof_of(run, is_list);
  return runs;
}

}  // namespace servosim::capture
