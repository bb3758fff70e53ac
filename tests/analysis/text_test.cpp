#include "analysis/tables/text.hpp"

#include "analysis/tables/output.hpp"
#include "engine/options.hpp"
#include "tests/support/catch.hpp"

using namespace monro;

TEST_CASE("numbers for people keep three digits, and options look as they were typed") {
  CHECK(short_number(0.0015249) == "0.00152");
  CHECK(short_number(9.996e-5) == "1.00e-4");
  CHECK(short_number(1523.4) == "1523");
  CHECK(short_number(-2e40) == "-2.00e40");
  CHECK(short_number(not_a_number) == "-");
  CHECK(option_number(0.99995) == "0.99995");
  CHECK(option_number(0.0031622776601683794) == "0.003162");
}

TEST_CASE("users' text stays text") {
  CHECK(csv_text("=1+1") == "'=1+1");
  CHECK(csv_text("@a,\"b\"") == "\"'@a,\"\"b\"\"\"");
  CHECK(csv_text("a=b") == "a=b");
  CHECK(json_text("</script>\"") == "\"\\u003c/script>\\\"\"");
  CHECK(printable("a\x1b[2Jb") == "a?[2Jb");
}

TEST_CASE("a table for people folds what repeats and drops details to fit") {
  const Table table{.columns = {
                        {"solver", Role::key, Column::Texts{"mmgd", "mmgd"}},
                        {"problem", Role::key, Column::Texts{"žaba", "beale"}},
                        {"failed", Role::alarm, Column::Integers{0, 0}},
                        {"mean", Role::main, Column::Reals{1, infinity}},
                        {"ci_low", Role::detail, Column::Reals{0, 0}},
                        {"ci_high", Role::detail, Column::Reals{2, 2}},
                    }};
  CHECK(aligned_text(table, 29) ==
        "solver=mmgd\n"
        "problem  mean\n"
        "-------  ----\n"
        "žaba     1.00\n"
        "beale     inf\n"
        "(No room for ci_low,\nci_high.)\n");
  CHECK_THAT(aligned_text(table, 30), contains("problem  mean  ci_low  ci_high\n"));
}

TEST_CASE("a table keeps the digits that tell ends and neighbours apart, and no others") {
  const Table table{
      .columns = {
          {"mean", Role::main, Column::Reals{-1.71281, 0.25, 0.25004, 7, 7 + 1e-15}},
          {"ci_low", Role::detail, Column::Reals{-1.71372, 0.1, 0.1, 7, 7}},
          {"ci_high", Role::detail, Column::Reals{-1.71190, 0.4, 0.4, 7, 7 + 2e-15}},
          {"lost_low", Role::detail, Column::Reals{0.02512, 0, 0, 0, 0}, Style::percent},
          {"lost_high", Role::detail, Column::Reals{0.02537, 1, 1, 1, 1}, Style::percent},
      }};
  CHECK(aligned_text(table, 0) ==
        "   mean   ci_low  ci_high  lost_low  lost_high\n"
        "-------  -------  -------  --------  ---------\n"
        "-1.7128  -1.7137  -1.7119     2.51%      2.54%\n"
        "0.25000    0.100    0.400     0.00%    100.00%\n"
        "0.25004    0.100    0.400     0.00%    100.00%\n"
        " 7.0000     7.00     7.00     0.00%    100.00%\n"
        " 7.0000     7.00     7.00     0.00%    100.00%\n");
}

TEST_CASE("an option does not hide a column of the analysis") {
  Table table;
  table.add({"rank", Role::setting, Column::Reals{0.5}});
  table.add({"rank", Role::main, Column::Integers{1}});
  CHECK(table.integers("rank").front() == 1);
  CHECK(table.reals("option_rank").front() == 0.5);
}
