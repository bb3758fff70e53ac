#include "io/data/columns.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <clocale>
#include <cwchar>
#include <cwctype>

#include "engine/error.hpp"

namespace monro {
namespace {

// A name in lower case, without spaces, underscores, hyphens or NumPy's leading '#'.
std::wstring loose_name(const std::string& name) {
  static const locale_t unicode = newlocale(LC_CTYPE_MASK, "C.UTF-8", locale_t{});
  const locale_t previous = uselocale(unicode);
  std::wstring loose;
  std::mbstate_t state{};
  for (const char byte : name) {
    wchar_t letter = static_cast<unsigned char>(byte);
    if (std::mbrtowc(&letter, &byte, 1, &state) == static_cast<std::size_t>(-2)) continue;
    const bool ignored = std::wstring_view(L" \t\r\n\u00A0_-").find(letter) != std::wstring::npos;
    if (ignored || (letter == L'#' && loose.empty())) continue;
    if (letter == L'ß') {
      loose += L"ss";  // its capital is SS
    } else {
      loose += static_cast<wchar_t>(std::towlower(std::towupper(letter)));
    }
  }
  uselocale(previous);
  return loose;
}

class ColumnChooser {
 public:
  ColumnChooser(const CsvHeader& header, const DataFile& file)
      : header_(header), names_(header.names()), file_(file), request_(file.request()) {
    layout_.form =
        header.has_names ? DataLayout::Form::with_header : DataLayout::Form::without_header;
    for (std::size_t column = 0; column < names_.size(); ++column)
      if (!names_[column].empty()) layout_.width = column + 1;
  }

  DataLayout as_requested() && {
    if (!request_.response) {
      file_.refuse(
          "needs a response: the name or number of the column to predict, with -1 for the last");
    }
    const std::size_t response = position_of(*request_.response);
    for (const ColumnKey& key : request_.features) {
      const std::size_t position = position_of(key);
      if (position == response || find(position) != nullptr) {
        file_.refuse(fmt::format("column {} is named twice among the features and the response",
                                 quoted_cell(name_at(position))));
      }
      add(position);
    }
    for (std::size_t position = 0; request_.features.empty() && position < names_.size();
         ++position) {
      if (position != response && !names_[position].empty()) add(position);
    }
    file_.check_features(layout_.columns.size());
    for (const ColumnKey& key : request_.categorical) {
      const std::size_t position = position_of(key);
      DataColumn* const column = find(position);
      if (column == nullptr) {
        file_.refuse(fmt::format("column {} is in categorical, but is {}",
                                 quoted_cell(name_at(position)),
                                 position == response ? "the response" : "not among the features"));
      }
      column->categorical = true;
    }
    add(response);
    return std::move(layout_);
  }

  // By name if both files have names, and else by place.
  DataLayout like(const DataLayout& first) && {
    const bool by_name = header_.has_names && first.form == DataLayout::Form::with_header;
    if (!by_name && layout_.width != first.width) {
      file_.refuse(
          fmt::format("has {} columns and data has {}; without two headers they must agree",
                      layout_.width, first.width));
    }
    layout_.columns = first.columns;
    for (DataColumn& column : layout_.columns) {
      const bool in_place =
          column.position < names_.size() && name_at(column.position) == column.name;
      if (by_name && !in_place) column.position = position_of(column.name);
    }
    return std::move(layout_);
  }

 private:
  std::string name_at(std::size_t position) const {
    return names_[position].empty() ? std::to_string(position + 1) : names_[position];
  }
  void add(std::size_t position) { layout_.columns.push_back({name_at(position), position}); }
  DataColumn* find(std::size_t position) {
    const auto found = std::ranges::find(layout_.columns, position, &DataColumn::position);
    return found == layout_.columns.end() ? nullptr : &*found;
  }

  std::size_t position_of(const ColumnKey& key) const {
    if (const auto* const name = std::get_if<std::string>(&key)) return position_named(*name);
    const std::int64_t number = std::get<std::int64_t>(key);
    const auto width = static_cast<std::int64_t>(layout_.width);
    if (number == 0 || std::abs(number) > width) {
      const bool is_name =
          header_.has_names && std::ranges::count(names_, std::to_string(number)) > 0;
      file_.refuse(fmt::format("there is no column {}: they count from 1 to {}, or back from -1{}",
                               number, width, is_name ? "; put a name in quotes" : ""));
    }
    return number > 0 ? number - 1 : width + number;
  }

  std::size_t position_named(const std::string& name) const {
    const bool is_number =
        !name.empty() && name.find_first_not_of("-0123456789") == std::string::npos;
    if (!header_.has_names) {
      file_.refuse(fmt::format(
          "has no row of column names to find {} in, as row {} is data; give columns by number and "
          "without quotes, as in response = {}, or set header = true",
          quoted_cell(name), header_.row + 1, is_number ? name : "-1"));
    }
    const std::vector<std::size_t> found = columns_named(name, names_);
    if (found.empty()) {
      std::vector<std::string> names = names_;
      std::erase(names, "");
      file_.refuse(fmt::format("row {}: there is no column '{}'; {}", header_.row, name,
                               is_number && request_.like == nullptr
                                   ? "give a column's number without quotes"
                                   : suggest(name, names)));
    }
    if (found.size() > 1) {
      file_.refuse(fmt::format(
          "row {}: '{}' could be column {} or column {}; rename one, or give its number",
          header_.row, name, found[0] + 1, found[1] + 1));
    }
    return found[0];
  }

  const CsvHeader& header_;
  const std::vector<std::string> names_;
  const DataFile& file_;
  const DataRequest& request_;
  DataLayout layout_;
};

}  // namespace

std::vector<std::size_t> columns_named(const std::string& name,
                                       const std::vector<std::string>& names) {
  const auto columns_where = [&](auto matches) {
    std::vector<std::size_t> found;
    for (std::size_t column = 0; column < names.size(); ++column) {
      if (!names[column].empty() && matches(names[column])) found.push_back(column);
    }
    return found;
  };
  const auto exact = columns_where([&](const std::string& other) { return other == name; });
  const std::wstring loose = loose_name(name);
  return exact.empty()
             ? columns_where([&](const auto& other) { return loose_name(other) == loose; })
             : exact;
}

DataLayout choose_columns(const CsvHeader& header, const DataFile& file) {
  const DataLayout* const first = file.request().like;
  return first != nullptr ? ColumnChooser(header, file).like(*first)
                          : ColumnChooser(header, file).as_requested();
}

}  // namespace monro
