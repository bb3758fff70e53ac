#pragma once

#include <string_view>

namespace monro {

// page.html with its styles and scripts, put together at build time. "{{data}}" awaits the JSON.
std::string_view report_page();

}  // namespace monro
