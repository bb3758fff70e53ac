#include "api/user_code/object.hpp"

#include <algorithm>
#include <cmath>

#include "api/user_code/draws.hpp"
#include "api/user_code/user_code.hpp"
#include "engine/execution/gang.hpp"

namespace monro {
namespace {

// Wider calls gain nothing, and a simulation's arrays would leave the cache.
constexpr std::size_t widest_call = 2048;

struct UserCall : Errand {
  abi::Evaluate function;
  const void* self;
  abi::Points points;
  std::span<double> results;
  bool several_runs;
  CodeLog* log;
};

void call_as_one(std::span<Errand* const> errands) {
  std::vector<double> x;
  std::vector<RandomStream> streams;  // copies, since a call that fails is made again
  for (const Errand* errand : errands) {
    const abi::Points& at = static_cast<const UserCall*>(errand)->points;
    x.insert(x.end(), at.x, at.x + at.count * at.n);
    for (std::size_t i = 0; at.random != nullptr && i < at.count; ++i) {
      streams.push_back(*static_cast<const RandomStream*>(at.random[i].stream));
    }
  }
  std::vector<abi::Random> random(streams.size());
  std::ranges::transform(streams, random.begin(), random_for_user);

  const auto& model = *static_cast<const UserCall*>(errands.front());
  const std::size_t n = model.points.n, count = x.size() / n;
  const std::size_t width = model.results.size() / model.points.count;
  const std::size_t calls = (count + widest_call - 1) / widest_call;
  std::vector<double> results(count * width);
  for (std::size_t call = 0; call < calls; ++call) {
    const std::size_t first = call * count / calls, end = (call + 1) * count / calls;
    const abi::SamplePoints points{
        {end - first, n, &x[first * n], random.empty() ? nullptr : &random[first]}, draw_for_user};
    try {
      call_user(model.function, model.self, &points, &results[first * width]);
    } catch (const std::runtime_error& error) {
      const bool alone = errands.size() == 1 && !model.several_runs;
      alone ? model.log->failed_alone(error.what()) : model.log->failed_together(error.what());
      throw;
    }
  }
  const double* next = results.data();
  for (const Errand* errand : errands) {
    const std::span<double> own = static_cast<const UserCall*>(errand)->results;
    std::copy_n(next, own.size(), own.begin());
    next += own.size();
  }
}

}  // namespace

ProblemFacts UserObject::facts(int n) const {
  ProblemFacts facts{
      .n = n, .x0 = std::vector(n, not_a_number), .x_star = std::vector(n, not_a_number)};
  abi::Facts told{facts.x0.size(), facts.x0.data(), facts.x_star.data(), not_a_number};
  call_user(calls.facts, self.get(), &told);
  for (std::vector<double>* point : {&facts.x0, &facts.x_star}) {
    if (!std::ranges::all_of(*point, [](double v) { return std::isfinite(v); })) point->clear();
  }
  if (std::isfinite(told.f_star)) facts.f_star = told.f_star;
  facts.has_field = has_field;
  facts.f_is_residual = calls.value == nullptr && calls.sample == nullptr;
  if (facts.f_is_residual && !facts.f_star) facts.f_star = 0;
  facts.has_gradient =
      has_field || (calls.sample != nullptr ? calls.sample_gradient : calls.gradient) != nullptr;
  if (joins_calls) facts.widest_call = widest_joined_call;
  return facts;
}

void UserObject::evaluate(abi::Evaluate function, const Points& at, Rows results,
                          const abi::Random* random, int samples) const {
  if (function == nullptr) throw std::logic_error("the problem has no gradient");
  const LaneSet lanes = at.wanted & first_lanes(at.lanes);
  if (lanes == 0) return;
  const std::size_t count = std::popcount(lanes) * samples;
  const std::size_t n = at.x.size();
  thread_local std::vector<double> shared;
  std::vector<double> own;  // for a call that waits while others are made on this thread
  std::vector<double>& buffer = joins_calls ? own : shared;
  buffer.assign(count * (n + results.size()), 0);

  double* next = buffer.data();
  for (const int lane : EachLane{lanes}) {
    for (int sample = 0; sample < samples; ++sample) {
      for (int i = 0; i < at.x.size(); ++i) *next++ = at.x[i].lane(lane);
    }
  }
  const abi::SamplePoints points{{count, n, buffer.data(), random}, draw_for_user};
  if (joins_calls) {
    UserCall call{{{self.get(), reinterpret_cast<const void*>(function)}, call_as_one},
                  function,
                  self.get(),
                  points,
                  {next, count * results.size()},
                  std::popcount(lanes) > 1,
                  log.get()};
    wait_for(call);
  } else {
    call_user(function, self.get(), &points, next);
  }
  for (const int lane : EachLane{lanes}) {
    for (int i = 0; i < results.size(); ++i) results[i].lane(lane) = *next++;
    for (int sample = 1; sample < samples; ++sample) {
      for (int i = 0; i < results.size(); ++i) results[i].lane(lane) += *next++;
    }
  }
}

void UserObject::in_parts(const Points& at, const std::function<void(const Points&)>& part) const {
  if (!joins_calls) return part(at);
  std::vector<LaneSet> parts;
  for (const int lane : EachLane{at.wanted}) parts.push_back(one_lane(lane));
  in_waves(parts.size(), widest_call / batch_capacity, [&](std::size_t i) {
    part({at.x, at.lanes, parts[i]});
  });
}

}  // namespace monro
