#include "io/csv/header.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <clocale>
#include <cwchar>
#include <cwctype>
#include <utility>

#include "engine/error.hpp"
#include "io/csv/numbers.hpp"
#include "io/csv/records.hpp"

namespace monro {
namespace {

constexpr std::size_t rows_searched_for_header = 100;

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

// Columns of exactly this name, or else of nearly this name.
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

struct HeaderCandidate {
  CsvHeader header;
  std::size_t words = 0, numbers = 0;
  bool names_response = false;

  auto merit() const { return std::pair(names_response, words); }
};

std::vector<HeaderCandidate> first_rows(std::string_view text, char delimiter,
                                        const std::string& response) {
  std::vector<HeaderCandidate> rows;
  CsvSplitter splitter(delimiter, [&](const CsvRecord& record) {
    if (rows.size() == rows_searched_for_header) return;
    HeaderCandidate row{{delimiter, record.row()}};
    for (std::size_t column = 0; column < record.size(); ++column) {
      row.header.names.emplace_back(record[column]);
      if (!record[column].empty()) ++(parse_csv_number(record[column]) ? row.numbers : row.words);
    }
    row.names_response =
        row.words + row.numbers > 1 && !columns_named(response, row.header.names).empty();
    rows.push_back(std::move(row));
  });
  splitter.feed(text);
  splitter.finish();
  return rows;
}

[[noreturn]] void refuse_header(const DataRequest& request, const std::string& why) {
  throw InputError(request.path.string() + ": " + why);
}

// The header names the response. Where a title does too, the header has more names or comes later.
CsvHeader likeliest_header(std::string_view text, const DataRequest& request) {
  HeaderCandidate best;
  std::int64_t numbers_above = 0;
  for (const char delimiter : {'|', '\t', ';', ','}) {
    std::int64_t first_row_of_numbers = 0;
    bool found = false, numbers_since = false;
    for (const HeaderCandidate& row : first_rows(text, delimiter, request.response)) {
      if (found && row.numbers > 1) break;
      numbers_since = numbers_since || (found && row.numbers > 0);
      found = found || row.names_response;
      const bool wins_ties = row.names_response && !numbers_since;
      if (row.merit() > best.merit() || (wins_ties && row.merit() == best.merit())) {
        best = row;
        numbers_above = first_row_of_numbers;
      }
      if (row.words == 0 && row.numbers > 1 && first_row_of_numbers == 0) {
        first_row_of_numbers = row.header.row;
      }
    }
  }
  if (best.header.row == 0) refuse_header(request, "is empty, or has no row of column names");
  if (best.names_response && numbers_above != 0) {
    refuse_header(request, fmt::format("row {} holds numbers above the header, which is row {}",
                                       numbers_above, best.header.row));
  }
  if (!best.names_response && best.words < 2) {
    refuse_header(request, fmt::format("found no row of column names, separated by commas, "
                                       "semicolons or tabs, with '{}' among them",
                                       request.response));
  }
  return best.header;
}

std::size_t column_of(const std::string& name, const CsvHeader& header,
                      const DataRequest& request) {
  const std::vector<std::size_t> found = columns_named(name, header.names);
  if (found.empty()) {
    std::vector<std::string> names = header.names;
    std::erase(names, "");
    refuse_header(request, fmt::format("row {}: there is no column '{}'; {}", header.row, name,
                                       suggest(name, names)));
  }
  if (found.size() > 1) {
    refuse_header(request, fmt::format("row {}: '{}' could be column {} or column {}; rename one",
                                       header.row, name, found[0] + 1, found[1] + 1));
  }
  return found[0];
}

}  // namespace

CsvHeader find_csv_header(std::string_view start, const DataRequest& request) {
  CsvHeader header = likeliest_header(start, request);
  const std::size_t response = column_of(request.response, header, request);
  for (const std::string& name : request.features) {
    const std::size_t column = column_of(name, header, request);
    if (column == response || std::ranges::count(header.wanted, column) > 0) {
      refuse_header(request, fmt::format("column '{}' is named twice among the features and the "
                                         "response",
                                         header.names[column]));
    }
    header.wanted.push_back(column);
  }
  for (std::size_t column = 0; request.features.empty() && column < header.names.size(); ++column) {
    if (column != response && !header.names[column].empty()) header.wanted.push_back(column);
  }
  header.wanted.push_back(response);
  return header;
}

}  // namespace monro
