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

/// As it was at the end.
std::string describe_mechanism(const Timeline::Series& series) {
  const Surroundings& world = series.samples.back().status.surroundings;
  std::vector<std::string> parts;
  for (const auto& [name, value] : {std::pair("load", world.load), std::pair("gravity", world.gravity),
                                    std::pair("friction", world.friction)}) {
    if (value != 0) parts.push_back(fmt::format("{} {:g} {}", name, value, series.effort_unit));
  }
  if (world.spring != 0)
    parts.push_back(fmt::format("spring {:g} {}/{}", world.spring, series.effort_unit, series.unit));
  for (const auto& stop : {world.min_stop, world.max_stop}) {
    if (stop) parts.push_back(fmt::format("a stop at {:g}{}", *stop, series.unit));
  }
  if (world.jam) parts.emplace_back("jammed");
  return joined({parts.begin(), parts.end()});
}

class Drawing {
 public:
  explicit Drawing(const Timeline::Series& series)
      : samples_(series.samples),
        clean_run_(series.clean_run),
        end_(std::max({to_seconds(samples_.back().time),
                       clean_run_.empty() ? 0 : to_seconds(clean_run_.back().time), 1e-3})) {}

  void add_panel(const Panel& panel) {
    add_legend(panel);
    const auto [lowest, highest] = range_of(panel);
    const double step = round_step(highest - lowest, panel.height / 28);
    low_ = std::floor(lowest / step) * step;
    high_ = std::ceil(highest / step) * step;
    height_ = panel.height;
    bottom_ += title_height + panel.height;
    for (int tick = 0; low_ + tick * step < high_ + step / 2; ++tick) {
      const double value = std::round(low_ / step + tick) * step + 0.0;
      svg_ += fmt::format(
          R"(<path class="grid" d="M{0} {1:.1f}H{2}"/><text x="{3}" y="{4:.1f}" text-anchor="end">{5:.5g}</text>)",
          left, y(value), right, left - 6, y(value) + 4, value);
    }
    const auto add_curve = [&](std::string_view name, const std::vector<MotionSample>& samples,
                               double ServoStatus::*value) {
      svg_ += fmt::format(R"(<polyline class="{}" points=")", name);
      for (const MotionSample& sample : samples)
        svg_ += fmt::format("{:.1f},{:.1f} ", x(to_seconds(sample.time)), y(sample.status.*value));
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

  /// On the panel that was added last.
  void add_stops() {
    for (const auto stop : {&Surroundings::min_stop, &Surroundings::max_stop}) {
      std::string path;
      for (std::size_t i = 1; i < samples_.size(); ++i) {
        const std::optional<double> at = samples_[i - 1].status.surroundings.*stop;
        if (at && *at >= low_ && *at <= high_)
          path += fmt::format("M{:.1f} {:.1f}H{:.1f}", x(to_seconds(samples_[i - 1].time)), y(*at),
                              x(to_seconds(samples_[i].time)));
      }
      if (!path.empty())
        svg_ += fmt::format(R"(<path class="stop" d="{}"><title>a stop</title></path>)", path);
    }
  }

  void add_trips() {
    for (std::size_t i = 1; i < samples_.size(); ++i) {
      if (!samples_[i].status.is_overheated || samples_[i - 1].status.is_overheated) continue;
      const double at = x(to_seconds(samples_[i].time));
      const bool is_late = at > (left + right) / 2;
      svg_ += fmt::format(
          R"(<path class="trip" d="M{:.1f} {}V{}"/><text class="trip" x="{:.1f}" y="{}" text-anchor="{}">too hot at {:.1f} °C: it stops driving</text>)",
          at, title_height, bottom_, at + (is_late ? -5 : 5), bottom_ - 6, is_late ? "end" : "start",
          samples_[i].status.temperature);
      return;
    }
  }

  std::string finish(std::string_view label, std::string_view note) {
    const double step = round_step(end_, 7);
    for (int tick = 0; tick * step <= end_; ++tick) {
      svg_ += fmt::format(R"(<text x="{:.1f}" y="{}" text-anchor="middle">{:.5g} s</text>)", x(tick * step),
                          bottom_ + 17, tick * step);
    }
    return fmt::format(
        R"(<figure><figcaption>{0}<small>{4}</small></figcaption><svg viewBox="0 0 {1} {2}" role="img" aria-label="{0}">{3}</svg></figure>)",
        escape_html(label), right + 20, bottom_ + 24, svg_, note);
  }

 private:
  double x(double seconds) const { return left + seconds / end_ * (right - left); }

  double y(double value) const { return bottom_ - (value - low_) / (high_ - low_) * height_; }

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
    for (const MotionSample& sample : samples_) {
      for (const Curve& curve : panel.curves) {
        low = std::min(low, sample.status.*curve.value);
        high = std::max(high, sample.status.*curve.value);
      }
    }
    return {low, std::max(high, low + panel.least_span)};
  }

  const std::vector<MotionSample>& samples_;
  const std::vector<MotionSample>& clean_run_;
  double end_;
  // Of the panel that was added last.
  double bottom_ = 0;
  double height_ = 0;
  double low_ = 0;
  double high_ = 0;
  std::string svg_;
};

}  // namespace

std::string plots_of(const Timeline::Series& series, const std::vector<TrafficEntry>& marks) {
  if (series.samples.empty()) return "";
  Drawing drawing(series);
  drawing.add_panel(
      {series.unit, {{"goal", &ServoStatus::goal}, {"position", &ServoStatus::position}}, 120, 1});
  drawing.add_stops();
  const auto works = [](const MotionSample& sample) { return std::abs(sample.status.effort) > 1e-3; };
  if (std::ranges::any_of(series.samples, works))
    drawing.add_panel({series.effort_unit, {{"effort", &ServoStatus::effort}}, 60, 0.01});
  drawing.add_panel({"A", {{"current", &ServoStatus::current}}, 60, 0.1});
  drawing.add_panel({"°C", {{"temperature", &ServoStatus::temperature}}, 60, 2});
  drawing.add_trips();
  for (const TrafficEntry& mark : marks) {
    if (mark.bus == series.bus) drawing.add_mark(mark);
  }
  return drawing.finish(series.bus.empty() ? series.label : series.bus + ": " + series.label,
                        describe_mechanism(series));
}

}  // namespace servosim
