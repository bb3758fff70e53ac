// The part of ResultReader that reads all but the runs. The caller holds HDF5's lock.
#pragma once

#include "io/results/hdf5.hpp"
#include "io/results/reader.hpp"

namespace monro {

ResultFacts read_facts(hid_t file, const std::filesystem::path& path);
std::vector<std::string> read_identities(hid_t file, const ResultFacts& facts);
// Raw reads and writes trust a layout, so this checks that its parts fit each other.
ResultLayout read_layout(hid_t file, const ResultFacts& facts);

std::string group_path(const StoredGroup& group);
std::vector<std::int64_t> scale_values(hid_t parent, const std::string& name, Slice slice);

}  // namespace monro
