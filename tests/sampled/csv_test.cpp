#include "io/data/reader.hpp"
#include "io/text_file.hpp"
#include "tests/sampled/support.hpp"

namespace monro::test {
namespace {

DataTable table_from(const std::string& bytes, DataRequest request = {.response = "y"}) {
  const ScratchFile file(bytes);
  request.path = file.path();
  std::vector<std::string> warnings;
  return read_data(request, warnings);
}

std::string as_utf16(std::u16string_view text, bool big_endian) {
  std::string bytes;
  for (const char16_t unit : text) {
    bytes += static_cast<char>(big_endian ? unit >> 8 : unit);
    bytes += static_cast<char>(big_endian ? unit : unit >> 8);
  }
  return bytes;
}

TEST_CASE("text is decoded from every encoding") {
  const std::string bytes = GENERATE(
      std::string("größe = 5 €\r\n"), "\xEF\xBB\xBFgröße = 5 €\r\n", "gr\xF6\xDF\x65 = 5 \x80\r\n",
      as_utf16(u"\uFEFFgröße = 5 €\r\n", false), as_utf16(u"\uFEFFgröße = 5 €\r\n", true),
      as_utf16(u"größe = 5 €\r\n", false), as_utf16(u"größe = 5 €\r\n", true));
  CHECK(read_text_file(ScratchFile(bytes).path()) == "größe = 5 €\r\n");
}

TEST_CASE("characters that straddle two pieces of a long file survive") {
  std::string text = "x";
  std::u16string wide = u"\uFEFFx";
  for (int i = 0; i < 400'000; ++i) {
    text += "€𝛏";
    wide += u"€𝛏";
  }
  CHECK((read_text_file(ScratchFile(text).path()) == text));
  CHECK((read_text_file(ScratchFile(as_utf16(wide, false)).path()) == text));
}

TEST_CASE("what is not text is refused") {
  const auto read = [](const std::string& bytes) { read_text_file(ScratchFile(bytes).path()); };
  CHECK_THROWS_WITH(read("PK\3\4rest"), contains("workbook"));
  CHECK_THROWS_WITH(read(std::string("ab\0\0cd", 6)), contains("not text"));
  CHECK_THROWS_WITH(read("\xFF\xFEx"), contains("not text"));
  CHECK_THROWS_WITH(read_text_file("no such file"), contains("No such file"));
  CHECK_THROWS_AS(read_text_file("."), InputError);
}

TEST_CASE("a table saved in any common way gives the same numbers") {
  const std::string bytes = GENERATE(
      std::string("a,y,b\n1.5,-2,0\n1234.25,0.001,7\n"), "a,y,b\r\n1.5,-2,0\r\n1234.25,1e-3,7",
      "a,y,b\r1.5,-2,-0\r1234.25,1E-03,+7\r",
      "\xEF\xBB\xBF a , Y ,b\n1.5, -2 ,0\n1234.25,.001,7.\n", "a;y;b\n1,5;-2;0\n1234,25;0,001;7\n",
      "a;y;b\n1.5;-2;0\n1234.25;0.001;7\n", "a;y;b\n1,5;−2;0\n1.234,25;1,0E-3;7\n",
      "a;y;b\n1,5;-2;0\n1\u00A0234,25;0,001;7\u00A0\n", "a\ty\tb\n1,5\t-2\t0\n1234,25\t0,001\t7\n",
      "a|y|b\n1.5|-2|0\n1'234.25|0.001|7\n",
      "\"a\",\"y\",\"b\"\n\"1.5\",\"-2\",\"0\"\n\"1,234.25\",\"0.001\",\"7\"\n",
      "a,y,b\n\"1,5\",-2,0\n\"1234,25\",\"0,001\",7\n",
      "The \"2014\" survey, y\nYear,2014\n\na,y,b\n\n1.5,-2,0\n,,\n \n1234.25,0.001,7\n,,\n",
      "sep=;\ny;;\na;y;b\n1,5;-2;0\n1234,25;0,001;7\n", "a,y,b,\n1.5,-2,0,\n1234.25,0.001,7\n",
      ",a,y,,b\n,1.5,-2,,0\n,1234.25,0.001,,7,\n",
      as_utf16(u"\uFEFFa\ty\tb\r\n1.5\t-2\t0\r\n1234.25\t0.001\t7\r\n", false));
  CAPTURE(bytes);
  const DataTable table = table_from(bytes);
  CHECK(table.values == std::vector<double>{1.5, 0, -2, 1234.25, 7, 0.001});
  CHECK(table.names[0] == "a");
  CHECK(!std::signbit(table.values[1]));
}

TEST_CASE("columns are found by name, whatever its case and spaces") {
  const std::string bytes = "# Work Hours,note,GR\xD6SSE,y,Y\n1,\"a, \"\"b\"\"\nc\",2,3,4\n";
  CHECK(table_from(bytes, {.response = "Y", .features = {"größe", "work_hours"}}).values ==
        std::vector<double>{2, 1, 4});
  CHECK_THROWS_WITH(table_from(bytes, {.response = "y "}), contains("column 4 or column 5"));
  CHECK_THROWS_WITH(table_from(bytes, {.response = "nose"}), contains("did you mean 'note'"));
  CHECK_THROWS_WITH(table_from(bytes, {.response = "y", .features = {"y"}}), contains("twice"));
}

TEST_CASE("what is unusable or ambiguous is refused with its place") {
  const auto [bytes, message] = GENERATE(table<std::string, std::string>({
      {"a,y\r\n1,2\r\n\r\n,4\r\n", "row 4, column 1 ('a'): the cell is empty"},
      {"a\tb\ty\n1\t\t2\n", "row 2, column 2 ('b'): the cell is empty"},
      {"Title\na,y\n1,NA\n", "row 3, column 2 ('y'): 'NA' is not a number"},
      {"a,y\n1,nan\n", "'nan' is not a number"},
      {"a,y\n1,1e999\n", "'1e999' is not a number"},
      {"a,y\n1,--1\n", "'--1' is not a number"},
      {"a,y\n1,12%\n", "'12%' is not a number"},
      {"a;y\n1;1.2.2024\n", "'1.2.2024' is not a number"},
      {"a,b,y\n1,2\n", "row 2, column 3 ('y'): the row has 2 cells, and the header 3"},
      {"a,y\n1,5,2\n", "row 2, column 3: the row has 3 cells, and the header 2"},
      {",a,y\n0,1,2\n", "row 2, column 1: this column has no name"},
      {"a,y\n1,2\"\n", "row 2, column 2 ('y'): a stray quote"},
      {"a,y\n1,\"2\n3,4\n", "row 2, column 2 ('y'): a quote is never closed"},
      {"a;y\n1.234;2\n", "'1.234' could have a decimal mark or a thousands separator"},
      {"a\ty\n1,234\t2\n", "'1,234' could have a decimal mark or a thousands separator"},
      {"a;y\n1.234;0,5\n", "'0,5' suggests decimal commas, but row 2, column 1"},
      {"1,2\na,y\n3,4\n", "row 1 holds numbers above the header"},
      {"a,y\nx,1\na,y\n3,4\n", "row 2, column 1 ('a'): 'x' is not a number"},
      {"1,2\n3,4\n", "no row of column names"},
      {"a:y\n1:2\n", "parted by commas, semicolons, tabs or spaces"},
      {"a,y\n", "no rows below its header"},
      {"", "is empty"},
  }));
  CAPTURE(bytes);
  CHECK_THROWS_WITH(table_from(bytes), contains(message));
}

TEST_CASE("the decimal key settles what a mark means") {
  const std::string bytes = "a;y\n1.234;5,678\n";
  CHECK(table_from(bytes, {.response = "y", .decimal = ','}).values ==
        std::vector<double>{1234, 5.678});
  CHECK(table_from(bytes, {.response = "y", .decimal = '.'}).values ==
        std::vector<double>{1.234, 5678});
  CHECK_THROWS_WITH(table_from("a;y\n1.5;2\n", {.response = "y", .decimal = ','}),
                    contains("'1.5' is not a number"));
}

TEST_CASE("bad rows are dropped on request, and counted") {
  const ScratchFile file("a,y\n1,2\n3,?\n4\n,5\n6,7\n");
  std::vector<std::string> warnings;
  const DataTable table = read_data({file.path(), "y", {}, {}, true}, warnings);
  CHECK(table.values == std::vector<double>{1, 2, 6, 7});
  REQUIRE(warnings.size() == 1);
  CHECK_THAT(warnings[0], contains("dropped 3 of 5 rows; the first: row 3, column 2"));
}

TEST_CASE("a row of totals gets a warning") {
  const std::string rows = "who,a,y\nA,1,2\nB,3,0.5\nC,2,2\n";
  std::vector<std::string> warnings;
  read_data({ScratchFile(rows + "D,6,1\n").path(), "y", {"a"}}, warnings);
  CHECK(warnings.empty());
  read_data({ScratchFile(rows + "Total,6,4.5\n").path(), "y", {"a"}}, warnings);
  CHECK_THAT(warnings.at(0), contains("row of totals"));
  read_data(
      {.path = ScratchFile(rows + "Total,6,4.5\n").path(), .response = "y", .categorical = {"who"}},
      warnings);
  CHECK_THAT(warnings.at(1), contains("row of totals"));
}

TEST_CASE("rows are counted across the pieces of a long file") {
  std::string bytes = "a,y\r\n";
  for (int i = 0; i < 150'000; ++i) bytes += std::to_string(i) + ",\"0.25\"\r\n";
  const DataTable table = table_from(bytes);
  REQUIRE(table.rows() == 150'000);
  double sum = 0;
  for (const double value : table.values) sum += value;
  CHECK(sum == 150'000.0 * 149'999 / 2 + 37'500);
  CHECK_THROWS_WITH(table_from(bytes + "1,x\r\n"), contains("row 150002, column 2"));
}

}  // namespace
}  // namespace monro::test
