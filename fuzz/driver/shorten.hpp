#pragma once

#include <vector>

namespace servosim::fuzz {

/// Tries `items` without each run of `length` of them. `adopt` gets the shorter list, and says whether that
/// still fails; it has then made it the new `items`. Gives whether anything was taken out.
template <typename Item, typename Adopt>
bool remove_runs(const std::vector<Item>& items, std::size_t length, std::size_t stride, const Adopt& adopt) {
  bool changed = false;
  for (std::size_t start = 0; start + length <= items.size() && length < items.size();) {
    std::vector<Item> shorter = items;
    const auto first = shorter.begin() + static_cast<std::ptrdiff_t>(start);
    shorter.erase(first, first + static_cast<std::ptrdiff_t>(length));
    const bool removed = adopt(std::move(shorter));
    changed = changed || removed;
    if (!removed) start += stride;
  }
  return changed;
}

}  // namespace servosim::fuzz
