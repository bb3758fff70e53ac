# Writes OUTPUT, a C++ source that holds page.html with each {{file}} replaced by that file.
file(READ ${CMAKE_CURRENT_LIST_DIR}/page.html page)
string(REGEX MATCHALL "{{[a-z_]+\\.(css|js)}}" marks "${page}")
foreach(mark IN LISTS marks)
  string(REGEX REPLACE "[{}]" "" name ${mark})
  set(path ${CMAKE_CURRENT_LIST_DIR}/${name})
  if(name STREQUAL "chart.js")
    set(path ${CHART_JS})
  endif()
  file(READ ${path} text)
  string(REPLACE ${mark} "${text}" page "${page}")
endforeach()

file(WRITE ${OUTPUT} "#include \"analysis/report/page.hpp\"

std::string_view monro::report_page() { return R\"embedded(${page})embedded\"; }
")
