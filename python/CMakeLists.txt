find_package(Python 3.11 REQUIRED COMPONENTS Interpreter Development.Module
             ${SKBUILD_SABI_COMPONENT})
execute_process(COMMAND ${Python_EXECUTABLE} -m nanobind --cmake_dir
                OUTPUT_VARIABLE nanobind_ROOT OUTPUT_STRIP_TRAILING_WHITESPACE)
find_package(nanobind CONFIG REQUIRED)

file(GLOB sources CONFIGURE_DEPENDS extension/*.cpp)
nanobind_add_module(monro_python STABLE_ABI NB_SUPPRESS_WARNINGS ${sources})
monro_expose_headers(monro_python python)
target_link_libraries(monro_python PRIVATE monro_api)
# Nothing but the module's entry is exported, so nothing can clash with another extension's.
target_link_options(monro_python PRIVATE LINKER:--exclude-libs,ALL)
set_target_properties(monro_python PROPERTIES
  OUTPUT_NAME _core LIBRARY_OUTPUT_DIRECTORY ${CMAKE_CURRENT_BINARY_DIR}/monro)
foreach(library nanobind-static nanobind-static-abi3)
  if(TARGET ${library})
    set_target_properties(${library} PROPERTIES UNITY_BUILD OFF)
  endif()
endforeach()

# With this build's python folder on PYTHONPATH, the package works without being installed.
file(GLOB modules CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR} *.py monro/*.py)
file(MAKE_DIRECTORY ${CMAKE_CURRENT_BINARY_DIR}/monro/bin)
file(CREATE_LINK ${PROJECT_BINARY_DIR}/monro ${CMAKE_CURRENT_BINARY_DIR}/monro/bin/monro SYMBOLIC)
foreach(module IN LISTS modules)
  file(CREATE_LINK ${CMAKE_CURRENT_SOURCE_DIR}/${module} ${CMAKE_CURRENT_BINARY_DIR}/${module} SYMBOLIC)
endforeach()

if(SKBUILD)
  set_target_properties(monro_python PROPERTIES INSTALL_RPATH_USE_LINK_PATH ON)
  install(TARGETS monro_python LIBRARY DESTINATION monro COMPONENT python)
  install(TARGETS monro_cli RUNTIME DESTINATION monro/bin COMPONENT python)
  install(FILES _monro_command.py DESTINATION . COMPONENT python)
  install(DIRECTORY ${PROJECT_SOURCE_DIR}/include/monro DESTINATION monro/include COMPONENT python)
endif()
