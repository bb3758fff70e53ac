// A string for each cell. Long ones mostly begin like the one before, with the same n numbers, and
// that beginning is kept once.
#pragma once

#include <algorithm>
#include <memory>
#include <string>
#include <string_view>
#include <vector>

namespace monro {

class RepetitiveTexts {
 public:
  void push_back(std::string_view text) {
    constexpr std::size_t worth_sharing = 256;
    if (text.size() < worth_sharing) return entries_.push_back({nullptr, 0, std::string(text)});
    std::size_t shared = model_ ? common_start(*model_, text) : 0;
    if (shared < text.size() / 2) {
      model_ = std::make_shared<const std::string>(text);
      shared = text.size();
    }
    entries_.push_back({model_, shared, std::string(text.substr(shared))});
  }
  void repeat_last() { entries_.push_back(entries_.back()); }

  std::size_t size() const { return entries_.size(); }
  std::size_t length(std::size_t i) const { return entries_[i].shared + entries_[i].rest.size(); }
  std::string operator[](std::size_t i) const {
    const Entry& entry = entries_[i];
    return entry.model ? entry.model->substr(0, entry.shared) + entry.rest : entry.rest;
  }

  bool operator==(const RepetitiveTexts& other) const {
    for (std::size_t i = 0; i < size() && size() == other.size(); ++i)
      if ((*this)[i] != other[i]) return false;
    return size() == other.size();
  }

 private:
  struct Entry {
    std::shared_ptr<const std::string> model;
    std::size_t shared;
    std::string rest;
  };

  // By blocks first, which memcmp compares many times as fast.
  static std::size_t common_start(std::string_view a, std::string_view b) {
    constexpr std::size_t block = 512;
    std::size_t at = 0;
    while (at + block <= a.size() && a.substr(at, block) == b.substr(at, block)) at += block;
    return std::mismatch(a.begin() + at, a.end(), b.begin() + at, b.end()).first - a.begin();
  }

  std::vector<Entry> entries_;
  std::shared_ptr<const std::string> model_;
};

}  // namespace monro
