# Options for this project's own targets. None of them reaches a user's code.
function(rarely_compile_options target)
  target_compile_options(${target} PRIVATE
    -Wall -Wextra -Wpedantic -Wshadow $<$<BOOL:${RARELY_WARNINGS_AS_ERRORS}>:-Werror>
    # These let loops with square roots and comparisons vectorise. They change no value.
    -fno-math-errno -fno-trapping-math)
  if(CMAKE_CXX_COMPILER_ID STREQUAL GNU AND CMAKE_CXX_COMPILER_VERSION VERSION_LESS 13)
    # GCC 12 sees an overlap in every "text" + std::string (its bug 105329).
    target_compile_options(${target} PRIVATE -Wno-restrict)
  endif()
  # On x86-64 the kernels are built for AVX-512, AVX2 and plain code; more variants would only slow the build.
  target_compile_definitions(${target} PRIVATE "HWY_DISABLED_TARGETS=(HWY_SSSE3|HWY_SSE4|HWY_AVX3_DL)")
endfunction()

# Compiles the sources of each folder as one unit, since most of a small file's time goes into the same headers and
# templates as its neighbours'. So the private names of a folder's files must differ. Highway's kernels include
# themselves once for each instruction set, and stay apart. The COLD folders hold no hot loop, and get -O1.
function(rarely_compile_by_folder target)
  cmake_parse_arguments(PARSE_ARGV 1 arg "" "" COLD)
  get_target_property(sources ${target} SOURCES)
  set(folders "")
  foreach(source IN LISTS sources)
    file(STRINGS ${source} stays_apart REGEX "hwy/foreach_target|CATCH_CONFIG_MAIN")
    if(RARELY_UNITY_BUILD AND NOT stays_apart)
      cmake_path(GET source PARENT_PATH folder)
      file(RELATIVE_PATH folder ${CMAKE_CURRENT_SOURCE_DIR} ${folder})
      list(APPEND folders ./${folder})
      string(APPEND includes_./${folder} "#include \"${source}\"  // NOLINT(bugprone-suspicious-include)\n")
      set_source_files_properties(${source} PROPERTIES HEADER_FILE_ONLY ON)
    endif()
  endforeach()
  list(REMOVE_DUPLICATES folders)
  list(TRANSFORM arg_COLD PREPEND ./)
  foreach(folder IN LISTS folders)
    cmake_path(SET unit NORMALIZE ${CMAKE_CURRENT_BINARY_DIR}/${folder}/unit.cpp)
    file(CONFIGURE OUTPUT ${unit} CONTENT "${includes_${folder}}" @ONLY)
    target_sources(${target} PRIVATE ${unit})
    # GCC takes the included sources for headers, where a member of a private type would be a fault.
    set(options $<$<CXX_COMPILER_ID:GNU>:-Wno-subobject-linkage>)
    if(folder IN_LIST arg_COLD)
      list(APPEND options $<$<CONFIG:Release>:-O1>)
    endif()
    set_source_files_properties(${unit} PROPERTIES COMPILE_OPTIONS "${options}")
  endforeach()
endfunction()
