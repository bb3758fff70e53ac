// Random graphs give the same bits in the interpreter and as machine code, on every instruction
// set.
#include <bit>
#include <cmath>
#include <fstream>
#include <random>
#include <sstream>

#include "engine/language/program.hpp"
#include "tests/support/catch.hpp"

namespace monro::formula {
namespace {

constexpr int state_count = 14, shared_count = 3;
constexpr int longest = 24;  // machine code writes out the shorter loops, and not the others

class RandomProgram {
 public:
  explicit RandomProgram(std::uint64_t seed) : random_(seed), length_(1 + below(longest)) {
    for (int i = 0; i < shared_count; ++i)
      numbers_.push_back(graph_.input(Vertex::Kind::shared, i));
    for (int i = 0; i < state_count; ++i) {
      const Operand state =
          graph_.input(Vertex::Kind::stored, first_host_buffer + i, i % 2 * length_);
      stores_.push_back({{}, first_host_buffer + i, 0, graph_.length(state), state});
      remember(state);
    }
    for (int steps = 1 + below(below(4) == 0 ? 400 : 40); steps > 0; --steps) remember(step());
    for (Store& store : stores_) store.value = store.length > 0 ? any() : number();
    std::erase_if(stores_,
                  [](const Store& store) { return store.value.handle == store.replaced.handle; });
  }

  Code code() const { return write_code(graph_, stores_, first_host_buffer + state_count); }

  double awkward() {
    constexpr double inf = __builtin_inf();
    constexpr std::array special{0.0,    -0.0,    1.0,  -1.0, 2.0, inf, -inf, __builtin_nan(""),
                                 5e-324, -1e-310, 1e308};
    return below(6) == 0 ? special[below(special.size())] : (below(4001) - 2000) / 700.0;
  }
  int below(std::size_t end) { return static_cast<int>(random_() % end); }

 private:
  void remember(Operand made) { (graph_.length(made) > 0 ? vectors_ : numbers_).push_back(made); }
  // Mostly a recent one, so that results depend on much.
  Operand among(const std::vector<Operand>& all) {
    return all[all.size() - 1 - below(below(2) == 0 ? all.size() : 3)];
  }
  Operand number() { return below(5) == 0 ? Operand{awkward()} : among(numbers_); }
  Operand any() { return below(2) == 0 ? number() : among(vectors_); }

  Operand step() {
    using enum Operation;
    const bool of_numbers = below(3) == 0;
    const auto operand = [&] { return of_numbers ? number() : any(); };
    const Operand a = operand(), b = operand();
    constexpr std::array cheap{add,  subtract,   multiply, divide, min,   max,
                               less, less_equal, at_most,  when,   unless};
    switch (below(12)) {
      case 0:
        return graph_.fold(std::array{add, multiply, min, max}[below(4)], among(vectors_));
      case 1:
        return graph_.entry(among(vectors_), below(length_));
      case 2: {
        const auto operation = static_cast<Operation>(below(static_cast<int>(erf) + 1));
        return operation == poisson
                   ? a
                   : graph_.apply(operation, a, is_binary(operation) ? b : Operand{});
      }
      case 3: {
        const Operand condition = graph_.apply(below(2) == 0 ? less : less_equal, a, b);
        remember(condition);
        const Operand yes = graph_.apply(when, condition, operand());
        return graph_.apply(add, yes, graph_.apply(unless, condition, operand()));
      }
      case 4:
        return graph_.apply(add, graph_.apply(multiply, numbers_[below(shared_count)], a), b);
      case 5:
        return graph_.apply(std::array{abs, sign, sqrt, square}[below(4)], a);
      default:
        return graph_.apply(cheap[below(cheap.size())], a, b);
    }
  }

  std::mt19937_64 random_;
  int length_;
  Graph graph_;
  std::vector<Operand> numbers_, vectors_;
  std::vector<Store> stores_;
};

// The states after one run from seeded contents. No result depends on the bits of a NaN.
std::vector<std::uint64_t> states_after(std::uint64_t seed, Simd simd, bool as_machine_code) {
  RandomProgram made(seed);
  const Program program(made.code(), simd);
  const Code& code = program.code();
  const int lanes = 1 + made.below(batch_capacity);
  std::vector<int> sizes(first_host_buffer + state_count, longest);
  sizes[shared_buffer] = static_cast<int>(code.shared.size());
  sizes[temporary_buffer] = code.temporary_rows;
  for (const Code::Room& room : code.rooms) sizes.push_back(room.rows);
  std::vector<RowBuffer> buffers;
  std::vector<double*> frame;
  for (const int rows : sizes) {
    frame.push_back(buffers.emplace_back(rows).rows().data);
    std::generate_n(frame.back(), rows * batch_capacity, [&] { return made.awkward(); });
  }

  if (as_machine_code) {
    REQUIRE((program.machine_code() != nullptr || code.passes.empty()));
    program.run(frame, lanes, {});
  } else {
    for (const Pass& pass : code.passes)
      for (const Loop& loop : pass.loops) language_kernels(simd).interpret(loop, frame, lanes);
  }
  std::vector<std::uint64_t> bits;
  for (int state = 0; state < state_count; ++state) {
    for (int row = 0; row < longest; ++row) {
      for (int lane = 0; lane < lanes; ++lane) {
        const double value = Rows{frame[first_host_buffer + state]}[row].lane(lane);
        bits.push_back(std::isnan(value) ? ~std::uint64_t{0} : std::bit_cast<std::uint64_t>(value));
      }
    }
  }
  return bits;
}

TEST_CASE("random programs give the same bits in the interpreter and as machine code") {
  for (std::uint64_t seed = 0; seed < 600; ++seed) {
    for (const Simd simd : available_simd()) {
      CAPTURE(seed, name_of(simd));
      const std::vector<std::uint64_t> expected = states_after(seed, simd, false);
      if (simd == Simd::avx2) CHECK((states_after(seed, Simd::baseline, false) == expected));
#ifdef MONRO_HAS_XBYAK
      if (simd != Simd::baseline) CHECK((states_after(seed, simd, true) == expected));
#endif
    }
  }
}

// Its terms serve f and the gradient, so many values are carried from one section to the next.
TEST_CASE("a program that is long enough to be cut into sections keeps its bits") {
  using enum Operation;
  constexpr int n = 900;
  const Operation outer = GENERATE(square, sin, abs);
  const bool with_value = GENERATE(false, true);
  const int lanes = GENERATE(3, 17, 64);
  Graph graph;
  const auto x = [&](int i) { return graph.input(Vertex::Kind::variable, i % n); };
  Operand f;
  for (int i = 0; i < n; ++i) {
    const Operand gap = graph.apply(subtract, x(i + 1), graph.apply(multiply, x(i), x(7 * i + 3)));
    f = graph.apply(add, f, graph.apply(multiply, graph.apply(outer, gap), x(i + 2)));
  }
  std::vector<Operand> outputs = differentiate(graph, f, n).slopes;
  if (with_value) outputs.push_back(f);

  const RowBuffer at(n);
  std::mt19937_64 random(lanes);
  std::generate_n(at.rows().data, n * batch_capacity, [&] { return random() % 4001 / 700.0 - 3; });
  const auto results = [&](Simd simd) {
    const Program program(graph, outputs, simd);
#ifdef MONRO_HAS_XBYAK
    REQUIRE((program.machine_code() != nullptr) == (simd != Simd::baseline));
#endif
    const RowBuffer rows(static_cast<int>(outputs.size()));
    program.run(at.rows(), {}, rows.rows(), lanes);
    std::vector<double> found;
    for (int i = 0; i < rows.rows().size(); ++i)
      found.insert(found.end(), rows.rows()[i].data, rows.rows()[i].data + lanes);
    return found;
  };
  for (const Simd simd : available_simd()) CHECK((results(simd) == results(Simd::baseline)));
}

TEST_CASE("machine code is never in a page that can be written") {
  const Program program(RandomProgram(1).code(), choose_simd());
  if (program.machine_code() == nullptr) return;
  const auto address = reinterpret_cast<std::uintptr_t>((*program.machine_code())[0]);
  std::ifstream maps("/proc/self/maps");
  std::string found;
  for (std::string line; std::getline(maps, line);) {
    std::uintptr_t first = 0, end = 0;
    char dash = 0;
    std::string rights;
    std::istringstream(line) >> std::hex >> first >> dash >> end >> rights;
    if (first <= address && address < end) found = rights;
  }
  CHECK(found == "r-xp");
}

}  // namespace
}  // namespace monro::formula
