// Why the last call of HDF5 failed, and the refusal that says so. No other call may come between.
#pragma once

#include "io/results/hdf5/hdf5.hpp"

namespace monro::h5 {

bool failed_by_truncation();
bool failed_by_newer_format(hid_t object);

[[noreturn]] void refuse_unreadable(hid_t object, std::string_view what);
[[noreturn]] void refuse_values(hid_t dataset);

template <class Result>
Result or_damaged(Result result, hid_t object, std::string_view what) {
  if (result < 0) refuse_unreadable(object, what);
  return result;
}

}  // namespace monro::h5
