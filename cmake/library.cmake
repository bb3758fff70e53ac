# monro_library(<folder> [USES <target>...] [PRIVATE_USES <target>...] [KERNELS <pattern>...])
#
# Makes the static library monro_<folder> from every source below the current folder. Sources that
# match a KERNELS pattern are compiled once more for each wider instruction set.

set(MONRO_WIDE_TARGETS Avx2 Avx512 CACHE STRING "Avx2, with or without Avx512")
mark_as_advanced(MONRO_WIDE_TARGETS)
if(NOT MONRO_WIDE_VECTORS OR NOT CMAKE_SYSTEM_PROCESSOR MATCHES "x86_64|AMD64")
  set(MONRO_WIDE_TARGETS "")
endif()
if(MONRO_WIDE_TARGETS)
  # With clang, CMAKE_LINKER may be an lld, which lacks --force-group-allocation up to version 18.
  find_program(MONRO_JOINING_LINKER NAMES ld.bfd ld REQUIRED DOC "GNU ld, or lld 19 or later")
endif()
set(MONRO_FLAGS_Avx2 -mavx2 -mbmi -mbmi2 -mpopcnt)
set(MONRO_FLAGS_Avx512 ${MONRO_FLAGS_Avx2} -mavx512f -mavx512dq -mavx512vl -mavx512bw)

# A target sees the headers of the folders that it uses and no others: each folder is reached
# through a link in an include root of its own.
function(monro_expose_headers target folder)
  set(root ${PROJECT_BINARY_DIR}/include/${folder})
  file(MAKE_DIRECTORY ${root})
  file(CREATE_LINK ${PROJECT_SOURCE_DIR}/${folder} ${root}/${folder} SYMBOLIC)
  target_include_directories(${target} PUBLIC ${root})
endfunction()

function(monro_kernel_objects library objects)
  add_library(${objects} OBJECT ${ARGN})
  target_include_directories(${objects} PRIVATE $<TARGET_PROPERTY:${library},INCLUDE_DIRECTORIES>)
  target_compile_definitions(${objects} PRIVATE $<TARGET_PROPERTY:${library},COMPILE_DEFINITIONS>)
endfunction()

# The linker keeps one copy of each inline function, and an AVX-512 copy of std::vector must never
# serve baseline code. So the wide objects are joined into one, in which every symbol that does not
# name its instruction set is made local.
function(monro_add_wide_kernels library target)
  string(TOLOWER ${target} lower)
  set(objects ${library}_${lower})
  monro_kernel_objects(${library} ${objects} ${ARGN})
  target_compile_definitions(${objects} PRIVATE MONRO_TARGET_${lower})
  target_compile_options(${objects} PRIVATE
    ${MONRO_FLAGS_${target}} $<$<CXX_COMPILER_ID:GNU>:-fno-gnu-unique>)

  set(joined ${CMAKE_CURRENT_BINARY_DIR}/${objects}.o)
  add_custom_command(OUTPUT ${joined}
    COMMAND ${MONRO_JOINING_LINKER} -r --force-group-allocation -o ${joined} $<TARGET_OBJECTS:${objects}>
    COMMAND ${CMAKE_OBJCOPY} --wildcard --keep-global-symbol=*Target${target}*
            --keep-global-symbol=*lanes_${lower}* --keep-global-symbol=DW.ref.* ${joined}
    DEPENDS ${objects} $<TARGET_OBJECTS:${objects}>
    COMMENT "Isolating the ${lower} kernels of ${library}"
    COMMAND_EXPAND_LISTS VERBATIM)
  target_sources(${library} PRIVATE ${joined})
endfunction()

function(monro_library folder)
  cmake_parse_arguments(ARG "" "" "USES;PRIVATE_USES;KERNELS" ${ARGN})
  set(library monro_${folder})
  file(GLOB_RECURSE sources CONFIGURE_DEPENDS *.cpp)
  set(kernels "")
  if(ARG_KERNELS)
    file(GLOB kernels CONFIGURE_DEPENDS ${ARG_KERNELS})
  endif()
  list(REMOVE_ITEM sources "" ${kernels})
  add_library(${library} STATIC ${sources})
  monro_expose_headers(${library} ${folder})
  target_link_libraries(${library} PUBLIC ${ARG_USES} PRIVATE ${ARG_PRIVATE_USES})

  if(kernels)
    # In one unit with its caller, an entry point would be instantiated for every instruction set
    # with baseline code.
    monro_kernel_objects(${library} ${library}_baseline ${kernels})
    target_sources(${library} PRIVATE $<TARGET_OBJECTS:${library}_baseline>)
    foreach(target IN LISTS MONRO_WIDE_TARGETS)
      monro_add_wide_kernels(${library} ${target} ${kernels})
    endforeach()
  endif()
endfunction()
