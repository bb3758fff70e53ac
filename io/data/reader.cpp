#include "io/data/reader.hpp"

#include <utility>

#include "io/data/delimited.hpp"
#include "io/data/libsvm.hpp"
#include "io/other_formats.hpp"

namespace monro {

DataTable read_data(const DataRequest& request, std::vector<std::string>& warnings) {
  DataFile file(request, warnings);
  if (const std::string why = text_format_of(file.start()); !why.empty()) file.refuse(why);
  const bool libsvm = looks_like_libsvm(file.start());
  if (request.like != nullptr && libsvm != (request.like->form == DataLayout::Form::libsvm)) {
    file.refuse(libsvm ? "is a LIBSVM file, and data is not; save both in one form"
                       : "is not a LIBSVM file, as data is; save both in one form");
  }
  return libsvm ? read_libsvm(file) : read_delimited(file);
}

}  // namespace monro
