#ifndef EXPOU_CORE_PARAMETERS_H_
#define EXPOU_CORE_PARAMETERS_H_

#include <algorithm>
#include <stdexcept>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

namespace expou {

// Numbers by name. Parameters enter the core in this form, and derivatives by
// them leave it so. Two are equal only if all their entries are, in the same
// order, which makes one a safe key for a cache.
class Parameters {
 public:
  using Entry = std::pair<std::string, double>;

  bool has(std::string_view name) const { return find(name) != end(); }

  double operator[](std::string_view name) const {
    const auto found = find(name);
    if (found == end()) {
      throw std::invalid_argument("no parameter " + std::string(name));
    }
    return found->second;
  }

  void set(std::string_view name, double value) {
    const auto found = find(name);
    if (found == end()) {
      entries_.emplace_back(name, value);
    } else {
      entries_[found - begin()].second = value;
    }
  }

  bool operator==(const Parameters& other) const {
    return entries_ == other.entries_;
  }

  std::vector<Entry>::const_iterator begin() const { return entries_.begin(); }
  std::vector<Entry>::const_iterator end() const { return entries_.end(); }

 private:
  std::vector<Entry>::const_iterator find(std::string_view name) const {
    return std::find_if(begin(), end(), [&](const Entry& entry) {
      return entry.first == name;
    });
  }

  std::vector<Entry> entries_;
};

}  // namespace expou

#endif  // EXPOU_CORE_PARAMETERS_H_
