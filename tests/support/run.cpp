#include "tests/support/run.hpp"

#include <algorithm>
#include <cstring>

#include "api/catalog.hpp"
#include "io/studies/study_reader.hpp"

namespace monro::test {
namespace {

template <class Stored>
void append_values(std::vector<double>& values, const std::byte* data, std::size_t bytes) {
  for (std::size_t offset = 0; offset < bytes; offset += sizeof(Stored)) {
    Stored value;
    std::memcpy(&value, data + offset, sizeof value);
    values.push_back(value);
  }
}

class MemorySink : public Sink {
 public:
  explicit MemorySink(Results& results) : results_(results) {}

  void write(std::span<const Block> blocks) override {
    for (const Block& block : blocks) {
      if (results_.failure.empty()) results_.failure = block.failure;
      for (const int index : EachLane{block.present}) take(block, index);
    }
  }

 private:
  void take(const Block& block, int index) {
    const Plan& plan = results_.plan;
    const Group& group = plan.groups[plan.cells[block.cell].group];
    Run& run = results_.runs[block.cell][block.first_replication + index];
    const bool finished = (block.finished & one_lane(index)) != 0;
    for (const Segment& segment : block.segments) {
      std::vector<double>& values = run.trajectory[segment.quantity];
      const bool narrow = plan.record.value_bytes(segment.quantity) == sizeof(float);
      (narrow ? append_values<float>
              : append_values<double>)(values, segment.data + index * segment.run_stride,
                                       block.row_count * segment.row_bytes);
      const int per_row = segment.quantity.per_variable ? group.n : 1;
      if (finished) values.resize(group.iterations.size() * per_row, not_a_number);
    }
    if (!finished) return;
    run.status = block.status[index];
    run.iterations = block.iterations[index];
    run.evaluations = block.evaluations[index];
    run.f = block.f[index];
    run.error = block.error[index];
    run.gradient_norm = block.gradient_norm[index];
    run.f_start = block.f_start[index];
    const auto x_final = block.x_final.begin() + index * group.n;
    run.x_final.assign(x_final, x_final + group.n);
    if (block.x_start.empty()) return;
    const auto x_start = block.x_start.begin() + index * group.n;
    run.x_start.assign(x_start, x_start + group.n);
  }

  Results& results_;
};

bool same_doubles(const std::vector<double>& a, const std::vector<double>& b) {
  const auto bits = [](double value) { return std::bit_cast<std::uint64_t>(value); };
  return std::ranges::equal(a, b, {}, bits, bits);
}

}  // namespace

std::shared_ptr<Catalog> catalog(Simd simd) { return builtin_catalog(simd); }

std::shared_ptr<const Catalog> shared_catalog(Simd simd) {
  thread_local std::map<Simd, std::shared_ptr<const Catalog>> made;
  return made[simd] ? made[simd] : made[simd] = catalog(simd);
}

Plan plan(const std::string& toml, std::shared_ptr<const Catalog> from) {
  return make_plan(parse_study(toml, "study.toml", "."), std::move(from));
}

Results run(Plan plan, const ExecuteOptions& options) {
  Results results{std::move(plan)};
  results.runs.assign(results.plan.cells.size(), std::vector<Run>(results.plan.replications));
  MemorySink sink(results);
  results.warnings = results.plan.warnings;
  for (const std::string& text :
       warnings_of(execute(results.plan, sink, options).notices, results.plan)) {
    results.warnings.push_back(text);
  }
  return results;
}

Results run(const std::string& toml, const ExecuteOptions& options) {
  return run(plan(toml), options);
}

std::string refusal(const std::string& toml) {
  try {
    plan(toml);
  } catch (const InputError& error) {
    return error.what();
  }
  return "accepted";
}

bool same_bits(const Run& a, const Run& b) {
  const auto same_column = [](const auto& left, const auto& right) {
    return left.first == right.first && same_doubles(left.second, right.second);
  };
  return a.status == b.status && a.iterations == b.iterations && a.evaluations == b.evaluations &&
         same_doubles({a.f, a.error, a.gradient_norm, a.f_start},
                      {b.f, b.error, b.gradient_norm, b.f_start}) &&
         same_doubles(a.x_final, b.x_final) &&
         std::ranges::equal(a.trajectory, b.trajectory, same_column);
}

bool same_results(const Results& a, const Results& b) {
  return std::ranges::equal(a.runs, b.runs, [](const auto& left, const auto& right) {
    return std::ranges::equal(left, right, same_bits);
  });
}

}  // namespace monro::test
