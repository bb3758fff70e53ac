// The part of ResultReader that reads all but the runs. The caller holds HDF5's lock.
#pragma once

#include "io/results/hdf5/hdf5.hpp"
#include "io/results/reading/reader.hpp"

namespace monro {

// Whatever users have added to the file is passed over, but for (cell) columns in /runs.
ResultFacts read_facts(hid_t file, const std::filesystem::path& path);
RepetitiveTexts read_identities(hid_t file, const ResultFacts& facts);
// Of each cell of the group, as bytes.
void each_x_star(const ResultReader& file, const StoredGroup& group,
                 const std::function<void(std::string_view)>& visit);
// Copies and raw writes trust a layout, so this checks that its parts fit each other.
ResultLayout read_layout(const ResultReader& reader);

RecordRules read_record_rules(hid_t file, const ResultFacts& facts);
// The iterations that Monro kept of a group; nothing if another tool has picked among them.
std::optional<IterationScale> own_scale(hid_t file, const RecordRules& rules,
                                        const StoredGroup& group);
bool has_own_variables(const ResultFacts& facts, const StoredGroup& group);

std::vector<std::int64_t> scale_values(hid_t parent, const std::string& name, Slice slice);
// Whether a scale has `count` values, of which the i-th is `value_at(i)`.
bool scale_is(hid_t parent, const std::string& name, std::int64_t count,
              const std::function<std::int64_t(std::int64_t)>& value_at);
OptionColumn read_cell_column(hid_t dataset, const std::string& name);

}  // namespace monro
