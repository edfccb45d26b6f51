#ifndef EXPOU_CORE_SAMPLED_TREE_H_
#define EXPOU_CORE_SAMPLED_TREE_H_

// The steps of several cases, arranged so that those they share are taken once.
//
// A recursion may run backward from the last step, and then cases share the
// steps that they end with, whatever their starts. Or it may run forward, and
// then cases with one start share the steps that they begin with.

#include <algorithm>
#include <cstddef>
#include <map>
#include <numeric>
#include <utility>
#include <vector>

#include "core/sampled/case.h"

namespace expou::sampled {

class Tree {
 public:
  enum Direction { kBackward, kForward };

  // Takes the state in the slot `from` through `count` steps of one kind, and
  // leaves it in the slot `to`. A root has no steps, and begins a recursion at
  // the last step or the start of the case `example`.
  struct Branch {
    std::size_t parent, example;
    std::size_t kind = 0;
    double count = 0;
    double before = 0;  // steps of this kind that it continues
    double depth = 0;   // steps from the root to its end
    std::size_t from = 0, to = 0;
    std::vector<std::size_t> cases = {};  // that are then complete

    bool is_root() const { return count == 0; }
  };

  Tree(const std::vector<Case>& cases, Direction direction)
      : direction(direction) {
    const std::vector<Word> words = spell(cases);
    std::vector<std::size_t> order(cases.size());
    std::iota(order.begin(), order.end(), 0);
    std::stable_sort(order.begin(), order.end(),
                     [&](auto a, auto b) { return words[a] < words[b]; });
    const Word none;
    const Word* latest = &none;
    std::vector<std::size_t> path;
    for (const std::size_t i : order) {
      graft(i, words[i], *latest, path);
      latest = &words[i];
    }
    assign_slots();
  }

  double steps() const {
    double total = 0;
    for (const Branch& branch : branches) total += branch.count;
    return total;
  }

  Direction direction;
  std::vector<Loading> kinds;    // of step, as they first appear
  std::vector<Branch> branches;  // each after its parent, depth first
  std::size_t slots = 1;

 private:
  // The number of a root, and then each stretch's kind and count.
  using Word = std::vector<std::pair<std::size_t, double>>;

  std::vector<Word> spell(const std::vector<Case>& cases) {
    std::map<Loading, std::size_t> numbers, ends;
    std::vector<Word> words;
    std::size_t start = 0;
    for (std::size_t i = 0; i < cases.size(); ++i) {
      const Case& c = cases[i];
      if (direction == kForward && i > 0 &&
          !(key_of(c.start) == key_of(cases[i - 1].start))) {
        ++start;
      }
      const std::size_t end = ends.emplace(c.last, ends.size()).first->second;
      Word word{{direction == kForward ? start : end, 0}};
      for (const Stretch& stretch : c.stretches) {
        const auto found = numbers.try_emplace(stretch.loading, kinds.size());
        if (found.second) kinds.push_back(stretch.loading);
        word.emplace_back(found.first->second, stretch.count);
      }
      if (direction == kBackward) std::reverse(word.begin() + 1, word.end());
      words.push_back(std::move(word));
    }
    return words;
  }

  // `path` has the branch that ends each part of the `latest` word, which sorts
  // just before this one.
  void graft(std::size_t i, const Word& word, const Word& latest,
             std::vector<std::size_t>& path) {
    const auto shared = static_cast<std::size_t>(
        std::mismatch(word.begin(), word.end(), latest.begin(), latest.end())
            .first -
        word.begin());
    path.resize(std::max(word.size(), latest.size()));
    for (std::size_t k = shared; k < word.size(); ++k) {
      const auto [kind, count] = word[k];
      if (k == 0) {
        branches.push_back({branches.size(), i});
      } else if (k == shared && k < latest.size() && latest[k].first == kind) {
        const double before = latest[k].second;
        branches.push_back({path[k], i, kind, count - before, before});
      } else {
        branches.push_back({path[k - 1], i, kind, count});
      }
      path[k] = branches.size() - 1;
    }
    branches[path[word.size() - 1]].cases.push_back(i);
  }

  // The slots are a stack. A branch's last child writes over it.
  void assign_slots() {
    std::vector<std::size_t> last_child(branches.size());
    for (std::size_t b = 0; b < branches.size(); ++b) {
      last_child[branches[b].parent] = b;
    }
    for (std::size_t b = 0; b < branches.size(); ++b) {
      Branch& branch = branches[b];
      if (branch.is_root()) continue;
      branch.depth = branches[branch.parent].depth + branch.count;
      branch.from = branches[branch.parent].to;
      branch.to = branch.from + (last_child[branch.parent] == b ? 0 : 1);
      slots = std::max(slots, branch.to + 1);
    }
  }
};

// Backward, which has the short cuts, unless forward takes far fewer steps.
inline Tree cheaper_tree(const std::vector<Case>& cases) {
  Tree backward(cases, Tree::kBackward);
  if (backward.kinds.size() < 2 || cases.size() < 2) return backward;
  Tree forward(cases, Tree::kForward);
  return 2 * forward.steps() < backward.steps() ? forward : backward;
}

}  // namespace expou::sampled

#endif  // EXPOU_CORE_SAMPLED_TREE_H_
