// Calls a problem so that a throw fails only the runs that cause it.
#pragma once

#include <exception>
#include <new>

#include "engine/problem.hpp"

namespace monro {
inline namespace MONRO_LANES {

// call(points, out) is the problem; failed(lane, message) hears of each run that throws alone.
template <class Call, class Failed>
[[gnu::noinline]] void call_run_by_run(const Points& at, Rows out, Call call, Failed failed) {
  const RowBuffer one_x(at.x.size());
  const RowBuffer one_out(out.size());
  for (const int lane : EachLane{at.wanted}) {
    for (int i = 0; i < at.x.size(); ++i) one_x.rows()[i].fill(at.x[i].lane(lane));
    try {
      call(Points{one_x.rows(), lane + 1, one_lane(lane)}, one_out.rows());
      for (int i = 0; i < out.size(); ++i) out[i].lane(lane) = one_out.rows()[i].lane(lane);
    } catch (const std::bad_alloc&) {
      throw;
    } catch (const std::exception& error) {
      failed(lane, error.what());
    } catch (...) {
      failed(lane, "the problem threw something other than a std::exception");
    }
  }
}

template <class Call, class Failed>
void guarded_call(const Points& at, Rows out, Call call, Failed failed) {
  try {
    return call(at, out);
  } catch (const std::bad_alloc&) {
    throw;
  } catch (...) {
    // Outside the handler, since a call may pause for its gang.
  }
  call_run_by_run(at, out, call, failed);
}

}  // namespace MONRO_LANES
}  // namespace monro
