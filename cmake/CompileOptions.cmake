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
