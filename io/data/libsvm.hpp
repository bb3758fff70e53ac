// Sparse rows as LIBSVM and SVMlight write them: "label index:value index:value # comment".
#pragma once

#include "io/data/data_file.hpp"

namespace monro {

bool looks_like_libsvm(std::string_view start);
DataTable read_libsvm(DataFile& file);

}  // namespace monro
