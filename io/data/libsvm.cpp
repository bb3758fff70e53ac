#include "io/data/libsvm.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <charconv>
#include <cmath>
#include <limits>
#include <unordered_map>
#include <utility>

#include "io/data/records.hpp"

namespace monro {
namespace {

bool ends_line(char c) { return c == '\n' || c == '\r'; }
bool is_blank(char c) { return c == ' ' || c == '\t'; }

// The parts of one line, up to a comment.
class SparseLine {
 public:
  explicit SparseLine(std::string_view line) {
    line = trim_cell(line.substr(0, line.find('#')));
    at_ = word_ = line.data();
    end_ = at_ + line.size();
  }

  bool next_word() {
    while (at_ != end_ && is_blank(*at_)) ++at_;
    word_ = at_;
    return at_ != end_;
  }
  std::string_view word() const { return {word_, std::find_if(word_, end_, is_blank)}; }
  void skip_word() { at_ = word_ + word().size(); }

  // With its colon.
  bool read_index(std::uint64_t& index) {
    const auto [end, error] = std::from_chars(at_, end_, index);
    if (end == at_ || end == end_ || *end != ':') return false;
    if (error != std::errc{}) index = std::numeric_limits<std::uint64_t>::max();
    at_ = end + 1;
    return true;
  }

  // Which ends the word.
  bool read_number(double& value) {
    if (end_ - at_ > 1 && at_[0] == '+' && at_[1] != '-') ++at_;
    const auto [end, error] = std::from_chars(at_, end_, value);
    at_ = end;
    value += 0.0;  // so that -0 and 0 have the same bits
    return error == std::errc{} && std::isfinite(value) && (end == end_ || is_blank(*end));
  }

 private:
  const char *at_, *word_, *end_;
};

// Whether a label, or a list of them, is followed by numbers with indices and by nothing else.
bool has_pairs(SparseLine line) {
  // Not "1,2,2024-05-01 10:30", which is a row of CSV.
  const std::string_view label = line.word();
  const bool is_list = label.find_first_not_of("0123456789,") == std::string_view::npos;
  double value = 0;
  if (SparseLine copy = line; !is_list && !copy.read_number(value)) return false;
  bool any = false;
  for (line.skip_word(); line.next_word(); line.skip_word()) {
    std::uint64_t index = 0;
    any = line.word().starts_with("qid:") || (line.read_index(index) && line.read_number(value));
    if (!any) break;
  }
  return any;
}

// The width shows only at the end, so the rows stay sparse until then.
class SparseTable {
 public:
  static constexpr std::uint16_t label_slot = 0xFFFF;
  struct [[gnu::packed]] Entry {
    double value;
    std::uint16_t slot;
  };

  // Its label comes last.
  void add_row(const std::vector<Entry>& row) {
    constexpr std::size_t chunk = 1 << 22;  // so large that freeing one gives its memory back
    if (chunks_.empty() || chunks_.back().size() + row.size() > chunk)
      chunks_.emplace_back().reserve(chunk);
    chunks_.back().insert(chunks_.back().end(), row.begin(), row.end());
    ++rows_;
  }
  std::int64_t rows() const { return rows_; }

  std::vector<double> dense(std::size_t first_slot, std::size_t features) && {
    std::vector<double> values, row(features + 1);
    values.reserve(rows_ * row.size());
    for (std::vector<Entry>& chunk : chunks_) {
      for (const Entry entry : chunk) {
        row[entry.slot == label_slot ? features : entry.slot - first_slot] = entry.value;
        if (entry.slot != label_slot) continue;
        values.insert(values.end(), row.begin(), row.end());
        std::ranges::fill(row, 0.0);
      }
      chunk = std::vector<Entry>();
    }
    return values;
  }

 private:
  std::vector<std::vector<Entry>> chunks_;
  std::int64_t rows_ = 0;
};

class LibsvmReader {
 public:
  explicit LibsvmReader(DataFile& file) : file_(file), request_(file.request()) {
    check_keys();
    if (request_.like != nullptr) {
      for (std::size_t j = 0; j + 1 < request_.like->columns.size(); ++j)
        choose(request_.like->columns[j].position);
      return;
    }
    for (const ColumnKey& key : request_.features) {
      const auto* const index = std::get_if<std::int64_t>(&key);
      if (index == nullptr || *index < 0)
        file_.refuse("is a LIBSVM file, so features lists its indices, as in features = [1, 2]");
      choose(*index);
    }
  }

  // Whole lines, or the file's last. Gives what is left.
  std::string_view add_lines(std::string_view text) {
    const bool has_returns = text.find('\r') != std::string_view::npos;
    while (true) {
      const std::size_t end =
          has_returns ? std::ranges::find_if(text, ends_line) - text.begin() : text.find('\n');
      if (end >= text.size()) break;
      const bool after_return = std::exchange(last_end_, text[end]) == '\r';
      if (!after_return || end > 0 || text[end] != '\n') add_line(text.substr(0, end));
      text.remove_prefix(end + 1);
    }
    file_.check_row_length(row_ + 1, text.size());
    file_.check_room(table_.rows(), (chosen_.empty() ? greatest_ : chosen_.size()) + 1);
    return text;
  }

  DataTable finish() && {
    file_.report_dropped(table_.rows());
    const std::size_t first_slot = chosen_.empty() && !has_zero_ ? 1 : 0;
    if (chosen_.empty()) {
      for (std::uint64_t index = first_slot; index <= greatest_; ++index) chosen_.push_back(index);
    }
    file_.check_features(chosen_.size());
    if (request_.like == nullptr) {
      check_chosen();
    } else if (unknown_ && request_.features.empty()) {
      file_.warn(fmt::format("indices that data lacks, such as {}, have no weight and are left out",
                             *unknown_));
    }
    DataTable table{.layout = {DataLayout::Form::libsvm}};
    for (const std::uint64_t index : chosen_)
      table.layout.columns.push_back({std::to_string(index), index});
    table.layout.columns.push_back({"label"});
    for (const DataColumn& column : table.layout.columns) table.names.push_back(column.name);
    table.values = std::move(table_).dense(first_slot, chosen_.size());
    return table;
  }

 private:
  void check_keys() const {
    const auto refuse = [&](const char* key, const char* reason) {
      file_.refuse(fmt::format("is a LIBSVM file, {}; leave out {}", reason, key));
    };
    if (request_.response) refuse("response", "whose labels are the response");
    if (request_.header == true) refuse("header", "which has no header");
    if (request_.decimal == ',') refuse("decimal", "which has decimal points");
    if (!request_.categorical.empty()) refuse("categorical", "whose features are all numbers");
    if (!request_.features.empty()) file_.check_features(request_.features.size());
  }

  void choose(std::uint64_t index) {
    if (!slots_.emplace(index, chosen_.size()).second)
      file_.refuse(fmt::format("index {} is named twice among the features", index));
    chosen_.push_back(index);
  }

  void check_chosen() const {
    for (const std::uint64_t index : chosen_) {
      if (index <= greatest_ && (index > 0 || has_zero_)) continue;
      file_.refuse(
          fmt::format("has no index {}, only {} to {}", index, has_zero_ ? 0 : 1, greatest_));
    }
  }

  void add_line(std::string_view text) {
    ++row_;
    SparseLine line(text);
    if (!line.next_word()) return;
    if (const std::string fault = read_row(line); !fault.empty())
      return file_.drop(row_, fmt::format("row {}: {}", row_, fault));
    table_.add_row(entries_);
    if (indices_.empty()) return;
    greatest_ = std::max(greatest_, indices_.back());
    has_zero_ = has_zero_ || indices_.front() == 0;
  }

  // Gives what is wrong with the line, if anything is. It leaves the indices sorted.
  std::string read_row(SparseLine& line) {
    entries_.clear();
    indices_.clear();
    double label = 0;
    if (!line.read_number(label)) return fault_of_label(line.word());
    bool rises = true;
    while (line.next_word()) {
      std::uint64_t index = 0;
      double value = 0;
      if (!line.read_index(index) || !line.read_number(value)) {
        if (!line.word().starts_with("qid:"))
          return quoted_cell(line.word()) + " is not an index and a number, as in 3:0.5";
        line.skip_word();
        continue;
      }
      rises = rises && (indices_.empty() || index > indices_.back());
      indices_.push_back(index);
      add_entry(index, value, line);
    }
    entries_.push_back({label, SparseTable::label_slot});
    if (rises) return {};
    std::ranges::sort(indices_);
    const auto twice = std::ranges::adjacent_find(indices_);
    return twice == indices_.end() ? "" : fmt::format("index {} comes twice", *twice);
  }

  std::string fault_of_label(std::string_view word) const {
    if (word.find(':') != std::string_view::npos) return "the label is missing";
    if (word.find(',') != std::string_view::npos) {
      file_.refuse(fmt::format("row {}: {} is several labels, and a regression has one response",
                               row_, quoted_cell(word)));
    }
    return fmt::format("the label {} is not a number", quoted_cell(word));
  }

  void add_entry(std::uint64_t index, double value, const SparseLine& line) {
    if (chosen_.empty()) {
      if (index > feature_limit) {
        file_.refuse(fmt::format(
            "row {}: the index of {} is past the limit of {} features; list fewer in features",
            row_, quoted_cell(line.word()), feature_limit));
      }
      entries_.push_back({value, static_cast<std::uint16_t>(index)});
    } else if (const auto slot = slots_.find(index); slot != slots_.end()) {
      entries_.push_back({value, slot->second});
    } else if (!unknown_) {
      unknown_ = index;
    }
  }

  DataFile& file_;
  const DataRequest& request_;
  std::vector<std::uint64_t> chosen_;  // empty: all indices, each its own slot
  std::unordered_map<std::uint64_t, std::uint16_t> slots_;
  SparseTable table_;
  std::uint64_t greatest_ = 0;
  bool has_zero_ = false;
  std::optional<std::uint64_t> unknown_;

  std::int64_t row_ = 0;
  char last_end_ = 0;
  std::vector<SparseTable::Entry> entries_;  // of one row
  std::vector<std::uint64_t> indices_;       // likewise
};

}  // namespace

// Most of the first lines must, since a title may look like one of its rows.
bool looks_like_libsvm(std::string_view start) {
  int sparse = 0, other = 0;
  while (!start.empty() && sparse + other < 50) {
    const std::size_t end = std::ranges::find_if(start, ends_line) - start.begin();
    SparseLine line(start.substr(0, end));
    start.remove_prefix(std::min(end + 1, start.size()));
    if (!line.next_word()) continue;
    if (SparseLine label = line; has_pairs(line)) {
      ++sparse;
    } else if (double number = 0; !label.read_number(number) || label.next_word()) {
      ++other;  // and no row of zeros
    }
  }
  return sparse > other;
}

DataTable read_libsvm(DataFile& file) {
  LibsvmReader reader(file);
  std::string rest;
  file.for_each_piece([&](std::string_view piece) {
    rest += piece;
    rest.erase(0, rest.size() - reader.add_lines(rest).size());
  });
  reader.add_lines(rest + '\n');
  return std::move(reader).finish();
}

}  // namespace monro
