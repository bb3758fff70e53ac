// What [noise], [stop] and [record] mean.
#pragma once

#include "engine/planning/node.hpp"
#include "engine/record.hpp"
#include "engine/solver.hpp"

namespace monro {

NoiseModel noise_from(const Options& options);
StopRules stop_from(const Options& options);
RecordRules record_from(const Node& table, std::vector<Measure> measures);

}  // namespace monro
