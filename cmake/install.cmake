include(GNUInstallDirs)
include(CMakePackageConfigHelpers)

# monro::plugin is the public headers alone.
add_library(monro_plugin INTERFACE)
add_library(monro::plugin ALIAS monro_plugin)
set_target_properties(monro_plugin PROPERTIES EXPORT_NAME plugin)
target_compile_features(monro_plugin INTERFACE cxx_std_20)
target_include_directories(monro_plugin INTERFACE
  $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include> $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>)

# monro::monro holds every internal library, and exports only the functions of <monro/abi.hpp>.
set(exports ${PROJECT_BINARY_DIR}/libmonro.map)
file(CONFIGURE OUTPUT ${exports} CONTENT "{ global: monro_*; local: *; };\n")
file(CONFIGURE OUTPUT libmonro.cpp CONTENT "")
add_library(monro_shared SHARED ${PROJECT_BINARY_DIR}/libmonro.cpp)
add_library(monro::monro ALIAS monro_shared)
set_target_properties(monro_shared PROPERTIES
  OUTPUT_NAME monro EXPORT_NAME monro VERSION 1.${PROJECT_VERSION} SOVERSION 1)
target_link_libraries(monro_shared PUBLIC monro_plugin PRIVATE monro_api)
target_link_options(monro_shared PRIVATE
  LINKER:--undefined=monro_run_v1 LINKER:--version-script=${exports})
# Otherwise CMake pads the search path with an empty entry, which means the user's current folder.
set_target_properties(monro_shared monro_cli PROPERTIES
  INSTALL_RPATH_USE_LINK_PATH ON BUILD_WITH_INSTALL_RPATH ON)

# scripts/check-packages builds these against an installed copy. This target shows them to the linter.
if(MONRO_TESTS)
  file(GLOB users_sources CONFIGURE_DEPENDS examples/cpp/*.cpp tests/package/cpp/*.cpp)
  add_library(monro_users_sources OBJECT EXCLUDE_FROM_ALL ${users_sources})
  set_target_properties(monro_users_sources PROPERTIES UNITY_BUILD OFF)
  target_link_libraries(monro_users_sources PRIVATE monro_plugin)
endif()

set(config_folder ${CMAKE_INSTALL_LIBDIR}/cmake/monro)
install(TARGETS monro_cli)
install(TARGETS monro_shared monro_plugin EXPORT monro)
install(DIRECTORY include/monro TYPE INCLUDE)
install(EXPORT monro NAMESPACE monro:: FILE monro-config.cmake DESTINATION ${config_folder})
write_basic_package_version_file(monro-config-version.cmake COMPATIBILITY AnyNewerVersion)
install(FILES ${PROJECT_BINARY_DIR}/monro-config-version.cmake DESTINATION ${config_folder})
install(FILES LICENSE TYPE DOC RENAME copyright)
install(DIRECTORY docs examples studies TYPE DOC)

set(CPACK_GENERATOR DEB)
set(CPACK_PACKAGE_CONTACT "The Monro project")
set(CPACK_STRIP_FILES ON)
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION science)
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
set(CPACK_DEBIAN_PACKAGE_GENERATE_SHLIBS ON)
include(CPack)
