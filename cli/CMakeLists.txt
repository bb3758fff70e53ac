file(GLOB sources CONFIGURE_DEPENDS *.cpp)
add_executable(monro_cli ${sources})
set_target_properties(monro_cli PROPERTIES OUTPUT_NAME monro)
monro_expose_headers(monro_cli cli)
target_link_libraries(monro_cli PRIVATE monro_api CLI11::CLI11)

# `monro init` writes the quickstart study.
set(starter ${PROJECT_SOURCE_DIR}/studies/quickstart.toml)
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${starter})
file(READ ${starter} starter_text)
file(CONFIGURE OUTPUT starter_study.inc CONTENT "R\"study(@starter_text@)study\"\n" @ONLY)
target_include_directories(monro_cli PRIVATE ${CMAKE_CURRENT_BINARY_DIR})
