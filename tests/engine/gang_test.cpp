#include "engine/execution/gang.hpp"

#include <array>
#include <stdexcept>

#include "tests/support/catch.hpp"

namespace monro {
namespace {

// Squares a number, and notes how many were asked for at once. 13 is refused.
struct Squaring : Errand {
  int number;
  std::vector<std::size_t>* widths;
  int square = 0;
};

void square_together(std::span<Errand* const> errands) {
  static_cast<Squaring*>(errands.front())->widths->push_back(errands.size());
  for (Errand* errand : errands) {
    auto& asked = *static_cast<Squaring*>(errand);
    if (asked.number == 13) throw std::runtime_error("unlucky");
    asked.square = asked.number * asked.number;
  }
}

int square_of(int number, std::vector<std::size_t>& widths) {
  Squaring errand{{{&widths, nullptr}, square_together}, number, &widths};
  wait_for(errand);
  return errand.square;
}

TEST_CASE("a gang does the errands of one kind together, for as long as its members have any") {
  std::vector<std::size_t> even, odd;
  std::vector<int> sums(5);
  Gang().run(5, [&](std::size_t i) {
    for (std::size_t j = 0; j <= i; ++j) sums[i] += square_of(j + 1, i % 2 == 0 ? even : odd);
  });
  CHECK(sums == std::vector{1, 5, 14, 30, 55});
  CHECK(even == std::vector<std::size_t>{3, 2, 2, 1, 1});
  CHECK(odd == std::vector<std::size_t>{2, 2, 1, 1});
}

TEST_CASE("the errands of inner gangs join those of the outer one") {
  std::vector<std::size_t> widths;
  int sum = 0;
  Gang().run(3, [&](std::size_t /*outer*/) {
    Gang().run(4, [&](std::size_t inner) {
      const int square = square_of(inner, widths);
      sum += square;
    });
  });
  CHECK(sum == 3 * 14);
  CHECK(widths == std::vector<std::size_t>{12});
}

TEST_CASE("members share the width of their waves, which still fill it together") {
  std::vector<std::size_t> widths;
  std::size_t heard = 0;
  int sum = 0;
  const WaveListener listener([&](std::size_t done) { heard += done; });
  Gang().run(3, [&](std::size_t /*outer*/) {
    in_waves(4, 6, [&](std::size_t inner) {
      const int square = square_of(inner, widths);
      sum += square;
    });
  });
  CHECK(sum == 3 * 14);
  CHECK(heard == 12);
  CHECK(widths == std::vector<std::size_t>{6, 6});
}

TEST_CASE("a task on the thread's stack keeps its member in step with the others") {
  std::vector<std::size_t> widths;
  std::vector<int> squares(2);
  Gang().run(2, [&](std::size_t i) {
    if (i == 0) {
      on_thread_stack([&] {
        std::array<volatile int, 1 << 18> large{};
        squares[0] = large.back() + 100;
      });
    }
    const int square = square_of(3, widths);
    squares[i] += square;
  });
  CHECK(squares == std::vector{109, 9});
  CHECK(widths == std::vector<std::size_t>{2});
}

TEST_CASE("an errand that throws fails its own member, and the others finish") {
  std::vector<std::size_t> widths;
  std::vector<int> squares(3);
  Gang gang;
  CHECK_THROWS_WITH(gang.run(3, [&](std::size_t i) { squares[i] = square_of(12 + i, widths); }),
                    "unlucky");
  CHECK(squares == std::vector{144, 0, 196});
  gang.run(3, [&](std::size_t i) { squares[i] = square_of(i, widths); });
  CHECK(squares == std::vector{0, 1, 4});
}

}  // namespace
}  // namespace monro
