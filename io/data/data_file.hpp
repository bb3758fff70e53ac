// What the readers of all forms share: the text, the refusals, the bad rows and the limits.
#pragma once

#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

#include "engine/data_table.hpp"
#include "io/text_file.hpp"

namespace monro {

class DataFile {
 public:
  DataFile(const DataRequest& request, std::vector<std::string>& warnings);

  const DataRequest& request() const { return request_; }
  std::string_view start() const { return piece_; }  // until for_each_piece

  template <class Use>
  void for_each_piece(Use use) {
    for (; !piece_.empty(); piece_ = text_.next()) use(std::string_view(piece_));
  }
  double share_read() const { return text_.share_read(); }

  [[noreturn]] void refuse(const std::string& why) const;
  void warn(const std::string& remark) const;

  // Counts `count` rows, of which the first has this fault; or refuses the file with the advice.
  void drop(std::int64_t row, const std::string& fault, std::string_view advice = {},
            std::int64_t count = 1);
  bool has_dropped() const { return dropped_ > 0; }
  void report_dropped(std::int64_t kept) const;  // refuses a file that keeps none

  void check_row_length(std::int64_t row, std::size_t bytes) const;
  void check_features(std::size_t count) const;
  void check_room(std::int64_t rows, std::size_t columns) const;
  double room() const { return free_bytes_ / sizeof(double); }  // in numbers

 private:
  const DataRequest& request_;
  std::vector<std::string>& warnings_;
  TextReader text_;
  std::string piece_;
  const double free_bytes_;
  std::int64_t dropped_ = 0, first_bad_row_ = 0;
  std::string first_fault_;
};

}  // namespace monro
