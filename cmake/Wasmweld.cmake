# Adds a WebAssembly module, and all that it imports, as a native library.
#
#   wasmweld_add_library(<target> [STATIC | SHARED] INPUT <file> [CACHE]
#                        [NAME <prefix>] [LINK <name>=<file>...] [SEARCH_PATHS <directory>...]
#                        [EMBED <path>::<name>...] [STACK_SIZE <size>] [HOST_STACK] [INTERRUPTIBLE]
#                        [OPTIONS <option>...] [DEPENDS <file or target>...])
#
# Linking with the target makes <prefix>.h available; the prefix is the target's name by default.
# Paths are relative to the current source directory. WASMWELD_EXECUTABLE is the compiler, and
# WASMWELD_TARGET its --target, which follows CMAKE_SYSTEM_PROCESSOR when cross-compiling.

include_guard(GLOBAL)
cmake_policy(VERSION 3.20)

function(wasmweld_add_library target)
  cmake_parse_arguments(PARSE_ARGV 1 arg
    "STATIC;SHARED;CACHE;HOST_STACK;INTERRUPTIBLE" "INPUT;NAME;STACK_SIZE"
    "LINK;SEARCH_PATHS;EMBED;OPTIONS;DEPENDS")
  if(NOT DEFINED arg_INPUT OR DEFINED arg_UNPARSED_ARGUMENTS OR (arg_STATIC AND arg_SHARED))
    message(FATAL_ERROR "usage: wasmweld_add_library(<target> [STATIC | SHARED] INPUT <file> ...)")
  endif()
  find_program(WASMWELD_EXECUTABLE wasmweld REQUIRED)

  if(NOT DEFINED arg_NAME)
    set(arg_NAME "${target}")
  endif()
  if(CMAKE_CROSSCOMPILING AND NOT WASMWELD_TARGET)
    set(WASMWELD_TARGET "${CMAKE_SYSTEM_PROCESSOR}-${CMAKE_SYSTEM_NAME}")
    string(TOLOWER "${WASMWELD_TARGET}" WASMWELD_TARGET)
  endif()
  if(arg_CACHE)
    list(APPEND arg_OPTIONS --cache)
  endif()
  if(DEFINED arg_STACK_SIZE)
    list(APPEND arg_OPTIONS --stack-size "${arg_STACK_SIZE}")
  endif()
  if(arg_HOST_STACK)
    list(APPEND arg_OPTIONS --host-stack)
  endif()
  if(arg_INTERRUPTIBLE)
    list(APPEND arg_OPTIONS --interruptible)
  endif()
  set(machine "")
  if(WASMWELD_TARGET)
    set(machine --target "${WASMWELD_TARGET}")
  endif()

  # The depfile repeats paths as they are given, so all of them are made absolute.
  cmake_path(ABSOLUTE_PATH arg_INPUT NORMALIZE)
  set(imports "")
  foreach(link IN LISTS arg_LINK)
    if(NOT link MATCHES "^([^=]*)=(.+)$")
      message(FATAL_ERROR "wasmweld_add_library: LINK expects <name>=<file>, not ${link}")
    endif()
    cmake_path(ABSOLUTE_PATH CMAKE_MATCH_2 NORMALIZE OUTPUT_VARIABLE file)
    list(APPEND imports --link "${CMAKE_MATCH_1}=${file}")
    list(APPEND arg_DEPENDS "${file}")
  endforeach()
  foreach(embedded IN LISTS arg_EMBED)
    if(NOT embedded MATCHES "^(.+)::(.+)$")
      message(FATAL_ERROR "wasmweld_add_library: EMBED expects <path>::<name>, not ${embedded}")
    endif()
    cmake_path(ABSOLUTE_PATH CMAKE_MATCH_1 NORMALIZE OUTPUT_VARIABLE path)
    list(APPEND imports --embed "${path}::${CMAKE_MATCH_2}")
  endforeach()
  foreach(path IN LISTS arg_SEARCH_PATHS)
    cmake_path(ABSOLUTE_PATH path NORMALIZE)
    list(APPEND imports -L "${path}")
  endforeach()

  set(directory "${CMAKE_CURRENT_BINARY_DIR}/${target}.wasmweld")
  set(object "${directory}/${arg_NAME}.o")
  if(WIN32)
    string(APPEND object "bj")
  endif()
  set(header "${directory}/${arg_NAME}.h")
  set(runtime "${directory}/${CMAKE_STATIC_LIBRARY_PREFIX}wasmweld_runtime${CMAKE_STATIC_LIBRARY_SUFFIX}")
  file(MAKE_DIRECTORY "${directory}")
  add_custom_command(
    OUTPUT "${object}" "${header}"
    COMMAND "${WASMWELD_EXECUTABLE}" build "${arg_INPUT}" --emit obj --name "${arg_NAME}"
            -o "${object}" --depfile "${object}.d" ${machine} ${imports} ${arg_OPTIONS}
    DEPENDS "${arg_INPUT}" "${WASMWELD_EXECUTABLE}" ${arg_DEPENDS}
    DEPFILE "${object}.d"
    COMMENT "Compiling WebAssembly library ${target}"
    VERBATIM)
  add_custom_command(
    OUTPUT "${runtime}"
    COMMAND "${WASMWELD_EXECUTABLE}" runtime -o "${runtime}" ${machine}
    DEPENDS "${WASMWELD_EXECUTABLE}"
    COMMENT "Writing the wasmweld runtime for ${target}"
    VERBATIM)

  set(kind "")
  if(arg_STATIC)
    set(kind STATIC)
  elseif(arg_SHARED)
    set(kind SHARED)
  endif()
  add_library("${target}" ${kind} "${object}" "${header}" "${runtime}")
  target_include_directories("${target}" INTERFACE "$<BUILD_INTERFACE:${directory}>")
  target_link_libraries("${target}" PRIVATE "${runtime}")
  if(WIN32)
    set_target_properties("${target}" PROPERTIES WINDOWS_EXPORT_ALL_SYMBOLS ON)
  elseif(APPLE)
    # A shared library leaves its host functions undefined.
    target_link_options("${target}" PRIVATE "LINKER:-undefined,dynamic_lookup")
  else()
    # The runtime's signal handlers stay installed, so a shared library must outlive dlclose.
    target_link_options("${target}" PRIVATE "LINKER:-z,nodelete")
  endif()

  # With no source file, CMake cannot tell which driver should link.
  get_property(languages GLOBAL PROPERTY ENABLED_LANGUAGES)
  if("C" IN_LIST languages)
    set_target_properties("${target}" PROPERTIES LINKER_LANGUAGE C)
  else()
    set_target_properties("${target}" PROPERTIES LINKER_LANGUAGE CXX)
  endif()
endfunction()
