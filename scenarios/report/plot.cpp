#include "scenarios/report/plot.hpp"

#include <cmath>

#include "scenarios/report/escape.hpp"

namespace servosim {
namespace {

constexpr double left = 48;
constexpr double right = 510;
constexpr double title_height = 24;

struct Curve {
  std::string_view name;
  double ServoStatus::*value;
};

struct Panel {
  std::string_view unit;
  std::vector<Curve> curves;
  double height;
  double least_span;
};

/// 1, 2 or 5 times a power of ten, giving at most about `ticks` steps.
double round_step(double span, double ticks) {
  const double power = std::pow(10, std::floor(std::log10(span / ticks)));
  const double ratio = span / ticks / power;
  return power * (ratio > 5 ? 10 : ratio > 2 ? 5 : ratio > 1 ? 2 : 1);
}

class Drawing {
 public:
  explicit Drawing(const Timeline::Series& series)
      : samples_(series.samples), clean_run_(series.clean_run), end_(std::max({to_seconds(samples_.back().time), clean_run_.empty() ? 0 : to_seconds(clean_run_.back().time), 1e-3})) {}

  void add_panel(const Panel& panel) {
    add_legend(panel);
    const auto [lowest, highest] = range_of(panel);
    const double step = round_step(highest - lowest, panel.height / 28);
    const double low = std::floor(lowest / step) * step;
    const double high = std::ceil(highest / step) * step;
    bottom_ += title_height + panel.height;
    const auto y = [&](double value) { return bottom_ - (value - low) / (high - low) * panel.height; };
    for (int tick = 0; low + tick * step < high + step / 2; ++tick) {
      const double value = std::round(low / step + tick) * step + 0.0;
      svg_ += fmt::format(
          R"(<path class="grid" d="M{0} {1:.1f}H{2}"/><text x="{3}" y="{4:.1f}" text-anchor="end">{5:.5g}</text>)",
          left, y(value), right, left - 6, y(value) + 4, value);
    }
    const auto add_curve = [&](std::string_view name, const std::vector<MotionSample>& samples, double ServoStatus::*value) {
      svg_ += fmt::format(R"(<polyline class="{}" points=")", name);
      for (const MotionSample& sample : samples) svg_ += fmt::format("{:.1f},{:.1f} ", x(to_seconds(sample.time)), y(sample.status.*value));
      svg_ += R"("/>)";
    };
    if (!clean_run_.empty()) add_curve("clean", clean_run_, panel.curves.back().value);
    for (const Curve& curve : panel.curves) add_curve(curve.name, samples_, curve.value);
  }

  void add_mark(const TrafficEntry& mark) {
    svg_ += fmt::format(R"(<path class="mark {}" d="M{:.1f} {}V{}m0 {}l-4 -7h8z"><title>{}</title></path>)",
                        mark.kind_name(), x(std::min(to_seconds(mark.time), end_)), title_height, bottom_,
                        title_height + 2 - bottom_, escape_html(mark.text));
  }

  std::string finish(std::string_view label) {
    const double step = round_step(end_, 7);
    for (int tick = 0; tick * step <= end_; ++tick) {
      svg_ += fmt::format(R"(<text x="{:.1f}" y="{}" text-anchor="middle">{:.5g} s</text>)", x(tick * step),
                          bottom_ + 17, tick * step);
    }
    return fmt::format(
        R"(<figure><figcaption>{0}</figcaption><svg viewBox="0 0 {1} {2}" role="img" aria-label="{0}">{3}</svg></figure>)",
        escape_html(label), right + 20, bottom_ + 24, svg_);
  }

 private:
  double x(double seconds) const { return left + seconds / end_ * (right - left); }

  void add_legend(const Panel& panel) {
    svg_ += fmt::format(R"(<text x="{}" y="{}">)", left, bottom_ + title_height - 8);
    for (const Curve& curve : panel.curves)
      svg_ += fmt::format(R"(<tspan class="{0}">{0} </tspan>)", curve.name);
    if (!clean_run_.empty()) svg_ += R"(<tspan class="clean">clean run </tspan>)";
    svg_ += fmt::format("({})</text>", panel.unit);
  }

  std::pair<double, double> range_of(const Panel& panel) const {
    double low = samples_.front().status.*panel.curves.front().value;
    double high = low;
    for (const MotionSample& sample : clean_run_) {
 low = std::min(low, sample.status.*panel.curves.back().value);
 high = std::max(high, sample.status.*panel.curves.back().value);
 }
 for (const MotionSample& sample : samples_) { for (const Curve& curve : panel.curves) { low = std::min(low, sample.status.*curve.value);
        high = std::max(high, sample.status.*curve.value);
      }
    }
    return {low, std::max(high, low + panel.least_span)};
  }

  const std::vector<MotionSample>& samples_;
  const std::vector<MotionSample>& clean_run_;
  double end_;
  double bottom_ = 0;
  std::string svg_;
};

}  // namespace

std::string plots_of(const Timeline::Series& series, const std::vector<TrafficEntry>& marks) {
  if (series.samples.empty()) return "";
  Drawing drawing(series);
  drawing.add_panel(
      {series.unit, {{"goal", &ServoStatus::goal}, {"position", &ServoStatus::position}}, 120, 1});
  drawing.add_panel({"A", {{"current", &ServoStatus::current}}, 60, 0.1});
  drawing.add_panel({"°C", {{"temperature", &ServoStatus::temperature}}, 60, 2});
  for (const TrafficEntry& mark : marks) {
    if (mark.bus == series.bus) drawing.add_mark(mark);
  }
  return drawing.finish(series.bus.empty() ? series.label : series.bus + ": " + series.label);
}

}  // namespace servosim
