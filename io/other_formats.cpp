#include "io/other_formats.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cctype>

namespace monro {
namespace {

using namespace std::string_view_literals;

struct OtherFormat {
  std::string_view mark, name;
  std::string_view remedy = "save it as plain text, such as CSV";
  std::size_t offset = 0;
  std::string_view holds = {};  // somewhere
};

constexpr std::string_view save_a_sheet = "save the sheet as CSV";

constexpr OtherFormat binary_formats[] = {
    {"PK\3\4", "an Excel workbook (xlsx)", save_a_sheet, 0, "xl/w"},
    {"PK\3\4", "an OpenDocument workbook (ods)", save_a_sheet, 0, "opendocument.spreadsheet"},
    {"PK\3\4", "a NumPy archive (npz)", "write the table with numpy.savetxt", 0, ".npy"},
    {"PK\3\4", "a zip archive or a workbook", "unpack it with unzip, or save the sheet as CSV"},
    {"\xD0\xCF\x11\xE0", "an Excel workbook (xls)", save_a_sheet},
    {"BZh", "a bzip2 archive (bz2)", "unpack it with bunzip2"},
    {"\xFD"
     "7zXZ",
     "an xz archive", "unpack it with unxz"},
    {"\x28\xB5\x2F\xFD", "a Zstandard archive (zst)", "unpack it with unzstd"},
    {"\x1F\x9D", "a compress archive (Z)", "unpack it with uncompress"},
    {"\x1F\x8B", "a gzip file inside another", "unpack it once with gunzip"},
    {"7z\xBC\xAF", "a 7z archive", "unpack it first"},
    {"Rar!", "a RAR archive", "unpack it first"},
    {"ustar", "a tar archive", "unpack it with tar xf", 257},
    {"\x93NUMPY", "a NumPy array (npy)", "write it with numpy.savetxt"},
    {"MATLAB", "a MATLAB file (mat)", "write the table with writematrix"},
    {"RDX", "an R workspace (RData)", "write the table with write.csv"},
    {"X\n\0\0"sv, "an R object (rds)", "write it with write.csv"},
    {"\x89HDF", "an HDF5 file"},
    {"CDF", "a netCDF file"},
    {"PAR1", "a Parquet file"},
    {"ARROW1", "an Arrow (Feather) file"},
    {"\x80\x04", "a Python pickle"},
    {"\x80\x05", "a Python pickle"},
    {"SQLite format", "an SQLite database"},
    {"$FL", "an SPSS file (sav)"},
    {"<stata_dta>", "a Stata file (dta)"},
    {"%PDF", "a PDF document"},
};

// In lower case, and without spaces or line ends.
constexpr std::string_view save_as_csv = "save the table as CSV";
constexpr OtherFormat text_formats[] = {
    {"@relation", "an ARFF file", "keep only the lines below @data, and give columns by number"},
    {"%%matrixmarket", "a Matrix Market file", save_as_csv},
    {"<!doctypehtml", "a web page (HTML)", "fetch the raw file"},
    {"<html", "a web page (HTML)", "fetch the raw file"},
    {"<?xml", "an XML file", save_as_csv},
    {"{\"", "a JSON file", save_as_csv},
    {"[{\"", "a JSON file", save_as_csv},
    {"versionhttps://git-lfs", "a pointer of Git LFS", "fetch the file with git lfs pull"},
};

std::string text_format_at(std::string_view text) {
  std::string bare;
  for (const unsigned char c : text.substr(0, 100))
    if (c > ' ') bare += static_cast<char>(std::tolower(c));
  for (const OtherFormat& format : text_formats) {
    if (bare.starts_with(format.mark))
      return fmt::format("is {}, which Monro does not read; {}", format.name, format.remedy);
  }
  return {};
}

}  // namespace

std::string binary_format_of(std::string_view first_bytes) {
  // A column may well be named PAR1.
  if (std::ranges::none_of(first_bytes.substr(0, 4096), [](unsigned char c) { return c < '\t'; }))
    return {};
  for (const OtherFormat& format : binary_formats) {
    if (first_bytes.substr(std::min(format.offset, first_bytes.size())).starts_with(format.mark) &&
        first_bytes.find(format.holds) != std::string_view::npos)
      return fmt::format("is {}, not text; {}", format.name, format.remedy);
  }
  return {};
}

// ARFF may begin with any number of comments.
std::string text_format_of(std::string_view first_text) {
  while (true) {
    first_text.remove_prefix(std::min(first_text.find_first_not_of(" \t\r\n"), first_text.size()));
    std::string found = text_format_at(first_text);
    if (!found.empty() || !first_text.starts_with('%')) return found;
    first_text.remove_prefix(std::min(first_text.find_first_of("\r\n"), first_text.size()));
  }
}

}  // namespace monro
