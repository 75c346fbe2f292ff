find_package(Catch2 2.13 REQUIRED)
include(Catch)

file(GLOB sources CONFIGURE_DEPENDS support/*.cpp framework/*.cpp models/*.cpp cli/*.cpp)
add_executable(rarely_tests ${sources})
rarely_compile_options(rarely_tests)
# The time goes into the library, so optimising the tests themselves would only slow the build.
target_compile_options(rarely_tests PRIVATE -O0)
target_include_directories(rarely_tests PRIVATE .)
target_compile_definitions(rarely_tests PRIVATE
  RARELY_SOURCE_DIR="${PROJECT_SOURCE_DIR}" RARELY_PROGRAM="$<TARGET_FILE:rarely_program>")
target_link_libraries(rarely_tests PRIVATE
  rarely_cli rarely_models rarely_internals Catch2::Catch2 Boost::headers fmt::fmt nlohmann_json::nlohmann_json)
add_dependencies(rarely_tests rarely_program)
catch_discover_tests(rarely_tests)
