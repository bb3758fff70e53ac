#include "io/results/checking/recording_checksum.hpp"

#include "engine/version.hpp"
#include "io/results/checksum.hpp"
#include "io/results/hdf5/hdf5.hpp"

namespace monro {
namespace {

std::uint32_t with_states(Checksum sum, const ResultFacts& facts) {
  for (const StoredGroup& group : facts.groups)
    for (const std::string& name : group.state) sum.add(name);
  return sum.value();
}

}  // namespace

std::uint32_t recording_checksum(const ResultLayout& to_be_written) {
  const RecordRules& record = to_be_written.record;
  Checksum sum;
  sum.add(version()).add(trajectory_names(record)).add(record.float32 ? "float32" : "float64");
  for (const Measure& measure : to_be_written.measures) sum.add(measure.name);
  return with_states(sum, to_be_written);
}

std::uint32_t recording_checksum(const ResultReader& file) {
  const auto text = [&](const char* name) {
    return h5::has_attribute(file.handle(), name) ? h5::text_attribute(file.handle(), name) : "";
  };
  Checksum sum;
  sum.add(text("monro_version")).add(text("record_trajectory")).add(text("record_precision"));
  for (const std::string& name : h5::words_of(text(measures_attribute))) sum.add(name);
  return with_states(sum, file.facts());
}

}  // namespace monro
