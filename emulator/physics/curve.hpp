#pragma once

#include <algorithm>
#include <cmath>
#include <vector>

namespace servosim {

/// Straight lines between points, level beyond the first and the last.
struct Curve {
  struct Point {
    double x;
    double y;
  };

  std::vector<Point> points;  ///< at least one, with rising x

  std::vector<Point>::const_iterator first_after(double x) const {
    return std::ranges::upper_bound(points, x, {}, &Point::x);
  }
  double at(double x) const {
    const auto next = first_after(x);
    if (next == points.begin()) return next->y;
    const Point& last = *(next - 1);
    return next == points.end() ? last.y : std::lerp(last.y, next->y, (x - last.x) / (next->x - last.x));
  }
  /// The steepest slope from `from` to `to`.
  double steepest(double from, double to) const {
    double most = 0;
    for (auto next = std::max(first_after(from), points.begin() + 1);
         next < points.end() && (next - 1)->x <= to; ++next)
      most = std::max(most, std::abs((next->y - (next - 1)->y) / (next->x - (next - 1)->x)));
    return most;
  }
};

}  // namespace servosim
