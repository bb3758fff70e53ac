// Strings of variable length. HDF5 keeps them in "global heaps", the one structure of the file that
// has no checksum, and trusts what it finds there: damage makes it crash or loop for ever. So HDF5
// is asked only where each string is, and the heaps are read here.
#pragma once

#include <cstddef>
#include <functional>
#include <optional>
#include <string>
#include <vector>

#include "io/results/hdf5/hdf5.hpp"

namespace monro::h5 {

// `read(type, buffer)` is H5Aread or H5Dread of `count` strings of `object`. Gives nothing if they
// are damaged.
std::optional<std::vector<std::string>> heap_strings(
    hid_t object, std::size_t count, const std::function<herr_t(hid_t, void*)>& read);

}  // namespace monro::h5
