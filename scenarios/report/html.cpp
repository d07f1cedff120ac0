#include "scenarios/report/html.hpp"

#include "protocol/text/hex.hpp"
#include "scenarios/report/escape.hpp"
#include "scenarios/report/page_style.hpp"
#include "scenarios/report/plot.hpp"

namespace servosim {
namespace {

std::string page(std::string_view title, std::string_view summary, std::string_view body) {
  return fmt::format(R"(<!doctype html>
<html lang="en"><head><meta charset="utf-8"><meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">
<title>{0}</title><style>{1}</style></head>
<body><h1>{0}</h1><p>{2}</p>
{3}</body></html>
)",
                     escape_html(title), page_style, escape_html(summary), body);
}

/// With its JSON as `ctl` takes it, which is easier to read.
std::string command_in_words(const std::string& note) {
  const std::size_t start = std::min(note.find('{'), note.size());
  try {
    std::string words(trimmed(std::string_view(note).substr(0, start)));
    for (const auto& [name, value] : parse_record(note.substr(start))) {
      const std::string text = value.if_is<std::string>() ? value.as<std::string>() : json_text(value);
      words += name == "do" ? text : fmt::format(" {}={}", name, text);
    }
    return words;
  } catch (const InputError&) {
    return note;  // it has no JSON, or was cut short
  }
}

std::string traffic_table(const Timeline& timeline) {
  if (timeline.traffic.empty()) return "No traffic.";
  std::string rows;
  for (std::size_t i = 0; i < timeline.traffic.size(); ++i) {
    if (i == Timeline::kept_first && timeline.omitted > 0) {
      rows += fmt::format(
          R"(<tr class="note"><td><td><td colspan="2">{} more lines are left out; --record keeps them all)",
          timeline.omitted);
    }
    const TrafficEntry& entry = timeline.traffic[i];
    const std::string bytes =
        entry.bytes.empty() ? R"(<td colspan="2">)" : fmt::format("<td>{}<td>", to_hex(entry.bytes));
    rows += fmt::format(
        "<tr class=\"{0}\"><td>{1:.4f}&nbsp;s<td>{4}{0}{2}{3}\n", entry.kind_name(), to_seconds(entry.time),
        bytes,
        escape_html(entry.kind == TrafficEntry::Kind::note ? command_in_words(entry.text) : entry.text),
        entry.bus.empty() ? "" : fmt::format("<b>{}</b>&nbsp;", escape_html(entry.bus)));
  }
  return "<table>" + rows + "</table>";
}

std::string traffic_beside_plots(const Timeline& timeline) {
  std::string plots;
  std::string resting;
  for (const Timeline::Series& series : timeline.series) {
    // Of many servos, those that stayed off are folded away.
    const auto is_on = [&](const MotionSample& sample) { return sample.status.torque != Torque::off; };
    (timeline.series.size() > 2 && std::ranges::none_of(series.samples, is_on) ? resting : plots) +=
        plots_of(series, timeline.marks);
  }
  if (!resting.empty())
    plots += fmt::format("<details><summary>Servos that stayed off</summary>{}</details>", resting);
  return fmt::format(R"(<div class="beside"><div>{}</div><div>{}</div></div>)", traffic_table(timeline),
                     plots);
}

std::string failure_story(const CaseResult& result) {
  std::string story = fmt::format("<p><b>{}</b></p>", escape_html(result.problem));
  const auto add = [&](std::string_view form, const std::string& text) {
    if (!text.empty()) story += fmt::format(fmt::runtime(form), escape_html(text));
  };
  add("<p>{}</p>", result.comparison);
  add(R"(<p class="skip">{}</p>)", result.description);
  if (!result.step.empty())
    add(R"(<p class="skip">{}</p>)",
        fmt::format("{}, line {}: {}", result.file, result.line, command_in_words(result.step)));
  add("<p>The program printed:</p><pre>{}</pre>", std::string(trimmed(result.log)));
  add("<p>To repeat it:</p><pre>{}</pre>", result.repeat);
  return story;
}

std::string case_section(const CaseResult& result, bool open) {
  std::string story;
  if (result.verdict == Verdict::pass || result.verdict == Verdict::skip) {
    for (const std::string& text : {result.description, result.message()}) {
      if (!text.empty()) story += fmt::format("<p>{}</p>", escape_html(text));
    }
    if (!result.log.empty()) story += fmt::format("<pre>{}</pre>", escape_html(result.log));
  } else {
    story = failure_story(result);
  }
  for (const std::string& note : result.notes)
    story += fmt::format(R"(<p class="warn">{}</p>)", escape_html(note));
  return fmt::format(
      "<details{0}><summary><b class=\"{1}\">{1}</b> {2}<small>{3} "
      "simulated</small></summary>{4}{5}</details>\n",
      open ? " open" : "", verdict_name(result.verdict), escape_html(result.unique_name),
      fmt::format("{:.{}f} s", to_seconds(result.simulated), result.simulated < 1s ? 3 : 1), story,
      traffic_beside_plots(result.timeline));
}

}  // namespace

std::string results_page(std::string_view title, const std::vector<CaseResult>& results) {
  constexpr int most_open = 5;
  int opened = 0;
  std::string body;
  for (const Verdict verdict : {Verdict::fail, Verdict::warn, Verdict::pass, Verdict::skip}) {
    for (const CaseResult& result : results) {
      if (result.verdict != verdict) continue;
      body += case_section(result, (verdict == Verdict::fail || results.size() == 1) && opened++ < most_open);
    }
  }
  return page(title, Tally(results).line(), body);
}

std::string session_page(std::string_view title, const std::vector<Finding>& findings,
                         const Timeline& timeline) {
  std::string list;
  for (const Finding& finding : findings) {
    list +=
        fmt::format(R"(<p class="{}">{}</p>)", finding.rule->severity == Severity::error ? "fail" : "warn",
                    escape_html(describe_finding(finding)));
  }
  const std::string summary = fmt::format("{}, {}", counted(count_of(findings, Severity::error), "error"),
                                          counted(count_of(findings, Severity::warning), "warning"));
  return page(title, summary, fmt::format("<section>{}{}</section>", list, traffic_beside_plots(timeline)));
}

}  // namespace servosim
