// What solvers see of a problem that is maximised, scaled, penalised, or has their minibatches.
#include <utility>

#include "engine/lanes/simd.hpp"
#include "engine/sampled_problem.hpp"
#include "engine/statement.hpp"

namespace monro {
inline namespace MONRO_LANES {
namespace {

// The points in the user's units. A call may pause for its gang, so each has rows of its own.
class UserPoints {
 public:
  UserPoints(const Statement& stated, const Points& y) : at(y) {
    if (stated.scale.empty()) return;
    if (!spare().empty()) {
      room_ = std::move(spare().back());
      spare().pop_back();
    }
    if (room_.rows().size() < y.x.size()) room_ = RowBuffer(y.x.size());
    at.x = room_.rows().slice(0, y.x.size());
    scale_to_user(stated, y.packs(), y.x, at.x);
  }
  UserPoints(const UserPoints&) = delete;
  UserPoints& operator=(const UserPoints&) = delete;
  ~UserPoints() {
    if (room_.rows()) spare().push_back(std::move(room_));
  }

  Points at;

 private:
  static std::vector<RowBuffer>& spare() {
    thread_local std::vector<RowBuffer> buffers;
    return buffers;
  }

  RowBuffer room_;
};

template <class Base>
class Restated : public Base {
 public:
  template <class... Arguments>
  explicit Restated(const Statement& stated, Arguments... arguments)
      : Base(std::move(arguments)...), stated_(stated) {}

  void value(const Points& y, Row f) const override {
    restate(y, {}, as_rows(f), [&](const Points& x) { inner().value(x, f); });
  }
  void gradient(const Points& y, Rows g) const override {
    restate(y, g, {}, [&](const Points& x) { inner().gradient(x, g); });
  }
  void gradient_and_value(const Points& y, Rows g, Row f) const override {
    restate(y, g, as_rows(f), [&](const Points& x) { inner().gradient_and_value(x, g, f); });
  }
  void value_in_parts(const Points& y, Rows f) const override {
    restate(y, {}, f, [&](const Points& x) { inner().value_in_parts(x, f); });
  }
  bool is_pure() const override { return inner().is_pure(); }

 protected:
  const Base& inner() const { return static_cast<const Base&>(*stated_.problem); }

  // call(x) fills g and f, either of which may be empty. Each row of f is a sum of `terms` values.
  template <class Call>
  void restate(const Points& y, Rows g, Rows f, Call call, int terms = 1) const {
    const UserPoints x(stated_, y);
    call(x.at);
    for (int i = 0; stated_.changes_terms() && i < g.size(); ++i) {
      const Vec factor = stated_.slope_factor(i);
      for (const Pack p : y.packs()) g[i][p] *= factor;
    }
    for (int i = 0; stated_.maximize && i < f.size(); ++i)
      for (const Pack p : y.packs()) f[i][p] = -f[i][p];
    if (!f || !stated_.penalty) return;
    alignas(64) double room[batch_capacity];
    const Row penalty{room};
    stated_.penalty->run({.x = x.at.x, .number = penalty}, y.lanes);
    for (int i = 0; i < f.size(); ++i)
      for (const Pack p : y.packs()) f[i][p] += static_cast<double>(terms) * penalty[p];
  }

 private:
  Statement stated_;
};

class RestatedSampled final : public Restated<SampledProblem> {
 public:
  using Restated::Restated;

  void make_samples(const std::uint64_t* words, int lanes, Rows xi) const override {
    inner().make_samples(words, lanes, xi);
  }
  void value_given(const Points& y, Rows xi, Row f) const override {
    restate(y, {}, as_rows(f), [&](const Points& x) { inner().value_given(x, xi, f); });
  }
  void gradient_given(const Points& y, Rows xi, Rows g) const override {
    restate(y, g, {}, [&](const Points& x) { inner().gradient_given(x, xi, g); });
  }
  void make_block(const std::uint64_t* words, int count, int lanes, Rows block) const override {
    inner().make_block(words, count, lanes, block);
  }
  void sum_values(const Points& y, Rows block, int count, Row f) const override {
    restate(
        y, {}, as_rows(f), [&](const Points& x) { inner().sum_values(x, block, count, f); }, count);
  }
  void sum_gradients(const Points& y, Rows block, int count, Rows g) const override {
    restate(y, g, {}, [&](const Points& x) { inner().sum_gradients(x, block, count, g); });
  }
};

}  // namespace
}  // namespace MONRO_LANES

template <class Target>
std::shared_ptr<const Problem> restated_problem(const Statement& stated,
                                                std::map<std::string, double> constants,
                                                std::optional<std::int64_t> batch_size) {
  static_assert(is_compiled_here<Target>);
  ProblemFacts facts = stated.problem->facts();
  facts.constants = std::move(constants);
  facts.samples_per_measurement = batch_size.value_or(facts.samples_per_measurement);
  // These are in the user's terms.
  facts.x0.clear();
  facts.x_star.clear();
  facts.f_star.reset();
  facts.box = {};
  facts.maximize = false;
  facts.has_penalty = stated.penalty != nullptr;
  const auto* const sampled = dynamic_cast<const SampledProblem*>(stated.problem.get());
  if (sampled == nullptr) return std::make_shared<Restated<Problem>>(stated, std::move(facts));
  return std::make_shared<RestatedSampled>(stated, std::move(facts), sampled->sampling());
}

template std::shared_ptr<const Problem> restated_problem<ThisTarget>(const Statement&,
                                                                     std::map<std::string, double>,
                                                                     std::optional<std::int64_t>);

}  // namespace monro
